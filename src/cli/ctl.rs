//! `deskreel ctl`

use anyhow::bail;

use super::shot::say_what_was_read;
use super::terminal::{self, size};
use crate::base::text::{clock_time, count};
use crate::daemon::control::{Reply, Request, ShotOptions};
use crate::daemon::{ScrollState, State, Status};
use crate::desktop::screen_lock::LockWatch;
use crate::setup;

/// The arguments of `deskreel ctl`.
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    request: Request,

    /// Print the answer as JSON
    #[arg(long, global = true)]
    json: bool,
}

/// Sends one request to the daemon, and prints the part of the reply that answers it.
pub fn run(args: &Args) -> anyhow::Result<()> {
    let reply = setup::send_or_start(args.request, &mut terminal::say)
        .unwrap_or_else(|error| Reply::of(Err(format!("{error:#}"))));
    if args.json {
        terminal::output_json(&reply)?;
    }
    if let Some(error) = reply.error {
        bail!(error);
    }
    let result = match (args.request, reply.status) {
        // A daemon ignores the fields of a request that it does not know.
        (Request::Shot(ShotOptions { text: true, .. }), _) if reply.text.is_none() => bail!(
            "the daemon is an older version, which saved a picture in place of reading it; restart it"
        ),
        (Request::Shot(ShotOptions { scroll: true, .. }), None) => {
            bail!("the daemon is an older version, which took an ordinary screenshot; restart it")
        }
        _ if args.json => None,
        (Request::Shot(options), _) if options.text => {
            let text = reply.text.unwrap_or_default();
            say_what_was_read(&text, options.clipboard);
            let printed = text.strip_suffix('\n').filter(|_| !options.clipboard);
            printed.map(str::to_owned)
        }
        (Request::Shot(options), _) if options.scroll && reply.path.is_none() => {
            terminal::say(
                "Capturing. Scroll the page; \"deskreel ctl shot --scroll\" saves the picture.",
            );
            None
        }
        (Request::Status, Some(status)) => Some(describe(&status)),
        (Request::Broadcast { .. }, Some(status)) => {
            if status.paused && status.broadcasting {
                terminal::say(
                    "Capture is paused, so viewers see nothing until \"deskreel ctl resume\".",
                );
            }
            status.link
        }
        _ => reply.path,
    };
    match result {
        Some(text) => terminal::output(format!("{text}\n").as_bytes()),
        None => Ok(()),
    }
}

/// The text of `ctl status`: a line for each subject.
fn describe(status: &Status) -> String {
    let pause_note = if status.locked {
        " (the session is locked)"
    } else if status.paused && status.state != State::Paused {
        " (and paused, until \"deskreel ctl resume\" or \"start\")"
    } else {
        ""
    };
    let free = status
        .disk_free
        .map_or(String::new(), |free| format!(", {} free", size(free)));
    let error = status
        .last_error_time
        .as_ref()
        .zip(status.last_error.as_ref());
    let lines = [
        ("state", Some(format!("{}{pause_note}", status.state))),
        ("file", status.file.clone()),
        (
            "frames",
            Some(format!(
                "{} in {}, {} dropped, {} left out for max-rate",
                status.frames,
                clock_time(status.duration),
                status.dropped,
                status.limited
            )),
        ),
        (
            "replay",
            Some(status.replay.map_or("off".to_owned(), |held| {
                format!("{} in memory", clock_time(held))
            })),
        ),
        (
            "broadcast",
            Some(status.link.as_ref().map_or("off".to_owned(), |link| {
                format!("{}, {link}", count(status.viewers, "viewer"))
            })),
        ),
        (
            "scrolling",
            status
                .scrolling
                .map(|state| describe_scrolling(state).to_owned()),
        ),
        (
            "disk",
            Some(format!("{} of recordings{free}", size(status.disk_used))),
        ),
        (
            "screen lock",
            status
                .lock_watch
                .map(|watch| describe_lock(watch, status.locked).to_owned()),
        ),
        ("failing", status.failing.clone()),
        (
            "last error",
            Some(error.map_or("none".to_owned(), |(time, error)| format!("{time} {error}"))),
        ),
    ];
    let lines = lines
        .into_iter()
        .filter_map(|(name, value)| Some(format!("{name:11} {}", value?)));
    lines.collect::<Vec<_>>().join("\n")
}

fn describe_scrolling(state: ScrollState) -> &'static str {
    match state {
        ScrollState::Starting => "a screenshot is starting",
        ScrollState::Capturing => "capturing; \"deskreel ctl shot --scroll\" saves the picture",
        ScrollState::Lost => "capturing, but track of the page is lost; scroll back",
        ScrollState::Saving => "saving the picture",
    }
}

fn describe_lock(watch: LockWatch, is_locked: bool) -> &'static str {
    match watch {
        LockWatch::Working => "pauses capture",
        LockWatch::Retrying if is_locked => {
            "is taken to be on, though D-Bus does not answer; quitting the daemon forgets it"
        }
        LockWatch::Retrying => "may go unnoticed, since D-Bus does not answer; trying again",
        LockWatch::Unavailable => "goes unnoticed here; see \"deskreel doctor\"",
    }
}
