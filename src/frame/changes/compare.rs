//! Comparisons of areas that are at most a tile in size.

use crate::frame::geometry::Rect;
use crate::frame::pixels::Pixels;
use crate::frame::tiles::TILE_WIDTH;

/// Whether two rows are the same. Without a branch for each pixel, this is vectorised.
#[inline(always)]
fn rows_equal(a: &[u32], b: &[u32]) -> bool {
    a.iter().zip(b).fold(0, |bits, (a, b)| bits | (a ^ b)) == 0
}

/// Whether two views of one size have the same pixels.
#[inline(always)]
pub fn are_equal(a: Pixels<'_>, b: Pixels<'_>) -> bool {
    for (a, b) in a.rows().zip(b.rows()) {
        if !rows_equal(a, b) {
            return false;
        }
    }
    true
}

/// The colour of all the pixels, if they have only one.
#[inline(always)]
pub fn only_colour(pixels: Pixels<'_>) -> Option<u32> {
    let colour = pixels.row(0)[0];
    for row in pixels.rows() {
        if row.iter().fold(0, |bits, pixel| bits | (pixel ^ colour)) != 0 {
            return None;
        }
    }
    Some(colour)
}

/// The smallest part of `area` outside which the two pictures are the same.
#[inline(always)]
pub fn differing_part(new: Pixels<'_>, old: Pixels<'_>, area: Rect) -> Option<Rect> {
    let (new, old) = (new.crop(area), old.crop(area));
    let mut columns = [0; TILE_WIDTH as usize];
    let mut top = None;
    let mut bottom = 0;
    for (y, (new, old)) in new.rows().zip(old.rows()).enumerate() {
        let mut in_row = 0;
        for ((column, new), old) in columns.iter_mut().zip(new).zip(old) {
            *column |= new ^ old;
            in_row |= new ^ old;
        }
        if in_row != 0 {
            top.get_or_insert(y as i32);
            bottom = y as i32 + 1;
        }
    }
    let left = columns.iter().position(|&bits| bits != 0)? as i32;
    let right = columns.iter().rposition(|&bits| bits != 0)? as i32 + 1;
    Some(Rect::between(left, top?, right, bottom).moved(area.origin()))
}
