//! The separate strokes of a cell, and the holes in them.

use super::cell::{Cell, STROKE};
use crate::frame::{Point, Rect};

/// The steps to a pixel's neighbours: first those beside it, then those at its corners.
const NEIGHBOURS: [(i32, i32); 8] = [
    (1, 0),
    (-1, 0),
    (0, 1),
    (0, -1),
    (1, 1),
    (1, -1),
    (-1, 1),
    (-1, -1),
];

/// The areas of the strokes of `cell` that touch each other, from the top.
pub fn parts_of(cell: &Cell) -> Vec<Rect> {
    regions(cell, &NEIGHBOURS, |ink| ink >= STROKE)
}

/// The areas that the strokes of `cell` close around, from the top. Blur can fill a hole, so
/// stronger strokes are tried too.
pub fn holes_of(cell: &Cell) -> Vec<Rect> {
    let holes = [STROKE, 160, 220].map(|least| {
        // The first is all that lies around the glyph.
        regions(cell, &NEIGHBOURS[..4], |ink| ink < least).split_off(1)
    });
    holes
        .into_iter()
        .rev()
        .max_by_key(Vec::len)
        .unwrap_or_default()
}

/// The areas of the pixels that are wanted and `steps` apart, in `cell` and a margin around it.
fn regions(cell: &Cell, steps: &[(i32, i32)], is_wanted: impl Fn(u8) -> bool) -> Vec<Rect> {
    let all = Rect::between(-1, -1, cell.width as i32 + 1, cell.height() as i32 + 1);
    let width = all.width as i32;
    let point = |place: i32| Point {
        x: place % width - 1,
        y: place / width - 1,
    };
    let pixel = |Point { x, y }| Rect::between(x, y, x + 1, y + 1);
    let points = (0..all.size().area() as i32).map(point);
    let mut left = Vec::from_iter(points.map(|it| is_wanted(cell.get(it.x, it.y))));
    let mut regions = Vec::new();
    while let Some(first) = left.iter().position(|it| *it) {
        let mut queue = vec![point(first as i32)];
        let mut area = pixel(queue[0]);
        while let Some(at) = queue.pop() {
            let place = (at.y + 1) * width + at.x + 1;
            if all.contains(pixel(at)) && std::mem::take(&mut left[place as usize]) {
                area = area.union(pixel(at));
                queue.extend(steps.iter().map(|&(x, y)| at + Point { x, y }));
            }
        }
        regions.push(area);
    }
    regions
}
