//! All that goes into the machine, and all that comes out.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use crossbeam_channel::Sender;

use crate::archive::retention::SegmentFile;
use crate::config::Config;
use crate::daemon::protocol::{Reply, Request, ShotOptions};
use crate::desktop::screen_lock::LockState;
use crate::shot::scroll::News;
use crate::web::CredentialsDigest;

/// Where the answer to a request goes. The machine never sends on it, but passes it back in an
/// effect.
pub type Client = Sender<Reply>;

/// The result of a request: the file that it made, if any, or why it failed.
pub type Outcome = Result<Option<PathBuf>, String>;

/// The outputs that run until they are switched off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Task {
    Record,
    Replay,
    Broadcast,
}

impl Task {
    /// In the order in which arrays are indexed by task.
    pub const ALL: [Self; 3] = [Self::Record, Self::Replay, Self::Broadcast];

    /// What notifications call it.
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

/// The result of a [`Step`].
#[derive(Default)]
pub struct StepReport {
    /// For a notification: what has started, and where it goes.
    pub detail: String,
    /// The last file of a recording that has stopped.
    pub file: Option<PathBuf>,
    /// What a broadcast has started with.
    pub credentials: CredentialsDigest,
    /// Why the step failed, or after a stop, why the task had ended.
    pub problem: Option<Problem>,
}

/// Why a task failed.
#[derive(Clone, Debug)]
pub struct Problem {
    pub cause: Cause,
    /// For the user.
    pub text: String,
}

impl Problem {
    /// A problem of this `cause`, which the user is told as `text`.
    pub fn new(cause: Cause, text: impl ToString) -> Self {
        let text = text.to_string();
        Self { cause, text }
    }
}

/// The kinds of failure that the machine tells apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// The gate closed during the step.
    Interrupted,
    /// The user declined or stopped the sharing.
    Declined,
    /// The picture has a new size, which is the problem's text.
    Resized,
    /// The captured window has closed.
    WindowGone,
    Display,
    Disk,
    Other,
}

/// The outputs that make one file or text, each on a thread of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OneOff {
    Shot(Shot),
    SaveReplay,
}

impl OneOff {
    /// Whether it is a scrolling screenshot.
    pub fn is_scrolling(self) -> bool {
        matches!(self, Self::Shot(shot) if shot.kind == ShotKind::Scrolling)
    }

    /// What notifications call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Shot(shot) => match shot.kind {
                ShotKind::Picture => "Screenshot",
                ShotKind::Scrolling => "Scrolling screenshot",
                ShotKind::Text => "Reading the text",
            },
            Self::SaveReplay => "Replay",
        }
    }
}

/// What a [`OneOff`] has made.
#[derive(Clone)]
pub enum Made {
    File(PathBuf),
    /// It goes to the client alone, and never into a notification or the log.
    Text {
        text: String,
        is_copied: bool,
    },
}

/// A screenshot to take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shot {
    pub target: ShotTarget,
    pub kind: ShotKind,
    /// Whether it goes to the clipboard even if the config does not say so.
    pub is_for_clipboard: bool,
}

impl From<ShotOptions> for Shot {
    fn from(options: ShotOptions) -> Self {
        Self {
            target: match (options.select, options.window) {
                (true, _) => ShotTarget::Selection,
                (_, true) => ShotTarget::ActiveWindow,
                _ => ShotTarget::Screen,
            },
            kind: match (options.scroll, options.text) {
                (true, _) => ShotKind::Scrolling,
                (_, true) => ShotKind::Text,
                _ => ShotKind::Picture,
            },
            is_for_clipboard: options.clipboard,
        }
    }
}

/// What a screenshot gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ShotKind {
    Picture,
    /// A picture of a page, which goes on until [`Effect::EndScrolling`].
    Scrolling,
    Text,
}

/// What a screenshot shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ShotTarget {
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
    /// The file that is being recorded.
    pub file: Option<PathBuf>,
    /// A time no later than anything that the instant replay holds.
    pub replay_since: Option<SystemTime>,
}

/// The result of reading the config file again.
pub struct Reloaded {
    /// `None` if there is no file.
    pub config: Result<Option<Config>, String>,
    /// Read from the files that the new config names, or without a valid one, the old config.
    pub credentials: CredentialsDigest,
}

/// The result of [`Effect::DeleteAndScan`].
pub struct ArchiveScan {
    /// Oldest first.
    pub segments: Vec<SegmentFile>,
    /// The disk's free bytes, if it says.
    pub free: Option<u64>,
    /// What was to be deleted and could not be, and why.
    pub undeleted: Vec<(PathBuf, String)>,
    /// What the calendar would say after the scan, had nobody set it since the daemon started.
    pub unadjusted_time: SystemTime,
}

/// The state that the next daemon goes on from, even after a crash.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SavedState {
    pub is_paused: bool,
    pub is_locked: bool,
    /// Whether the config has masks or hides windows.
    pub has_masks: bool,
    /// For each task: it would start by itself, but the user has switched it off.
    pub is_stopped: [bool; 3],
}

/// An input of the machine.
pub enum Event {
    /// A command. One from a hotkey, the tray or a signal has no client.
    Request(Request, Option<Client>),
    /// The screen lock has changed, or whether it can be watched.
    Lock(LockState),
    /// Comes before every other event, and at the time that `Machine::next_wake` gives.
    Health(Health),
    StepDone(Task, StepReport),
    /// The task has ended by itself. The report of its [`Step::Stop`] will say why.
    Ended(Task),
    OneOffDone(OneOff, Option<Client>, Result<Made, String>),
    /// The scrolling screenshot has its first frame.
    ScrollingBegun,
    ScrollingNews(News),
    Reloaded(Box<Reloaded>),
    /// Ends an [`Effect::ApplyConfig`], whether or not the keys could be bound.
    HotkeysBound,
    ArchiveScanned(ArchiveScan),
    /// A failure on another thread, of which the user is to be notified.
    Failed(String),
}

/// The kinds of work that each have a gate, through which they can be stopped at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gated {
    Task(Task),
    Shots,
    Deletions,
}

/// Whether capture looks for its window or its monitors again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TargetSearch {
    /// It stays with those that it has found, which a task may be using.
    Keep,
    Repeat,
}

/// An output of the machine. Carrying one out never blocks: slow work goes to another thread,
/// which sends an event when it is done.
pub enum Effect {
    /// From this moment, no work that has begun under this gate takes a pixel, a sample or a file.
    CloseGate(Gated),
    OpenGate(Gated),
    Step(Task, Step, Arc<Config>),
    /// The task is switched off: drops the window that it follows, and the broadcast's link.
    Release(Task),
    /// Drops what the instant replay holds.
    ClearReplay,
    /// The user asks for capture, so the desktop may show its dialog again after a refusal.
    AllowDialog(TargetSearch),
    OneOff(OneOff, Option<Client>, Arc<Config>),
    /// Has the scrolling screenshot stop capturing, and save its picture.
    EndScrolling,
    /// Reads the config file. The config given is the one in force.
    Reload(Arc<Config>),
    /// Binds this config's hotkeys, runs the indexer that it asks for, and has the status count the
    /// disk usage of its directory.
    ApplyConfig(Arc<Config>),
    /// Deletes these files, and then lists the directory.
    DeleteAndScan {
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
    /// Sends the outcome and the status.
    Answer(Client, Outcome),
    /// Sends the outcome alone.
    AnswerWithoutStatus(Client, Outcome),
    /// Sends the text that a screenshot has read.
    AnswerWithText(Client, String),
    /// Every file is finished. These clients sent `quit`, and get this outcome.
    Exit(Vec<Client>, Outcome),
}
