//! Reads any bytes as a window's title, in each encoding.

use super::text::{compound, latin1_or_utf8};

/// No byte may give more than one character.
pub fn title(input: &[u8]) {
    for text in [compound(input), latin1_or_utf8(input)] {
        assert!(text.chars().count() <= input.len());
    }
}

/// An input for [`title`], with each kind of escape sequence.
pub const SEED: &[u8] =
    b"a\xE9\x1B-L\xD0\x1B%G\xC3\xA9\x1B%@\x1B$(B0!\x1B(B\x1B$)A\xB0\x1B%/1\x80\x82xyz";
