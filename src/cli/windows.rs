//! `deskreel windows`

use std::fmt::Write;

use super::terminal;
use crate::base::text::printable;
use crate::capture::{self, Backend};

/// The arguments of `deskreel windows`.
#[derive(clap::Args)]
pub struct Args {
    /// Print JSON
    #[arg(long)]
    json: bool,

    /// Whose windows to list
    #[arg(long, default_value = "auto", ignore_case = true)]
    source: Backend,
}

/// Lists the windows, with the ids that `--window` takes.
pub fn run(args: &Args) -> anyhow::Result<()> {
    let windows = capture::windows(args.source)?;
    if args.json {
        return terminal::output_json(&windows);
    }
    let width = windows.iter().map(|it| it.app.len()).max().unwrap_or(0);
    let mut text = String::new();
    for window in windows {
        let line = format!("{}  {:width$}  {}", window.id, window.app, window.title);
        writeln!(text, "{}", printable(&line).trim_end())?;
    }
    terminal::output(text.as_bytes())
}
