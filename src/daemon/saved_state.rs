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
//! Those beside the socket are in memory, so they are written before a command is answered, even
//! while the home directory hangs.

use std::fs::{self, File};
use std::io;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use crossbeam_channel::Sender;
use ring::digest::{SHA256, digest};

use super::control;
use super::machine::{Event, SavedState};
use crate::base::job_thread::JobThread;
use crate::base::threads::lock;
use crate::base::{files, new_file};
use crate::config::ConfigFile;

const STOPPED: [&str; 3] = ["record-stopped", "replay-stopped", "broadcast-stopped"];

#[derive(Clone)]
pub struct SavedFiles {
    login: PathBuf,
    /// The path of the lasting files, less their extension.
    lasting: PathBuf,
}

impl SavedFiles {
    pub fn of(config: &ConfigFile) -> Self {
        let login = control::directory();
        let hash = digest(
            &SHA256,
            without_dots(&config.path).as_os_str().as_encoded_bytes(),
        );
        let name: String = hash.as_ref()[..8]
            .iter()
            .map(|byte| format!("{byte:02x}"))
            .collect();
        let directory = dirs::state_dir().map_or(login.clone(), |state| state.join("deskreel"));
        let lasting = directory.join(format!("daemon-{name}"));
        Self { login, lasting }
    }

    pub fn load(&self) -> SavedState {
        let is_in_login = |name| self.login.join(name).exists();
        let is_lasting = |name| self.lasting.with_extension(name).exists();
        SavedState {
            is_paused: is_in_login("paused") || is_lasting("paused"),
            is_locked: is_in_login("locked"),
            has_masks: is_lasting("masked"),
            is_stopped: STOPPED.map(is_in_login),
        }
    }

    fn save_for_login(&self, state: SavedState) -> io::Result<()> {
        set(&self.login.join("paused"), state.is_paused)?;
        set(&self.login.join("locked"), state.is_locked)?;
        for (name, is_stopped) in STOPPED.into_iter().zip(state.is_stopped) {
            set(&self.login.join(name), is_stopped)?;
        }
        Ok(())
    }

    fn save_lasting(&self, state: SavedState) -> io::Result<()> {
        set(&self.lasting.with_extension("paused"), state.is_paused)?;
        set(&self.lasting.with_extension("masked"), state.has_masks)?;
        // Not every file system can sync a directory.
        if let Ok(directory) = File::open(files::directory_of(&self.lasting)) {
            let _ = directory.sync_all();
        }
        Ok(())
    }
}

/// The absolute `path` without `..`. Links stay as they are, since one may have gone with the file.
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

fn set(path: &Path, is_there: bool) -> io::Result<()> {
    let done = match (is_there, path.exists()) {
        (true, false) => new_file::create_directory(files::directory_of(path))
            .map_err(io::Error::other)
            .and_then(|()| files::create_private(path).map(drop)),
        (false, true) => fs::remove_file(path),
        _ => Ok(()),
    };
    done.map_err(|error| io::Error::other(format!("{}: {error}", path.display())))
}

pub struct Saver {
    files: SavedFiles,
    thread: JobThread<SavedFiles>,
    /// The newest state that the thread has not taken yet.
    unsaved: Arc<Mutex<Option<SavedState>>>,
    events: Sender<Event>,
}

impl Saver {
    pub fn start(files: SavedFiles, events: Sender<Event>) -> io::Result<Self> {
        Ok(Self {
            thread: JobThread::start("saver", files.clone())?,
            files,
            unsaved: Arc::default(),
            events,
        })
    }

    pub fn save(&self, state: SavedState) {
        report(self.files.save_for_login(state), &self.events);
        *lock(&self.unsaved) = Some(state);
        let (unsaved, events) = (self.unsaved.clone(), self.events.clone());
        self.thread.post(move |files| {
            let newest = lock(&unsaved).take();
            if let Some(state) = newest {
                report(files.save_lasting(state), &events);
            }
        });
    }

    /// Gives the last save a moment.
    pub fn finish(&self) {
        self.thread.run_within(Duration::from_secs(2), |_| {});
    }
}

fn report(saved: io::Result<()>, events: &Sender<Event>) {
    if let Err(error) = saved {
        let problem = format!(
            "a restart may forget a pause, a stop or the masks, since they cannot be noted in {error}"
        );
        let _ = events.try_send(Event::Failed(problem));
    }
}
