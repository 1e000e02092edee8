//! BMP: a file header before the same bitmap that an AVI holds.
//!
//! The `image` crate's encoder writes no BMP of 1, 4 or 16 bits, and at 24 bits it takes
//! nearly twice as long.

use crate::codec::pixel::Packer;
use crate::codec::raw::dib;
use crate::frame::Frame;

const FILE_HEADER: usize = 14;

/// A BMP file of `frame`, in the pixel format of `packer`.
pub fn encode(frame: &Frame, packer: &Packer) -> Vec<u8> {
    let info = dib::format(packer, frame.size()).bitmap_info();
    let mut rows = Vec::new();
    dib::update(packer, frame, None, &mut rows);
    let start = FILE_HEADER + info.len();
    let [length, start] = [start + rows.len(), start].map(|n| (n as u32).to_le_bytes());
    [&b"BM"[..], &length, &[0; 4], &start, &info, &rows].concat()
}
