//! `deskreel search`

use std::io::IsTerminal;
use std::num::NonZeroUsize;

use jiff::ZonedDateTime;
use serde_json::{Value, json};

use super::archive_args::{ArchiveArgs, NamedArchive};
use super::local_time::{self, DATE_AND_TIME, local};
use super::terminal;
use crate::archive::timestamp_of;
use crate::base::text::{count, printable};
use crate::config::{TimeOptions, UsageError};
use crate::history::{self, Found, HistoryError, Index, Query};

#[derive(clap::Args)]
#[command(
    after_help = "It finds times when all WORDS were on the screen or in the window's title, in any \
    letter case, also within longer words. Quote a phrase; put -- before a word that begins with a dash. \
    Times are local: 14:32, \"yesterday 2pm\", \"2026-12-20 14:32\", \"5m ago\"."
)]
pub struct Args {
    /// What was on the screen
    #[arg(required_unless_present = "app")]
    words: Vec<String>,

    /// Only from this time on
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    from: Option<String>,

    /// Only until this time
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    to: Option<String>,

    /// Only while an application with this in its name had the focus
    #[arg(long, value_name = "NAME")]
    app: Option<String>,

    /// The most results
    #[arg(short = 'n', long, value_name = "N", default_value = "20")]
    limit: NonZeroUsize,

    /// Print a JSON list
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    archive: ArchiveArgs,
}

/// Prints when the words were on the screen, newest first.
pub fn run(args: &Args) -> anyhow::Result<()> {
    let mut query = Query::new(args.words.iter().map(String::as_str), args.app.as_deref());
    if query.is_empty() {
        return Err(UsageError("there is nothing to look for; give a word".to_owned()).into());
    }
    let times = TimeOptions {
        from: args.from.as_deref(),
        to: args.to.as_deref(),
        ..TimeOptions::default()
    };
    query.times = times.bounds(&ZonedDateTime::now())?.into();
    let found = find(&args.archive.resolve()?, &query, args.limit.get())?;
    if args.json {
        return terminal::output_json(&Vec::from_iter(found.iter().map(as_json)));
    }
    if found.is_empty() {
        terminal::say("Nothing was found.");
    }
    let has_colour = std::io::stdout().is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|it| it.is_empty())
        && std::env::var_os("TERM").is_some_and(|it| it != "dumb");
    let text: String = found
        .iter()
        .map(|it| as_text(it, &query, has_colour))
        .collect();
    terminal::output(text.as_bytes())
}

/// The results. It also says what the search could not see.
fn find(archive: &NamedArchive, query: &Query, limit: usize) -> Result<Vec<Found>, HistoryError> {
    let store = &archive.store;
    if !store.has_history() {
        terminal::say(format_args!(
            "No text or titles are kept for {}. \"deskreel index\" reads the recordings there; \
             titles = true and text = true under [history] in {} keep both from now on.",
            store.archive().display(),
            archive.config_path.display()
        ));
        return Ok(Vec::new());
    }
    let (findings, unread) = Index::with(&mut None, store, |index| {
        match history::survey(index, store) {
            Err(error @ (HistoryError::File { .. } | HistoryError::Index(_))) => {
                tracing::warn!("the index may be out of date: {error}");
            }
            surveyed => surveyed?,
        }
        Ok((
            history::search(index, query, limit, usize::MAX)?,
            index.unread_count()?,
        ))
    })?;
    if findings.more_before.is_some() {
        terminal::say(format_args!(
            "These are the newest {limit}; --limit gives more."
        ));
    }
    if findings.found.is_empty() && query.names_app() && !store.has_titles() {
        terminal::say("--app needs titles, which titles = true under [history] keeps from now on.");
    }
    if unread > 0 {
        terminal::say(format_args!(
            "The text of {} is not read yet; \"deskreel index\" reads it.",
            count(unread.into(), "recording")
        ));
    }
    Ok(findings.found)
}

fn as_json(found: &Found) -> Value {
    let exact = |time| local_time::for_json(timestamp_of(time));
    json!({
        "from": exact(found.times.from),
        "to": exact(found.times.to),
        "duration": found.times.length() as f64 / 1000.0,
        "at": exact(found.at),
        "line": found.line,
        "source": found.source(),
        "app": found.window.as_ref().map(|it| &it.app),
        "title": found.window.as_ref().map(|it| &it.title),
    })
}

/// Two lines: the times with the window, and what was found.
fn as_text(found: &Found, query: &Query, has_colour: bool) -> String {
    let [from, to] = [found.times.from, found.times.to].map(local);
    let to = to.strftime(if to.date() == from.date() {
        "%H:%M:%S"
    } else {
        DATE_AND_TIME
    });
    let window = (found.window.as_ref()).map(|it| format!("  {}: {}", it.app, it.title));
    let part = |(text, matches): (String, bool)| match matches && has_colour {
        true => format!("\x1b[1;33m{}\x1b[0m", printable(&text)),
        false => printable(&text),
    };
    let line: String = found.parts(query).into_iter().map(part).collect();
    let window = printable(&window.unwrap_or_default());
    format!(
        "{} to {to}{window}\n    {line}\n",
        from.strftime(DATE_AND_TIME)
    )
}
