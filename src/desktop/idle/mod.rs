//! Keeps the screen from blanking and locking by itself.
//!
//! Every way of asking lasts as long as its connection, so a crash leaves nothing behind.

mod dbus;
mod wayland;
mod x11;

use crossbeam_channel::{Receiver, bounded};
use tokio::sync::oneshot;

use super::bus;
use crate::base::threads;

/// The display that is to stay on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Display {
    X11,
    /// A compositor with layer surfaces.
    Wayland,
    /// A desktop that only D-Bus reaches.
    Portal,
}

/// The screen stays on until this is dropped.
pub struct IdleInhibitor {
    /// Dropping it ends the thread, and with it the connections.
    _stop: oneshot::Sender<()>,
    granted: Receiver<Vec<&'static str>>,
}

impl IdleInhibitor {
    /// Asks every service that may blank `display` not to, and gives the desktop this `reason`.
    /// That happens on a thread of its own, so that a slow desktop delays no recording.
    pub fn start(display: Display, reason: &'static str) -> std::io::Result<Self> {
        let (stop, stopped) = oneshot::channel();
        let (granted_sender, granted) = bounded(1);
        let hold = async move {
            let x11 = (display == Display::X11).then(x11::suspend_saver).flatten();
            let wayland = (display == Display::Wayland).then(wayland::Inhibitor::new);
            let wayland = wayland.flatten();
            let session = bus::with_timeout(dbus::inhibit(reason)).await;
            let names = [
                session.as_ref().map(|(_, name)| *name),
                x11.as_ref().map(|_| "the X server"),
                wayland.as_ref().map(|_| "the compositor"),
            ];
            let names = Vec::from_iter(names.into_iter().flatten());
            tracing::debug!(?names, "asked for the screen to stay on");
            let _ = granted_sender.send(names);
            if let Some(wayland) = wayland {
                tokio::spawn(wayland.follow_monitors());
            }
            let _ = stopped.await;
        };
        let runtime = threads::runtime()?;
        threads::spawn("idle", move || runtime.block_on(hold))?;
        Ok(Self {
            _stop: stop,
            granted,
        })
    }

    /// Waits until all have been asked, and returns the names of those that agreed.
    pub fn granted_by(&self) -> Vec<&'static str> {
        let names = self.granted.recv_timeout(2 * bus::TIMEOUT);
        names.unwrap_or_default()
    }
}
