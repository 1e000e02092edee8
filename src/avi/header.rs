//! Writes everything before the first chunk of data. Its length never changes.
//!
//! The crate `riff` lays out the header's lists. The heads of `RIFF` and `movi` are written
//! here, since `riff` needs a list's whole content in memory, and theirs is the recording.

use std::io::Cursor;

use riff::{ChunkContents, ChunkId, LIST_ID};

use super::chunk::{self, FourCc, put_u32s, saturate, set_u32};
use super::description::Description;
use super::index::Index;
use super::stream::Stream;

/// The flag in `avih` that says that the file has an `idx1`.
pub const HAS_LEGACY_INDEX: u32 = 0x10;
const IS_INTERLEAVED: u32 = 0x100;
const DMLH_BYTES: usize = 248;

/// How long the first part of a file is.
#[derive(Clone, Copy, Debug, Default)]
pub struct FirstPart {
    pub frames: u64,
    pub movi_end: u64,
    /// Past `movi_end` if there is a legacy index.
    pub end: u64,
}

/// The header of a file that holds `first` and what `indexes` list.
pub fn file_header(description: &Description, first: FirstPart, indexes: &[Index]) -> Vec<u8> {
    let mut out = header(description, first, indexes);
    let movi_length_at = out.len() - 8;
    set_u32(&mut out, 4, saturate(first.end.saturating_sub(8)));
    let movi_length = first.movi_end.saturating_sub(movi_length_at as u64 + 4);
    set_u32(&mut out, movi_length_at, saturate(movi_length));
    out
}

/// The header of an output that cannot be rewritten: it has no index, and its lengths
/// say "unknown".
pub fn pipe_header(description: &Description) -> Vec<u8> {
    header(description, FirstPart::default(), &[])
}

fn data(id: FourCc, payload: impl Into<Vec<u8>>) -> ChunkContents {
    ChunkContents::Data(ChunkId { value: id }, payload.into())
}

fn list(kind: FourCc, children: Vec<ChunkContents>) -> ChunkContents {
    ChunkContents::Children(LIST_ID, ChunkId { value: kind }, children)
}

fn header(description: &Description, first: FirstPart, indexes: &[Index]) -> Vec<u8> {
    let mut lists = vec![header_list(description, first, indexes)];
    if !description.tags.is_empty() {
        let tags = description.tags.iter();
        let tags = tags.map(|(id, text)| data(*id, [text, &[0][..]].concat()));
        lists.push(list(*b"INFO", tags.collect()));
    }
    let mut out = Cursor::new([&chunk::head(*b"RIFF", u32::MAX)[..], b"AVI "].concat());
    out.set_position(out.get_ref().len() as u64);
    for list in lists {
        list.write(&mut out)
            .expect("a header is far below 4 GiB, and is written to memory");
    }
    let mut out = out.into_inner();
    out.extend(chunk::head(*b"LIST", u32::MAX));
    out.extend(b"movi");
    out
}

/// `hdrl`
fn header_list(description: &Description, first: FirstPart, indexes: &[Index]) -> ChunkContents {
    let mut children = vec![main_header(description, first, indexes)];
    for (number, stream) in description.streams.iter().enumerate() {
        children.push(stream_list(stream, indexes.get(number)));
    }
    if let Some(index) = indexes.get(description.picture()) {
        let mut all_frames = vec![0; DMLH_BYTES];
        set_u32(&mut all_frames, 0, saturate(index.chunks()));
        children.push(list(*b"odml", vec![data(*b"dmlh", all_frames)]));
    }
    list(*b"hdrl", children)
}

/// `avih`
fn main_header(description: &Description, first: FirstPart, indexes: &[Index]) -> ChunkContents {
    let video = &description.streams[description.picture()];
    let streams = description.streams.len() as u32;
    let micros_per_frame = (1e6 / video.rate()).round() as u32;
    let indexed = u32::from(first.end > first.movi_end) * HAS_LEGACY_INDEX;
    let largest = indexes.iter().map(Index::largest).max().unwrap_or(0);
    let mut out = Vec::new();
    put_u32s(
        &mut out,
        &[micros_per_frame, 0, 0, IS_INTERLEAVED | indexed],
    );
    put_u32s(&mut out, &[saturate(first.frames), 0, streams, largest]);
    put_u32s(
        &mut out,
        &[video.size().width, video.size().height, 0, 0, 0, 0],
    );
    data(*b"avih", out)
}

/// `strl`
fn stream_list(stream: &Stream, index: Option<&Index>) -> ChunkContents {
    let length = index.map_or(0, |index| stream.ticks(index.chunks(), index.bytes()));
    let mut children = vec![
        data(
            *b"strh",
            stream.header(length, index.map_or(0, Index::largest)),
        ),
        data(*b"strf", stream.format.clone()),
    ];
    for (id, payload) in &stream.extras {
        children.push(data(*id, payload.clone()));
    }
    if let Some(index) = index {
        children.push(data(*b"indx", index.super_index(stream)));
    }
    list(*b"strl", children)
}
