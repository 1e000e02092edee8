//! What goes before a file's extension, such as the `_2` of a name that was taken.

use std::path::{Path, PathBuf};

/// `path` with `suffix` put before its extension.
pub fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(suffix);
    if let Some(extension) = path.extension() {
        name.push(".");
        name.push(extension);
    }
    path.with_file_name(name)
}

/// `path` with `_NUMBER` before its extension. The first number to give is 2.
pub fn with_number(path: &Path, number: u32) -> PathBuf {
    with_suffix(path, &format!("_{number}"))
}

/// The `stem` of a name, without a number from 2 to 255 that [`with_number`] may have added.
pub fn without_number(stem: &str) -> &str {
    let is_number = |text: &str| {
        text.parse()
            .is_ok_and(|n: u8| n >= 2 && n.to_string() == text)
    };
    match stem.rsplit_once('_') {
        Some((unnumbered, number)) if is_number(number) => unnumbered,
        _ => stem,
    }
}
