//! `deskreel index`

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
    let list = SegmentList::read(store.archive())?;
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
