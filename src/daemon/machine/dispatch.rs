//! The machine's entry points: starting, handling an event, and asking when to wake it.

use std::time::{Duration, Instant};

use super::messages::{Effect, Event, Health, SavedState, Task};
use super::outbox::Outbox;
use super::pruner::Pruner;
use super::settings::{Settings, starting_config};
use super::state::{Machine, Pause, Phase, SETTLE_TIMEOUT, STUCK_AFTER, STUCK_MESSAGE};
use super::task_state::TaskState;
use super::waiters::Waiters;
use crate::base::clock::ClockReading;
use crate::config::Config;
use crate::desktop::screen_lock::{LockState, LockWatch};

/// How often the machine wants an [`Event::Health`] while anything is on or in progress.
const HEALTH_INTERVAL: Duration = Duration::from_secs(1);

impl Machine {
    /// A machine with the config from `file`, if there is one, that goes on from the state which
    /// the last daemon `saved`. The effects of starting come with those of the first event.
    pub fn new(
        file: Option<Config>,
        saved: SavedState,
        lock: LockState,
        now: ClockReading,
    ) -> Result<Self, &'static str> {
        let has_file = file.is_some();
        let config = starting_config(file, saved.has_masks)?;
        let mut out = Outbox::default();
        // The last daemon may have been killed before all of its state was on disk.
        out.push(Effect::Save(saved));
        let mut pause = Pause::No;
        if saved.is_paused {
            pause = Pause::Yes;
            let detail =
                "as it was before the daemon ended; \"deskreel ctl resume\" ends the pause";
            out.notify("Capture is still paused", detail);
        }
        let tasks = Task::ALL.map(|task| {
            let mut state = TaskState::default();
            match (task.is_automatic(&config), saved.is_stopped[task as usize]) {
                (true, true) => {
                    let why = "it had been stopped when the daemon ended unexpectedly";
                    out.notify(format!("{} stays off", task.name()), why);
                }
                (true, false) => state.switch_on_by_config(),
                (false, _) => {}
            }
            state
        });
        let mut machine = Self {
            pruner: Pruner::new(&config, now),
            settings: Settings::new(config.into(), has_file, now, &mut out),
            pause,
            lock: LockState {
                is_locked: false,
                watch: LockWatch::Unavailable,
            },
            is_lock_inherited: saved.is_locked,
            tasks,
            one_offs: 0,
            scrolling: None,
            health: Health::default(),
            phase: Phase::Starting(now.steady + SETTLE_TIMEOUT),
            work_began_at: now.steady,
            saved,
            waiters: Waiters::default(),
            out,
        };
        machine.handle_lock(lock, now);
        Ok(machine)
    }

    /// Takes in one event, and returns the effects to carry out, in their order.
    pub fn handle(&mut self, event: Event, now: ClockReading) -> Vec<Effect> {
        match event {
            Event::Request(request, client) => self.handle_request(request, client, now),
            Event::Lock(lock) => self.handle_lock(lock, now),
            Event::Health(health) => self.handle_health(health, now),
            Event::StepDone(task, report) => self.handle_step_done(task, report, now),
            Event::Ended(task) => self.task_mut(task).mark_outdated(),
            Event::OneOffDone(kind, client, result) => {
                self.handle_one_off_done(kind, client, result, now)
            }
            Event::ScrollingBegun => self.handle_scrolling_begun(),
            Event::ScrollingNews(news) => self.handle_scrolling_news(&news),
            Event::Reloaded(reloaded) => self.handle_reloaded(*reloaded, now),
            Event::HotkeysBound => self.settings.pending_bindings -= 1,
            Event::ArchiveScanned(scan) => self.pruner.handle_scan(scan, now, &mut self.out),
            Event::Failed(problem) => self.out.report_failure(&problem, now),
        }
        self.reconcile(now.steady);
        self.out.take()
    }

    /// When the machine needs its next event at the latest; `None` if no timer is running.
    pub fn next_wake(&self, now: Instant) -> Option<Instant> {
        let checks_health =
            self.is_any_wanted() || !self.is_settled() || !matches!(self.phase, Phase::Running);
        let starts = Task::ALL.map(|task| self.task(task).start_time(self.allowed(task), now));
        let others = [
            checks_health.then_some(now + HEALTH_INTERVAL),
            self.waiters.next_deadline(),
            self.pruner.due(now).filter(|_| !self.is_quitting()),
        ];
        starts.into_iter().chain(others).flatten().min()
    }

    fn handle_health(&mut self, health: Health, now: ClockReading) {
        if health.is_refused {
            self.stop_after_refusal(now);
        }
        if health.stuck_for > STUCK_AFTER && self.health.stuck_for <= STUCK_AFTER {
            self.out.report_failure(STUCK_MESSAGE, now);
        }
        self.pruner.set_current_file(health.file.as_ref());
        self.health = health;
    }
}
