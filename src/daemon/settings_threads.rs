//! The threads that read the config file again, and that bind its hotkeys.

use std::io;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use crossbeam_channel::Sender;

use super::hotkeys::{Hotkeys, KeyReport, Reporter};
use super::machine::{Event, Reloaded};
use crate::base::job_thread::JobThread;
use crate::base::threads::{self, lock};
use crate::config::{Action, Config, ConfigFile, Hotkey};
use crate::web::CredentialsDigest;

pub struct SettingsThreads {
    reader: JobThread<ConfigFile>,
    binder: JobThread<Option<Hotkeys>>,
    reporter: Arc<Mutex<Option<Reporter>>>,
    events: Sender<Event>,
}

impl SettingsThreads {
    pub fn start(file: ConfigFile, events: Sender<Event>) -> io::Result<Self> {
        Ok(Self {
            reader: JobThread::start("config", file)?,
            binder: JobThread::start("hotkey-binder", None)?,
            reporter: Arc::default(),
            events,
        })
    }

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

    pub fn bind_hotkeys(&self, bindings: Vec<(Hotkey, Action)>) {
        let (reporter, events) = (self.reporter.clone(), self.events.clone());
        self.binder.post(move |hotkeys| {
            // The old keys are let go first, since the new ones may be the same.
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
            .run_within(Duration::from_secs(1), |hotkeys| *hotkeys = None);
    }

    /// `None` until the desktop has answered.
    pub fn hotkey_reports(&self) -> Option<Vec<KeyReport>> {
        lock(&self.reporter).as_ref()?.latest()
    }
}
