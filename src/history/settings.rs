//! What the history keeps beside the pictures.

use crate::text::Language;

/// The keys under `[history]`. By default it keeps nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct HistorySettings {
    /// Whether the focused window's application and title are kept.
    pub titles: bool,
    /// Whether the daemon has the text on the screen read.
    pub text: bool,
    pub language: Language,
}
