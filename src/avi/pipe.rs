//! An AVI for a reader that takes it as it comes: no index, no lengths, one part.

use std::io::{self, BufWriter, Write};

use super::chunk::{self, FourCc};
use super::description::Description;
use super::header::pipe_header;
use super::muxer::Muxer;
use crate::codec::video::FrameKind;

/// Writes each chunk to `W` at once, and never seeks.
pub struct PipeWriter<W: Write> {
    out: BufWriter<W>,
    ids: Vec<FourCc>,
    bytes: u64,
}

impl<W: Write> PipeWriter<W> {
    /// Writes the header.
    pub fn new(out: W, description: &Description) -> io::Result<Self> {
        let header = pipe_header(description);
        let mut out = BufWriter::new(out);
        out.write_all(&header)?;
        let streams = description.streams.iter().enumerate();
        Ok(Self {
            out,
            ids: streams.map(|(n, stream)| stream.chunk_id(n)).collect(),
            bytes: header.len() as u64,
        })
    }
}

impl<W: Write + Send> Muxer for PipeWriter<W> {
    fn append(&mut self, stream: usize, _: FrameKind, payload: &[u8]) -> io::Result<()> {
        let length = chunk::length_of(payload)?;
        self.out.write_all(&chunk::head(self.ids[stream], length))?;
        self.out.write_all(payload)?;
        self.out.write_all(&[0][..payload.len() % 2])?;
        self.bytes += chunk::span(length);
        self.out.flush()
    }

    fn skip(&mut self, stream: usize, slots: u64) -> io::Result<()> {
        self.bytes += slots * chunk::HEAD;
        (0..slots).try_for_each(|_| self.out.write_all(&chunk::head(self.ids[stream], 0)))
    }

    fn checkpoint(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    fn finish(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    fn bytes(&self) -> u64 {
        self.bytes
    }
}
