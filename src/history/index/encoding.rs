//! A chapter as bytes: its text in blocks, and all its numbers in one value.
//!
//! The numbers are JSON, a list for each kind, and mostly differences from the one before. The
//! lines of a scroll then repeat each other, which zstd packs to a byte or two each.

use std::io::Read;

use serde::{Deserialize, Serialize};

use super::chapter::{Chapter, ChapterLine, Placement, Shape, TitleSpan};
use crate::archive::{Millis, Stretch};
use crate::frame::Point;
use crate::history::error::HistoryError;

const ZSTD_LEVEL: i32 = 9;
/// More than any value unpacks to, unless it is damaged.
const MAX_BYTES: u64 = 1 << 28;
/// No true coordinate or time is larger, and sums of a few such do not overflow.
const MAX_PIXELS: u64 = 1 << 24;
const MAX_TIME: u64 = 1 << 60;

/// `bytes` packed, with a checksum.
pub fn pack(bytes: &[u8]) -> Vec<u8> {
    let packed = zstd::bulk::Compressor::new(ZSTD_LEVEL).and_then(|mut compressor| {
        compressor.include_checksum(true)?;
        compressor.compress(bytes)
    });
    packed.expect("it packs from memory to memory")
}

/// The text that [`pack`] was given.
pub fn unpack(packed: &[u8]) -> Result<String, HistoryError> {
    let mut text = String::new();
    let decoder = zstd::Decoder::with_buffer(packed);
    let read = decoder.and_then(|decoder| decoder.take(MAX_BYTES).read_to_string(&mut text));
    read.map(|_| text).map_err(|_| HistoryError::DamagedIndex)
}

#[derive(Default, Serialize, Deserialize)]
struct Numbers {
    /// For each line.
    word_counts: Vec<i64>,
    heights: Vec<i64>,
    /// For each word, from the end of the one before; and then from the last to the line's end.
    gaps: Vec<i64>,
    widths: Vec<i64>,
    /// For each placement, from the one before.
    starts: Vec<i64>,
    lines: Vec<i64>,
    /// For each placement.
    lengths: Vec<i64>,
    /// For each placement, from the last one of the same line.
    xs: Vec<i64>,
    ys: Vec<i64>,
    /// Each as its start in the chapter, its length, and its two lines.
    titles: Vec<[i64; 4]>,
    /// Each from the one before.
    samples: Vec<i64>,
}

/// All of `chapter` but its times and the text of its lines.
pub fn encode_numbers(chapter: &Chapter) -> Vec<u8> {
    let mut numbers = Numbers::default();
    for ChapterLine { shape, .. } in &chapter.lines {
        numbers.word_counts.push(shape.words.len() as i64);
        numbers.heights.push(shape.height.into());
        let mut end = 0;
        for &(offset, width) in &shape.words {
            numbers.gaps.push(i64::from(offset) - end);
            numbers.widths.push(width.into());
            end = i64::from(offset + width);
        }
        numbers.gaps.push(i64::from(shape.width) - end);
    }
    let mut origins = vec![Point::default(); chapter.lines.len()];
    let mut start = chapter.times.from;
    let mut line = 0;
    for placement in &chapter.placements {
        let before = std::mem::replace(&mut origins[placement.line], placement.origin);
        numbers.starts.push(placement.times.from - start);
        numbers.lines.push(placement.line as i64 - line);
        numbers.lengths.push(placement.times.length());
        numbers.xs.push((placement.origin.x - before.x).into());
        numbers.ys.push((placement.origin.y - before.y).into());
        start = placement.times.from;
        line = placement.line as i64;
    }
    for TitleSpan { times, app, title } in &chapter.titles {
        let start = times.from - chapter.times.from;
        (numbers.titles).push([start, times.length(), *app as i64, *title as i64]);
    }
    let before = std::iter::once(&chapter.times.from).chain(&chapter.samples);
    numbers.samples = Vec::from_iter(chapter.samples.iter().zip(before).map(|(a, b)| a - b));
    pack(&serde_json::to_vec(&numbers).expect("it is plain data"))
}

/// The chapter of these `times` whose lines have these `texts`.
pub fn decode(times: Stretch, texts: Vec<String>, packed: &[u8]) -> Result<Chapter, HistoryError> {
    let numbers = serde_json::from_str(&unpack(packed)?).ok();
    let chapter = numbers.and_then(|numbers| from_numbers(times, texts, &numbers));
    chapter.ok_or(HistoryError::DamagedIndex)
}

