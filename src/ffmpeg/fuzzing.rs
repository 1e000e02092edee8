//! Reads any text as FFmpeg's list of encoders, and as its errors.

use super::encoder_list::EncoderList;
use super::process::summary;

/// A name must be one word, since options are split at their spaces, and an error one line.
pub fn output(input: &[u8]) {
    let list = EncoderList(String::from_utf8_lossy(input).into_owned());
    for name in list.names('V').chain(list.names('A')) {
        assert!(!name.is_empty() && !name.contains(char::is_whitespace));
    }
    list.unknown("x264");
    assert!(!summary(input).contains('\n'));
}

/// Inputs for [`output`].
pub const SEEDS: [&str; 2] = [
    "Encoders:\n V..... = Video\n ------\n V....D libx264   H.264 (codec h264)\n A....D aac   AAC\n",
    "[vost#0:0 @ 0x55] [enc @ 0x56] Unknown encoder 'x'.\n\nError opening output files\n",
];
