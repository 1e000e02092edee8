//! The requests that the daemon takes, and its replies. Their JSON form is what goes over the
//! control socket and what `deskreel ctl --json` prints; docs/daemon.md describes it.

use std::fmt;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::desktop::screen_lock::LockWatch;

// The comments on the variants are the help of `deskreel ctl`.
/// A command to the daemon.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::Subcommand)]
#[serde(tag = "command", rename_all = "kebab-case")]
pub enum Request {
    /// Say what the daemon is doing
    Status,
    /// Start recording, and print the file's path
    Start,
    /// Stop recording, and print the last file's path
    Stop,
    /// Start or stop recording
    Toggle,
    /// Pause recording, replay and broadcast; the time is left out
    Pause,
    /// Go on after a pause
    Resume,
    /// Pause or resume
    TogglePause,
    /// Take a screenshot, and print its path or its text
    Shot(ShotOptions),
    /// Save the instant replay, and print its path
    SaveReplay,
    /// Switch the broadcast, and print its link
    Broadcast { switch: Switch },
    /// Read the config file again
    Reload,
    /// Finish all files and end the daemon
    Quit,
    /// From `deskreel forget`: empty the instant replay if it holds anything from before `until`,
    /// in milliseconds since 1970, and perhaps begin a new segment
    #[command(skip)]
    Forget { until: i64, closes_segment: bool },
    /// From the tray, whose entries do not toggle: start a scrolling screenshot
    #[command(skip)]
    StartScrolling(ShotOptions),
    /// From the tray: end the scrolling screenshot, and save it
    #[command(skip)]
    FinishScrolling,
}

/// The options of `deskreel ctl shot`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::Args)]
#[serde(default)]
pub struct ShotOptions {
    /// Of the active window
    #[arg(long, conflicts_with = "select")]
    pub window: bool,
    /// Of what you drag or click
    #[arg(long)]
    pub select: bool,
    /// Print the text that is shown, in place of saving a picture; needs Tesseract
    #[arg(long)]
    pub text: bool,
    /// Start one tall picture of a page that you scroll; if one is running, save it
    #[arg(long, conflicts_with = "text")]
    pub scroll: bool,
    /// Copy to the clipboard: a picture as well as saving it, text in place of printing it
    #[arg(long)]
    pub clipboard: bool,
}

impl ShotOptions {
    /// The same screenshot, of a page that is scrolled.
    pub fn scrolling(self) -> Self {
        Self {
            scroll: true,
            ..self
        }
    }

    /// The same screenshot, with its text going to the clipboard.
    pub fn copying_text(self) -> Self {
        Self {
            text: true,
            clipboard: true,
            ..self
        }
    }
}

/// The argument of `deskreel ctl broadcast`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Switch {
    On,
    Off,
    Toggle,
}

/// The daemon's answer to a [`Request`].
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Reply {
    pub ok: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
    /// The file that the command has begun or finished.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path: Option<String>,
    /// What `shot --text` has read; empty if there was none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
    /// The state once the command is done, unless it made a file of its own.
    #[serde(flatten)]
    pub status: Option<Status>,
}

impl Reply {
    /// The reply, without a status, to a command that has succeeded, perhaps with a file, or
    /// failed.
    pub fn of(outcome: Result<Option<PathBuf>, String>) -> Self {
        match outcome {
            Ok(path) => Self {
                ok: true,
                path: path.map(|path| path.display().to_string()),
                ..Self::default()
            },
            Err(error) => Self {
                error: Some(error),
                ..Self::default()
            },
        }
    }
}

/// What the daemon is doing. A field with a default is one that an older daemon does not send.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Status {
    pub state: State,
    /// Whether the user has paused, even if nothing is switched on.
    #[serde(default)]
    pub paused: bool,
    pub locked: bool,
    #[serde(default)]
    pub lock_watch: Option<LockWatch>,
    /// The file that is being recorded.
    pub file: Option<String>,
    /// Of the recording, in seconds.
    pub duration: f64,
    pub frames: u64,
    pub dropped: u64,
    pub limited: u64,
    /// The seconds that the instant replay holds.
    pub replay: Option<f64>,
    pub broadcasting: bool,
    pub link: Option<String>,
    pub viewers: u64,
    /// `None` unless a scrolling screenshot is in progress.
    #[serde(default)]
    pub scrolling: Option<ScrollState>,
    /// The bytes of the recordings in the directory.
    pub disk_used: u64,
    pub disk_free: Option<u64>,
    /// What is wrong now.
    #[serde(default)]
    pub failing: Option<String>,
    /// The latest failure, even if it is over.
    pub last_error: Option<String>,
    pub last_error_time: Option<String>,
    pub pid: u32,
    /// `None` until the desktop has answered.
    #[serde(default)]
    pub hotkeys: Option<Vec<KeyReport>>,
}

/// The daemon's state in one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum State {
    /// The recording is off. The replay or the broadcast may be on.
    Idle,
    Recording,
    /// Something is switched on, and the user or the screen lock has paused it.
    Paused,
    /// The recording is switched on, but has not started yet or is failing.
    Waiting,
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// How far a scrolling screenshot is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum ScrollState {
    /// It waits for a selection, or for its first frame.
    Starting,
    Capturing,
    /// It captures, but cannot place what the screen shows.
    Lost,
    Saving,
}

/// Whether one hotkey works.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct KeyReport {
    /// The action's name in the config file.
    pub action: String,
    /// The key, in the desktop's words if the desktop chose it.
    pub key: String,
    /// Why it does not work.
    pub problem: Option<String>,
}
