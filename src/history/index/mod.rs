//! The index: a SQLite file that holds what was read, and finds the times when a text may have
//! been on the screen. It is a cache of the recordings and the titles.
//!
//! ```text
//! term ─► grams ─► words that have them ─► blocks that have those ─► chapters
//!                  (FTS5 `word_grams`)     (FTS5 `block_words`)
//! ```
//!
//! The time of each segment is cut into [`Chapter`]s. A chapter holds each of its lines once,
//! however often that moved or came back, and needs no other chapter. Its lines are packed in
//! blocks. A search unpacks the blocks that may have its terms, newest first, and stops when it has
//! enough.

mod chapter;
mod chapter_table;
mod database;
mod encoding;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
mod segment_table;
mod term_cursor;
mod tokens;
mod word_table;

pub use chapter::{Chapter, ChapterLine, MAX_SAMPLE_GAP, Placement};
pub use chapter_table::ChapterId;
pub use database::Index;
pub use segment_table::SegmentRow;
pub use term_cursor::TermCursor;
