//! The end of a frame's plan: vertical runs of pixels, each placed relative to the one before.
//! What an area of ink has between them repeats the pixel above.

use super::lines::InkMask;
use super::numbers::{Input, put_signed, put_unsigned};
use crate::frame::{BLACK, Picture, Pixels, Rect, channels, rgb};

/// A pixel of an area of ink that no run has set. Every real pixel is opaque.
const UNKNOWN: u32 = 0;

/// Appends the runs that cover what is marked in `mask`, and clears it.
pub fn write_runs(pixels: Pixels<'_>, mask: &mut InkMask, out: &mut Vec<u8>) {
    let mut next_x = 0;
    let mut last_y = 0;
    mask.drain(|x, rows| {
        put_signed(out, x as i32 - next_x);
        put_signed(out, rows.start as i32 - last_y);
        put_unsigned(out, rows.len());
        next_x = x as i32 + 1;
        last_y = rows.start as i32;
        let start = out.len();
        out.resize(start + 3 * rows.len(), 0);
        for (bytes, y) in out[start..].as_chunks_mut().0.iter_mut().zip(rows) {
            *bytes = channels(pixels.row(y)[x]);
        }
    });
}

/// Prepares an area for the runs.
pub fn clear(picture: &mut Picture, area: Rect) {
    picture.pixels_mut().crop(area).fill(UNKNOWN);
}

/// Draws the runs that make up the rest of `input`.
pub fn draw_runs(picture: &mut Picture, mut input: Input<'_>) -> Option<()> {
    let size = picture.pixels().size();
    let [width, height] = [size.width, size.height].map(|side| side as usize);
    let all = picture.all_mut();
    let mut next_x = 0;
    let mut y = 0;
    while !input.0.is_empty() {
        let x = input.relative(next_x, width)?;
        y = input.relative(y, height)?;
        next_x = x + 1;
        let length = input.unsigned().filter(|n| (1..=height - y).contains(n))?;
        let colours = input.bytes(3 * length)?.as_chunks().0;
        for (row, &[red, green, blue]) in (y..).zip(colours) {
            all[row * width + x] = rgb(red, green, blue);
        }
    }
    Some(())
}

/// Gives each pixel of `area` that no run has set the colour above it.
#[inline(always)]
pub fn fill_down(picture: &mut Picture, area: Rect) {
    let width = picture.pixels().size().width as usize;
    for y in area.rows() {
        let (before, row) = picture.all_mut().split_at_mut(y * width);
        let row = &mut row[area.columns()];
        if y == 0 {
            row.iter_mut().for_each(|pixel| *pixel |= BLACK);
            continue;
        }
        for (pixel, above) in row
            .iter_mut()
            .zip(&before[(y - 1) * width..][area.columns()])
        {
            *pixel = if *pixel == UNKNOWN {
                above | BLACK
            } else {
                *pixel
            };
        }
    }
}
