//! Stand-ins for the daemon's threads, which carry out effects at any time and with any result.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use super::super::*;
use super::note;
use super::witness;
use super::world::{File, World};
use crate::base::gate::{Gate, Permit};
use crate::web::CredentialsDigest;

/// What a thread has been given to do.
pub enum Work {
    Step(Task, Step, Permit),
    OneOff(OneOff, Option<Client>, Arc<Config>, Permit),
    Reload,
    Bind,
    Tidy(Vec<PathBuf>, bool, Permit, SystemTime),
}

/// A task between its start and its stop.
pub struct Run {
    pub config: Arc<Config>,
    pub permit: Permit,
    pub secret: Option<u8>,
    /// Why it has ended by itself.
    pub ending: Option<Cause>,
}

/// What a crash takes with it.
#[derive(Default)]
pub struct Process {
    pub gates: [Gate; 5],
    pub runs: [Option<Run>; 3],
    pub work: Vec<Work>,
    pub is_refused: bool,
    pub is_quitting: bool,
}

impl Process {
    pub fn gate(&self, gated: Gated) -> &Gate {
        &self.gates[match gated {
            Gated::Task(task) => task as usize,
            Gated::Shots => 3,
            Gated::Deletions => 4,
        }]
    }

    pub fn is_busy(&self, task: Task) -> bool {
        self.work
            .iter()
            .any(|work| matches!(work, Work::Step(of, ..) if *of == task))
    }
}

