//! All that is outside the machine: the user, the config file, the clock and the crashes.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use super::coverage::{Coverage, count};
use super::disk::Disk;
use super::expectations::Expectations;
use super::process::{Process, Work};
use super::random::Random;
use crate::base::clock::ClockReading;
use crate::base::gate::Gate;
use crate::config::{Config, parse_config};
use crate::daemon::machine::messages::*;
use crate::daemon::machine::state::Machine;
use crate::daemon::protocol::{Request, ShotOptions, Switch};
use crate::desktop::screen_lock::{LockState, LockWatch};

/// Config files with many mixtures of masks, automatic tasks and rules.
pub fn configs() -> Vec<Config> {
    let mut random = Random(0);
    let choices: [&[&str]; 9] = [
        &[
            "",
            "[capture]\nmask = '9x9+0+0'",
            "[capture]\nmask = ['9x9+0+0', '5x5+20+0']",
        ],
        &["[record]", "[record]\nautostart = true"],
        &["", "", "fps = 5"],
        &[
            "",
            "",
            "keep-for = '5d'",
            "keep-for = '10min'",
            "keep-for = '3m'",
        ],
        &["", "", "keep-size = '30MB'", "keep-size = '1.000MB'"],
        &[
            "",
            "min-free = '50MB'",
            "min-free = '20MB'",
            "min-free = '50.000MB'",
        ],
        &["", "[replay]\nlength = '5s'", "[replay]\nlength = '9s'"],
        &["[broadcast]", "[broadcast]\nautostart = true"],
        &["", "", "fps = 5"],
    ];
    let config = |_| {
        let text = choices.map(|lines| random.pick(lines)).join("\n");
        parse_config(&text, Path::new("/")).unwrap()
    };
    (0..200).map(config).collect()
}

/// What reading the config file would give.
#[derive(Clone)]
pub enum ConfigOnDisk {
    Valid(Box<Config>),
    Broken,
    Missing,
}

/// One run of the simulation.
pub struct Simulator<'a> {
    pub random: Random,
    pub configs: &'a [Config],
    pub coverage: &'a mut Coverage,
    pub now: ClockReading,
    /// `None` after a crash or an exit, until the next move starts a daemon.
    pub machine: Option<Machine>,
    pub process: Process,
    pub expected: Expectations,
    pub disk: Disk,
    pub saved: SavedState,
    pub file: ConfigOnDisk,
    /// The version of the token file.
    pub token_version: u8,
    /// Since when the disk and the display have not answered.
    pub stalls: [Option<Instant>; 2],
    /// One step in this many fails; with zero, none does.
    pub failure_odds: u64,
}

impl<'a> Simulator<'a> {
    /// A run in which no daemon has started yet.
    pub fn new(seed: u64, configs: &'a [Config], coverage: &'a mut Coverage) -> Self {
        let mut random = Random(seed);
        let now = ClockReading {
            steady: Instant::now(),
            calendar: SystemTime::UNIX_EPOCH + Duration::from_secs(1_800_000_000),
        };
        Self {
            disk: Disk::new(&mut random, now.calendar),
            file: ConfigOnDisk::Valid(random.pick(configs).into()),
            failure_odds: random.pick(&[0, 3, 20]),
            random,
            configs,
            coverage,
            now,
            machine: None,
            process: Process::default(),
            expected: Expectations::default(),
            saved: SavedState::default(),
            token_version: 0,
            stalls: [None; 2],
        }
    }

    /// Has one random thing happen.
    pub fn random_move(&mut self) {
        if self.machine.is_none() {
            self.launch();
        }
        match self.random.below(100) {
            0..45 => self.finish_some_work(),
            45..70 => self.command(),
            70..82 => {
                let millis = self.random.pick(&[1, 30, 300, 300, 2000, 2000, 15_000]);
                self.wait(Duration::from_millis(millis));
            }
            82..85 => {
                self.expected.is_locked = !self.expected.is_locked && self.random.one_in(2);
                if self.expected.is_locked && self.is_any_task_busy() {
                    count(self.coverage, "a lock while a task's thread is busy");
                }
                let lock = self.lock_state();
                self.send(Event::Lock(lock));
            }
            85..89 => {
                let stall = self.random.one_in(3).then_some(self.now.steady);
                self.stalls[self.random.below(2) as usize] = stall;
            }
            89..92 => {
                self.file = match self.random.below(8) {
                    0 => ConfigOnDisk::Broken,
                    1 | 2 => ConfigOnDisk::Missing,
                    _ => ConfigOnDisk::Valid(self.random.pick(self.configs).into()),
                }
            }
            92..94 => self.end_a_run(),
            94..97 => self.disk.record(&mut self.random, self.now.calendar),
            97 => self.disk.change_other_files(&mut self.random),
            98 => match self.random.below(4) {
                0 => self.process.is_refused = true,
                1 => self.wait(Duration::from_secs(200)),
                _ => self.token_version = self.token_version.saturating_add(1),
            },
            _ => self.crash(),
        }
    }

