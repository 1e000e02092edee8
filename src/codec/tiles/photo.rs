//! Photographs, without loss: each channel of a pixel is predicted from its neighbours, and the
//! error is stored. The errors of red and blue are much like that of green, so only what they
//! differ by is. Each channel has a plane of its own, since their statistics differ.

use super::records::{Operation, Record};
use crate::frame::{Picture, Pixels, TILE_WIDTH, channels, rgb};

/// A row of an area, after the pixel to its left.
type Row = [u32; TILE_WIDTH as usize + 1];

/// The errors of green, red and blue, a byte for each pixel.
pub type Planes = [Vec<u8>; 3];

/// The guess for one channel: the plane through three neighbours, kept between two of them.
#[inline(always)]
fn predict(left: u8, above: u8, corner: u8) -> u8 {
    let (low, high) = (left.min(above), left.max(above));
    // The same as clamping left + above - corner, and it stays within a byte.
    low.wrapping_add(high).wrapping_sub(corner.clamp(low, high))
}

/// Row `y` of the record's area. What the record may not look at is black.
#[inline(always)]
fn read_row(pixels: Pixels<'_>, record: &Record, y: i32, row: &mut Row) {
    let Record { area, .. } = *record;
    let is_lone = record.operation == Operation::LonePhoto;
    if y < 0 || is_lone && y < area.y {
        return row.fill(0);
    }
    let all = pixels.row(y as usize);
    row[0] = match is_lone || area.x == 0 {
        true => 0,
        false => all[area.x as usize - 1],
    };
    row[1..=area.width as usize].copy_from_slice(&all[area.columns()]);
}

/// Appends the errors of the record's area.
#[inline(always)]
pub fn write_errors(pixels: Pixels<'_>, record: &Record, planes: &mut Planes) {
    const WIDTH: usize = TILE_WIDTH as usize;
    let mut above: Row = [0; _];
    let mut row: Row = [0; _];
    read_row(pixels, record, record.area.y - 1, &mut above);
    for y in record.area.y..record.area.bottom() {
        read_row(pixels, record, y, &mut row);
        let [row_bytes, above_bytes] =
            [&row, &above].map(|row| bytemuck::cast_slice::<u32, u8>(row));
        let mut errors = [0u32; WIDTH];
        for (at, error) in bytemuck::bytes_of_mut(&mut errors).iter_mut().enumerate() {
            let guess = predict(row_bytes[at], above_bytes[at + 4], above_bytes[at]);
            *error = row_bytes[at + 4].wrapping_sub(guess);
        }
        let mut split = [[0; WIDTH]; 3];
        for (x, &error) in errors.iter().enumerate() {
            let [red, green, blue] = channels(error);
            split[0][x] = green;
            split[1][x] = red.wrapping_sub(green);
            split[2][x] = blue.wrapping_sub(green);
        }
        for (plane, errors) in planes.iter_mut().zip(&split) {
            plane.extend_from_slice(&errors[..record.area.width as usize]);
        }
        above = row;
    }
}

/// Draws the record's area from the errors at `*position`, which the planes must have.
#[inline(always)]
pub fn draw(picture: &mut Picture, record: &Record, planes: &Planes, position: &mut usize) {
    let area = record.area;
    let width = area.width as usize;
    let stride = picture.pixels().size().width as usize;
    let mut above: Row = [0; _];
    let mut row: Row = [0; _];
    read_row(picture.pixels(), record, area.y - 1, &mut above);
    for y in area.rows() {
        read_row(picture.pixels(), record, y as i32, &mut row);
        let [greens, reds, blues] = planes.each_ref().map(|plane| &plane[*position..][..width]);
        let mut left = channels(row[0]);
        for x in 0..width {
            let green = greens[x];
            let errors = [
                reds[x].wrapping_add(green),
                green,
                blues[x].wrapping_add(green),
            ];
            let (up, corner) = (channels(above[x + 1]), channels(above[x]));
            left = [0, 1, 2].map(|n| predict(left[n], up[n], corner[n]).wrapping_add(errors[n]));
            row[x + 1] = rgb(left[0], left[1], left[2]);
        }
        picture.all_mut()[y * stride..][area.columns()].copy_from_slice(&row[1..=width]);
        *position += width;
        above = row;
    }
}
