//! The state from which the icon, its tooltip and the menu are made.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use crate::daemon::protocol::ScrollState;

/// The view that the panel reads. It changes only along with a signal, since a panel that
/// read a view of which no signal follows would show that one for good.
pub type PublishedView = Arc<Mutex<TrayView>>;

/// What the tray shows of the daemon.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct TrayView {
    /// Whether the recording is switched on, even while paused or waiting.
    pub is_recording: bool,
    /// Whether the instant replay is on, which also captures the screen.
    pub has_replay: bool,
    /// Whether the broadcast is switched on.
    pub is_broadcasting: bool,
    /// The broadcast's sound in words, such as "sound from the microphone".
    pub broadcast_sound: Option<String>,
    /// The broadcast's link, once it runs. It is a secret, which goes only to the clipboard.
    pub link: Option<String>,
    pub viewers: u64,
    /// `None` unless a scrolling screenshot is in progress.
    pub scrolling: Option<ScrollState>,
    /// Whether the user has paused, even with nothing switched on.
    pub is_paused: bool,
    pub is_locked: bool,
    /// A failure that lasts now.
    pub failure: Option<String>,
    /// The directory of the recordings. It may not exist yet, and its disk may hang.
    pub directory: PathBuf,
    /// The daemon's config file, which need not exist either.
    pub config_path: PathBuf,
}

impl TrayView {
    /// Whether any task is switched on.
    pub fn is_anything_on(&self) -> bool {
        self.is_recording || self.has_replay || self.is_broadcasting
    }

    /// Whether the user or the screen lock keeps capture from running.
    pub fn is_paused_or_locked(&self) -> bool {
        self.is_paused || (self.is_locked && self.is_anything_on())
    }
}
