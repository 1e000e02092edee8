//! Standard input as messages: the Enter key, a piped line, or the end of the input.

#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

use std::io::{self, IsTerminal, Read};

use crossbeam_channel::{Receiver, Sender, bounded};

#[cfg(unix)]
use self::unix::forward_presses;
#[cfg(windows)]
use self::windows::forward_presses;
use crate::base::threads;

/// A message for each line typed, if standard input is a terminal.
pub fn enter_presses() -> io::Result<Option<Receiver<()>>> {
    match io::stdin().is_terminal() {
        true => lines_from(forward_presses).map(Some),
        false => Ok(None),
    }
}

/// A message for the first line feed on standard input. The end of the input is none.
pub fn first_piped_line() -> io::Result<Receiver<()>> {
    lines_from(|lines| {
        let mut bytes = io::stdin().lock().bytes().map_while(Result::ok);
        if bytes.any(|byte| byte == b'\n') {
            let _ = lines.send(());
        }
    })
}

/// The messages that `forward` sends, from a thread of its own.
fn lines_from(forward: fn(&Sender<()>)) -> io::Result<Receiver<()>> {
    let (sender, lines) = bounded(1);
    threads::spawn("keyboard", move || {
        forward(&sender);
        // A closed channel is always ready, so the end of input would look like key presses.
        std::mem::forget(sender);
    })?;
    Ok(lines)
}

/// Disconnects when standard input ends.
pub fn end_of_input() -> io::Result<Receiver<()>> {
    let (open, ended) = bounded(0);
    threads::spawn("input", move || {
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        drop(open);
    })?;
    Ok(ended)
}
