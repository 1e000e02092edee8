//! The order in which a person would read the lines of a screen.

use super::recogniser::TextLine;
use crate::frame::Rect;

/// The most space between two lines of one block, in heights of a line.
const MAX_LEADING: i32 = 2;

/// Sorts `lines` block by block, so that text in two columns is not read across.
pub fn sort_for_reading(lines: &mut Vec<TextLine>) {
    lines.sort_by_key(|line| (line.area.y, line.area.x));
    let mut blocks: Vec<Vec<TextLine>> = Vec::new();
    for line in lines.drain(..) {
        let area = line.area;
        let is_above = |above: Rect| {
            above.x < area.right()
                && area.x < above.right()
                && area.y - above.bottom() <= MAX_LEADING * area.height.min(above.height) as i32
        };
        let continued = |block: &&mut Vec<TextLine>| is_above(block[block.len() - 1].area);
        match blocks.iter_mut().find(continued) {
            Some(block) => block.push(line),
            None => blocks.push(vec![line]),
        }
    }
    lines.extend(blocks.into_iter().flatten());
}