    fn lock_state(&mut self) -> LockState {
        LockState {
            is_locked: self.expected.is_locked,
            watch: self.random.pick(&[LockWatch::Working, LockWatch::Retrying]),
        }
    }

    /// Whether any task's thread is at a step.
    pub fn is_any_task_busy(&self) -> bool {
        Task::ALL.iter().any(|task| self.process.is_busy(*task))
    }

    fn crash(&mut self) {
        if self.expected.is_paused {
            count(self.coverage, "a crash in a pause");
        }
        if self.saved.is_stopped.contains(&true) {
            count(self.coverage, "a crash after a stop");
        }
        self.machine = None;
        self.expected.drop_pending();
    }

    fn launch(&mut self) {
        self.process = Process::default();
        self.process.gates.iter().for_each(Gate::close);
        let file = match self.file.clone() {
            ConfigOnDisk::Valid(config) => Some(*config),
            ConfigOnDisk::Missing => None,
            ConfigOnDisk::Broken => return,
        };
        let mut lock = self.lock_state();
        if self.saved.is_locked && lock.is_locked && lock.watch == LockWatch::Retrying {
            count(
                self.coverage,
                "a start in a lock that D-Bus does not tell of",
            );
            lock.is_locked = false;
            lock.watch = (self.random).pick(&[LockWatch::Retrying, LockWatch::Unavailable]);
        }
        let Ok(machine) = Machine::new(file.clone(), self.saved, lock, self.now) else {
            return count(self.coverage, "a start finds no file, and had masks");
        };
        match file {
            Some(config) => self.expected.note_config(Arc::new(config)),
            None => {
                self.expected.check_masks(machine.config());
                self.expected.config = None;
            }
        }
        self.disk
            .start_policy(machine.config().retention, self.now.calendar);
        self.machine = Some(machine);
        self.wake();
    }

    fn command(&mut self) {
        self.wake();
        // What a toggle should do follows from the status that the user sees.
        let Some(machine) = &self.machine else { return };
        let before = machine.summary(self.now.calendar);
        let broadcast = |switch| Request::Broadcast { switch };
        let shot = Request::Shot(ShotOptions {
            text: self.random.one_in(2),
            ..ShotOptions::default()
        });
        let scrolling = ShotOptions::default().scrolling();
        let tray_entry =
            (self.random).pick(&[Request::StartScrolling(scrolling), Request::FinishScrolling]);
        let scroll = (self.random).pick(&[
            Request::Shot(scrolling),
            Request::Shot(scrolling),
            tray_entry,
        ]);
        let request = match self.random.one_in(150) {
            true => Request::Quit,
            false => self.random.pick(&[
                Request::Status,
                Request::Start,
                Request::Stop,
                Request::Toggle,
                Request::Pause,
                Request::Resume,
                Request::TogglePause,
                Request::SaveReplay,
                Request::Reload,
                Request::Reload,
                shot,
                scroll,
                Request::Forget {
                    until: i64::MAX,
                    closes_segment: true,
                },
                broadcast(Switch::On),
                broadcast(Switch::Off),
                broadcast(Switch::Toggle),
            ]),
        };
        let is_wanted = before.is_wanted;
        let resolved = match request {
            Request::Toggle if is_wanted[0] => Request::Stop,
            Request::Toggle => Request::Start,
            Request::TogglePause if before.is_paused => Request::Resume,
            Request::TogglePause => Request::Pause,
            Request::Broadcast {
                switch: Switch::Toggle,
            } if is_wanted[2] => broadcast(Switch::Off),
            other => other,
        };
        let is_refused = match resolved {
            Request::Pause => {
                !is_wanted.contains(&true) && before.scrolling.is_none() && !before.is_paused
            }
            Request::Stop
            | Request::Broadcast {
                switch: Switch::Off,
            } => false,
            _ => self.process.is_quitting,
        };
        let client =
            (!self.random.one_in(5)).then(|| self.expected.expect_answer(request, self.now.steady));
        if resolved == Request::Pause && self.is_any_task_busy() {
            count(self.coverage, "a pause while a task's thread is busy");
        }
        if resolved == Request::Pause && !is_refused {
            for work in &self.process.work {
                if let Work::OneOff(OneOff::Shot(_), _, _, permit) = work {
                    self.expected.must_revoke.push(permit.clone());
                }
            }
        }
        if !is_refused {
            self.expected.note_command(resolved);
        }
        self.process.is_quitting |= resolved == Request::Quit;
        let must_end = before.scrolling.is_some()
            && [
                Request::Shot(scrolling),
                Request::FinishScrolling,
                Request::Quit,
            ]
            .contains(&request);
        if before.scrolling.is_some() && request == Request::Quit {
            count(self.coverage, "a quit ends a scrolling screenshot");
        }
        self.handle(Event::Request(request, client));
        assert!(
            !must_end || self.process.scrolling.is_told_to_end,
            "a scrolling screenshot goes on"
        );
    }

