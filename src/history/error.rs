//! Why the history cannot be read or changed.

use std::io;
use std::path::{Path, PathBuf};

use rusqlite::ErrorCode;

use crate::archive::ArchiveError;
use crate::base::advice::Cure;
use crate::base::new_file::{NewFileError, cure};
use crate::text::TesseractError;
use crate::web::WebError;

/// The error of all in this module.
#[derive(Debug, thiserror::Error)]
pub enum HistoryError {
    #[error(transparent)]
    Archive(#[from] ArchiveError),
    #[error(transparent)]
    Tesseract(#[from] TesseractError),
    #[error(transparent)]
    Create(#[from] NewFileError),
    #[error(transparent)]
    Web(#[from] WebError),
    #[error("cannot use {path}: {cause}; {}", cure(.cause))]
    File { path: PathBuf, cause: io::Error },
    /// Whoever meets this deletes the index, and it is made again.
    #[error("the index is damaged; {}", Cure::RebuildIndex)]
    DamagedIndex,
    #[error(
        "the index has version {0}, from a newer deskreel; update this one, or {cure}",
        cure = Cure::RebuildIndex
    )]
    NewerIndex(i64),
    #[error("cannot use the index: {0}; check that its disk has room and can be written to")]
    Index(rusqlite::Error),
    #[error("the daemon did not let go of that time: {0}; end it with \"deskreel ctl quit\"")]
    Daemon(String),
}

impl HistoryError {
    /// Makes the error for a failure to read or write `path`.
    pub(super) fn file(path: &Path) -> impl Fn(io::Error) -> Self {
        move |cause| Self::File {
            path: path.to_owned(),
            cause,
        }
    }
}

impl From<rusqlite::Error> for HistoryError {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error_code() {
            // Our statements are fixed, so SQLite's general error means that the schema is not ours.
            Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase | ErrorCode::Unknown) => {}
            // A value of a type that we never store.
            None => {}
            Some(_) => return Self::Index(error),
        }
        tracing::debug!(%error, "the index is damaged");
        Self::DamagedIndex
    }
}
