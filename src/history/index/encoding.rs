//! A chapter as bytes: its text in blocks, and all its numbers in one value.
//!
//! The numbers are JSON, a list for each kind, and mostly differences from the one before. The
//! lines of a scroll then repeat each other, which zstd packs to a byte or two each.

use std::io::Read;

use serde::{Deserialize, Serialize};

use super::chapter::{Chapter, ChapterLine, Placement, Shape, TitleSpan};
use crate::archive::Stretch;
use crate::frame::Point;
use crate::history::error::HistoryError;

const ZSTD_LEVEL: i32 = 9;
/// More than any value unpacks to, unless it is damaged.
const MAX_BYTES: u64 = 1 << 28;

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

fn from_numbers(times: Stretch, texts: Vec<String>, numbers: &Numbers) -> Option<Chapter> {
    let mut chapter = Chapter::new(times);
    let count = Some(texts.len()).filter(|count| *count == numbers.word_counts.len())?;
    let mut gaps = numbers.gaps.iter();
    let mut widths = numbers.widths.iter();
    for (number, text) in texts.into_iter().enumerate() {
        let mut shape = Shape::default();
        let mut end = 0;
        for _ in 0..numbers.word_counts[number] {
            let offset = end + gaps.next()?;
            end = offset + widths.next()?;
            shape.words.push((offset as u32, (end - offset) as u32));
        }
        shape.width = (end + gaps.next()?) as u32;
        shape.height = *numbers.heights.get(number)? as u32;
        chapter.lines.push(ChapterLine { text, shape });
    }
    let mut origins = vec![Point::default(); count];
    let mut start = times.from;
    let mut line = 0;
    for (number, step) in numbers.starts.iter().enumerate() {
        start += step;
        line += numbers.lines.get(number)?;
        let origin = origins.get_mut(line as usize)?;
        origin.x += *numbers.xs.get(number)? as i32;
        origin.y += *numbers.ys.get(number)? as i32;
        chapter.placements.push(Placement {
            times: Stretch::new(start, start + numbers.lengths.get(number)?),
            line: line as usize,
            origin: *origin,
        });
    }
    let line_number = |number: i64| Some(number as usize).filter(|number| *number < count);
    for &[start, length, app, title] in &numbers.titles {
        chapter.titles.push(TitleSpan {
            times: Stretch::new(times.from + start, times.from + start + length),
            app: line_number(app)?,
            title: line_number(title)?,
        });
    }
    let mut time = times.from;
    for step in &numbers.samples {
        time += step;
        chapter.samples.push(time);
    }
    Some(chapter)
}
