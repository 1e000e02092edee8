//! The user's Tesseract, as a child process. Pictures and text go through pipes, never a file.

#[cfg(any(fuzzing, test))]
pub mod fuzzing;

use std::io::{self, ErrorKind};
use std::ops::Range;
use std::process::{Command, Output, Stdio};
use std::time::Duration;

use super::language::Language;
use crate::base::child::output_of;

/// The longest that a run may take. The indexer's get only the time that other programs leave.
pub const TIMEOUT: Duration = Duration::from_secs(30 * 60);

/// Why text cannot be read.
#[derive(Debug, thiserror::Error)]
pub enum TesseractError {
    #[cfg_attr(
        unix,
        error("reading text needs Tesseract; install the package tesseract-ocr, or tesseract")
    )]
    #[cfg_attr(
        windows,
        error("reading text needs Tesseract; install it, and add its folder to the PATH")
    )]
    Missing,
    #[error(
        "Tesseract lacks the language {name}, and has {installed}; install its package, such as \
         tesseract-ocr-{}, or correct the name",
        name.replace('_', "-")
    )]
    NoLanguage { name: String, installed: String },
    #[error("Tesseract failed: {0}")]
    Failed(String),
}

/// A word as Tesseract has read it.
#[derive(Debug, PartialEq)]
pub struct Reading {
    /// Counted from zero.
    pub page: usize,
    pub columns: Range<usize>,
    /// From 0 to 100.
    pub confidence: f32,
    pub text: String,
}

fn run(arguments: &[&str], input: Vec<u8>, timeout: Duration) -> Result<String, TesseractError> {
    let failed = |error: io::Error| match error.kind() {
        ErrorKind::NotFound => TesseractError::Missing,
        _ => TesseractError::Failed(error.to_string()),
    };
    let mut child = Command::new("tesseract")
        .args(arguments)
        // Its threads wait for each other by spinning, which takes several times the CPU.
        .env("OMP_THREAD_LIMIT", "1")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .map_err(failed)?;
    let output = output_of(&mut child, input, timeout);
    if output.is_err() {
        let _ = child.kill();
        let _ = child.wait();
    }
    let Output {
        status,
        stdout,
        stderr,
    } = output.map_err(failed)?;
    if !status.success() {
        let said = String::from_utf8_lossy(&stderr);
        let last = said.lines().rfind(|line| !line.trim().is_empty());
        let last = last.unwrap_or("it gave no reason");
        return Err(TesseractError::Failed(format!("{last} ({status})")));
    }
    Ok(String::from_utf8_lossy(&stdout).into_owned())
}

/// Fails unless Tesseract runs and has all of `language`. By itself it would go on with a part.
pub fn check(language: &Language) -> Result<(), TesseractError> {
    check_within(language, TIMEOUT)
}

/// The same with another limit on the time.
pub fn check_within(language: &Language, timeout: Duration) -> Result<(), TesseractError> {
    let listed = run(&["--list-langs"], Vec::new(), timeout)?;
    let installed = Vec::from_iter(listed.lines().skip(1).filter(|name| *name != "osd"));
    match language.names().find(|name| !installed.contains(name)) {
        None => Ok(()),
        Some(name) => Err(TesseractError::NoLanguage {
            name: name.to_owned(),
            installed: match installed.is_empty() {
                true => "none".to_owned(),
                false => installed.join(", "),
            },
        }),
    }
}

/// The words of a `tiff` file, each of whose pages is one line of dark text on light.
pub fn read(
    tiff: Vec<u8>,
    language: &Language,
    timeout: Duration,
) -> Result<Vec<Reading>, TesseractError> {
    let language = language.to_string();
    let mut arguments = vec!["stdin", "stdout", "-l", &language];
    // Mode 13 takes a page as one line, and looks for no layout in it.
    arguments.extend(["--psm", "13", "--dpi", "300"]);
    arguments.extend(["-c", "tessedit_do_invert=0", "-c", "tessedit_create_tsv=1"]);
    Ok(readings_in(&run(&arguments, tiff, timeout)?))
}

/// The words in Tesseract's `table`, side by side. It gives some a box that reaches over their
/// neighbours, to the start or the end of the line.
fn readings_in(table: &str) -> Vec<Reading> {
    let mut readings: Vec<Reading> = Vec::new();
    for mut reading in table.lines().filter_map(parse) {
        if let Some(last) = readings.last_mut().filter(|it| it.page == reading.page) {
            let columns = &mut reading.columns;
            if columns.start <= last.columns.start {
                columns.start = last.columns.end.min(columns.end);
            } else {
                last.columns.end = last.columns.end.min(columns.start);
            }
        }
        readings.push(reading);
    }
    readings
}

/// The word in a row of Tesseract's table, unless that is the heading or describes no word.
fn parse(row: &str) -> Option<Reading> {
    let cells = Vec::from_iter(row.split('\t'));
    let ["5", page, _, _, _, _, left, _, width, _, confidence, text] = cells[..] else {
        return None;
    };
    // No strip is wider than this type holds, and sums of such numbers do not overflow.
    let pixels = |cell: &str| cell.parse::<u16>().ok().map(usize::from);
    let left = pixels(left)?;
    Some(Reading {
        page: page.parse::<usize>().ok()?.checked_sub(1)?,
        columns: left..left + pixels(width)?,
        confidence: confidence.parse().ok()?,
        text: text.trim().to_owned(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_box_that_reaches_over_its_neighbours_is_cut_back() {
        let row =
            |(page, left, width)| format!("5\t{page}\t1\t1\t1\t1\t{left}\t0\t{width}\t9\t90\ta\n");
        let rows = [
            (1, 5, 46),
            (1, 62, 352),
            (1, 219, 36),
            (1, 5, 358),
            (2, 5, 44),
        ];
        let readings = readings_in(&String::from_iter(rows.map(row)));
        let columns = Vec::from_iter(readings.into_iter().map(|it| it.columns));
        assert_eq!(columns, [5..51, 62..219, 219..255, 255..363, 5..49]);
    }

    #[test]
    fn a_box_that_no_strip_can_have_is_passed_over() {
        let row = format!("5\t1\t1\t1\t1\t1\t{}\t0\t5\t9\t90\ta", usize::MAX);
        assert_eq!(parse(&row), None);
    }
}
