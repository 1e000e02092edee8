//! Whether each hotkey works, for `deskreel ctl status` and `deskreel doctor`.

use std::collections::HashSet;
use std::sync::{Arc, Mutex};

use crossbeam_channel::Sender;

use crate::base::threads::lock;
use crate::config::{Action, Hotkey};
use crate::daemon::machine::Event;
use crate::daemon::protocol::KeyReport;

impl KeyReport {
    /// The report on `hotkey`, which works unless there is a `problem`.
    pub fn new(hotkey: Hotkey, action: Action, problem: Option<String>) -> Self {
        Self {
            action: action.name().to_owned(),
            key: hotkey.to_string(),
            problem,
        }
    }

    /// Reports that none of `bindings` works, because of one `problem`.
    pub fn all_failed(bindings: &[(Hotkey, Action)], problem: &str) -> Vec<Self> {
        let failed = |&(hotkey, action)| Self::new(hotkey, action, Some(problem.to_owned()));
        bindings.iter().map(failed).collect()
    }
}

/// What the clones of a [`Reporter`] share.
#[derive(Default)]
struct Reports {
    latest: Option<Vec<KeyReport>>,
    /// The problems that the user has been notified of.
    notified: HashSet<String>,
}

/// Passes the reports from the hotkeys' thread to the status, and their problems to the user.
#[derive(Clone)]
pub struct Reporter {
    reports: Arc<Mutex<Reports>>,
    events: Sender<Event>,
}

impl Reporter {
    /// A reporter that sends problems to `events`.
    pub fn new(events: Sender<Event>) -> Self {
        let reports = Arc::default();
        Self { reports, events }
    }

    /// The last reports that were stored; `None` until the desktop has answered.
    pub fn latest(&self) -> Option<Vec<KeyReport>> {
        lock(&self.reports).latest.clone()
    }

    /// Keeps `keys` for the status.
    pub fn store(&self, keys: Vec<KeyReport>) {
        lock(&self.reports).latest = Some(keys);
    }

    /// Keeps `keys` for the status, and tells the user of each problem once.
    pub fn store_and_notify(&self, keys: Vec<KeyReport>) {
        for problem in keys.iter().filter_map(|key| key.problem.as_ref()) {
            if lock(&self.reports).notified.insert(problem.clone()) {
                let _ = self.events.try_send(Event::Failed(problem.clone()));
            }
        }
        self.store(keys);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_problem_is_notified_once_however_often_the_keys_are_grabbed() {
        let (events, sent) = crossbeam_channel::unbounded();
        let reporter = Reporter::new(events);
        let bindings = [("Print".parse().unwrap(), Action::Shot)];
        for problem in ["taken", "taken", "missing", "taken"] {
            reporter.store_and_notify(KeyReport::all_failed(&bindings, problem));
            let latest = reporter.latest().unwrap();
            assert_eq!(latest[0].problem.as_deref(), Some(problem));
        }
        let notified = sent.try_iter().map(|event| match event {
            Event::Failed(problem) => problem,
            _ => panic!("another event than a failure"),
        });
        assert_eq!(Vec::from_iter(notified), ["taken", "missing"]);
    }
}
