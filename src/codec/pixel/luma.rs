//! The brightness of a pixel.

use crate::frame::channels;

/// Full-range BT.601 brightness.
#[inline(always)]
pub fn luma(pixel: u32) -> u8 {
    let [red, green, blue] = channels(pixel).map(u32::from);
    ((19595 * red + 38470 * green + 7471 * blue + 32768) >> 16) as u8
}
