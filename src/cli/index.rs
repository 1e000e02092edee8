//! `deskreel index`, and the process that does the same behind the daemon.

#[cfg(any(target_os = "linux", windows))]
use std::path::PathBuf;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::archive_args::ArchiveArgs;
use super::terminal;
use crate::archive::{ArchiveError, SegmentList};
use crate::base::text::{clock_time, count};
use crate::history::{Index, Indexer, Progress};
use crate::text::Language;

#[derive(clap::Args)]
pub struct Args {
    /// Throw the index away first, and read everything again
    #[arg(long)]
    rebuild: bool,

    /// Tesseract's languages, such as eng+deu [default: those in the config file, or eng]
    #[arg(long, value_name = "NAMES")]
    language: Option<Language>,

    #[command(flatten)]
    archive: ArchiveArgs,
}

/// Reads the text of all recordings that the index lacks.
pub fn run(args: &Args) -> anyhow::Result<()> {
    let archive = args.archive.resolve()?;
    let store = &archive.store;
    let mut list = SegmentList::new(store.archive());
    list.refresh()?;
    if list.segments().is_empty() && !store.has_history() {
        return Err(ArchiveError::Empty(store.archive().to_owned()).into());
    }
    #[cfg(any(target_os = "linux", windows))]
    crate::base::priority::take_idle_priority();
    // Before the index is thrown away, which a missing Tesseract could not make again.
    let mut indexer = Indexer::new(
        store,
        args.language.as_ref().unwrap_or(&archive.settings.language),
    )?;
    if args.rebuild {
        Index::delete(store)?;
    }
    let style =
        ProgressStyle::with_template("{wide_bar} {percent}%, {elapsed} so far, {eta} to go")?;
    let bar = ProgressBar::new(1)
        .with_style(style)
        .with_finish(ProgressFinish::AndClear);
    let report = |progress: Progress| {
        bar.set_length(progress.total);
        bar.set_position(progress.done);
    };
    let progress = Index::with(&mut None, store, |index| {
        index.check()?;
        indexer.read_all(index, report)
    })?;
    bar.finish_and_clear();
    anyhow::ensure!(
        progress.unreadable == 0,
        "{} could not be read; \"deskreel info\" says what is wrong with a file",
        count(progress.unreadable as u64, "recording")
    );
    match progress.done {
        0 => terminal::say("The index is up to date."),
        done => terminal::say(format_args!(
            "Read the text of {}.",
            clock_time(done as f64 / 1000.0)
        )),
    }
    Ok(())
}

/// The arguments of the daemon's indexer.
#[cfg(any(target_os = "linux", windows))]
#[derive(clap::Args)]
pub struct KeepArgs {
    directory: PathBuf,
    /// Without it, no text is read
    language: Option<Language>,
}

/// Keeps the index up to date until standard input ends, and prints each failure as a line.
#[cfg(any(target_os = "linux", windows))]
pub fn keep(args: &KeepArgs) -> anyhow::Result<()> {
    use crate::history::{self, Store};
    let daemon_end = super::stdin::end_of_input()?;
    let store = Store::new(&args.directory);
    let language = args.language.clone();
    let (running, panicked) = crossbeam_channel::bounded::<()>(0);
    // The work is on the other thread, so that this one can end the process at any time.
    crate::base::threads::spawn("indexer", move || {
        let _running = running;
        crate::base::priority::take_idle_priority();
        history::follow(&store, language.as_ref(), |failure| {
            let line = crate::base::text::printable(&failure.to_string()) + "\n";
            let _ = terminal::output(line.as_bytes());
        })
    })?;
    crossbeam_channel::select! {
        recv(daemon_end) -> _ => Ok(()),
        recv(panicked) -> _ => anyhow::bail!("the indexer panicked, which is a bug"),
    }
}
