//! How setup tells its caller what it does.

use std::fmt::Display;

/// Is called with a line for the user as each step is done, so that a later failure hides none.
pub type Report<'a> = &'a mut dyn FnMut(String);

/// The line for a file or a setting at `place` that setup leaves alone, since the user has changed it.
pub fn kept_with_changes(place: impl Display) -> String {
    format!("Kept {place}, which has your own changes")
}
