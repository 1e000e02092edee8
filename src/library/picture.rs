//! From frames to the buffers of the `image` crate.

use image::RgbImage;

use super::error::Error;
use crate::codec::pixel::{Order, Packer};
use crate::frame::{Frame, Rect, check_memory};

const BYTES_PER_PIXEL: usize = 3;

/// A copy of `frame`, if there is memory for it.
pub fn copy_of(frame: &Frame) -> Result<RgbImage, Error> {
    let size = frame.size();
    check_memory(size, BYTES_PER_PIXEL).map_err(Error::new)?;
    let mut picture = RgbImage::new(size.width, size.height);
    copy_area(frame, size.rect(), &mut picture);
    Ok(picture)
}

/// Copies `area` of `frame` to the same place in `picture`, which has the frame's size.
pub fn copy_area(frame: &Frame, area: Rect, picture: &mut RgbImage) {
    let stride = BYTES_PER_PIXEL * picture.width() as usize;
    let left = BYTES_PER_PIXEL * area.x as usize;
    let bytes: &mut [u8] = picture;
    for (y, row) in area.rows().zip(frame.pixels().crop(area).rows()) {
        Packer::Rgb24(Order::RedFirst).pack(row, y, &mut bytes[y * stride + left..]);
    }
}
