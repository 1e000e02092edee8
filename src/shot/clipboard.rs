//! The clipboard holds no data: whoever copied must stay to answer each paste. So
//! a second `deskreel` process keeps the picture or text, until something else is copied.

use std::io::{self, Read, Write};
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};
use std::sync::Arc;

use wl_clipboard_rs::copy::{MimeSource, MimeType, Options, Source};

use super::png_copy;
use super::x11_clipboard::Selection;
use crate::base::advice::Cure;
use crate::capture::{Backend, CaptureError};
use crate::codec::still::{ImageFormat, StillCodec};
use crate::frame::Frame;

/// The subcommand that calls [`serve`].
pub const SERVER_SUBCOMMAND: &str = "keep-clipboard";
const READY: &str = "ready";
/// The answer that there is no clipboard. The parent words it, since it knows who is reading.
const NO_CLIPBOARD: &str = "no-clipboard";
const TEXT: &str = "text/plain;charset=utf-8";
/// The other names under which programs ask for text.
const TEXT_ALIASES: [&str; 4] = ["UTF8_STRING", "text/plain", "STRING", "TEXT"];
/// Asks clipboard managers to keep the text out of their history.
const SECRET_HINT: (&str, &[u8]) = ("x-kde-passwordManagerHint", b"secret");

/// Offers `file`, which `codec` made from `frame`, in its own format and as PNG.
/// Returns once it can be pasted.
pub fn copy_picture(codec: StillCodec, frame: &Arc<Frame>, file: &[u8]) -> io::Result<()> {
    let png = png_copy::encode(codec, frame, file)?.unwrap_or_default();
    start_server(codec.format().media_type(), file, &png)
}

/// Offers `text`, and returns once it can be pasted.
pub fn copy_secret_text(text: &str) -> io::Result<()> {
    start_server(TEXT, text.as_bytes(), &[])
}

fn start_server(media_type: &str, content: &[u8], png: &[u8]) -> io::Result<()> {
    // After an upgrade, only /proc still leads to a running daemon's program.
    let own = std::env::current_exe().ok().filter(|path| path.exists());
    // It shares no pipe, directory or process group with us, so it keeps no reader
    // waiting and no disk busy, and a Ctrl-C meant for another does not end it.
    let mut keeper = Command::new(own.unwrap_or("/proc/self/exe".into()))
        .arg0("deskreel")
        .args([SERVER_SUBCOMMAND, media_type, &png.len().to_string()])
        .current_dir("/")
        .process_group(0)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()?;
    let (input, output) = (keeper.stdin.take(), keeper.stdout.take());
    crate::base::threads::spawn("clipboard", move || keeper.wait())?;
    if let Some(mut to) = input {
        to.write_all(content)?;
        to.write_all(png)?;
    }
    let mut answer = String::new();
    if let Some(from) = output {
        io::BufRead::read_line(&mut io::BufReader::new(from), &mut answer)?;
    }
    match answer.trim() {
        READY => Ok(()),
        NO_CLIPBOARD => {
            let cure = match media_type {
                TEXT => "\"deskreel ctl status\" shows the link".to_owned(),
                _ => Cure::FileInsteadOfClipboard.to_string(),
            };
            Err(io::Error::other(format!(
                "DISPLAY is not set, and there is no Wayland compositor with data-control; {cure}"
            )))
        }
        "" => Err(io::Error::other("its keeper ended without a word")),
        why => Err(io::Error::other(why)),
    }
}

/// The keeper: takes the bytes from standard input, and answers with one line. Their last
/// `png_bytes` are a PNG of the same picture.
pub fn serve(media_type: &str, png_bytes: usize) -> io::Result<()> {
    let mut bytes = Vec::new();
    io::stdin().read_to_end(&mut bytes)?;
    let (content, png) = bytes.split_at(bytes.len().saturating_sub(png_bytes));
    let mut offers = vec![(media_type, content)];
    if !png.is_empty() {
        offers.push((ImageFormat::Png.media_type(), png));
    }
    if media_type == TEXT {
        offers.extend(TEXT_ALIASES.map(|alias| (alias, content)));
        offers.push(SECRET_HINT);
    }
    // GNOME has no data-control protocol, but shares XWayland's clipboard.
    if Backend::Auto.resolve() != Ok(Backend::X11) {
        let sources = offers.iter().map(|&(name, bytes)| MimeSource {
            source: Source::Bytes(bytes.into()),
            mime_type: MimeType::Specific(name.to_owned()),
        });
        let mut options = Options::new();
        options.foreground(true);
        if let Ok(offer) = options.prepare_copy_multi(sources.collect()) {
            writeln!(io::stdout(), "{READY}")?;
            return offer.serve().map_err(io::Error::other);
        }
    }
    match Selection::own(&offers) {
        Ok(selection) => {
            writeln!(io::stdout(), "{READY}")?;
            selection.serve().map_err(io::Error::other)
        }
        Err(CaptureError::NoDisplay) => writeln!(io::stdout(), "{NO_CLIPBOARD}"),
        Err(error) => writeln!(io::stdout(), "{error}"),
    }
}
