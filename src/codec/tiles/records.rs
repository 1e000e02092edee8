//! The start of a frame's plan: the tiles to keep, and a record for each change.
//!
//! A record is one byte where it is like the last: the next tile, all of it, and the same colour
//! or offset.

use super::numbers::{Input, put_signed, put_unsigned};
use crate::frame::changes::{CACHED_SCREENS, KeptTile};
use crate::frame::{Grid, Point, Rect, channels, rgb};

/// A record's first byte: its operation in the low bits, and then what follows the byte.
const OPERATION: u8 = 7;
const HAS_GAP: u8 = 8;
const HAS_PART: u8 = 16;
const HAS_VALUE: u8 = 32;
/// In place of a record, after the last.
const END: u8 = 7;

/// A film can cut a tile in five.
const MAX_RECORDS_PER_TILE: usize = 5;

/// How an area gets its pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Fill(u32),
    /// From this offset in the last picture.
    Move(Point),
    /// From this slot of the cache.
    Recall(usize),
    /// From the runs of ink, and else from the pixel above.
    Ink,
    /// From the planes, predicted from the pixels above and to the left.
    Photo,
    /// The same, from none outside the area.
    LonePhoto,
    /// From the frame's JPEG with this number.
    Film(usize),
}

/// An operation on one tile, or a part of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Record {
    pub tile: usize,
    pub area: Rect,
    pub operation: Operation,
}

/// The values that a record has where it gives none of its own.
struct Present {
    tile: usize,
    colour: u32,
    offset: Point,
    slot: usize,
    jpeg: usize,
}

impl Present {
    const AT_START: Self = Self {
        tile: 0,
        colour: rgb(0, 0, 0),
        offset: Point { x: 0, y: 0 },
        slot: 0,
        jpeg: 0,
    };
}

fn put_difference(out: &mut Vec<u8>, value: usize, base: usize) {
    put_signed(out, value as i32 - base as i32);
}

/// Appends `kept` and `records`, which are both in the order of their tiles.
pub fn write(grid: Grid, kept: &[KeptTile], records: &[Record], out: &mut Vec<u8>) {
    put_unsigned(out, kept.len());
    let mut next = KeptTile { tile: 0, slot: 0 };
    for kept in kept {
        put_unsigned(out, kept.tile - next.tile);
        put_difference(out, kept.slot, next.slot);
        next.tile = kept.tile + 1;
        next.slot = kept.slot + 1;
    }

    let mut present = Present::AT_START;
    for record in records {
        let head = out.len();
        out.push(0);
        if record.tile != present.tile {
            out[head] |= HAS_GAP;
            put_difference(out, record.tile, present.tile);
        }
        present.tile = record.tile + 1;
        let whole = grid.tile(record.tile);
        if record.area != whole {
            out[head] |= HAS_PART;
            let part = record.area.moved(-whole.origin());
            out.extend([part.x as u8, part.width as u8]);
            out.extend([part.y as u8, part.height as u8]);
        }
        let before_value = out.len();
        out[head] |= write_operation(record.operation, &mut present, out);
        if out.len() > before_value {
            out[head] |= HAS_VALUE;
        }
    }
    out.push(END);
}

/// Appends the operation's value unless that is the present one, and returns its code.
fn write_operation(operation: Operation, present: &mut Present, out: &mut Vec<u8>) -> u8 {
    match operation {
        Operation::Fill(colour) => {
            if std::mem::replace(&mut present.colour, colour) != colour {
                out.extend(channels(colour));
            }
            0
        }
        Operation::Move(offset) => {
            if std::mem::replace(&mut present.offset, offset) != offset {
                put_signed(out, offset.x);
                put_signed(out, offset.y);
            }
            1
        }
        Operation::Recall(slot) => {
            if slot != present.slot {
                put_difference(out, slot, present.slot);
            }
            present.slot = slot + 1;
            2
        }
        Operation::Ink => 3,
        Operation::Photo => 4,
        Operation::LonePhoto => 5,
        Operation::Film(number) => {
            if std::mem::replace(&mut present.jpeg, number) != number {
                put_unsigned(out, number);
            }
            6
        }
    }
}

