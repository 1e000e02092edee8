//! All that goes into the machine, and all that comes out.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use crossbeam_channel::Sender;

use crate::archive::retention::Stored;
use crate::config::Config;
use crate::daemon::control::{Reply, Request};
use crate::desktop::screen_lock::LockState;
use crate::web::CredentialsDigest;

/// Who waits for an answer. The machine only hands it back.
pub type Client = Sender<Reply>;

/// What a request came to: perhaps a file, or why it failed.
pub type Outcome = Result<Option<PathBuf>, String>;

/// The outputs that go on for a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Task {
    Record,
    Replay,
    Broadcast,
}

impl Task {
    pub const ALL: [Self; 3] = [Self::Record, Self::Replay, Self::Broadcast];

    pub fn name(self) -> &'static str {
        match self {
            Self::Record => "Recording",
            Self::Replay => "Instant replay",
            Self::Broadcast => "Broadcast",
        }
    }

    /// Whether `config` has it run from the moment that the daemon starts.
    pub fn is_automatic(self, config: &Config) -> bool {
        match self {
            Self::Record => config.autostart_record,
            Self::Replay => config.replay.is_some(),
            Self::Broadcast => config.autostart_broadcast,
        }
    }
}

/// What a task's thread is told to do. It has one step at a time, and answers each with
/// [`Event::StepDone`], however late.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// `is_trial` if a command has switched it on, which is taken back if this fails.
    Start {
        is_trial: bool,
    },
    Pause,
    Resume,
    Stop,
}

#[derive(Default)]
pub struct StepReport {
    /// For a notice: what has started, and where it goes.
    pub detail: String,
    /// The last file of a recording that has stopped.
    pub file: Option<PathBuf>,
    /// What a broadcast has started with.
    pub credentials: CredentialsDigest,
    pub problem: Option<Problem>,
}

#[derive(Clone, Debug)]
pub struct Problem {
    pub cause: Cause,
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// The gate closed during the step.
    Interrupted,
    /// The user declined or stopped the sharing.
    Declined,
    /// The picture has a new size, which is the problem's text.
    Resized,
    /// The captured window is no more.
    WindowGone,
    Display,
    Disk,
    Other,
}

/// The outputs that make one file, each on a thread of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OneOff {
    Shot(Subject),
    SaveReplay,
}

impl OneOff {
    pub fn name(self) -> &'static str {
        match self {
            Self::Shot(_) => "Screenshot",
            Self::SaveReplay => "Replay",
        }
    }
}

/// What a screenshot shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    /// What the config file names.
    Screen,
    ActiveWindow,
    Selection,
}

/// What can be read from the running threads without waiting for them.
#[derive(Clone, Debug, Default)]
pub struct Health {
    /// Whether the user has declined or stopped the sharing.
    pub is_refused: bool,
    /// Whether the desktop's dialog may be open.
    pub is_asking: bool,
    /// The longest that any thread has been waiting for a display or a disk.
    pub stuck_for: Duration,
    /// Whether silence stands in for a sound device.
    pub lacks_sound: bool,
    /// The one being recorded.
    pub file: Option<PathBuf>,
}

pub struct Reloaded {
    /// `None` if there is no file.
    pub config: Result<Option<Config>, String>,
    /// Those that the new config names, or else the old one.
    pub credentials: CredentialsDigest,
}

pub struct Survey {
    /// Oldest first.
    pub segments: Vec<Stored>,
    pub free: Option<u64>,
    /// What was to be deleted and could not be, and why.
    pub undeleted: Vec<(PathBuf, String)>,
    /// What the calendar would say after the survey, had nobody set it since the daemon started.
    pub unset_time: SystemTime,
}

/// What outlasts a crash.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SavedState {
    pub is_paused: bool,
    pub is_locked: bool,
    /// Whether the config has masks or hides windows.
    pub has_masks: bool,
    /// For each task: it would start by itself, but the user has switched it off.
    pub is_stopped: [bool; 3],
}

pub enum Event {
    /// With who waits for the answer, unless it came from a hotkey, the tray or a signal.
    Request(Request, Option<Client>),
    Lock(LockState),
    /// Comes before every other event, and at [`Machine::next_wake`](super::Machine::next_wake).
    Health(Health),
    StepDone(Task, StepReport),
    /// It has ended by itself. Stopping it tells why.
    Ended(Task),
    OneOffDone(OneOff, Option<Client>, Result<PathBuf, String>),
    Reloaded(Box<Reloaded>),
    HotkeysBound,
    Surveyed(Survey),
    /// From another thread, for the user to know.
    Failed(String),
}

/// What work is done under a gate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gated {
    Task(Task),
    Shots,
    Deletions,
}

/// Carrying one out never waits: the work goes to another thread, and an event tells its end.
pub enum Effect {
    /// From this moment, no work that has begun under this gate takes a pixel, a sample or a file.
    CloseGate(Gated),
    OpenGate(Gated),
    Step(Task, Step, Arc<Config>),
    /// It is switched off: drops the window that it follows, and the link.
    Forget(Task),
    EmptyReplay,
    /// The user asks for capture, so the desktop may ask again. If `is_afresh`, it also looks anew
    /// for the window or the monitors.
    AllowDialog {
        is_afresh: bool,
    },
    OneOff(OneOff, Option<Client>, Arc<Config>),
    /// Reads the config file. This is the config in force.
    Reload(Arc<Config>),
    /// Binds its hotkeys, and measures its directory from now on.
    Adopt(Arc<Config>),
    /// Deletes these files, and then surveys the directory.
    Tidy {
        directory: PathBuf,
        delete: Vec<PathBuf>,
    },
    /// Repairs what a crash left in this directory.
    Repair(PathBuf),
    Save(SavedState),
    /// A headline and its detail, for the desktop and the log.
    Notify(String, String),
    NotifyFailure(String),
    Log(String),
    /// For systemd: a reload has ended.
    ReloadEnded,
    /// For systemd: the daemon has begun to end.
    Stopping,
    /// The daemon has started.
    Ready,
    /// With the status.
    Answer(Client, Outcome),
    /// Without it.
    AnswerBriefly(Client, Outcome),
    /// Every file is finished. These asked for that, and get this answer.
    Exit(Vec<Client>, Outcome),
}
