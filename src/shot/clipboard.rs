//! The clipboard holds no data: whoever copied must stay to answer each paste. So
//! a second `deskreel` process keeps the picture, until something else is copied.

use std::io::{self, Read, Write};
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

use wl_clipboard_rs::copy::{MimeType, Options, Source};

use super::selection::Selection;
use crate::capture::{Backend, CaptureError};

/// The subcommand that calls [`keep`].
pub const KEEPER: &str = "keep-clipboard";
const READY: &str = "ready";

/// Puts `bytes` on the clipboard, and returns once they can be pasted.
pub fn copy(bytes: &[u8], media_type: &str) -> io::Result<()> {
    // After an upgrade, only /proc still leads to a running daemon's program.
    let own = std::env::current_exe().ok().filter(|path| path.exists());
    // It shares no pipe, directory or process group with us, so it keeps no reader
    // waiting and no disk busy, and a Ctrl-C meant for another does not end it.
    let mut keeper = Command::new(own.unwrap_or("/proc/self/exe".into()))
        .arg0("deskreel")
        .args([KEEPER, media_type])
        .current_dir("/")
        .process_group(0)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()?;
    keeper
        .stdin
        .take()
        .map_or(Ok(()), |mut to| to.write_all(bytes))?;
    let mut answer = String::new();
    if let Some(from) = keeper.stdout.take() {
        io::BufRead::read_line(&mut io::BufReader::new(from), &mut answer)?;
    }
    crate::base::threads::spawn("clipboard", move || keeper.wait())?;
    match answer.trim() {
        READY => Ok(()),
        "" => Err(io::Error::other("its keeper ended without a word")),
        why => Err(io::Error::other(why)),
    }
}

/// The keeper: takes the bytes from standard input, and answers with one line.
pub fn keep(media_type: &str) -> io::Result<()> {
    let mut bytes = Vec::new();
    io::stdin().read_to_end(&mut bytes)?;
    // GNOME has no data-control protocol, but shares XWayland's clipboard.
    if Backend::Auto.resolve() != Ok(Backend::X11) {
        let (source, kind) = (
            Source::Bytes(bytes.as_slice().into()),
            MimeType::Specific(media_type.to_owned()),
        );
        let mut options = Options::new();
        options.foreground(true);
        if let Ok(offer) = options.prepare_copy(source, kind) {
            writeln!(io::stdout(), "{READY}")?;
            return offer.serve().map_err(io::Error::other);
        }
    }
    match Selection::own(media_type, bytes) {
        Ok(selection) => {
            writeln!(io::stdout(), "{READY}")?;
            selection.serve().map_err(io::Error::other)
        }
        Err(CaptureError::NoDisplay) => writeln!(
            io::stdout(),
            "DISPLAY is not set, and there is no Wayland compositor with data-control; use -o for a file"
        ),
        Err(error) => writeln!(io::stdout(), "{error}"),
    }
}
