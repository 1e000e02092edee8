//! Printing that survives a closed pipe or a terminal that has hung up.

use std::fmt::Display;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::Path;

use anyhow::Context;

use crate::base::new_file::IfExists;
use crate::config::{Destination, UsageError};

const WRITE_FAILED: &str = "cannot write to standard output";

fn write_out(bytes: &[u8]) -> io::Result<()> {
    let mut out = io::stdout().lock();
    out.write_all(bytes).and_then(|()| out.flush())
}

/// Writes a command's result to standard output. A reader that has left is no failure.
pub fn output(bytes: &[u8]) -> anyhow::Result<()> {
    match write_out(bytes) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        other => other.context(WRITE_FAILED),
    }
}

/// The same for a result that cannot be made again, for which a reader that has left is a failure.
pub fn output_whole(bytes: &[u8]) -> anyhow::Result<()> {
    write_out(bytes).context(WRITE_FAILED)
}

/// Writes a path as the result, byte for byte.
pub fn output_path(path: &Path) -> anyhow::Result<()> {
    output(&[path.as_os_str().as_encoded_bytes(), b"\n"].concat())
}

/// Writes `value` as the result, in indented JSON.
pub fn output_json(value: &impl serde::Serialize) -> anyhow::Result<()> {
    output((serde_json::to_string_pretty(value)? + "\n").as_bytes())
}

/// Writes a line for the user to standard error, over the progress line if there is one.
pub fn say(line: impl Display) {
    let mut out = io::stderr().lock();
    let can_erase =
        out.is_terminal() && std::env::var_os("TERM").map_or(cfg!(windows), |t| t != "dumb");
    let erase = if can_erase { "\r\x1b[K" } else { "" };
    let _ = out.write_all(format!("{erase}{line}\n").as_bytes());
}

/// Whether `-o` names standard output.
pub fn is_stdout(path: &Path) -> bool {
    path == Path::new("-") || path == Path::new("/dev/stdout")
}

/// Fails if standard output is a terminal, which a file's bytes would garble.
fn refuse_binary() -> Result<(), UsageError> {
    match io::stdout().is_terminal() {
        true => Err(UsageError(
            "-o - would write to this terminal; pipe it to a program, or give a file".to_owned(),
        )),
        false => Ok(()),
    }
}

/// What the values of `-o` and `--force` say. Fails if that would garble the terminal.
pub fn destination(output: Option<&Path>, if_exists: IfExists) -> Result<Destination, UsageError> {
    match output {
        None => Ok(Destination::Default),
        Some(path) if is_stdout(path) => refuse_binary().map(|()| Destination::Stdout),
        Some(path) => Ok(Destination::File(path.to_owned(), if_exists)),
    }
}

/// Bytes in powers of a thousand.
pub fn size(bytes: u64) -> impl Display {
    bytesize::ByteSize(bytes).display().si()
}
