//! The daemon's core: a pure state machine. Events and the time go in, and effects come out.
//!
//! It knows what is *wanted*, and after every event orders whatever brings the *running* nearer
//! to that. Starting again after a failure is no special case. It reads no clock, file or display,
//! so nothing can hold it up, and `simulation` can drive it through a million events.

mod job;
mod messages;
mod outbox;
mod pruner;
mod reload;
mod requests;
mod retry;
#[cfg(test)]
mod simulation;
mod steps;
mod summary;
mod waiters;

use std::sync::Arc;
use std::time::{Duration, Instant};

pub use messages::*;
pub use summary::{State, Summary};

use crate::config::Config;
use crate::desktop::screen_lock::{LockState, LockWatch};
use crate::record::Moment;
use job::{Job, Leave};
use outbox::Outbox;
use pruner::Pruner;
use reload::Settings;
use waiters::{Goal, Waiters};

/// The longest that `status`, `pause` and `broadcast off` wait for another thread.
const AT_ONCE: Duration = Duration::from_millis(500);
/// The longest that the start, `resume` and `reload` wait for the outputs to follow.
const SETTLING: Duration = Duration::from_secs(6);
/// How often to look at the health of what is running.
const TICK: Duration = Duration::from_secs(1);
/// A thread that has not moved for this long is reported.
const STUCK: Duration = Duration::from_secs(10);
const STUCK_TEXT: &str = "the display or the disk has stopped answering";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Pause {
    No,
    Yes,
    /// A command to record is being tried. The other tasks wait to see if it works.
    EndsIfRecording,
}

enum Life {
    /// Until it has settled, or until this time.
    Starting(Instant),
    Running,
    Quitting {
        since: Instant,
        clients: Vec<Client>,
        outcome: Outcome,
    },
}

pub struct Machine {
    settings: Settings,
    pause: Pause,
    lock: LockState,
    /// Whether the last daemon left the session locked, and D-Bus has not said since.
    is_lock_inherited: bool,
    /// By [`Task`].
    jobs: [Job; 3],
    /// The screenshots and saves in progress.
    one_offs: usize,
    pruner: Pruner,
    health: Health,
    life: Life,
    /// When a step or a reload was last ordered.
    ordered_at: Instant,
    saved: SavedState,
    waiters: Waiters,
    out: Outbox,
}

/// The config to start with: that of the `file`, or if there is none, the defaults.
pub fn starting_config(file: Option<Config>, saved: SavedState) -> Result<Config, &'static str> {
    match file {
        None if saved.has_masks => Err(
            "it is missing, and it had masks or hidden windows when the daemon last ran; put it \
             back, or save an empty file there to go without them",
        ),
        file => Ok(file.unwrap_or_else(Config::defaults)),
    }
}

