//! The order in which a person would read the lines of a screen.

use super::recogniser::TextLine;
use crate::frame::Rect;

/// The most space between two lines of one block, in heights of a line.
const MAX_LEADING: i32 = 2;

/// Sorts `lines` block by block, so that text in two columns is not read across.
pub fn sort_for_reading(lines: &mut Vec<TextLine>) {
    sort_by_blocks(lines, |line| line.area);
}

/// The same for any `lines` that have an area.
pub fn sort_by_blocks<T>(lines: &mut Vec<T>, area_of: impl Fn(&T) -> Rect) {
    lines.sort_by_key(|line| (area_of(line).y, area_of(line).x));
    let mut blocks: Vec<Vec<T>> = Vec::new();
    for line in lines.drain(..) {
        let area = area_of(&line);
        let is_above = |above: Rect| {
            above.x < area.right()
                && area.x < above.right()
                && area.y - above.bottom() <= MAX_LEADING * area.height.min(above.height) as i32
        };
        let continued = |block: &&mut Vec<T>| is_above(area_of(&block[block.len() - 1]));
        match blocks.iter_mut().find(continued) {
            Some(block) => block.push(line),
            None => blocks.push(vec![line]),
        }
    }
    lines.extend(blocks.into_iter().flatten());
}
