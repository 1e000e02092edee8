//! The hidden subcommand of the daemon's indexer, which does what `deskreel index` does for as long
//! as the daemon runs.

use std::path::PathBuf;

use crossbeam_channel::{bounded, select};

use super::{stdin, terminal};
use crate::base::text::printable;
use crate::base::{priority, threads};
use crate::history::{self, Store};
use crate::text::Language;

/// The arguments of the daemon's indexer.
#[derive(clap::Args)]
pub struct Args {
    directory: PathBuf,
    /// Without it, no text is read
    language: Option<Language>,
}

/// Keeps the index up to date until standard input ends, and prints each failure as a line.
pub fn run(args: &Args) -> anyhow::Result<()> {
    let daemon_end = stdin::end_of_input()?;
    let store = Store::new(&args.directory);
    let language = args.language.clone();
    let (running, panicked) = bounded::<()>(0);
    // The work is on the other thread, so that this one can end the process at any time.
    threads::spawn("indexer", move || {
        let _running = running;
        priority::take_idle_priority();
        history::follow(&store, language.as_ref(), |failure| {
            let line = printable(&failure.to_string()) + "\n";
            let _ = terminal::output(line.as_bytes());
        })
    })?;
    select! {
        recv(daemon_end) -> _ => Ok(()),
        recv(panicked) -> _ => anyhow::bail!("the indexer panicked, which is a bug"),
    }
}
