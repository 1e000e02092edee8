//! The history: how much text it finds, what that costs, and how it grows with the archive.

pub mod indexing;
pub mod months;
mod whole_screens;
pub mod words;
