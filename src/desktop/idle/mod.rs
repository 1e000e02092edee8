//! Keeps the screen from blanking and locking by itself.
//!
//! Every way of asking lasts as long as its connection, so a crash leaves nothing behind.

mod wayland;

use crossbeam_channel::{Receiver, bounded};
use tokio::sync::oneshot;
use x11rb::protocol::screensaver::ConnectionExt as _;
use x11rb::rust_connection::RustConnection;
use zbus::Connection;

use super::APP_ID;
use super::bus::{self, Remote};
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
    _stop: oneshot::Sender<()>,
    granted: Receiver<Vec<&'static str>>,
}

impl IdleInhibitor {
    /// Asks on a thread of its own, so that a slow desktop delays no recording.
    pub fn start(display: Display, reason: &'static str) -> std::io::Result<Self> {
        let (stop, stopped) = oneshot::channel();
        let (tell, granted) = bounded(1);
        let hold = async move {
            let x11 = (display == Display::X11).then(suspend_x11_saver).flatten();
            let wayland = (display == Display::Wayland).then(wayland::Inhibitor::new);
            let wayland = wayland.flatten();
            let session = bus::with_timeout(inhibit_on_bus(reason)).await;
            let names = [
                session.as_ref().map(|(_, name)| *name),
                x11.as_ref().map(|_| "the X server"),
                wayland.as_ref().map(|_| "the compositor"),
            ];
            let names = Vec::from_iter(names.into_iter().flatten());
            tracing::debug!(?names, "asked for the screen to stay on");
            let _ = tell.send(names);
            if let Some(wayland) = wayland {
                tokio::spawn(wayland.keep());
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

    /// Waits to hear who has agreed.
    pub fn granted_by(&self) -> Vec<&'static str> {
        let names = self.granted.recv_timeout(2 * bus::TIMEOUT);
        names.unwrap_or_default()
    }
}

/// The server's own saver and DPMS. A desktop's idle timer is asked on D-Bus.
fn suspend_x11_saver() -> Option<RustConnection> {
    let (connection, _) = x11rb::connect(None).ok()?;
    connection.screensaver_suspend(1).ok()?.check().ok()?;
    Some(connection)
}

async fn inhibit_on_bus(reason: &str) -> zbus::Result<(Connection, &'static str)> {
    const IDLE: u32 = 8;
    let gnome = Remote {
        name: "org.gnome.SessionManager",
        path: "/org/gnome/SessionManager",
        interface: "org.gnome.SessionManager",
    };
    let common = Remote {
        name: "org.freedesktop.ScreenSaver",
        path: "/org/freedesktop/ScreenSaver",
        interface: "org.freedesktop.ScreenSaver",
    };
    let bus = Connection::session().await?;
    let no_window = 0u32;
    let arguments = (APP_ID, no_window, reason, IDLE);
    if gnome.call::<u32>(&bus, "Inhibit", &arguments).await.is_ok() {
        return Ok((bus, gnome.name));
    }
    common
        .call::<u32>(&bus, "Inhibit", &(APP_ID, reason))
        .await?;
    Ok((bus, common.name))
}