    /// Lets time pass, and wakes the machine whenever it has asked for that.
    fn wait(&mut self, time: Duration) {
        let end = self.now.steady + time;
        while self.now.steady < end {
            let wake = self
                .machine
                .as_ref()
                .and_then(|it| it.next_wake(self.now.steady));
            assert!(
                wake.is_none_or(|wake| wake > self.now.steady),
                "it never sleeps"
            );
            let step = wake.map_or(end, |wake| wake.min(end)) - self.now.steady;
            self.now.steady += step;
            self.now.calendar += step;
            self.expected.check_answers(self.now.steady);
            if wake == Some(self.now.steady) {
                self.wake();
            }
        }
    }

    fn health(&self) -> Health {
        let stalled = self
            .stalls
            .iter()
            .flatten()
            .min()
            .filter(|_| !self.process.work.is_empty());
        Health {
            replay_since: Some(SystemTime::UNIX_EPOCH),
            is_refused: self.process.is_refused,
            stuck_for: stalled.map_or(Duration::ZERO, |since| self.now.steady - *since),
            ..Health::default()
        }
    }

    fn wake(&mut self) {
        self.handle(Event::Health(self.health()));
    }

    /// Gives the machine the health and then `event`, as the runner does. The expectations may
    /// include `event` already, so nothing is checked between the two.
    pub fn send(&mut self, event: Event) {
        self.apply(Event::Health(self.health()));
        self.handle(event);
    }

    fn handle(&mut self, event: Event) {
        self.apply(event);
        if self.machine.is_some() {
            self.check_captures();
        }
    }

    fn apply(&mut self, event: Event) {
        let effects = self.machine.as_mut().map(|it| it.handle(event, self.now));
        for effect in effects.into_iter().flatten() {
            self.carry_out(effect);
        }
    }

    /// Whatever holds a valid permit may take a pixel or a sample at this very moment.
    fn check_captures(&mut self) {
        let is_cancelled = self
            .expected
            .must_revoke
            .drain(..)
            .all(|it| it.is_revoked());
        assert!(is_cancelled, "a screenshot or a deletion goes on");
        let scrolling = (self.process.work.iter())
            .filter(|work| matches!(work, Work::OneOff(kind, ..) if kind.is_scrolling()));
        let shown = self.machine.as_ref().and_then(|it| it.scrolling);
        assert_eq!(
            scrolling.count(),
            usize::from(shown.is_some()),
            "the status is wrong"
        );
        for (task, run) in Task::ALL.into_iter().zip(&self.process.runs) {
            if let Some(run) = run.as_ref().filter(|run| !run.permit.is_revoked()) {
                count(self.coverage, "a task captures");
                self.expected.check_capture(task, run);
            }
        }
        for work in &self.process.work {
            if let Work::OneOff(OneOff::Shot(_), _, config, permit) = work
                && !permit.is_revoked()
            {
                self.expected.check_masks(config);
                assert!(!self.expected.is_locked, "a screenshot of a locked screen");
            }
        }
    }

    /// Ends every fault, and expects all that is wanted to run and every request to be answered.
    pub fn recover(&mut self) {
        self.stalls = [None; 2];
        self.failure_odds = 0;
        self.file = ConfigOnDisk::Valid(self.random.pick(self.configs).into());
        self.expected.is_locked = false;
        let unlocked = LockState {
            is_locked: false,
            watch: LockWatch::Working,
        };
        self.send(Event::Lock(unlocked));
        self.send(Event::Request(Request::FinishScrolling, None));
        self.settle();
        if self.machine.is_none() {
            self.launch();
            self.send(Event::Lock(unlocked));
        }
        for request in [Request::Start, Request::Broadcast { switch: Switch::On }] {
            self.wake();
            self.expected.note_command(request);
            self.handle(Event::Request(request, None));
        }
        self.settle();
        let machine = self.machine.as_ref().unwrap();
        for (task, run) in Task::ALL.into_iter().zip(&self.process.runs) {
            let captures = run.as_ref().is_some_and(|run| !run.permit.is_revoked());
            assert_eq!(captures, machine.task(task).is_wanted(), "{task:?}");
            assert!(captures || task == Task::Replay, "{task:?} does not run");
        }
        assert!(!self.expected.is_waiting(), "a request has no answer");
        self.disk.check_rules_hold(self.now.calendar);
    }

    fn settle(&mut self) {
        for _ in 0..8 {
            self.wait(Duration::from_secs(10));
            while !self.process.work.is_empty() && self.machine.is_some() {
                self.finish_some_work();
            }
        }
    }
}
