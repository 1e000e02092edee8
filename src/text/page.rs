//! Puts the pieces of a screen's text in reading order, with blank lines between paragraphs.
//!
//! The pieces are parted at gutters into columns, which are read one after the other, unless their
//! rows line up as those of a table do. What has no gutter is read from the top.

use std::ops::Range;

use super::order::sort_by_blocks;
use super::words::is_same_background;
use crate::frame::{Pixels, Rect};

/// A paragraph ends where lines are this much farther apart than those around them.
const PARAGRAPH_LEADING: f32 = 1.3;
/// Or this many heights of their small letters.
const MAX_LEADING: f32 = 3.9;

/// A line, or all the lines of a grid.
#[derive(Clone, Debug)]
pub struct Piece {
    pub area: Rect,
    /// Of a line, the rows from the top of its small letters to its baseline.
    pub core: Range<i32>,
    pub background: u32,
    /// Without a last line feed.
    pub text: String,
}

impl Piece {
    fn is_line(&self) -> bool {
        !self.text.contains('\n')
    }

    fn is_level_with(&self, other: &Self) -> bool {
        let shared = self.core.start.max(other.core.start)..self.core.end.min(other.core.end);
        shared.len() * 3 >= self.core.len().min(other.core.len()) * 2
    }
}

/// The text of `pieces`, which are in `pixels`, with a line feed after each line.
pub fn compose(pieces: Vec<Piece>, pixels: Pixels<'_>) -> String {
    let mut columns = vec![Vec::new()];
    arrange(pieces, pixels, &mut columns);
    let mut text = String::new();
    for column in &columns {
        for (number, piece) in column.iter().enumerate() {
            if !text.is_empty() && begins_paragraph(column, number) {
                text.push('\n');
            }
            text += &piece.text;
            text.push('\n');
        }
    }
    text
}

fn begins_paragraph(column: &[Piece], number: usize) -> bool {
    // From the line before to this one, if they are lines and one is below the other.
    let leading = |number: usize| match column.get(number.checked_sub(1)?..=number)? {
        [above, own] if above.is_line() && own.is_line() && above.core.end < own.core.start => {
            Some((own.core.end - above.core.end) as f32)
        }
        _ => None,
    };
    let Some(own) = leading(number) else {
        return true;
    };
    if column[number - 1..=number]
        .iter()
        .all(|row| row.text.contains('\t'))
    {
        return false;
    }
    let near = (number.saturating_sub(2)..=number + 2).filter_map(leading);
    let core = column[number].core.len().min(column[number - 1].core.len());
    own > PARAGRAPH_LEADING * near.fold(own, f32::min) || own > MAX_LEADING * core as f32
}

/// Adds `pieces` to the last of `columns`, and begins new ones where they have a gutter.
fn arrange(pieces: Vec<Piece>, pixels: Pixels<'_>, columns: &mut Vec<Vec<Piece>>) {
    let bands = parted(pieces, |piece| piece.core.clone());
    let mut first = 0;
    while first < bands.len() {
        let end = end_of_gutter(&bands, first);
        let own = &bands[first..end];
        let mut pieces = own.concat();
        first = end;
        if !has_gutter(own) {
            sort_by_blocks(&mut pieces, |piece| piece.area);
            columns.last_mut().expect("there is one").extend(pieces);
            continue;
        }
        let sides = parted(pieces, |piece| piece.area.x..piece.area.right());
        let is_cut = |at: &usize| !is_table(&sides[at - 1], &sides[*at], sides.len(), pixels);
        let Some(cut) = (1..sides.len()).find(is_cut) else {
            columns
                .last_mut()
                .expect("there is one")
                .extend(rows_of(sides.concat()));
            continue;
        };
        for side in [&sides[..cut], &sides[cut..]] {
            columns.push(Vec::new());
            arrange(side.concat(), pixels, columns);
        }
        columns.push(Vec::new());
    }
}

