//! Reads any bytes as the POD of the format that a stream has agreed on.

use super::abi::*;
use super::params::negotiated;

/// Words that follow a whole format must not change it.
pub fn format(input: &[u8]) {
    let words = input.as_chunks().0.iter().copied().map(u32::from_ne_bytes);
    let words = Vec::from_iter(words);
    let size_in = |words| negotiated(words).map(|format| format.size);
    let whole = size_in(&words);
    assert!(size_in(&words[..words.len() * 3 / 4]).is_none_or(|size| Some(size) == whole));
}

/// An input for [`format`], with a plain value, a choice and padding.
pub fn seed() -> Vec<u8> {
    let parts: [&[u32]; 6] = [
        &[
            96,
            SPA_TYPE_Object,
            SPA_TYPE_OBJECT_Format,
            SPA_PARAM_Format,
        ],
        &[SPA_FORMAT_VIDEO_format, 0, 4, SPA_TYPE_Id],
        &[SPA_VIDEO_FORMAT_BGRx, 0],
        &[SPA_FORMAT_VIDEO_size, 0, 24, SPA_TYPE_Choice],
        &[SPA_CHOICE_Enum, 0, 8, SPA_TYPE_Rectangle, 640, 480],
        &[
            SPA_FORMAT_VIDEO_maxFramerate,
            0,
            8,
            SPA_TYPE_Fraction,
            30,
            1,
        ],
    ];
    bytemuck::cast_slice(&parts.concat()).to_vec()
}
