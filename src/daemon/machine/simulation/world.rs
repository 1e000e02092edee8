//! All that is outside the machine: the user, the config file, the clock and the crashes.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use super::super::*;
use super::disk::Disk;
use super::threads::{Process, Work};
use super::witness::{Activity, Witness};
use super::{Random, Seen, note};
use crate::base::gate::Gate;
use crate::config::parse_config;
use crate::daemon::control::{Request, Switch};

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

#[derive(Clone)]
pub enum File {
    Valid(Box<Config>),
    Broken,
    Missing,
}

pub struct World<'a> {
    pub random: Random,
    pub configs: &'a [Config],
    pub seen: &'a mut Seen,
    pub now: Moment,
    pub machine: Option<Machine>,
    pub process: Process,
    pub witness: Witness,
    pub disk: Disk,
    pub saved: SavedState,
    pub file: File,
    /// The version of the token file.
    pub secret: u8,
    /// Since when the disk and the display have not answered.
    pub stalls: [Option<Instant>; 2],
    /// One step in this many fails; with zero, none does.
    pub failure_odds: u64,
}

impl<'a> World<'a> {
    pub fn new(seed: u64, configs: &'a [Config], seen: &'a mut Seen) -> Self {
        let mut random = Random(seed);
        let now = Moment {
            steady: Instant::now(),
            calendar: SystemTime::UNIX_EPOCH + Duration::from_secs(1_800_000_000),
        };
        Self {
            disk: Disk::new(&mut random, now.calendar),
            file: File::Valid(random.pick(configs).into()),
            failure_odds: random.pick(&[0, 3, 20]),
            random,
            configs,
            seen,
            now,
            machine: None,
            process: Process::default(),
            witness: Witness::default(),
            saved: SavedState::default(),
            secret: 0,
            stalls: [None; 2],
        }
    }

