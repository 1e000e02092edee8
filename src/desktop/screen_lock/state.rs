//! Combines what logind and the screen savers have reported into the state of the lock.

use serde::{Deserialize, Serialize};

/// Whether a lock would be noticed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LockWatch {
    Working,
    /// A bus or a service is there but does not answer, or has gone.
    Retrying,
    /// Nothing here tells of locks.
    Unavailable,
}

/// Whether the screen counts as locked, and how far that can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LockState {
    pub is_locked: bool,
    pub watch: LockWatch,
}

/// The services that can tell of a lock.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Service {
    /// On the system bus.
    Logind,
    /// All the screen savers on the session bus.
    Savers,
}

/// News from one [`Service`].
pub enum Report {
    Answer {
        /// `None` if no screen saver is there that knows.
        is_locked: Option<bool>,
        /// False if a screen saver hangs, or has gone while it was active.
        is_complete: bool,
    },
    /// The service or its bus cannot be reached.
    Failed,
}

/// The last word of each service. Both arrays are indexed by [`Service`].
pub struct Answers {
    is_locked: [Option<bool>; 2],
    /// Whether an answer is expected and has not come.
    is_overdue: [bool; 2],
}

impl Answers {
    /// Before either service has reported.
    pub fn new() -> Self {
        Self {
            is_locked: [None; 2],
            is_overdue: [true; 2],
        }
    }

    /// Takes in a report. After a failure, the service's last answer holds.
    pub fn update(&mut self, service: Service, report: Report) {
        let index = service as usize;
        self.is_overdue[index] = match report {
            Report::Answer {
                is_locked,
                is_complete,
            } => {
                self.is_locked[index] = is_locked;
                !is_complete
            }
            // A service that has never answered may just not exist on this desktop.
            Report::Failed => self.is_locked[index].is_some(),
        };
    }

    /// Whether `service` last said that the screen is locked; `None` if it has not said.
    pub fn of(&self, service: Service) -> Option<bool> {
        self.is_locked[service as usize]
    }

    /// The screen is locked if either service says so.
    pub fn state(&self) -> LockState {
        let watch = if self.is_overdue.contains(&true) {
            LockWatch::Retrying
        } else if self.is_locked == [None; 2] {
            LockWatch::Unavailable
        } else {
            LockWatch::Working
        };
        let is_locked = self.is_locked.contains(&Some(true));
        LockState { is_locked, watch }
    }
}

#[cfg(test)]
mod tests {
    use super::LockWatch::{Retrying, Unavailable, Working};
    use super::Report::Failed;
    use super::Service::{Logind, Savers};
    use super::*;

    fn complete(is_locked: Option<bool>) -> Report {
        Report::Answer {
            is_locked,
            is_complete: true,
        }
    }

    fn check<const N: usize>(steps: [(Service, Report, bool, LockWatch); N]) {
        let mut answers = Answers::new();
        for (step, (service, report, is_locked, watch)) in steps.into_iter().enumerate() {
            answers.update(service, report);
            assert_eq!(answers.state(), LockState { is_locked, watch }, "{step}");
        }
    }

    #[test]
    fn a_service_that_never_answered_is_not_missed() {
        check([
            (Logind, Failed, false, Retrying),
            (Savers, complete(None), false, Unavailable),
            (Savers, complete(Some(false)), false, Working),
        ]);
    }

    #[test]
    fn a_lock_holds_until_the_service_that_told_of_it_takes_it_back() {
        check([
            (Logind, complete(Some(true)), true, Retrying),
            (Savers, complete(Some(false)), true, Working),
            (Logind, Failed, true, Retrying),
            (Logind, complete(Some(false)), false, Working),
        ]);
    }

    #[test]
    fn an_answer_counts_while_another_saver_hangs() {
        let incomplete = Report::Answer {
            is_locked: Some(true),
            is_complete: false,
        };
        check([
            (Logind, complete(Some(false)), false, Retrying),
            (Savers, incomplete, true, Retrying),
            (Savers, complete(Some(true)), true, Working),
        ]);
    }
}
