//! Signals, turned into messages.

use anyhow::Context;
use crossbeam_channel::{Receiver, bounded};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;

use crate::base::threads;

/// From now on SIGINT, SIGTERM and SIGHUP send a message and no longer kill.
pub fn stop_requests() -> anyhow::Result<Receiver<()>> {
    let mut signals = Signals::new([SIGINT, SIGTERM, SIGHUP]).context("cannot catch signals")?;
    let (sender, requests) = bounded(1);
    threads::spawn("signals", move || {
        for signal in signals.forever() {
            tracing::debug!(signal, "asked to stop");
            let _ = sender.try_send(());
        }
    })?;
    Ok(requests)
}

/// Makes a write past `ulimit -f` fail like any other, where it would kill us.
pub fn survive_file_size_limit() {
    let _ = signal_hook::flag::register(SIGXFSZ, std::sync::Arc::default());
}