    pub fn make_a_move(&mut self) {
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
                self.witness.is_locked = !self.witness.is_locked && self.random.one_in(2);
                if self.witness.is_locked && self.is_any_task_busy() {
                    note(self.seen, "a lock while a task's thread is busy");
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
                    0 => File::Broken,
                    1 | 2 => File::Missing,
                    _ => File::Valid(self.random.pick(self.configs).into()),
                }
            }
            92..94 => self.end_a_run(),
            94..97 => self.disk.record(&mut self.random, self.now.calendar),
            97 => self.disk.disturb(&mut self.random),
            98 => match self.random.below(4) {
                0 => self.process.is_refused = true,
                1 => self.wait(Duration::from_secs(200)),
                _ => self.secret = self.secret.saturating_add(1),
            },
            _ => self.crash(),
        }
    }

    fn lock_state(&mut self) -> LockState {
        LockState {
            is_locked: self.witness.is_locked,
            watch: self.random.pick(&[LockWatch::Working, LockWatch::Retrying]),
        }
    }

    pub fn is_any_task_busy(&self) -> bool {
        Task::ALL.iter().any(|task| self.process.is_busy(*task))
    }

    fn crash(&mut self) {
        if self.witness.is_paused {
            note(self.seen, "a crash in a pause");
        }
        if self.saved.is_stopped.contains(&true) {
            note(self.seen, "a crash after a stop");
        }
        self.machine = None;
        self.witness.forget_questions();
    }

    fn launch(&mut self) {
        self.process = Process::default();
        self.process.gates.iter().for_each(Gate::close);
        let file = match self.file.clone() {
            File::Valid(config) => Some(*config),
            File::Missing => None,
            File::Broken => return,
        };
        let mut lock = self.lock_state();
        if self.saved.is_locked && lock.is_locked && lock.watch == LockWatch::Retrying {
            note(self.seen, "a start in a lock that D-Bus does not tell of");
            lock.is_locked = false;
            lock.watch = (self.random).pick(&[LockWatch::Retrying, LockWatch::Unavailable]);
        }
        let Ok(machine) = Machine::new(file.clone(), self.saved, lock, self.now) else {
            return note(self.seen, "a start finds no file, and had masks");
        };
        match file {
            Some(config) => self.witness.read(Arc::new(config)),
            None => {
                self.witness.check_masks(machine.config());
                self.witness.config = None;
            }
        }
        self.disk
            .set_policy(machine.config().retention, true, self.now.calendar);
        self.machine = Some(machine);
        self.wake();
    }

    fn command(&mut self) {
        self.wake();
        // The user decides by what they are told what a toggle means.
        let Some(machine) = &self.machine else { return };
        let before = machine.summary(self.now.calendar);
        let broadcast = |switch| Request::Broadcast { switch };
        let shot = Request::Shot {
            window: false,
            select: false,
        };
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
                broadcast(Switch::On),
                broadcast(Switch::Off),
                broadcast(Switch::Toggle),
            ]),
        };
        let is_wanted = before.is_wanted;
        let plain = match request {
            Request::Toggle if is_wanted[0] => Request::Stop,
            Request::Toggle => Request::Start,
            Request::TogglePause if before.is_paused => Request::Resume,
            Request::TogglePause => Request::Pause,
            Request::Broadcast {
                switch: Switch::Toggle,
            } if is_wanted[2] => broadcast(Switch::Off),
            other => other,
        };
        let is_refused = match plain {
            Request::Pause => !is_wanted.contains(&true) && !before.is_paused,
            Request::Stop
            | Request::Broadcast {
                switch: Switch::Off,
            } => false,
            _ => self.process.is_quitting,
        };
        let client = (!self.random.one_in(5)).then(|| self.witness.ask(request, self.now.steady));
        if plain == Request::Pause && self.is_any_task_busy() {
            note(self.seen, "a pause while a task's thread is busy");
        }
        if plain == Request::Pause && !is_refused {
            for work in &self.process.work {
                if let Work::OneOff(OneOff::Shot(_), _, _, permit) = work {
                    self.witness.must_revoke.push(permit.clone());
                }
            }
        }
        if !is_refused {
            self.witness.command(plain);
        }
        self.process.is_quitting |= plain == Request::Quit;
        self.handle(Event::Request(request, client));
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
            self.witness.check_answers(self.now.steady);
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
            is_refused: self.process.is_refused,
            stuck_for: stalled.map_or(Duration::ZERO, |since| self.now.steady - *since),
            ..Health::default()
        }
    }

    fn wake(&mut self) {
        self.handle(Event::Health(self.health()));
    }

    /// The witness may know of `event` already, so nothing is checked until the machine does too.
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
        let is_called_off = self.witness.must_revoke.drain(..).all(|it| it.is_revoked());
        assert!(is_called_off, "a screenshot or a deletion goes on");
        for (task, run) in Task::ALL.into_iter().zip(&self.process.runs) {
            if let Some(run) = run.as_ref().filter(|run| !run.permit.is_revoked()) {
                note(self.seen, "a task captures");
                let (task, config, secret) = (Some(task), &*run.config, run.secret);
                self.witness.check(&Activity {
                    task,
                    config,
                    secret,
                });
            }
        }
        for work in &self.process.work {
            if let Work::OneOff(OneOff::Shot(_), _, config, permit) = work
                && !permit.is_revoked()
            {
                self.witness.check_masks(config);
                assert!(!self.witness.is_locked, "a screenshot of a locked screen");
            }
        }
    }

    /// Mends everything, and expects all that is wanted to run and every request to be answered.
    pub fn recover(&mut self) {
        self.stalls = [None; 2];
        self.failure_odds = 0;
        self.file = File::Valid(self.random.pick(self.configs).into());
        self.witness.is_locked = false;
        let (is_locked, watch) = (false, LockWatch::Working);
        self.send(Event::Lock(LockState { is_locked, watch }));
        self.settle();
        if self.machine.is_none() {
            self.launch();
            self.send(Event::Lock(LockState { is_locked, watch }));
        }
        for request in [Request::Start, Request::Broadcast { switch: Switch::On }] {
            self.wake();
            self.witness.command(request);
            self.handle(Event::Request(request, None));
        }
        self.settle();
        let machine = self.machine.as_ref().unwrap();
        for (task, run) in Task::ALL.into_iter().zip(&self.process.runs) {
            let captures = run.as_ref().is_some_and(|run| !run.permit.is_revoked());
            assert_eq!(captures, machine.job(task).is_wanted(), "{task:?}");
            assert!(captures || task == Task::Replay, "{task:?} does not run");
        }
        assert!(!self.witness.is_waiting(), "a request has no answer");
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
