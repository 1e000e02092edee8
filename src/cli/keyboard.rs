//! The Enter key on the terminal that we run in.

use std::io::{self, IsTerminal};
use std::time::Duration;

use crossbeam_channel::{Receiver, bounded};
use rustix::event::{PollFd, PollFlags, poll};

use crate::base::threads;

/// A message for each line typed, if standard input is a terminal.
pub fn enter_presses() -> io::Result<Option<Receiver<()>>> {
    if !io::stdin().is_terminal() {
        return Ok(None);
    }
    let (sender, presses) = bounded(1);
    threads::spawn("keyboard", move || {
        while wait_for_line() && sender.send(()).is_ok() {}
        // The end of input is no key press, which a closed channel would look like.
        std::mem::forget(sender);
    })?;
    Ok(Some(presses))
}

/// False at the end of input. It reads only in the foreground, since a background
/// job that reads its terminal is stopped.
fn wait_for_line() -> bool {
    let stdin = io::stdin();
    loop {
        let is_ready = poll(&mut [PollFd::new(&stdin, PollFlags::IN)], None).is_ok();
        match rustix::termios::tcgetpgrp(&stdin) {
            Ok(group) if is_ready && group == rustix::process::getpgrp() => {
                return rustix::io::read(&stdin, &mut [0; 4096]).is_ok_and(|bytes| bytes > 0);
            }
            Ok(_) => std::thread::sleep(Duration::from_millis(250)),
            Err(_) => return false,
        }
    }
}
