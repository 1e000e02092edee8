//! What `deskreel shot --scroll` says while it captures, what ends it, and what keeps its picture
//! from being lost.

use std::sync::Arc;

use anyhow::bail;
use crossbeam_channel::{bounded, select};

use super::{signals, stdin, terminal};
use crate::base::clock::Clock;
use crate::base::threads;
use crate::config::Destination;
use crate::frame::Frame;
use crate::shot::scroll::{News, Session};
use crate::shot::{Shot, ShotRequest};

/// Follows the page until Enter or a signal, and returns its picture for `destination`.
pub fn capture(
    session: Session,
    clock: &Clock,
    destination: &Destination,
) -> anyhow::Result<Arc<Frame>> {
    let stops = signals::stop_requests()?;
    let lines = match stdin::enter_presses()? {
        Some(presses) => presses,
        None => stdin::first_piped_line()?,
    };
    let (running, end) = bounded::<()>(0);
    threads::spawn("end", move || {
        select! {
            recv(stops) -> _ => {}
            recv(lines) -> _ => {}
        }
        drop(running);
    })?;
    // Ctrl-C also ends the program that reads a pipe.
    let keys = match *destination == Destination::Stdout && !is_stdout_a_file() {
        true => "Enter",
        false => "Enter or Ctrl-C",
    };
    terminal::say(format_args!(
        "Capturing {}, up to {} rows. Scroll the page; {keys} saves the picture.",
        session.subject(),
        session.max_rows()
    ));
    Ok(session.run(&end, clock, &|news: News| {
        let (headline, detail) = news.words();
        terminal::say(format_args!("{headline}: {detail}."));
    }))
}

/// Saves `shot` as `request` says, and calls `deliver`. If that fails and leaves no file, it saves
/// the picture in the working directory, since the user would have to scroll it all again.
pub fn save_and_deliver(
    request: &ShotRequest,
    mut shot: Shot,
    deliver: impl FnOnce(&Shot) -> anyhow::Result<()>,
) -> anyhow::Result<()> {
    let saved = request.save_scrolled(&mut shot).map_err(Into::into);
    match saved.and_then(|()| deliver(&shot)) {
        Err(error) if shot.path.is_none() => match request.save_by_time(&shot) {
            Ok(path) => bail!(
                "{error:#}; the picture was saved as {} instead",
                path.display()
            ),
            Err(cause) => bail!("{error:#}; saving in the working directory failed too: {cause}"),
        },
        result => result,
    }
}

fn is_stdout_a_file() -> bool {
    std::fs::metadata("/dev/stdout").is_ok_and(|found| found.is_file())
}
