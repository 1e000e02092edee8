//! `deskreel monitors`

use std::fmt::Write;

use serde::Serialize;

use super::terminal;
use crate::capture::{self, Backend};

/// The arguments of `deskreel monitors`.
#[derive(clap::Args)]
pub struct Args {
    /// Print JSON
    #[arg(long)]
    json: bool,

    /// Whose monitors to list
    #[arg(long, default_value = "auto", ignore_case = true)]
    source: Backend,
}

/// A monitor as `--json` prints it.
#[derive(Serialize)]
struct JsonMonitor<'a> {
    index: usize,
    name: &'a str,
    x: i32,
    y: i32,
    width: u32,
    height: u32,
    primary: bool,
}

/// Lists the monitors, with the indexes that `--monitor` takes.
pub fn run(args: &Args) -> anyhow::Result<()> {
    let monitors = capture::monitors(args.source)?;
    if args.json {
        let entries = monitors
            .iter()
            .enumerate()
            .map(|(index, monitor)| JsonMonitor {
                index,
                name: &monitor.name,
                x: monitor.area.x,
                y: monitor.area.y,
                width: monitor.area.width,
                height: monitor.area.height,
                primary: monitor.primary,
            });
        return terminal::output_json(&entries.collect::<Vec<_>>());
    }
    let width = monitors.iter().map(|m| m.name.len()).max().unwrap_or(0);
    let mut text = String::new();
    for (index, monitor) in monitors.iter().enumerate() {
        let primary = if monitor.primary { "  primary" } else { "" };
        writeln!(
            text,
            "{index}  {:width$}  {}{primary}",
            monitor.name, monitor.area
        )?;
    }
    terminal::output(text.as_bytes())
}