impl Machine {
    /// The first event brings the effects of starting.
    pub fn new(
        file: Option<Config>,
        saved: SavedState,
        lock: LockState,
        now: Moment,
    ) -> Result<Self, &'static str> {
        let has_file = file.is_some();
        let config = Arc::new(starting_config(file, saved)?);
        let mut out = Outbox::default();
        // The last daemon may have been killed before its disk had the state.
        out.push(Effect::Save(saved));
        if saved.is_paused {
            let cure = "as it was before the daemon ended; \"deskreel ctl resume\" ends the pause";
            out.notify("Capture is still paused", cure);
        }
        let jobs = Task::ALL.map(|task| {
            let (is_automatic, is_stopped) =
                (task.is_automatic(&config), saved.is_stopped[task as usize]);
            if is_automatic && is_stopped {
                let why = "it had been stopped when the daemon ended unexpectedly";
                out.notify(format!("{} stays off", task.name()), why);
            }
            Job::new(is_automatic && !is_stopped)
        });
        let mut machine = Self {
            pruner: Pruner::new(&config, now),
            settings: Settings::new(config, has_file, now, &mut out),
            pause: if saved.is_paused {
                Pause::Yes
            } else {
                Pause::No
            },
            lock: LockState {
                is_locked: false,
                watch: LockWatch::Unavailable,
            },
            is_lock_inherited: saved.is_locked,
            jobs,
            one_offs: 0,
            health: Health::default(),
            life: Life::Starting(now.steady + SETTLING),
            ordered_at: now.steady,
            saved,
            waiters: Waiters::default(),
            out,
        };
        machine.handle_lock(lock, now);
        Ok(machine)
    }

    pub fn config(&self) -> &Arc<Config> {
        self.settings.config()
    }

    pub fn handle(&mut self, event: Event, now: Moment) -> Vec<Effect> {
        match event {
            Event::Request(request, client) => self.handle_request(request, client, now),
            Event::Lock(lock) => self.handle_lock(lock, now),
            Event::Health(health) => self.handle_health(health, now),
            Event::StepDone(task, report) => self.handle_step_done(task, report, now),
            Event::Ended(task) => self.job_mut(task).outdate(),
            Event::OneOffDone(kind, client, result) => {
                self.handle_one_off_done(kind, client, result, now)
            }
            Event::Reloaded(reloaded) => self.handle_reloaded(*reloaded, now),
            Event::HotkeysBound => self.settings.hotkeys_bound(),
            Event::Surveyed(survey) => self.pruner.surveyed(survey, now, &mut self.out),
            Event::Failed(problem) => self.out.fail(&problem, now),
        }
        self.reconcile(now.steady);
        self.answer_waiters(now.steady);
        self.advance_life(now);
        self.out.take()
    }

    /// When it needs an event at the latest, if ever.
    pub fn next_wake(&self, now: Instant) -> Option<Instant> {
        let is_watching =
            self.is_active() || !self.is_settled() || !matches!(self.life, Life::Running);
        let starts = Task::ALL.map(|task| self.job(task).start_time(self.leave(task), now));
        let others = [
            is_watching.then_some(now + TICK),
            self.waiters.next_deadline(),
            self.pruner.due(now).filter(|_| !self.is_quitting()),
        ];
        starts.into_iter().chain(others).flatten().min()
    }

    fn job(&self, task: Task) -> &Job {
        &self.jobs[task as usize]
    }

    fn job_mut(&mut self, task: Task) -> &mut Job {
        &mut self.jobs[task as usize]
    }

    fn is_active(&self) -> bool {
        self.jobs.iter().any(Job::is_wanted)
    }

    fn is_quitting(&self) -> bool {
        matches!(self.life, Life::Quitting { .. })
    }

    fn is_settled(&self) -> bool {
        let is_stepping = self.jobs.iter().any(|job| job.step().is_some());
        !is_stepping && !self.settings.is_busy()
    }

    fn leave(&self, task: Task) -> Leave {
        let is_paused = match self.pause {
            Pause::No => false,
            Pause::EndsIfRecording => task != Task::Record,
            Pause::Yes => true,
        };
        let is_locked = self.lock.is_locked;
        if !is_locked && !is_paused {
            Leave::Capture
        } else if task == Task::Broadcast && (!is_locked || self.job(task).is_trial()) {
            // So that there is a link to give out.
            Leave::StartPaused
        } else {
            Leave::Nothing
        }
    }

    fn handle_lock(&mut self, mut lock: LockState, now: Moment) {
        self.is_lock_inherited &= !lock.is_locked && lock.watch != LockWatch::Working;
        if self.is_lock_inherited {
            (lock.is_locked, lock.watch) = (true, LockWatch::Retrying);
        }
        if lock.is_locked {
            self.out.push(Effect::CloseGate(Gated::Shots));
        }
        if lock.is_locked != self.lock.is_locked {
            let state = if lock.is_locked {
                "locked; capture pauses"
            } else {
                "unlocked"
            };
            self.out
                .push(Effect::Log(format!("The session is {state}")));
        }
        let was_retrying = std::mem::replace(&mut self.lock, lock).watch == LockWatch::Retrying;
        match lock.watch {
            LockWatch::Retrying if !was_retrying => {
                let problem = match lock.is_locked {
                    true => {
                        "D-Bus does not answer, or a screen saver has gone, so the screen still counts as locked; if it is not, quit the daemon and start it again"
                    }
                    false => {
                        "D-Bus does not answer, so a screen lock may not pause capture; it is asked again until it does"
                    }
                };
                self.out.fail(problem, now);
            }
            LockWatch::Working if was_retrying => {
                self.out
                    .push(Effect::Log("Screen locks are noticed again".to_owned()));
            }
            _ => {}
        }
    }

    fn handle_health(&mut self, health: Health, now: Moment) {
        if health.is_refused {
            self.heed_refusal(now);
        }
        if health.stuck_for > STUCK && self.health.stuck_for <= STUCK {
            self.out.fail(STUCK_TEXT, now);
        }
        self.pruner.follow(health.file.as_ref());
        self.health = health;
    }

    /// Orders what brings each task nearer to what is wanted of it.
    fn reconcile(&mut self, now: Instant) {
        for task in Task::ALL {
            // A start that has to wait for a pause or a lock to end has succeeded as far as it can.
            if self.leave(task) == Leave::Nothing {
                self.job_mut(task).end_trial();
            }
            let (leave, gate) = (self.leave(task), Gated::Task(task));
            if self.job_mut(task).close_gate(leave) {
                self.out.push(Effect::CloseGate(gate));
            }
            if let Some((step, opens_gate)) = self.job_mut(task).begin_step(leave, now) {
                if opens_gate {
                    self.out.push(Effect::OpenGate(gate));
                }
                self.out
                    .push(Effect::Step(task, step, self.config().clone()));
                self.ordered_at = now;
            }
            // The recording comes first, so the other tasks go by what became of it.
            if task == Task::Record && self.pause == Pause::EndsIfRecording {
                let record = self.job(task);
                if !record.is_wanted() {
                    self.pause = Pause::Yes;
                } else if self.lock.is_locked || record.is_running() && record.step().is_none() {
                    self.set_paused(false);
                }
            }
        }
        if !self.is_quitting() {
            self.pruner.begin_if_due(now, &mut self.out);
        }
        let is_stopped =
            Task::ALL.map(|task| task.is_automatic(self.config()) && !self.job(task).is_wanted());
        self.save(is_stopped);
    }

    fn set_paused(&mut self, is_paused: bool) {
        let new = if is_paused { Pause::Yes } else { Pause::No };
        if is_paused {
            self.out.push(Effect::CloseGate(Gated::Shots));
        }
        let was_paused = std::mem::replace(&mut self.pause, new) != Pause::No;
        if was_paused != is_paused {
            let headline = if is_paused {
                "Capture paused"
            } else {
                "Capture resumed"
            };
            self.out.notify(headline, "");
        }
    }

    fn save(&mut self, is_stopped: [bool; 3]) {
        let state = SavedState {
            is_paused: self.pause != Pause::No,
            is_locked: self.lock.is_locked,
            has_masks: self.config().has_masks(),
            is_stopped,
        };
        if std::mem::replace(&mut self.saved, state) != state {
            self.out.push(Effect::Save(state));
        }
    }

    fn answer_waiters(&mut self, now: Instant) {
        for task in Task::ALL {
            let job = self.job(task);
            let is_held = self.leave(task) == Leave::Nothing;
            let outcome = if !job.is_wanted() {
                Err("it was stopped before it began".to_owned())
            } else if is_held || job.is_running() && job.step().is_none() {
                Ok(self
                    .health
                    .file
                    .clone()
                    .filter(|_| task == Task::Record && job.is_running()))
            } else {
                continue;
            };
            self.waiters
                .answer(Goal::Started(task), &outcome, &mut self.out);
        }
        if self.job(Task::Broadcast).step() != Some(Step::Pause) {
            self.waiters
                .answer(Goal::BroadcastPaused, &Ok(None), &mut self.out);
        }
        if self.is_settled() {
            self.waiters.answer(Goal::Settled, &Ok(None), &mut self.out);
        }
        self.waiters.answer_overdue(now, &mut self.out);
    }

    fn advance_life(&mut self, now: Moment) {
        let (is_settled, is_off) = (self.is_settled(), self.jobs.iter().all(Job::is_off));
        match &mut self.life {
            Life::Starting(limit) if is_settled || *limit <= now.steady => {
                self.life = Life::Running;
                self.out.push(Effect::Ready);
            }
            Life::Quitting {
                since,
                clients,
                outcome,
            } if is_off && (self.one_offs == 0 || now.steady - *since >= STUCK) => {
                let exit = Effect::Exit(std::mem::take(clients), outcome.clone());
                self.out.push(exit);
                // After an orderly end, the config decides what starts, and a lock that nothing
                // confirms is over.
                self.lock.is_locked &= self.lock.watch == LockWatch::Working;
                self.save([false; 3]);
            }
            _ => {}
        }
    }
}
