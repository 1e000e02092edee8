//! What `deskreel shot --scroll` says while it captures, and what ends it.

use std::io::{self, IsTerminal, Read};
use std::sync::Arc;

use crossbeam_channel::{Receiver, bounded, never, select};

use super::{keyboard, signals, terminal};
use crate::base::clock::Clock;
use crate::base::threads;
use crate::frame::Frame;
use crate::shot::scroll::{News, Session};

/// Follows the page until Enter or a signal, and returns its picture.
pub fn capture(session: Session, clock: &Clock) -> anyhow::Result<Arc<Frame>> {
    let stops = signals::stop_requests()?;
    let lines = match io::stdin().is_terminal() {
        true => keyboard::enter_presses()?.unwrap_or_else(never),
        false => first_piped_line()?,
    };
    let (running, end) = bounded::<()>(0);
    threads::spawn("end", move || {
        select! {
            recv(stops) -> _ => {}
            recv(lines) -> _ => {}
        }
        drop(running);
    })?;
    terminal::say(format_args!(
        "Capturing {}, up to {} rows. Scroll the page; Enter or Ctrl-C saves the picture.",
        session.subject(),
        session.max_rows()
    ));
    Ok(session.run(&end, clock, &|news: News| {
        let (headline, detail) = news.words();
        terminal::say(format_args!("{headline}: {detail}."));
    }))
}

/// A message for the first line feed on standard input. The end of the input is none.
fn first_piped_line() -> io::Result<Receiver<()>> {
    let (sender, line) = bounded(1);
    threads::spawn("keyboard", move || {
        let mut bytes = io::stdin().lock().bytes().map_while(Result::ok);
        match bytes.any(|byte| byte == b'\n') {
            true => sender.send(()).unwrap_or(()),
            // A closed channel is always ready.
            false => std::mem::forget(sender),
        }
    })?;
    Ok(line)
}
