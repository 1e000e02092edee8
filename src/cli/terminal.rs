//! Printing that survives a closed pipe or a terminal that has hung up.

use std::fmt::Display;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::Path;

use anyhow::Context;

use crate::config::UsageError;

/// Writes a command's result. A reader that has left is no failure.
pub fn output(bytes: &[u8]) -> anyhow::Result<()> {
    let mut out = io::stdout().lock();
    match out.write_all(bytes).and_then(|()| out.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        other => other.context("cannot write to standard output"),
    }
}

/// Writes a path as the result, byte for byte.
pub fn output_path(path: &Path) -> anyhow::Result<()> {
    output(&[path.as_os_str().as_encoded_bytes(), b"\n"].concat())
}

pub fn output_json(value: &impl serde::Serialize) -> anyhow::Result<()> {
    output((serde_json::to_string_pretty(value)? + "\n").as_bytes())
}

/// Writes a line for the user, over the live line if there is one.
pub fn say(line: impl Display) {
    let mut out = io::stderr().lock();
    let can_erase = out.is_terminal() && std::env::var_os("TERM").is_some_and(|t| t != "dumb");
    let erase = if can_erase { "\r\x1b[K" } else { "" };
    let _ = out.write_all(format!("{erase}{line}\n").as_bytes());
}

pub use crate::base::text::clock_time as clock;

/// Whether `-o` names standard output.
pub fn is_stdout(path: &Path) -> bool {
    path == Path::new("-") || path == Path::new("/dev/stdout")
}

/// Fails if standard output is a terminal, which a file's bytes would garble.
pub fn refuse_binary() -> Result<(), UsageError> {
    match io::stdout().is_terminal() {
        true => Err(UsageError(
            "-o - would write to this terminal; pipe it to a program, or give a file".to_owned(),
        )),
        false => Ok(()),
    }
}

/// `1 frame`, `2 frames`.
pub fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// Bytes in powers of a thousand.
pub fn size(bytes: u64) -> impl Display {
    bytesize::ByteSize(bytes).display().si()
}

#[cfg(test)]
mod tests {
    #[test]
    fn rounding_carries_into_minutes_and_hours() {
        assert_eq!(super::clock(59.97), "1:00.0");
        assert_eq!(super::clock(3723.44), "1:02:03.4");
    }
}
