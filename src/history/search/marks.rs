//! Where on the picture the words of a query are.

use super::query::Query;
use crate::frame::Rect;
use crate::history::search_text::matching_characters;
use crate::text::TextLine;

/// A rectangle for each match in `line`. Within a word, each character gets an equal share.
pub fn marks_in(line: &TextLine, query: &Query) -> Vec<Rect> {
    // The columns of each character of the line's text, the spaces too.
    let mut columns = Vec::new();
    for word in &line.words {
        let count = word.text.chars().count() as u64;
        let share = |number: u64| u64::from(word.width) * number / count.max(1);
        let column = |number| word.offset as i32 + share(number) as i32;
        columns.extend((0..count).map(|number| (column(number), column(number + 1))));
        columns.push((column(count), column(count)));
    }
    let area = line.area;
    let mark = |range: std::ops::Range<usize>| {
        let (left, right) = (columns[range.start].0, columns[range.end - 1].1);
        Rect::between(area.x + left, area.y, area.x + right, area.bottom())
    };
    let matches = matching_characters(&line.text(), &query.terms);
    matches.into_iter().map(mark).collect()
}