/// Reads the tiles to keep. Every tile and slot that it gives exists.
pub fn read_kept(grid: Grid, input: &mut Input<'_>) -> Option<Vec<KeptTile>> {
    let mut all = Vec::new();
    let mut next = KeptTile { tile: 0, slot: 0 };
    for _ in 0..input.unsigned()? {
        let tile = (next.tile.checked_add(input.unsigned()?)).filter(|&tile| tile < grid.len())?;
        let slot = input.relative(next.slot, CACHED_SCREENS * grid.len())?;
        all.push(KeptTile { tile, slot });
        next.tile = tile + 1;
        next.slot = slot + 1;
    }
    Some(all)
}

/// Reads the records. Every area, and the source of every move, lies inside the picture, and
/// together they have no more pixels than it has.
pub fn read_records(grid: Grid, input: &mut Input<'_>) -> Option<Vec<Record>> {
    let mut all = Vec::new();
    let mut present = Present::AT_START;
    let mut pixels_left = grid.size.area();
    loop {
        let [head] = input.array()?;
        if head == END {
            return Some(all);
        } else if head >= 2 * HAS_VALUE || all.len() == MAX_RECORDS_PER_TILE * grid.len() {
            return None;
        }
        let tile = match head & HAS_GAP {
            0 => Some(present.tile).filter(|&tile| tile < grid.len()),
            _ => input.relative(present.tile, grid.len()),
        }?;
        present.tile = tile + 1;
        let whole = grid.tile(tile);
        let mut area = whole;
        if head & HAS_PART != 0 {
            let [x, width, y, height] = input.array()?;
            area = Rect::new(x.into(), y.into(), width.into(), height.into()).moved(whole.origin());
        }
        let operation = read_operation(head, &mut present, grid, input)?;
        let source = match operation {
            Operation::Move(offset) => area.moved(offset),
            _ => area,
        };
        if !whole.contains(area) || !grid.size.rect().contains(source) {
            return None;
        }
        pixels_left = pixels_left.checked_sub(area.size().area())?;
        all.push(Record {
            tile,
            area,
            operation,
        });
    }
}

/// Joins neighbours in a row that are drawn alike, since long rows are much faster to draw. The
/// records then reach past their tiles.
pub fn join(records: &mut Vec<Record>) {
    records.dedup_by(|next, first| {
        let can_join = matches!(
            first.operation,
            Operation::Fill(_) | Operation::Move(_) | Operation::Ink
        ) && first.operation == next.operation
            && first.area.rows() == next.area.rows()
            && first.area.right() == next.area.x;
        if can_join {
            first.area.width += next.area.width;
        }
        can_join
    });
}

fn read_operation(
    head: u8,
    present: &mut Present,
    grid: Grid,
    input: &mut Input<'_>,
) -> Option<Operation> {
    let has_value = head & HAS_VALUE != 0;
    Some(match head & OPERATION {
        0 => {
            if has_value {
                let [red, green, blue] = input.array()?;
                present.colour = rgb(red, green, blue);
            }
            Operation::Fill(present.colour)
        }
        1 => {
            if has_value {
                let mut within = |side: u32| input.signed().filter(|n| n.unsigned_abs() < side);
                present.offset.x = within(grid.size.width)?;
                present.offset.y = within(grid.size.height)?;
            }
            Operation::Move(present.offset)
        }
        2 => {
            if has_value {
                present.slot = input.relative(present.slot, CACHED_SCREENS * grid.len())?;
            }
            present.slot += 1;
            Operation::Recall(present.slot - 1)
        }
        3 if !has_value => Operation::Ink,
        4 if !has_value => Operation::Photo,
        5 if !has_value => Operation::LonePhoto,
        6 => {
            if has_value {
                present.jpeg = input.unsigned()?;
            }
            Operation::Film(present.jpeg)
        }
        _ => return None,
    })
}
