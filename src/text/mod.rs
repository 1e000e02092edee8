//! Reads the text on a screen, at the cost of the words that are new.
//!
//! ```text
//! Frame ─► edges ─► blobs ─► lines ─► words ─► Recogniser ─► TextLine
//!          └────────── Layout ───────────┘      └─► cutouts ─┬─► alphabet
//!                                                            └─► strips ─► tesseract
//! ```
//!
//! A [`Layout`] finds the lines and words of a frame, and looks again only at the rows that
//! changed. It takes a few milliseconds, and works on light and dark alike. Each word gets a digest
//! of its pixels, which `tracking` lets it keep where a scroll changes them a little. The [`Recogniser`] remembers the text of each digest, and spells most new words
//! from glyphs that it has learnt. The user's Tesseract gets the rest, dark on light, many in one run.
//!
//! A [`Transcriber`] gives the whole text of one picture. It reads terminals and code cell by cell
//! (`grid`), the other lines whole (`phrases`), and puts both in reading order (`page`).

mod alphabet;
mod blobs;
mod cutout;
mod edges;
mod grid;
mod language;
mod layout;
mod lines;
mod order;
mod page;
mod phrases;
mod readings;
mod recogniser;
mod strips;
mod tesseract;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
mod tracking;
mod transcriber;
#[cfg(test)]
mod transcriber_tests;
mod words;

pub use language::Language;
pub use layout::Layout;
pub use order::sort_for_reading;
pub use readings::is_unspaced;
pub use recogniser::{Recogniser, TextLine, TextWord};
#[cfg(any(fuzzing, test))]
pub use tesseract::fuzzing;
pub use tesseract::{TesseractError, check as check_tesseract};
pub use transcriber::Transcriber;
pub use words::{Line, Word};
