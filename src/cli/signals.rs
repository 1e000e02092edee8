//! Signals, turned into messages.

use anyhow::Context;
use crossbeam_channel::{Receiver, bounded};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;

use crate::base::threads;

/// Signals that have been caught, and wait to be forwarded.
pub struct Caught(Signals);

/// From now on SIGINT, SIGTERM and SIGHUP no longer kill.
pub fn catch() -> anyhow::Result<Caught> {
    Ok(Caught(
        Signals::new([SIGINT, SIGTERM, SIGHUP]).context("cannot catch signals")?,
    ))
}

#[derive(Clone, Copy)]
pub enum Signal {
    Hangup,
    /// SIGINT or SIGTERM.
    Stop,
}

impl Caught {
    /// Calls `handle` for each signal.
    pub fn forward(mut self, handle: impl Fn(Signal) + Send + 'static) -> anyhow::Result<()> {
        threads::spawn("signals", move || {
            for signal in self.0.forever() {
                tracing::debug!(signal, "got a signal");
                handle(match signal {
                    SIGHUP => Signal::Hangup,
                    _ => Signal::Stop,
                });
            }
        })?;
        Ok(())
    }
}

/// A message for each of those signals.
pub fn stop_requests() -> anyhow::Result<Receiver<()>> {
    let (sender, requests) = bounded(1);
    catch()?.forward(move |_| sender.try_send(()).unwrap_or(()))?;
    Ok(requests)
}

/// From now on SIGINT, SIGTERM and SIGHUP delete `path` before they kill.
pub fn delete_when_killed(path: std::path::PathBuf) -> anyhow::Result<()> {
    let Caught(mut signals) = catch()?;
    threads::spawn("signals", move || {
        if let Some(signal) = signals.forever().next() {
            let _ = std::fs::remove_file(path);
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    })?;
    Ok(())
}

/// Makes a write past `ulimit -f` fail like any other, where it would kill us.
pub fn survive_file_size_limit() {
    let _ = signal_hook::flag::register(SIGXFSZ, std::sync::Arc::default());
}
