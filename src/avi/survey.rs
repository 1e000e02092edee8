//! What a file really holds, and how that differs from what it claims.

use std::io::{self, Read, Seek};

use super::reader::{Findings, Reader};
use super::stream::Stream;

/// The whole chunks of one stream.
#[derive(Clone, Debug)]
pub struct Tally {
    pub stream: Stream,
    pub chunks: u64,
    /// Those that are not empty.
    pub filled: u64,
    /// The empty ones at the end.
    pub trailing: u64,
    pub bytes: u64,
    pub largest: u32,
}

impl Tally {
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

#[derive(Clone, Debug)]
pub struct Survey {
    pub bytes: u64,
    pub streams: Vec<Tally>,
    picture: usize,
    pub findings: Findings,
    /// Whether the indexes that are there list as many bytes as the chunks have.
    indexes_agree: bool,
}

/// Walks all of a file.
pub fn survey<R: Read + Seek>(reader: &mut Reader<R>) -> io::Result<Survey> {
    let tally = |stream: &Stream| Tally {
        stream: stream.clone(),
        chunks: 0,
        filled: 0,
        trailing: 0,
        bytes: 0,
        largest: 0,
    };
    let mut streams: Vec<_> = reader.description().streams.iter().map(tally).collect();
    let mut first_part = 0;
    reader.rewind()?;
    while let Some(chunk) = reader.next_chunk()? {
        if !chunk.is_palette {
            let tally = &mut streams[chunk.stream];
            tally.chunks += 1;
            tally.filled += u64::from(chunk.length > 0);
            tally.trailing = (tally.trailing + 1) * u64::from(chunk.length == 0);
            tally.bytes += u64::from(chunk.length);
            first_part += u64::from(chunk.length) * u64::from(reader.findings().parts == 1);
            tally.largest = tally.largest.max(chunk.length);
        }
    }
    let findings = reader.findings().clone();
    let all: u64 = streams.iter().map(|tally| tally.bytes).sum();
    let mut indexes_agree = findings.indexed_bytes.is_none_or(|listed| listed >= all);
    if let Some((position, length)) = findings.legacy_index {
        indexes_agree &= reader.listed_bytes::<16>(position, length.into())? >= first_part;
    }
    Ok(Survey {
        indexes_agree,
        bytes: reader.bytes(),
        streams,
        picture: reader.description().picture(),
        findings,
    })
}

impl Survey {
    /// The first video stream.
    pub fn picture(&self) -> &Tally {
        &self.streams[self.picture]
    }

    /// What a repair would mend; nothing for a file that was finished.
    pub fn problems(&self) -> Vec<String> {
        let (found, picture) = (&self.findings, self.picture());
        let mut problems = Vec::new();
        if found.damaged {
            problems.push(format!("{} bytes are damaged", found.lost_bytes));
        } else if found.lost_bytes > 0 {
            let lost = found.lost_bytes;
            problems.push(format!("the last {lost} bytes are not a whole chunk"));
        }
        if found.claimed_bytes != self.bytes {
            let (claimed, bytes) = (found.claimed_bytes, self.bytes);
            problems.push(format!("it claims {claimed} bytes and has {bytes}"));
        }
        if picture.stream.claimed_length() != picture.chunks {
            let (claimed, frames) = (picture.stream.claimed_length(), picture.chunks);
            problems.push(format!("it claims {claimed} frames and has {frames}"));
        }
        if !self.indexes_agree {
            problems.push("its index does not list every frame".to_owned());
        }
        if found.legacy_index.is_none() {
            problems.push("it has no legacy index".to_owned());
        }
        problems
    }
}
