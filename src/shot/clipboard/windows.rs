//! Windows' clipboard, which keeps a copy of what it is given.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use clipboard_win::{Clipboard, formats, raw};

use super::png_copy;
use crate::base::retry;
use crate::base::windows::window_thread::WindowThread;
use crate::codec::still::StillCodec;
use crate::frame::Frame;

/// How long another program may keep the clipboard open.
const BUSY_TIMEOUT: Duration = Duration::from_secs(2);
const BMP_FILE_HEADER: usize = 14;
/// Formats whose presence, with a zero, keeps text from clipboard managers, from the clipboard's history
/// and from the user's other devices.
const SECRET_HINTS: [&str; 3] = [
    "ExcludeClipboardContentFromMonitorProcessing",
    "CanIncludeInClipboardHistory",
    "CanUploadToCloudClipboard",
];

/// A format's number, and the content in it.
type Offer = (u32, Vec<u8>);

/// Offers what `file` shows, which `codec` made from `frame`, as PNG and as a bitmap.
pub fn copy_picture(codec: StillCodec, frame: &Arc<Frame>, file: &[u8]) -> io::Result<()> {
    let png = png_copy::encode(codec, frame, file)?.unwrap_or_else(|| file.to_vec());
    let bitmap = png_copy::as_bmp(&png)?.split_off(BMP_FILE_HEADER);
    copy(vec![(format_named("PNG")?, png), (formats::CF_DIB, bitmap)])
}

/// Offers `text`. The last line feed is left out, since a terminal would run the line that it ends.
pub fn copy_text(text: &str) -> io::Result<()> {
    copy(vec![text_offer(text.trim_end_matches('\n'))])
}

/// Offers `text`, but not to clipboard managers.
pub fn copy_secret_text(text: &str) -> io::Result<()> {
    let mut offers = Vec::new();
    for hint in SECRET_HINTS {
        offers.push((format_named(hint)?, vec![0; 4]));
    }
    offers.push(text_offer(text));
    copy(offers)
}

fn text_offer(text: &str) -> Offer {
    let text = text.replace('\n', "\r\n") + "\0";
    let bytes = text.encode_utf16().flat_map(u16::to_le_bytes);
    (formats::CF_UNICODETEXT, bytes.collect())
}

fn format_named(name: &str) -> io::Result<u32> {
    Ok(raw::register_format(name)
        .ok_or_else(io::Error::last_os_error)?
        .get())
}

/// The clipboard takes content only from a window, which may close afterwards.
fn copy(offers: Vec<Offer>) -> io::Result<()> {
    let failed = |code: clipboard_win::ErrorCode| io::Error::from_raw_os_error(code.raw_code());
    let owner = WindowThread::start("clipboard", move |window| {
        let _open = retry::while_busy(BUSY_TIMEOUT, |_| true, || Clipboard::new_for(window.0))
            .map_err(|_| io::Error::other("another program keeps it open; try again"))?;
        raw::empty().map_err(failed)?;
        for (format, content) in offers {
            raw::set_without_clear(format, &content).map_err(failed)?;
        }
        Ok(|_| None)
    });
    owner.map(drop)
}