/// `from` plus `step`, unless that is further than `limit` from zero.
fn sum_within(from: i64, step: i64, limit: u64) -> Option<i64> {
    (from.checked_add(step)).filter(|sum| sum.unsigned_abs() <= limit)
}

fn coordinate(from: i32, step: i64) -> Option<i32> {
    sum_within(from.into(), step, MAX_PIXELS)?.try_into().ok()
}

/// The same for a size or an offset, which is never negative.
fn distance(from: u32, step: i64) -> Option<u32> {
    sum_within(from.into(), step, MAX_PIXELS)?.try_into().ok()
}

fn time_after(from: Millis, step: i64) -> Option<Millis> {
    sum_within(from, step, MAX_TIME)
}

fn stretch_from(start: Millis, length: i64) -> Option<Stretch> {
    let end = time_after(start, length)?;
    (start <= end).then_some(Stretch::new(start, end))
}

fn from_numbers(times: Stretch, texts: Vec<String>, numbers: &Numbers) -> Option<Chapter> {
    let mut chapter = Chapter::new(times);
    let count = Some(texts.len()).filter(|count| *count == numbers.word_counts.len())?;
    let mut gaps = numbers.gaps.iter().copied();
    let mut widths = numbers.widths.iter().copied();
    for (number, text) in texts.into_iter().enumerate() {
        let mut shape = Shape::default();
        let mut end = 0;
        for _ in 0..numbers.word_counts[number] {
            let offset = distance(end, gaps.next()?)?;
            end = distance(offset, widths.next()?)?;
            shape.words.push((offset, end.checked_sub(offset)?));
        }
        shape.width = distance(end, gaps.next()?)?;
        shape.height = distance(0, *numbers.heights.get(number)?)?;
        chapter.lines.push(ChapterLine { text, shape });
    }
    let line_number = |number: i64| usize::try_from(number).ok().filter(|it| *it < count);
    let mut origins = vec![Point::default(); count];
    let mut start = times.from;
    let mut line = 0;
    for (number, &step) in numbers.starts.iter().enumerate() {
        start = time_after(start, step)?;
        line = line_number(numbers.lines.get(number)?.checked_add(line as i64)?)?;
        let origin = &mut origins[line];
        origin.x = coordinate(origin.x, *numbers.xs.get(number)?)?;
        origin.y = coordinate(origin.y, *numbers.ys.get(number)?)?;
        chapter.placements.push(Placement {
            times: stretch_from(start, *numbers.lengths.get(number)?)?,
            line,
            origin: *origin,
        });
    }
    for &[start, length, app, title] in &numbers.titles {
        chapter.titles.push(TitleSpan {
            times: stretch_from(time_after(times.from, start)?, length)?,
            app: line_number(app)?,
            title: line_number(title)?,
        });
    }
    let mut time = times.from;
    for &step in &numbers.samples {
        time = time_after(time, step)?;
        chapter.samples.push(time);
    }
    Some(chapter)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_number_that_would_overflow_is_damage() {
        let whole = json!({
            "word_counts": [1], "heights": [12], "gaps": [1, 1], "widths": [30],
            "starts": [5], "lines": [0], "lengths": [9], "xs": [3], "ys": [4],
            "titles": [[0, 9, 0, 0]], "samples": [5],
        });
        let read = |start, numbers: &serde_json::Value| {
            let packed = pack(numbers.to_string().as_bytes());
            decode(Stretch::new(start, 2000), vec!["word".to_owned()], &packed)
        };
        assert!(read(1000, &whole).is_ok());
        assert!(read(Millis::MAX, &whole).is_err());
        let places = "/heights/0 /gaps/0 /gaps/1 /widths/0 /starts/0 /lines/0 /lengths/0 /xs/0 \
                      /ys/0 /titles/0/0 /titles/0/1 /titles/0/2 /samples/0";
        for place in places.split(' ') {
            for number in [i64::MIN, i64::MAX] {
                let mut numbers = whole.clone();
                *numbers.pointer_mut(place).unwrap() = number.into();
                let outcome = read(1000, &numbers);
                assert!(
                    matches!(outcome, Err(HistoryError::DamagedIndex)),
                    "{place}"
                );
            }
        }
    }
}
