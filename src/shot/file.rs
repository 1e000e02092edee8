//! Saving a screenshot.

use std::io::Write;
use std::path::{Path, PathBuf};

use crate::base::new_file::{self, IfExists, NewFileError};

/// Writes `bytes` to a file that appears whole or not at all, and returns its name.
pub fn save(bytes: &[u8], path: &Path, if_exists: IfExists) -> Result<PathBuf, NewFileError> {
    let failed = |cause| NewFileError::Io {
        path: path.to_owned(),
        cause,
    };
    if let Some(mut special) = new_file::open_special(path)? {
        return special
            .write_all(bytes)
            .map(|()| path.to_owned())
            .map_err(failed);
    }
    let (mut file, name) = new_file::create(path, if_exists)?;
    file.write_all(bytes).map_err(failed)?;
    name.publish()
}
