//! The threads that read the config file again, and that bind its hotkeys.

use std::io;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use crossbeam_channel::Sender;

use super::hotkeys::{Hotkeys, Reporter};
use super::machine::{Event, Reloaded};
use super::protocol::KeyReport;
use crate::base::job_thread::JobThread;
use crate::base::threads::{self, lock};
use crate::config::{Action, Config, ConfigFile, Hotkey};
use crate::web::CredentialsDigest;

/// The longest that the daemon's exit waits for its hotkeys to be freed.
const EXIT_TIMEOUT: Duration = Duration::from_secs(1);

/// The handles of both threads.
pub struct SettingsThreads {
    reader: JobThread<ConfigFile>,
    binder: JobThread<Option<Hotkeys>>,
    /// That of the hotkeys which are bound now.
    reporter: Arc<Mutex<Option<Reporter>>>,
    events: Sender<Event>,
}

impl SettingsThreads {
    /// Starts the threads, which send their results to `events`.
    pub fn start(file: ConfigFile, events: Sender<Event>) -> io::Result<Self> {
        Ok(Self {
            reader: JobThread::start("config", file)?,
            binder: JobThread::start("hotkey-binder", None)?,
            reporter: Arc::default(),
            events,
        })
    }

    /// Reads the file, and sends an [`Event::Reloaded`]. `old` is the config in force.
    pub fn reload(&self, old: Arc<Config>) {
        let events = self.events.clone();
        self.reader.post(move |file| {
            let config =
                threads::catch_panic(|| file.read().map_err(|error| error.to_string())).flatten();
            let in_force = match &config {
                Ok(Some(new)) => new,
                _ => &old,
            };
            let credentials =
                CredentialsDigest::read(in_force.token_file.as_deref(), &in_force.broadcast.tls);
            let _ = events.send(Event::Reloaded(Box::new(Reloaded {
                config,
                credentials,
            })));
        });
    }

    /// Replaces the hotkeys with `bindings`, and sends an [`Event::HotkeysBound`].
    pub fn bind_hotkeys(&self, bindings: Vec<(Hotkey, Action)>) {
        let reporter = self.reporter.clone();
        let events = self.events.clone();
        self.binder.post(move |hotkeys| {
            // The old keys are freed first, since the new ones may be the same.
            *hotkeys = None;
            match Hotkeys::start(bindings, events.clone()) {
                Ok(started) => *hotkeys = Some(started),
                Err(error) => {
                    drop(events.send(Event::Failed(format!("the hotkeys do not work: {error}"))))
                }
            }
            *lock(&reporter) = hotkeys.as_ref().map(|keys| keys.reporter.clone());
            let _ = events.send(Event::HotkeysBound);
        });
    }

    /// Frees the keys for the next daemon, unless the display is frozen.
    pub fn release_hotkeys(&self) {
        self.binder
            .run_within(EXIT_TIMEOUT, |hotkeys| *hotkeys = None);
    }

    /// Whether each hotkey works; `None` until the desktop has answered.
    pub fn hotkey_reports(&self) -> Option<Vec<KeyReport>> {
        lock(&self.reporter).as_ref()?.latest()
    }
}
