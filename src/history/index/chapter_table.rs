//! Stores chapters, and finds them by their times.
//!
//! A chapter's id is the tenth of a second in which it begins, or the next that is free, and a block's id
//! follows from its chapter's. So the order of ids is that of time, in whichever order segments are
//! read, and FTS5 can go backwards from any moment.

use std::collections::BTreeSet;

use rusqlite::params;

use super::chapter::Chapter;
use super::database::Index;
use super::encoding;
use super::word_table::words_in_block;
use crate::archive::{Millis, Stretch};
use crate::history::error::HistoryError;

/// Orders chapters by time.
pub type ChapterId = i64;

/// The most blocks in a chapter.
pub const BLOCKS: i64 = 64;
/// The lines in a block, unless that would make too many. Fewer would take more room, and more
/// would have all the words of a phrase by chance.
const BLOCK_LINES: usize = 48;
/// Ids count from 2020, which makes them a byte shorter than from 1970.
const FIRST_TIME: Millis = 1_577_836_800_000;
/// How far an id is taken to be from its chapter's time, at most.
const MAX_ID_SHIFT: i64 = 16;
/// How many chapters that began before a time may reach it. It is one, unless a clock was set back.
const MAX_OVERLAPPING: i64 = 16;

fn id_at(time: Millis) -> ChapterId {
    (time - FIRST_TIME).div_euclid(100)
}

impl Index {
    /// Whether it has any chapter.
    pub fn has_chapters(&self) -> Result<bool, HistoryError> {
        let query = "SELECT EXISTS (SELECT 1 FROM chapters)";
        Ok(self.connection.query_row(query, [], |row| row.get(0))?)
    }

    /// The chapters of `segment` that begin at `time` or later, earliest first.
    pub(in crate::history) fn chapters_of(
        &self,
        segment: &str,
        time: Millis,
    ) -> Result<Vec<ChapterId>, HistoryError> {
        let query = "SELECT id FROM chapters WHERE segment = ? AND start >= ? ORDER BY start";
        self.ids(query, params![segment, time])
    }

    /// All chapters with some of `times`. It looks at every one, whatever a clock has done.
    pub(in crate::history) fn all_chapters_in(
        &self,
        times: Stretch,
    ) -> Result<Vec<ChapterId>, HistoryError> {
        let query = "SELECT id FROM chapters WHERE start < ? AND end > ?";
        self.ids(query, [times.to, times.from])
    }

    /// The ids among which the chapters with some of `times` are.
    pub(in crate::history) fn ids_around(
        &self,
        times: Stretch,
    ) -> Result<std::ops::RangeInclusive<ChapterId>, HistoryError> {
        let query =
            "SELECT id FROM (SELECT id, end FROM chapters WHERE id < ? ORDER BY id DESC LIMIT ?)
            WHERE end > ? ORDER BY id DESC";
        let first = (self.ids(query, [id_at(times.from), MAX_OVERLAPPING, times.from])?).pop();
        Ok(first.unwrap_or(id_at(times.from))..=id_at(times.to) + MAX_ID_SHIFT)
    }

    /// The chapter that holds `time`.
    pub(in crate::history) fn chapter_at(
        &self,
        time: Millis,
    ) -> Result<Option<Chapter>, HistoryError> {
        let ids = self.ids_around(Stretch::new(time, time))?;
        let query = "SELECT id FROM chapters
            WHERE id BETWEEN ?1 AND ?2 AND start <= ?3 AND end > ?3 ORDER BY id";
        let found = self.ids(query, [*ids.start(), *ids.end(), time])?.pop();
        found.map(|id| self.chapter(id)).transpose()
    }

    /// The blocks of the chapter `id`, each with its own id.
    fn blocks(&self, id: ChapterId) -> Result<Vec<(i64, String)>, HistoryError> {
        let query = "SELECT id, text FROM blocks WHERE id >= ? AND id < ? ORDER BY id";
        let mut statement = self.connection.prepare(query)?;
        let mut rows = statement.query([id * BLOCKS, (id + 1) * BLOCKS])?;
        let mut blocks = Vec::new();
        while let Some(row) = rows.next()? {
            blocks.push((row.get(0)?, encoding::unpack(&row.get::<_, Vec<u8>>(1)?)?));
        }
        Ok(blocks)
    }

