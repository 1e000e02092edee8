//! The control socket: one line of JSON each way, on a connection of its own.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::sync::{Arc, RwLock};
use std::time::Duration;

use crossbeam_channel::{Sender, bounded};
use serde::{Deserialize, Serialize};

use super::disk_usage::DiskUsage;
use super::{Event, Status};
use crate::base::{new_file, threads};

const SOCKET: &str = "control.sock";
const REQUEST_BYTES: u64 = 4096;
const REQUEST_TIME: Duration = Duration::from_secs(2);
/// More than the machine lets wait, so that there is always room for `pause`.
const MOST_CLIENTS: usize = 128;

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
    /// Take a screenshot, and print its path
    Shot {
        /// Of the active window
        #[arg(long, conflicts_with = "select")]
        #[serde(default)]
        window: bool,
        /// Of what you drag or click
        #[arg(long)]
        #[serde(default)]
        select: bool,
    },
    /// Save the instant replay, and print its path
    SaveReplay,
    /// Switch the broadcast, and print its link
    Broadcast { switch: Switch },
    /// Read the config file again
    Reload,
    /// Finish all files and end the daemon
    Quit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Switch {
    On,
    Off,
    Toggle,
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Reply {
    pub ok: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path: Option<String>,
    /// The state once the command is done, unless it made a file of its own.
    #[serde(flatten)]
    pub status: Option<Status>,
}

impl Reply {
    pub fn of(outcome: Result<Option<PathBuf>, String>) -> Self {
        let path = outcome
            .as_ref()
            .ok()
            .and_then(|path| Some(path.as_ref()?.display().to_string()));
        Self {
            ok: outcome.is_ok(),
            error: outcome.err(),
            path,
            status: None,
        }
    }
}

#[derive(Debug, thiserror::Error)]
pub enum ControlError {
    #[error(
        "a deskreel daemon is already running; \"deskreel ctl status\" asks it, and \"deskreel ctl quit\" ends it"
    )]
    AlreadyRunning,
    #[error(
        "no deskreel daemon is running; start it with \"deskreel daemon\", or run \"deskreel setup\" once and then \"deskreel ctl start\""
    )]
    NotRunning,
    #[error("{0} is not a directory of yours alone; remove it, or set XDG_RUNTIME_DIR")]
    NotPrivate(PathBuf),
    #[error("cannot use the control socket in {path}: {cause}")]
    Io { path: PathBuf, cause: io::Error },
}

pub(super) fn directory() -> PathBuf {
    let fallback = || format!("/tmp/deskreel-{}", rustix::process::geteuid().as_raw()).into();
    dirs::runtime_dir().map_or_else(fallback, |runtime| runtime.join("deskreel"))
}

fn failed(cause: io::Error) -> ControlError {
    ControlError::Io {
        path: directory(),
        cause,
    }
}

/// Anyone can make a directory in `/tmp` first.
fn check_private(directory: &Path) -> Result<(), ControlError> {
    match directory.symlink_metadata() {
        Err(_) => Err(ControlError::NotRunning),
        Ok(found)
            if found.is_dir()
                && found.uid() == rustix::process::geteuid().as_raw()
                && found.mode() & 0o077 == 0 =>
        {
            Ok(())
        }
        Ok(_) => Err(ControlError::NotPrivate(directory.to_owned())),
    }
}

/// Sends `request` to the daemon, and waits until it is done.
pub fn send(request: Request) -> Result<Reply, ControlError> {
    check_private(&directory())?;
    let mut stream =
        UnixStream::connect(directory().join(SOCKET)).map_err(|cause| match cause.kind() {
            ErrorKind::NotFound | ErrorKind::ConnectionRefused => ControlError::NotRunning,
            _ => failed(cause),
        })?;
    if request == Request::Status {
        stream
            .set_read_timeout(Some(5 * REQUEST_TIME))
            .map_err(failed)?;
    }
    write_line(&mut stream, &request).map_err(failed)?;
    read_line(stream).map_err(|cause| match cause.kind() {
        ErrorKind::UnexpectedEof | ErrorKind::WouldBlock => {
            failed(io::Error::other("the daemon gave no answer"))
        }
        _ => failed(cause),
    })
}

