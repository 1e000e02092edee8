//! The tray icon: a StatusNotifierItem with a menu, on a thread of its own.
//!
//! ```text
//! show ─► latest view ─► tray thread ─► icon, tooltip, menu ─► panel
//! request ◄───────────── tray thread ◄─ a click ◄───────────── panel
//! ```
//!
//! The thread sleeps until the view changes, the panel calls, or a panel or the bus appears.
//!
//! Drop policy: only the latest view is kept, so a slow panel skips some.

mod actions;
mod bus_socket;
mod connection;
mod drawing;
mod entries;
mod icon;
mod item;
mod menu;
mod text;
pub mod watcher;

use std::path::PathBuf;

use tokio::sync::watch;

use super::control::Request;
use crate::base::threads;
use actions::Actions;

/// What the tray shows of the daemon.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct TrayView {
    /// Switched on, even while paused or waiting.
    pub is_recording: bool,
    /// The instant replay is on, which also captures the screen.
    pub has_replay: bool,
    /// Switched on.
    pub is_broadcasting: bool,
    /// Once the broadcast runs. It is a secret, which goes only to the clipboard.
    pub link: Option<String>,
    pub viewers: u64,
    /// By the user; it can be true with nothing switched on.
    pub is_paused: bool,
    pub is_locked: bool,
    /// A failure that lasts now.
    pub failure: Option<String>,
    /// Of the recordings. It may not exist yet, and its disk may hang.
    pub directory: PathBuf,
}

impl TrayView {
    fn is_anything_on(&self) -> bool {
        self.is_recording || self.has_replay || self.is_broadcasting
    }

    /// Whether the user or the screen lock keeps capture from running.
    fn is_held(&self) -> bool {
        self.is_paused || (self.is_locked && self.is_anything_on())
    }
}

/// The icon stays until this is dropped.
pub struct Tray {
    view: watch::Sender<TrayView>,
}

impl Tray {
    /// `request` never blocks. `report` tells the user of a failure, such as no file manager.
    pub fn start(
        request: impl Fn(Request) + Send + Sync + 'static,
        report: impl Fn(String) + Send + Sync + 'static,
    ) -> std::io::Result<Tray> {
        let (view, mut views) = watch::channel(TrayView::default());
        let actions = Actions::new(request, report);
        let runtime = threads::runtime()?;
        threads::spawn("tray", move || {
            runtime.block_on(async {
                let connected = connection::keep_connected(views.clone(), actions);
                let dropped = async { while views.changed().await.is_ok() {} };
                tokio::select! {
                    () = connected => {}
                    () = dropped => {}
                }
            });
        })?;
        Ok(Self { view })
    }

    /// Never blocks, and costs nothing if the view is unchanged.
    pub fn show(&self, view: TrayView) {
        self.view.send_if_modified(|shown| {
            let is_new = *shown != view;
            *shown = view;
            is_new
        });
    }
}
