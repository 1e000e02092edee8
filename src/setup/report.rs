//! How setup tells its caller what it does.

/// Is called with a line for the user as each step is done, so that a later failure hides none.
pub type Report<'a> = &'a mut dyn FnMut(String);