fn write_line(to: &mut UnixStream, value: &impl Serialize) -> io::Result<()> {
    to.write_all((serde_json::to_string(value)? + "\n").as_bytes())
}

fn read_line<T: for<'a> Deserialize<'a>>(from: impl Read) -> io::Result<T> {
    let mut line = String::new();
    BufReader::new(from).read_line(&mut line)?;
    Ok(serde_json::from_str(&line)?)
}

/// The claim to be the one daemon. The system ends it with the process, so a
/// socket that a crash left means nothing.
pub struct Listener {
    lock: Option<File>,
    /// Held for reading by each connection that awaits its answer.
    answering: Arc<RwLock<()>>,
}

impl Listener {
    pub(super) fn start(events: Sender<Event>, disk: Arc<DiskUsage>) -> Result<Self, ControlError> {
        let (directory, socket) = (directory(), directory().join(SOCKET));
        new_file::create_directory(&directory).map_err(|error| failed(io::Error::other(error)))?;
        check_private(&directory)?;
        let lock = File::open(&directory).map_err(failed)?;
        lock.try_lock().map_err(|error| match error {
            fs::TryLockError::WouldBlock => ControlError::AlreadyRunning,
            fs::TryLockError::Error(cause) => failed(cause),
        })?;
        let _ = fs::remove_file(&socket);
        let listener = UnixListener::bind(&socket).map_err(failed)?;
        fs::set_permissions(&socket, fs::Permissions::from_mode(0o600)).map_err(failed)?;

        let answering = Arc::new(RwLock::new(()));
        let shared = answering.clone();
        let accept = move || {
            for stream in listener.incoming() {
                let Some(stream) = stream
                    .ok()
                    .filter(|_| Arc::strong_count(&shared) < MOST_CLIENTS)
                else {
                    std::thread::sleep(Duration::from_millis(10));
                    continue;
                };
                let (events, disk, answering) = (events.clone(), disk.clone(), shared.clone());
                let _ =
                    threads::spawn("client", move || attend(stream, &events, &disk, &answering));
            }
        };
        threads::spawn("control", accept).map_err(failed)?;
        Ok(Self {
            lock: Some(lock),
            answering,
        })
    }

    /// Makes way for the next daemon.
    pub fn release(&mut self) {
        if self.lock.is_some() {
            let _ = fs::remove_file(directory().join(SOCKET));
        }
        self.lock = None;
    }
}

impl Drop for Listener {
    /// Gives the last answers a moment to go out.
    fn drop(&mut self) {
        self.release();
        for _ in (0..100).take_while(|_| self.answering.try_write().is_err()) {
            std::thread::sleep(Duration::from_millis(5));
        }
    }
}

fn attend(
    mut stream: UnixStream,
    events: &Sender<Event>,
    disk: &DiskUsage,
    answering: &RwLock<()>,
) -> io::Result<()> {
    stream.set_read_timeout(Some(REQUEST_TIME))?;
    stream.set_write_timeout(Some(REQUEST_TIME))?;
    let request = read_line((&stream).take(REQUEST_BYTES));
    let _answering = answering.read();
    let reply = request.map_err(|error| {
        format!("the daemon knows no such request ({error}); is it an older version?")
    });
    let reply = reply.and_then(|request| {
        let (answer, answered) = bounded(1);
        let _ = events.send(Event::Request(request, Some(answer)));
        answered
            .recv()
            .map_err(|_| "the daemon dropped the request; see its log".to_owned())
    });
    let mut reply = reply.unwrap_or_else(|error| Reply::of(Err(error)));
    if let Some(status) = &mut reply.status {
        let figures = disk.figures();
        status.disk_used = figures.used;
        status.disk_free = figures.free;
    }
    write_line(&mut stream, &reply)
}
