//! `deskreel setup`

use super::terminal;
use crate::setup;

#[derive(clap::Args)]
pub struct Args {
    /// Remove what setup made, unless you have changed it; recordings stay
    #[arg(long)]
    undo: bool,
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    // A reader that has gone is no reason to stop half way.
    let mut say = |line: String| drop(terminal::output(format!("{line}\n").as_bytes()));
    match args.undo {
        true => setup::undo(&mut say),
        false => setup::install(&mut say),
    }
}
