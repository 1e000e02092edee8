//! What stands in for `signals` and `keyboard` on Windows.

use std::io::{self, IsTerminal};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crossbeam_channel::{Receiver, bounded};
use signal_hook::consts::TERM_SIGNALS;

use crate::base::threads;

/// A message for each Ctrl-C. A handler can only set a flag here, so a thread polls that.
pub fn stop_requests() -> anyhow::Result<Receiver<()>> {
    let (sender, requests) = bounded(1);
    let raised = Arc::new(AtomicBool::new(false));
    for signal in TERM_SIGNALS {
        signal_hook::flag::register(*signal, raised.clone())?;
    }
    threads::spawn("signals", move || {
        while !raised.swap(false, Ordering::Relaxed) || sender.send(()).is_ok() {
            std::thread::sleep(Duration::from_millis(100));
        }
    })?;
    Ok(requests)
}

/// From now on Ctrl-C deletes `path` before it ends the process.
pub fn delete_when_killed(path: std::path::PathBuf) -> anyhow::Result<()> {
    let requests = stop_requests()?;
    threads::spawn("cleanup", move || {
        if requests.recv().is_ok() {
            let _ = std::fs::remove_file(path);
            std::process::exit(1);
        }
    })?;
    Ok(())
}

/// A message for each line typed, if standard input is a terminal.
pub fn enter_presses() -> io::Result<Option<Receiver<()>>> {
    if !io::stdin().is_terminal() {
        return Ok(None);
    }
    let (sender, presses) = bounded(1);
    threads::spawn("keyboard", move || {
        let _ = io::stdin()
            .lines()
            .map_while(Result::ok)
            .try_for_each(|_| sender.send(()));
        // A closed channel is always ready, so the end of input would look like key presses.
        std::mem::forget(sender);
    })?;
    Ok(Some(presses))
}
