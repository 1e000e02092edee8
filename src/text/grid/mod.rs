//! Reads text of fixed width cell by cell, so that its spaces and its punctuation are exact.
//!
//! ```text
//! Line ─► spacing ─► find ─► Grid ─► cell ─┬─► shapes ────┬─► text
//!                                          └─► Tesseract ─┴─ votes
//! ```
//!
//! A terminal draws a letter the same each time. So equal cells are one glyph, and all the words
//! that have it vote on what it is. Punctuation, which Tesseract drops or confuses, is told by its shape.

mod cell;
mod find;
mod reading;
mod shapes;
mod spacing;
mod strokes;
mod votes;

pub use find::find;
pub use reading::read;
