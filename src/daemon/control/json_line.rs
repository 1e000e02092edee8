//! The framing of a request or a reply: JSON on one line.

use std::io::{self, BufRead, BufReader, Read, Write};

use serde::Serialize;
use serde::de::DeserializeOwned;

/// Writes `value` and a line feed.
pub fn write(mut to: impl Write, value: &impl Serialize) -> io::Result<()> {
    to.write_all((serde_json::to_string(value)? + "\n").as_bytes())
}

/// Reads one value. Whatever follows its line may be lost.
pub fn read<T: DeserializeOwned>(from: impl Read) -> io::Result<T> {
    let mut line = String::new();
    BufReader::new(from).read_line(&mut line)?;
    Ok(serde_json::from_str(&line)?)
}
