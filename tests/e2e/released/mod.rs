//! What released versions wrote must read the same for ever, and what they offered may only
//! grow. README.md in this folder says how the fixtures were made, and how to add more.

mod configs;
mod history;
mod library;
mod recordings;
mod surface;

use std::path::{Path, PathBuf};

/// The path of a file in this folder.
fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/e2e/released")
        .join(name)
}

/// The text of a file in this folder.
fn fixture_text(name: &str) -> String {
    std::fs::read_to_string(fixture(name)).unwrap()
}
