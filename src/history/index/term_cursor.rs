//! Goes back through the chapters that have one text.
//!
//! It first reads the blocks one after the other, which soon finds a common text. Only after some
//! in a row without it does it ask the vocabulary which blocks are worth reading.

use rusqlite::{OptionalExtension, params};

use super::chapter_table::{BLOCKS, ChapterId};
use super::database::Index;
use super::encoding;
use crate::history::error::HistoryError;
use crate::history::search_text::{folded, has_term};

/// After this many blocks in a row without the text, the vocabulary is asked.
const MISSES_BEFORE_ASKING: usize = 24;
/// After this many, a chapter is given all the same, so that the caller can stop in time.
const MAX_MISSES: usize = 200;
/// How many ids of blocks are fetched at once.
const BATCH: i64 = 256;

/// One term of a search, and the blocks that are yet to be read for it.
pub struct TermCursor<'a> {
    term: &'a str,
    has_asked: bool,
    /// What the vocabulary answered, if that narrows the blocks down.
    query: Option<String>,
    /// The next blocks to read, the latest last.
    batch: Vec<i64>,
}

impl<'a> TermCursor<'a> {
    /// A cursor for the folded `term`.
    pub fn new(term: &'a str) -> Self {
        Self {
            term,
            has_asked: false,
            query: None,
            batch: Vec::new(),
        }
    }

    /// The latest chapter from `first` to `last` that may have a line with the term. No later one
    /// has. `last` must not rise from one call to the next.
    pub fn latest(
        &mut self,
        index: &Index,
        first: ChapterId,
        last: ChapterId,
    ) -> Result<Option<ChapterId>, HistoryError> {
        let mut read = (index.connection).prepare("SELECT text FROM blocks WHERE id = ?")?;
        let mut end = (last + 1) * BLOCKS;
        let mut misses = 0;
        while let Some(block) = self.latest_block(index, first * BLOCKS, end)? {
            // Another process may have removed it since the batch was fetched.
            let packed: Option<Vec<u8>> = read.query_row([block], |it| it.get(0)).optional()?;
            let text = packed.as_deref().map(encoding::unpack).transpose()?;
            let matches =
                |text: String| text.split('\n').any(|it| has_term(&folded(it), self.term));
            if text.is_some_and(|text| misses >= MAX_MISSES || matches(text)) {
                return Ok(Some(block.div_euclid(BLOCKS)));
            }
            end = block;
            misses += 1;
            if misses == MISSES_BEFORE_ASKING && !self.has_asked {
                self.query = index.block_query(self.term)?;
                self.has_asked = true;
                self.batch.clear();
            }
        }
        Ok(None)
    }

    /// The latest block from `start` until before `end` that is worth reading.
    fn latest_block(
        &mut self,
        index: &Index,
        start: i64,
        end: i64,
    ) -> Result<Option<i64>, HistoryError> {
        self.batch
            .truncate(self.batch.partition_point(|id| *id < end));
        if self.batch.is_empty() {
            self.batch = match &self.query {
                Some(query) => index.ids(
                    "SELECT rowid FROM block_words WHERE rowid >= ? AND rowid < ?
                    AND block_words MATCH ? ORDER BY rowid DESC LIMIT ?",
                    params![start, end, query, BATCH],
                ),
                None => index.ids(
                    "SELECT id FROM blocks WHERE id >= ? AND id < ? ORDER BY id DESC LIMIT ?",
                    [start, end, BATCH],
                ),
            }?;
            self.batch.reverse();
        }
        Ok(self.batch.last().copied())
    }
}