/// The end of the `bands` that are read together with the `first`. They are as many as share a
/// gutter, so that columns are not cut where both have a gap.
fn end_of_gutter(bands: &[Vec<Piece>], first: usize) -> usize {
    let last_end = |first| (first + 1..=bands.len()).rfind(|end| has_gutter(&bands[first..*end]));
    let gap_above = |band: usize| {
        let bottom = bands
            .get(band.checked_sub(1)?)?
            .iter()
            .map(|it| it.core.end)
            .max()?;
        Some(bands.get(band)?[0].core.start - bottom)
    };
    let is_plain = |band: usize| !has_gutter(&bands[band..=band]);
    let gaps =
        |band: usize| [band, band + 1].map(|it| gap_above(it).unwrap_or(i32::from(i16::MAX)));
    let Some(mut end) = last_end(first) else {
        return first + 1;
    };
    // A toolbar must not take the top of the columns below it, nor a paragraph lose its last line.
    let [above, below] = gaps(first);
    let is_bar = bands[first].iter().all(Piece::is_line) && last_end(first + 1) > Some(end);
    if is_bar || is_plain(first) && above * 3 < below * 2 {
        return first + 1;
    }
    while end > first + 1 && is_plain(end - 1) && gaps(end - 1)[1] * 3 < gaps(end - 1)[0] * 2 {
        end -= 1;
    }
    end
}

/// `pieces` in groups, between whose `extent`s there is a gap.
fn parted(mut pieces: Vec<Piece>, extent: impl Fn(&Piece) -> Range<i32>) -> Vec<Vec<Piece>> {
    pieces.sort_by_key(|piece| extent(piece).start);
    let mut groups: Vec<Vec<Piece>> = Vec::new();
    let mut end = i32::MIN;
    for piece in pieces {
        let own = extent(&piece);
        match groups.last_mut() {
            Some(group) if own.start < end => group.push(piece),
            _ => groups.push(vec![piece]),
        }
        end = end.max(own.end);
    }
    groups
}

/// Whether a gap runs down through `bands`, with text side by side to its left and its right.
fn has_gutter(bands: &[Vec<Piece>]) -> bool {
    let mut areas = Vec::from_iter(bands.iter().flatten().map(|piece| piece.area));
    areas.sort_by_key(|area| area.x);
    let mut left = areas[0];
    (1..areas.len()).any(|at| {
        let is_beside = |right: Rect| right.y < left.bottom() && left.y < right.bottom();
        let is_gutter = areas[at].x >= left.right()
            && (areas[at..].iter().copied().reduce(Rect::union)).is_some_and(is_beside);
        left = left.union(areas[at]);
        is_gutter
    })
}

/// Whether two neighbours among `count` columns are read across: their lines are level, those of
/// one are short, and they are not in two windows.
fn is_table(left: &[Piece], right: &[Piece], count: usize, pixels: Pixels<'_>) -> bool {
    let partner = |piece| Some((piece, right.iter().find(|it| it.is_level_with(piece))?));
    let pairs = Vec::from_iter(left.iter().filter_map(partner));
    let most_words = if count > 2 { 3 } else { 2 };
    let is_short = |side: &[Piece]| {
        let words = side.iter().flat_map(|piece| piece.text.split(' '));
        words.count() < most_words * side.len() || left.len().max(right.len()) == 1
    };
    let differs = |piece: &Piece, x: i32, y: i32| {
        !is_same_background(pixels.row(y as usize)[x as usize], piece.background)
    };
    let has_wall = |(left, right): &(&Piece, &Piece)| {
        (left.area.right() + 2..right.area.x - 2).any(|x| differs(left, x, left.core.start))
    };
    // The cells of a table that has walls have rules between its rows too.
    let has_rule_below = |(piece, _): &&(&Piece, &Piece)| {
        let is_below = |it: &&Piece| it.area.y > piece.area.bottom();
        let next = left.iter().filter(is_below).map(|it| it.area.y).min();
        let is_rule = |y| (piece.area.x..piece.area.right()).all(|x| differs(piece, x, y));
        (piece.area.bottom()..next.unwrap_or(0)).any(is_rule)
    };
    let has_rules =
        pairs.len() > 1 && pairs.iter().filter(has_rule_below).count() * 2 >= pairs.len();
    left.iter().chain(right).all(Piece::is_line)
        && pairs.len() * 5 >= left.len().min(right.len()) * 4
        && (has_rules || !pairs.iter().all(has_wall) && (is_short(left) || is_short(right)))
}

/// The rows of a table, with a tab between their cells.
fn rows_of(cells: Vec<Piece>) -> impl Iterator<Item = Piece> {
    let rows = parted(cells, |cell| cell.core.clone());
    rows.into_iter().filter_map(|mut row| {
        row.sort_by_key(|cell| cell.area.x);
        row.into_iter().reduce(|row, cell| Piece {
            area: row.area.union(cell.area),
            text: row.text + "\t" + &cell.text,
            ..row
        })
    })
}
