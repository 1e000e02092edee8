//! The error that ends a command with exit code 2.

/// Options that are wrong in a way that their parser cannot see, such as two that conflict.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct UsageError(pub String);
