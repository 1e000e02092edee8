//! What `scripts/fuzz` does with the decoder.

use super::decoder::ZmbvDecoder;
use super::framing::{DELTA_FLAGS, Layout};
use crate::base::deflate;
use crate::codec::video::interface::Decoder;
use crate::frame::Size;

/// A keyframe of these `pixels`, for blocks of any size.
pub fn keyframe(size: Size, block: Size, pixels: &[u8]) -> Vec<u8> {
    let mut frame = [&Layout { size, block }.header()[..], &deflate::ZLIB_HEADER].concat();
    deflate::piece(1, pixels, &mut frame);
    frame
}

/// Takes `input` as sizes and then a delta, which is decoded both as it is and compressed,
/// since mutations seldom get past zlib.
pub fn decode(input: &[u8]) {
    let &[width, height, across, down, ref plain @ ..] = input else {
        return;
    };
    let size = Size::new(u32::from(width % 80) + 1, u32::from(height % 80) + 1);
    let block = Size::new(across.into(), down.into());
    let key = keyframe(size, block, &vec![9; 4 * size.area()]);
    let mut delta = vec![DELTA_FLAGS];
    deflate::piece(1, plain, &mut delta);
    let mut decoder = ZmbvDecoder::new(size).unwrap();
    for frame in [&key, &delta, plain] {
        let _ = decoder.decode(frame);
    }
}
