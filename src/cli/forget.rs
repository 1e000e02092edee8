//! `deskreel forget`

use std::io::{self, IsTerminal};
use std::time::Duration;

use jiff::ZonedDateTime;

use super::archive_args::{ArchiveArgs, capture_control};
use super::local_time::{DATE_AND_TIME, local};
use super::terminal;
use crate::archive::{Erasure, Millis, Stretch, millis_of};
use crate::base::text::clock_time;
use crate::config::{TimeOptions, UsageError, units};
use crate::history;

#[derive(clap::Args)]
#[command(
    group = clap::ArgGroup::new("start").required(true),
    after_help = "Times are local: 14:32, 2:32pm, \"yesterday 14:32\", \"2026-12-20 14:32:10\", \"5m ago\". \
    Clips, replays and screenshots that you have saved are not changed."
)]
pub struct Args {
    /// Where the stretch begins
    #[arg(long, value_name = "TIME", allow_hyphen_values = true, group = "start")]
    from: Option<String>,

    /// Where it ends [default: now]
    #[arg(
        long,
        value_name = "TIME",
        allow_hyphen_values = true,
        conflicts_with = "last"
    )]
    to: Option<String>,

    /// The stretch until now, such as 5m
    #[arg(long, value_name = "TIME", value_parser = units::positive_duration, group = "start")]
    last: Option<Duration>,

    /// Do not ask
    #[arg(short, long)]
    yes: bool,

    #[command(flatten)]
    archive: ArchiveArgs,
}

impl Args {
    /// The stretch, which ends now at the latest.
    fn stretch(&self) -> Result<Stretch, UsageError> {
        let now = ZonedDateTime::now();
        let past = Stretch::new(0, millis_of(now.timestamp()));
        let times = TimeOptions {
            from: self.from.as_deref(),
            to: self.to.as_deref(),
            ..TimeOptions::default()
        };
        let asked = match self.last.map(|it| Millis::try_from(it.as_millis())) {
            Some(length) => Stretch::new(past.to - length.unwrap_or(past.to).max(1), past.to),
            None => times.bounds(&now)?.into(),
        };
        let problem = || UsageError("that time is yet to come; check --from".to_owned());
        asked.intersection(past).ok_or_else(problem)
    }
}

fn describe(stretch: Stretch) -> String {
    let [from, to] =
        [stretch.from, stretch.to].map(|time| local(time).strftime(DATE_AND_TIME).to_string());
    format!("{from} to {to}")
}

fn length(millis: Millis) -> String {
    clock_time(millis as f64 / 1000.0)
}

/// Asks, and then removes a stretch from the archive, the replay, the titles and the index.
pub fn run(args: &Args) -> anyhow::Result<()> {
    let stretch = args.stretch()?;
    if !args.yes && !io::stdin().is_terminal() {
        let problem = "forget asks first, and there is no terminal to ask on; add --yes";
        return Err(UsageError(problem.to_owned()).into());
    }
    let store = args.archive.resolve()?.store;
    if !args.yes {
        terminal::say(format_args!(
            "This removes {} from {}: {} of recording, with its titles and text, and the instant \
             replay if it reaches that far. It cannot be undone.\nForget it? [y/N]",
            describe(stretch),
            store.archive().display(),
            length(Erasure::plan(store.archive(), stretch)?.recorded()),
        ));
        let mut answer = String::new();
        io::stdin().read_line(&mut answer)?;
        let agrees = ["y", "yes"].contains(&&answer.trim().to_lowercase()[..]);
        anyhow::ensure!(agrees, "nothing was forgotten");
    }
    match history::forget(&store, Some(stretch), &capture_control())? {
        0 => terminal::say(format_args!("No recording had {}.", describe(stretch))),
        removed => terminal::say(format_args!(
            "Forgot {}: {} of recording. Clips, replays and screenshots that you have saved are \
             not changed.",
            describe(stretch),
            length(removed)
        )),
    }
    Ok(())
}
