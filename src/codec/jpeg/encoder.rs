//! The store of coded spans.

use std::cell::RefCell;

use super::header::{header, marker_after};
use super::layout::{Layout, Sampling};
use super::quant::{Quality, Tables};
use super::span::{Scratch, SpanCoder};
use crate::base::workers;
use crate::frame::{Frame, Size, Version};

/// Spans that a thread takes at a time: a few rows, so that it reads on in memory.
const BATCH: usize = 32;

thread_local! {
    static SCRATCH: RefCell<Box<Scratch>> = RefCell::new(Box::new(Scratch::new()));
}

/// Encodes a series of frames of one size.
pub struct Encoder {
    layout: Layout,
    tables: Tables,
    header: Vec<u8>,
    spans: Vec<Vec<u8>>,
    seen: Option<Version>,
}

impl Encoder {
    pub fn new(size: Size, sampling: Sampling, quality: Quality) -> Self {
        let (layout, tables) = (Layout::new(size, sampling), Tables::new(quality));
        Self {
            layout,
            header: header(layout, &tables),
            tables,
            spans: vec![Vec::new(); layout.spans()],
            seen: None,
        }
    }

    /// Codes the spans in which `frame` differs from the one before.
    pub fn update(&mut self, frame: &Frame) {
        assert_eq!(frame.size(), self.layout.size);
        let changes = frame.changes_since(self.seen.replace(frame.version()));
        let coder = SpanCoder {
            pixels: frame.pixels(),
            layout: self.layout,
            tables: &self.tables,
        };
        let batches = self.spans.chunks_mut(BATCH).enumerate();
        workers::for_each(batches, changes.area(), |(batch, spans)| {
            SCRATCH.with_borrow_mut(|scratch| {
                for (span, bytes) in (batch * BATCH..).zip(spans) {
                    if coder.layout.pieces(span).any(|piece| changes.touch(piece)) {
                        coder.code(span, scratch, bytes);
                    }
                }
            });
        });
    }

    /// Appends the JPEG of the last frame to `out`.
    pub fn write(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.header);
        for (span, bytes) in self.spans.iter().enumerate() {
            out.extend_from_slice(bytes);
            out.extend_from_slice(&marker_after(span, self.spans.len()));
        }
    }
}
