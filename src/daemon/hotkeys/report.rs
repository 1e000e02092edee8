//! What became of each hotkey, for `deskreel ctl status` and `deskreel doctor`.

use std::collections::HashSet;
use std::sync::{Arc, Mutex};

use crossbeam_channel::Sender;
use serde::{Deserialize, Serialize};

use crate::base::threads::lock;
use crate::config::{Action, Hotkey};
use crate::daemon::Event;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct KeyReport {
    /// Its name in the config file.
    pub action: String,
    /// In the desktop's words, if that chose it.
    pub key: String,
    /// Why it does not work.
    pub problem: Option<String>,
}

impl KeyReport {
    pub fn new(hotkey: Hotkey, action: Action, problem: Option<String>) -> Self {
        Self {
            action: action.name().to_owned(),
            key: hotkey.to_string(),
            problem,
        }
    }

    pub fn all_failed(bindings: &[(Hotkey, Action)], problem: &str) -> Vec<Self> {
        let failed = |&(hotkey, action)| Self::new(hotkey, action, Some(problem.to_owned()));
        bindings.iter().map(failed).collect()
    }
}

#[derive(Default)]
struct Reports {
    latest: Option<Vec<KeyReport>>,
    announced: HashSet<String>,
}

#[derive(Clone)]
pub struct Reporter {
    reports: Arc<Mutex<Reports>>,
    events: Sender<Event>,
}

impl Reporter {
    pub fn new(events: Sender<Event>) -> Self {
        let reports = Arc::default();
        Self { reports, events }
    }

    /// `None` until the desktop has answered.
    pub fn latest(&self) -> Option<Vec<KeyReport>> {
        lock(&self.reports).latest.clone()
    }

    pub fn note(&self, keys: Vec<KeyReport>) {
        lock(&self.reports).latest = Some(keys);
    }

    /// Notes them, and tells the user of each problem once.
    pub fn announce(&self, keys: Vec<KeyReport>) {
        for problem in keys.iter().filter_map(|key| key.problem.as_ref()) {
            if lock(&self.reports).announced.insert(problem.clone()) {
                let _ = self.events.try_send(Event::Failed(problem.clone()));
            }
        }
        self.note(keys);
    }
}
