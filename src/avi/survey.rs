//! Walks a whole file: what it really holds, and how that differs from what it claims.

use std::io::{self, Read, Seek};

use super::chunk::{self, field};
use super::losses::Losses;
use super::reader::{Findings, Reader};
use super::stream::Stream;
use crate::codec::sound::SoundCodec;

/// The whole chunks of one stream.
#[derive(Clone, Debug)]
pub struct StreamTotals {
    pub stream: Stream,
    pub chunks: u64,
    /// Those that are not empty.
    pub filled: u64,
    /// The empty ones at the end.
    pub trailing: u64,
    pub bytes: u64,
    pub largest: u32,
}

impl StreamTotals {
    fn ticks(&self) -> u64 {
        self.stream.ticks(self.chunks, self.bytes)
    }

    /// The playing time.
    pub fn seconds(&self) -> f64 {
        match self.stream.rate() {
            0.0 => 0.0,
            rate => self.ticks() as f64 / rate,
        }
    }
}

/// What a walk over a whole file found.
#[derive(Clone, Debug)]
pub struct Survey {
    pub bytes: u64,
    pub streams: Vec<StreamTotals>,
    picture: usize,
    pub findings: Findings,
    pub losses: Losses,
    problems: Vec<String>,
}

/// Walks all of a file.
pub fn survey<R: Read + Seek>(reader: &mut Reader<R>) -> io::Result<Survey> {
    let totals = |stream: &Stream| StreamTotals {
        stream: stream.clone(),
        chunks: 0,
        filled: 0,
        trailing: 0,
        bytes: 0,
        largest: 0,
    };
    let mut streams: Vec<_> = reader.description().streams.iter().map(totals).collect();
    let mut first_part = 0;
    let mut last_chunk = 0;
    reader.rewind()?;
    while let Some(chunk) = reader.next_chunk()? {
        last_chunk = chunk.position;
        if !chunk.is_palette {
            let totals = &mut streams[chunk.stream];
            totals.chunks += 1;
            totals.filled += u64::from(chunk.length > 0);
            totals.trailing = (totals.trailing + 1) * u64::from(chunk.length == 0);
            totals.bytes += u64::from(chunk.length);
            first_part += u64::from(chunk.length) * u64::from(reader.findings().parts == 1);
            totals.largest = totals.largest.max(chunk.length);
        }
    }
    let findings = reader.findings().clone();
    let picture = reader.description().picture();
    let mut problems = size_problems(reader, last_chunk)?;
    problems.extend(index_problems(reader, &streams, first_part)?);
    let losses = match findings.damaged {
        true => Losses::find(reader)?,
        false => Losses::of_whole(reader),
    };
    Ok(Survey {
        bytes: reader.bytes(),
        streams,
        picture,
        findings,
        losses,
        problems,
    })
}

/// Describes bytes that are no chunks, and a length that is not the file's. What programs put after
/// the last part, such as `JUNK`, zeros or a tag, is neither.
fn size_problems<R: Read + Seek>(
    reader: &mut Reader<R>,
    last_chunk: u64,
) -> io::Result<Vec<String>> {
    let found = reader.findings().clone();
    let bytes = reader.bytes();
    let claimed = found.claimed_bytes;
    let lost = found.lost_bytes;
    let next = field(&reader.read(claimed, 4)?, 0);
    let goes_on = last_chunk >= claimed || &next == b"RIFF" || chunk::stream_of(next).is_some();
    // The last chunk may lack the byte that pads it.
    let is_cut = claimed > bytes + bytes % 2;
    let content_end = match found.legacy_index {
        Some((position, length)) if found.parts == 1 && position > last_chunk => {
            claimed.min(position + u64::from(length))
        }
        _ => claimed,
    };
    let is_padding = !goes_on && !is_cut && found.tail.is_some_and(|tail| tail >= content_end);

    let mut problems = Vec::new();
    if found.damaged {
        problems.push(format!("{lost} bytes are damaged"));
    } else if lost > 0 && !is_padding {
        problems.push(format!("the last {lost} bytes are not a whole chunk"));
    }
    if goes_on || is_cut {
        problems.push(format!("it claims {claimed} bytes and has {bytes}"));
    }
    Ok(problems)
}

/// Describes what is wrong with the indexes. Our own files have both indexes and an exact
/// count. Another program's is finished if either index is full, or if it was never to have
/// one. `first_part` is the bytes of the chunks in that part.
fn index_problems<R: Read + Seek>(
    reader: &mut Reader<R>,
    streams: &[StreamTotals],
    first_part: u64,
) -> io::Result<Vec<String>> {
    let found = reader.findings().clone();
    let is_ours = reader.description().is_ours();
    let picture = &streams[reader.description().picture()];
    let all: u64 = streams.iter().map(|totals| totals.bytes).sum();
    // For each index, whether it is full; `None` if it is absent.
    let open_dml = found.indexed_bytes.map(|listed| listed >= all);
    let legacy = match found.legacy_index {
        Some((position, length)) => {
            Some(reader.listed_bytes::<16>(position, length.into())? >= first_part)
        }
        None => None,
    };
    let mut problems = Vec::new();
    if !is_ours && (open_dml == Some(true) || legacy == Some(true) && found.parts == 1) {
        return Ok(problems);
    }
    let claimed = picture.stream.claimed_length();
    let frames = picture.chunks;
    if claimed != frames {
        problems.push(format!("it claims {claimed} frames and has {frames}"));
    }
    if open_dml == Some(false) || legacy == Some(false) {
        problems.push("its index does not list every frame".to_owned());
    }
    if legacy.is_none() && (is_ours || reader.claims_legacy_index()?) {
        problems.push("it has no legacy index".to_owned());
    }
    Ok(problems)
}

impl Survey {
    /// The first video stream.
    pub fn picture(&self) -> &StreamTotals {
        &self.streams[self.picture]
    }

    /// The playing time of one of its streams. Opus does not store silence, and so lasts as long
    /// as the picture.
    pub fn seconds_of(&self, totals: &StreamTotals) -> f64 {
        match totals.stream.sound_codec() {
            Some(SoundCodec::Opus) => self.picture().seconds(),
            _ => totals.seconds(),
        }
    }

    /// The slots of the picture, with those that holes are known to have taken.
    pub fn slots(&self) -> u64 {
        self.picture().chunks + self.losses.total(self.picture)
    }

    /// What a repair would mend; nothing for a file that was finished.
    pub fn problems(&self) -> Vec<String> {
        self.problems.clone()
    }
}
