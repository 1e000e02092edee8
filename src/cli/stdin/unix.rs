//! Reads lines from the terminal, while this job is in the foreground.

use std::io;
use std::time::Duration;

use crossbeam_channel::Sender;
use rustix::event::{PollFd, PollFlags, poll};

use crate::base::clock::Clock;

/// How often a background job with input waiting checks whether it is in the foreground again.
const FOREGROUND_POLL_INTERVAL: Duration = Duration::from_millis(250);

/// What came of waiting for input.
enum Input {
    Line,
    /// It was left unread, since the system stops a background job that reads its terminal.
    NotInForeground,
    End,
}

/// Sends a message for each line typed, until the input ends or nobody listens.
pub fn forward_presses(presses: &Sender<()>) {
    forward_lines(&Clock::system(), read_terminal, presses);
}

/// Sends a message for each line that `read` finds, until the input ends or nobody listens.
fn forward_lines(clock: &Clock, mut read: impl FnMut() -> Input, presses: &Sender<()>) {
    loop {
        match read() {
            Input::Line if presses.send(()).is_ok() => {}
            Input::NotInForeground => clock.sleep(FOREGROUND_POLL_INTERVAL),
            Input::Line | Input::End => return,
        }
    }
}

/// Waits for input, and reads it if this job is in the foreground.
fn read_terminal() -> Input {
    let stdin = io::stdin();
    let is_ready = poll(&mut [PollFd::new(&stdin, PollFlags::IN)], None).is_ok();
    match rustix::termios::tcgetpgrp(&stdin) {
        Ok(group) if is_ready && group == rustix::process::getpgrp() => {
            match rustix::io::read(&stdin, &mut [0; 4096]) {
                Ok(1..) => Input::Line,
                _ => Input::End,
            }
        }
        Ok(_) => Input::NotInForeground,
        Err(_) => Input::End,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_background_job_waits_between_looks_and_then_gets_its_lines() {
        use Input::*;

        let clock = Clock::simulated();
        let start = clock.now();
        let mut inputs = [Line, NotInForeground, NotInForeground, Line, End, Line].into_iter();
        let (sender, presses) = crossbeam_channel::unbounded();
        forward_lines(&clock, || inputs.next().unwrap(), &sender);
        assert_eq!(presses.len(), 2);
        assert_eq!(clock.since(start), 2 * FOREGROUND_POLL_INTERVAL);
    }
}