impl World<'_> {
    pub fn carry_out(&mut self, effect: Effect) {
        let process = &mut self.process;
        match effect {
            Effect::CloseGate(gated) => process.gate(gated).close(),
            Effect::OpenGate(gated) => process.gate(gated).open(),
            Effect::Step(task, step, config) => self.order_step(task, step, config),
            Effect::AllowDialog { .. } => process.is_refused = false,
            Effect::OneOff(kind, client, config) => {
                let is_shot = kind != OneOff::SaveReplay;
                assert!(
                    !(is_shot && self.witness.is_paused),
                    "a screenshot in a pause"
                );
                let permit = process.gate(Gated::Shots).permit();
                process
                    .work
                    .push(Work::OneOff(kind, client, config, permit));
            }
            Effect::Reload(_) => process.work.push(Work::Reload),
            Effect::Adopt(_) => process.work.push(Work::Bind),
            Effect::Tidy { delete, .. } => {
                assert!(
                    !process
                        .work
                        .iter()
                        .any(|work| matches!(work, Work::Tidy(..)))
                );
                let is_for_room = self.disk.check_order(&delete, self.now.calendar, self.seen);
                let permit = process.gate(Gated::Deletions).permit();
                process
                    .work
                    .push(Work::Tidy(delete, is_for_room, permit, self.now.calendar));
            }
            Effect::NotifyFailure(problem) if problem.contains("min-free") => {
                let last = self.disk.complained_at.replace(self.now.calendar);
                let hour = Duration::from_secs(3600);
                assert!(
                    last.is_none_or(|at| at + hour <= self.now.calendar),
                    "it is said again"
                );
            }
            Effect::Save(state) => self.saved = state,
            Effect::Answer(client, outcome) | Effect::AnswerBriefly(client, outcome) => {
                let request = self.witness.answered(&client, &outcome);
                if witness::is_urgent(request)
                    && self.stalls != [None; 2]
                    && self.is_any_task_busy()
                {
                    note(self.seen, "a quick answer while something hangs");
                }
            }
            Effect::Exit(..) => {
                assert!(
                    process.runs.iter().all(Option::is_none),
                    "a file is unfinished"
                );
                self.witness.is_stopped = [false; 3];
                self.witness.forget_questions();
                self.machine = None;
            }
            _ => {}
        }
    }

    fn order_step(&mut self, task: Task, step: Step, config: Arc<Config>) {
        assert!(!self.process.is_busy(task), "two steps at once");
        let permit = self.process.gate(Gated::Task(task)).permit();
        let run = &mut self.process.runs[task as usize];
        match (step, run.as_mut()) {
            (Step::Start { .. }, None) => {
                if permit.is_revoked() && self.witness.is_paused {
                    note(self.seen, "a broadcast starts in a pause");
                }
                assert!(task == Task::Broadcast || !permit.is_revoked());
                let secret = (task == Task::Broadcast).then_some(self.secret);
                *run = Some(Run {
                    config,
                    permit: permit.clone(),
                    secret,
                    ending: None,
                });
            }
            (Step::Resume, Some(run)) => run.permit = permit.clone(),
            (Step::Pause | Step::Stop, Some(run)) => assert!(run.permit.is_revoked()),
            _ => panic!("{step:?} does not fit what {task:?} is doing"),
        }
        // A start that is paused from the outset takes no picture, so nothing interrupts it.
        let permit = if permit.is_revoked() {
            Permit::default()
        } else {
            permit
        };
        self.process.work.push(Work::Step(task, step, permit));
    }

    pub fn end_a_run(&mut self) {
        let task = self.random.pick(&Task::ALL);
        let cause = self.random.pick(&[
            Cause::Disk,
            Cause::Display,
            Cause::Resized,
            Cause::WindowGone,
        ]);
        if !self.process.is_busy(task)
            && let Some(run) = &mut self.process.runs[task as usize]
        {
            run.ending = Some(cause);
            self.send(Event::Ended(task));
        }
    }

    pub fn finish_some_work(&mut self) {
        if self.process.work.is_empty() || self.machine.is_none() {
            return;
        }
        let place = self.random.below(self.process.work.len() as u64) as usize;
        let [disk, display] = self.stalls.map(|stall| stall.is_some());
        let hangs = match &self.process.work[place] {
            Work::Step(_, Step::Start { .. }, _) | Work::OneOff(..) => disk || display,
            Work::Step(Task::Record, ..) | Work::Reload | Work::Tidy(..) => disk,
            Work::Step(_, step, _) => display && *step == Step::Resume,
            Work::Bind => display,
        };
        if hangs {
            return;
        }
        let event = match self.process.work.swap_remove(place) {
            Work::Step(task, step, permit) => {
                Event::StepDone(task, self.finish_step(task, step, &permit))
            }
            Work::OneOff(kind, client, _, permit) => {
                if !permit.is_revoked() {
                    note(self.seen, "a screenshot");
                }
                Event::OneOffDone(
                    kind,
                    client,
                    self.random.pick(&[Ok(PathBuf::new()), Err(String::new())]),
                )
            }
            Work::Reload => Event::Reloaded(self.read_file().into()),
            Work::Bind => Event::HotkeysBound,
            Work::Tidy(mut delete, is_for_room, permit, ordered) => {
                if permit.is_revoked() && !delete.is_empty() {
                    note(self.seen, "a deletion that a reload calls off");
                    delete.clear();
                }
                let now = self.now.calendar;
                Event::Surveyed((self.disk).tidy(&delete, is_for_room, ordered, now, self.seen))
            }
        };
        self.send(event);
    }

    fn finish_step(&mut self, task: Task, step: Step, permit: &Permit) -> StepReport {
        let fails = self.failure_odds > 0 && self.random.one_in(self.failure_odds);
        let is_start = matches!(step, Step::Start { .. });
        let run = &mut self.process.runs[task as usize];
        let cause = match step {
            Step::Pause => None,
            Step::Stop => run
                .as_ref()
                .unwrap()
                .ending
                .or(fails.then_some(Cause::Disk)),
            _ if permit.is_revoked() && self.random.one_in(2) => Some(Cause::Interrupted),
            _ if self.process.is_refused => Some(Cause::Declined),
            _ => fails.then(|| {
                self.random
                    .pick(&[Cause::Disk, Cause::Display, Cause::Other])
            }),
        };
        let credentials = CredentialsDigest(Vec::from_iter(run.as_ref().unwrap().secret));
        if step == Step::Stop || is_start && cause.is_some() {
            *run = None;
        }
        if task == Task::Record && is_start && cause.is_some() && self.saved.is_paused {
            note(self.seen, "a start fails in a pause");
        }
        if cause == Some(Cause::WindowGone) {
            note(self.seen, "a window closes");
        }
        let problem = cause.map(|cause| Problem {
            cause,
            text: format!("{cause:?}"),
        });
        StepReport {
            credentials,
            problem,
            ..StepReport::default()
        }
    }

    fn read_file(&mut self) -> Reloaded {
        if self.witness.secret != self.secret && self.process.runs[2].is_some() {
            note(self.seen, "a reload changes the link");
        }
        self.witness.secret = self.secret;
        let config = match self.file.clone() {
            File::Valid(config) => Ok(Some(*config)),
            File::Broken => Err("line 1".to_owned()),
            File::Missing => {
                note(self.seen, "a reload finds no file");
                Ok(None)
            }
        };
        if let Ok(Some(new)) = &config
            && !self.process.is_quitting
        {
            if self
                .witness
                .config
                .as_ref()
                .is_some_and(|old| old.capture != new.capture)
            {
                note(self.seen, "a reload changes the masks");
            }
            if new.retention != self.disk.policy {
                // Deletions that the old rules have ordered must not happen now.
                for work in &self.process.work {
                    if let Work::Tidy(_, _, permit, _) = work {
                        self.witness.must_revoke.push(permit.clone());
                    }
                }
            }
            self.witness.read(Arc::new(new.clone()));
            self.disk
                .set_policy(new.retention, false, self.now.calendar);
        }
        let credentials = CredentialsDigest(vec![self.secret]);
        Reloaded {
            config,
            credentials,
        }
    }
}