    /// The chapter `id`, which exists.
    pub(in crate::history) fn chapter(&self, id: ChapterId) -> Result<Chapter, HistoryError> {
        let query = "SELECT start, end, numbers FROM chapters WHERE id = ?";
        let (start, end, numbers): (_, _, Vec<u8>) =
            self.connection
                .query_row(query, [id], |row| row.try_into())?;
        let blocks = self.blocks(id)?;
        let texts = blocks.iter().flat_map(|(_, text)| text.split('\n'));
        encoding::decode(
            Stretch::new(start, end),
            texts.map(str::to_owned).collect(),
            &numbers,
        )
    }

    /// Makes `chapter` the last of `segment`, in place of any that begin with it or later.
    pub(in crate::history) fn put_last_chapter(
        &self,
        segment: &str,
        chapter: &Chapter,
    ) -> Result<(), HistoryError> {
        let mut old = self.chapters_of(segment, chapter.times.from)?.into_iter();
        let id = old.next();
        for later in old {
            self.remove_chapter(later)?;
        }
        if chapter.lines.is_empty() && chapter.samples.is_empty() {
            return id.map_or(Ok(()), |id| self.remove_chapter(id));
        }
        let id = id.map_or_else(|| self.add_empty_chapter(segment, chapter.times.from), Ok)?;
        self.replace_chapter(id, chapter)
    }

    /// Adds a chapter to `segment`, under the first id that is free from that of `start` on.
    fn add_empty_chapter(&self, segment: &str, start: Millis) -> Result<ChapterId, HistoryError> {
        let insert = "INSERT OR IGNORE INTO chapters VALUES (?, ?, 0, 0, x'')";
        let mut id = id_at(start);
        while self.connection.execute(insert, params![id, segment])? == 0 {
            id += 1;
        }
        Ok(id)
    }

    /// Gives the chapter `id` a new content. Only the blocks that differ are written.
    pub(in crate::history) fn replace_chapter(
        &self,
        id: ChapterId,
        chapter: &Chapter,
    ) -> Result<(), HistoryError> {
        self.connection.execute(
            "UPDATE chapters SET start = ?, end = ?, numbers = ? WHERE id = ?",
            params![
                chapter.times.from,
                chapter.times.to,
                encoding::encode_numbers(chapter),
                id
            ],
        )?;
        let texts = Vec::from_iter(chapter.lines.iter().map(|line| &line.text[..]));
        let chunks = texts.chunks(BLOCK_LINES.max(texts.len().div_ceil(BLOCKS as usize)));
        let new = Vec::from_iter((id * BLOCKS..).zip(chunks.map(|lines| lines.join("\n"))));
        self.replace_blocks(id, &new)
    }

    /// Gives the chapter `id` the blocks `new`, and takes the words that no block has any more out
    /// of the vocabulary.
    fn replace_blocks(&self, id: ChapterId, new: &[(i64, String)]) -> Result<(), HistoryError> {
        let old = self.blocks(id)?;
        let mut dropped = BTreeSet::new();
        for (id, text) in old.iter().filter(|block| !new.contains(block)) {
            let words = words_in_block(text);
            self.unlist_block(*id, &words)?;
            dropped.extend(words);
            (self.connection).execute("DELETE FROM blocks WHERE id = ?", [id])?;
        }
        for (id, text) in new.iter().filter(|block| !old.contains(block)) {
            let words = words_in_block(text);
            self.list_block(*id, &words)?;
            dropped.retain(|word| !words.contains(word));
            let packed = encoding::pack(text.as_bytes());
            (self.connection).execute("INSERT INTO blocks VALUES (?, ?)", params![id, packed])?;
        }
        self.remove_unused(&dropped)
    }

    /// Removes the chapter `id`, with its text and its words.
    pub(in crate::history) fn remove_chapter(&self, id: ChapterId) -> Result<(), HistoryError> {
        self.replace_blocks(id, &[])?;
        (self.connection).execute("DELETE FROM chapters WHERE id = ?", [id])?;
        Ok(())
    }
}
