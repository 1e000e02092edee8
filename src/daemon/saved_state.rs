//! What the daemon must not forget in a crash, as empty files: one is there or not, and never half
//! written.
//!
//! | file | beside the socket, for this login | in the state directory, for this config file |
//! |---|---|---|
//! | `paused` | yes | yes |
//! | `locked` | yes | |
//! | `masked` | | yes |
//! | `record-stopped`, `replay-stopped`, `broadcast-stopped` | yes | |
//!
//! On Linux those beside the socket are in memory, so they are written before a command is answered, even
//! while the home directory hangs.

use std::fs;
use std::io;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use crossbeam_channel::Sender;
use ring::digest::{SHA256, digest};

use super::control;
use super::machine::{Event, SavedState};
use crate::base::job_thread::JobThread;
use crate::base::text::hex;
use crate::base::threads::lock;
use crate::base::{files, new_file};
use crate::config::ConfigFile;

/// The longest that the daemon's exit waits for a disk that hangs.
const EXIT_TIMEOUT: Duration = Duration::from_secs(2);
/// The files that mark a task as stopped, indexed by task.
const STOPPED: [&str; 3] = ["record-stopped", "replay-stopped", "broadcast-stopped"];

/// Where the state is saved.
#[derive(Clone)]
pub struct SavedFiles {
    /// The directory of the files that last for this login.
    login: PathBuf,
    /// The path of the persistent files, less their extension.
    persistent: PathBuf,
}

impl SavedFiles {
    /// The files of a daemon that runs with `config`.
    pub fn of(config: &ConfigFile) -> Self {
        let login = control::runtime_directory();
        let hash = digest(
            &SHA256,
            without_dots(&config.path).as_os_str().as_encoded_bytes(),
        );
        let name = hex(&hash.as_ref()[..8]);
        let directory =
            files::state_directory().map_or(login.clone(), |state| state.join("deskreel"));
        let persistent = directory.join(format!("daemon-{name}"));
        Self { login, persistent }
    }

    /// Whether the config had masks or hid windows when a daemon last ran with it.
    pub fn had_masks(&self) -> bool {
        self.persistent.with_extension("masked").exists()
    }

    /// The state that the last daemon left. A file that cannot be seen counts as absent.
    pub fn load(&self) -> SavedState {
        let is_in_login = |name| self.login.join(name).exists();
        SavedState {
            is_paused: is_in_login("paused") || self.persistent.with_extension("paused").exists(),
            is_locked: is_in_login("locked"),
            has_masks: self.had_masks(),
            is_stopped: STOPPED.map(is_in_login),
        }
    }

    fn save_for_login(&self, state: SavedState) -> io::Result<()> {
        set_exists(&self.login.join("paused"), state.is_paused)?;
        set_exists(&self.login.join("locked"), state.is_locked)?;
        for (name, is_stopped) in STOPPED.into_iter().zip(state.is_stopped) {
            set_exists(&self.login.join(name), is_stopped)?;
        }
        Ok(())
    }

    fn save_persistent(&self, state: SavedState) -> io::Result<()> {
        set_exists(&self.persistent.with_extension("paused"), state.is_paused)?;
        set_exists(&self.persistent.with_extension("masked"), state.has_masks)?;
        files::sync_directory(files::directory_of(&self.persistent));
        Ok(())
    }
}

/// The absolute `path` without `..`. Links are not resolved: the result must be the same when the
/// config file is missing, and a link to it may be missing too.
fn without_dots(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in path.components() {
        match part {
            Component::ParentDir => drop(plain.pop()),
            part => plain.push(part),
        }
    }
    plain
}

/// Creates or removes the empty file at `path`. An error names the path.
fn set_exists(path: &Path, exists: bool) -> io::Result<()> {
    let done = match (exists, path.exists()) {
        (true, false) => new_file::create_directory(files::directory_of(path))
            .map_err(io::Error::other)
            .and_then(|()| files::create_private(path).map(drop)),
        (false, true) => fs::remove_file(path),
        _ => Ok(()),
    };
    done.map_err(|error| io::Error::other(format!("{}: {error}", path.display())))
}

/// Saves the state: the files for this login at once, and the persistent ones on a thread.
pub struct StateWriter {
    files: SavedFiles,
    thread: JobThread<SavedFiles>,
    /// The newest state that the thread has not taken yet.
    unsaved: Arc<Mutex<Option<SavedState>>>,
    events: Sender<Event>,
}

impl StateWriter {
    /// Starts the thread. Failures to save go to `events`.
    pub fn start(files: SavedFiles, events: Sender<Event>) -> io::Result<Self> {
        Ok(Self {
            thread: JobThread::start("state-writer", files.clone())?,
            files,
            unsaved: Arc::default(),
            events,
        })
    }

    /// Saves `state`. If the disk is slow, the thread skips to the newest.
    pub fn save(&self, state: SavedState) {
        report_failure(self.files.save_for_login(state), &self.events);
        *lock(&self.unsaved) = Some(state);
        let unsaved = self.unsaved.clone();
        let events = self.events.clone();
        self.thread.post(move |files| {
            let newest = lock(&unsaved).take();
            if let Some(state) = newest {
                report_failure(files.save_persistent(state), &events);
            }
        });
    }

    /// Waits up to [`EXIT_TIMEOUT`] for the last save.
    pub fn finish(&self) {
        self.thread.run_within(EXIT_TIMEOUT, |_| {});
    }
}

fn report_failure(saved: io::Result<()>, events: &Sender<Event>) {
    if let Err(error) = saved {
        let problem = format!(
            "a restart may forget a pause, a stop or the masks, since they cannot be noted in {error}"
        );
        let _ = events.try_send(Event::Failed(problem));
    }
}
