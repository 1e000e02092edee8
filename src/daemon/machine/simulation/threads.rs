//! Stand-ins for the daemon's threads, which carry out effects at any time and with any result.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use super::coverage::count;
use super::expectations;
use super::process::{Deletions, Run, Scrolling, Work};
use super::simulator::{ConfigOnDisk, Simulator};
use crate::base::gate::Permit;
use crate::config::Config;
use crate::daemon::machine::messages::*;
use crate::shot::scroll::News;
use crate::web::CredentialsDigest;

const SCREEN_TEXT: &str = "what the screen says\n";

impl Simulator<'_> {
    /// Does what the runner would do, and checks that the effect is allowed now.
    pub fn carry_out(&mut self, effect: Effect) {
        let process = &mut self.process;
        match effect {
            Effect::CloseGate(gated) => process.gate(gated).close(),
            Effect::OpenGate(gated) => process.gate(gated).open(),
            Effect::Step(task, step, config) => self.begin_step(task, step, config),
            Effect::AllowDialog(_) => process.is_refused = false,
            Effect::OneOff(kind, client, config) => {
                let is_shot = kind != OneOff::SaveReplay;
                assert!(
                    !(is_shot && self.expected.is_paused),
                    "a screenshot in a pause"
                );
                if kind.is_scrolling() {
                    process.scrolling = Scrolling::default();
                }
                let permit = process.gate(Gated::Shots).permit();
                process
                    .work
                    .push(Work::OneOff(kind, client, config, permit));
            }
            Effect::EndScrolling => process.scrolling.is_told_to_end = true,
            Effect::Reload(_) => process.work.push(Work::Reload),
            Effect::ApplyConfig(_) => process.work.push(Work::Bind),
            Effect::DeleteAndScan { delete, .. } => {
                assert!(
                    !process
                        .work
                        .iter()
                        .any(|work| matches!(work, Work::DeleteAndScan(..)))
                );
                let is_for_room =
                    self.disk
                        .check_deletions(&delete, self.now.calendar, self.coverage);
                let permit = process.gate(Gated::Deletions).permit();
                let deletions = Deletions {
                    paths: delete,
                    is_for_room,
                    ordered_at: self.now.calendar,
                };
                process.work.push(Work::DeleteAndScan(deletions, permit));
            }
            Effect::NotifyFailure(problem) if problem.contains("min-free") => {
                let last = self.disk.min_free_notified_at.replace(self.now.calendar);
                let hour = Duration::from_secs(3600);
                assert!(
                    last.is_none_or(|at| at + hour <= self.now.calendar),
                    "min-free is notified again"
                );
            }
            Effect::Save(state) => self.saved = state,
            Effect::Answer(client, outcome) | Effect::AnswerWithoutStatus(client, outcome) => {
                let request = self.expected.note_answer(&client, &outcome);
                if expectations::must_be_quick(request)
                    && self.stalls != [None; 2]
                    && self.is_any_task_busy()
                {
                    count(self.coverage, "a quick answer while something hangs");
                }
            }
            Effect::AnswerWithText(client, text) => {
                assert_eq!(text, SCREEN_TEXT);
                self.expected.note_answer(&client, &Ok(None));
            }
            Effect::Exit(..) => {
                assert!(
                    process.runs.iter().all(Option::is_none),
                    "a file is unfinished"
                );
                self.expected.is_stopped = [false; 3];
                self.expected.drop_pending();
                self.machine = None;
            }
            _ => {}
        }
    }

    fn begin_step(&mut self, task: Task, step: Step, config: Arc<Config>) {
        assert!(!self.process.is_busy(task), "two steps at once");
        let permit = self.process.gate(Gated::Task(task)).permit();
        let run = &mut self.process.runs[task as usize];
        match (step, run.as_mut()) {
            (Step::Start { .. }, None) => {
                if permit.is_revoked() && self.expected.is_paused {
                    count(self.coverage, "a broadcast starts in a pause");
                }
                assert!(task == Task::Broadcast || !permit.is_revoked());
                let token_version = (task == Task::Broadcast).then_some(self.token_version);
                *run = Some(Run {
                    config,
                    permit: permit.clone(),
                    token_version,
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

    /// Has a random task end by itself, if it runs.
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

    /// Ends a random piece of work, unless it hangs with the disk or the display.
    pub fn finish_some_work(&mut self) {
        if self.process.work.is_empty() || self.machine.is_none() {
            return;
        }
        let place = self.random.below(self.process.work.len() as u64) as usize;
        let [disk, display] = self.stalls.map(|stall| stall.is_some());
        let hangs = match &self.process.work[place] {
            Work::Step(_, Step::Start { .. }, _) | Work::OneOff(..) => disk || display,
            Work::Step(Task::Record, ..) | Work::Reload | Work::DeleteAndScan(..) => disk,
            Work::Step(_, step, _) => display && *step == Step::Resume,
            Work::Bind => display,
        };
        if hangs {
            return;
        }
        if let Work::OneOff(kind, _, _, permit) = &self.process.work[place]
            && kind.is_scrolling()
            && let Some(event) = self.go_on_scrolling(permit.is_revoked())
        {
            return self.send(event);
        }
        let event = match self.process.work.swap_remove(place) {
            Work::Step(task, step, permit) => {
                Event::StepDone(task, self.finish_step(task, step, &permit))
            }
            Work::OneOff(kind, client, _, permit) => {
                if !permit.is_revoked() {
                    count(self.coverage, "a screenshot");
                }
                let made = match kind {
                    OneOff::Shot(shot) if shot.kind == ShotKind::Text => Made::Text {
                        text: SCREEN_TEXT.to_owned(),
                        is_copied: shot.is_for_clipboard,
                    },
                    _ => Made::File(PathBuf::new()),
                };
                Event::OneOffDone(
                    kind,
                    client,
                    self.random.pick(&[Ok(made), Err(String::new())]),
                )
            }
            Work::Reload => Event::Reloaded(self.read_file().into()),
            Work::Bind => Event::HotkeysBound,
            Work::DeleteAndScan(mut deletions, permit) => {
                if permit.is_revoked() && !deletions.paths.is_empty() {
                    count(self.coverage, "a deletion that a reload calls off");
                    deletions.paths.clear();
                }
                let now = self.now.calendar;
                Event::ArchiveScanned((self.disk).delete_and_scan(&deletions, now, self.coverage))
            }
        };
        self.send(event);
    }

    /// What the scrolling screenshot reports next; `None` if it ends.
    fn go_on_scrolling(&mut self, is_revoked: bool) -> Option<Event> {
        let scrolling = &mut self.process.scrolling;
        if is_revoked {
            count(self.coverage, "a closed gate ends a scrolling screenshot");
            return None;
        }
        if self.random.one_in(20) {
            return None;
        }
        if !std::mem::replace(&mut scrolling.has_begun, true) {
            return Some(Event::ScrollingBegun);
        }
        if scrolling.is_told_to_end {
            count(self.coverage, "a request ends a scrolling screenshot");
            return None;
        }
        Some(Event::ScrollingNews(
            self.random.pick(&[News::Lost, News::Found]),
        ))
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
        let credentials = CredentialsDigest(Vec::from_iter(run.as_ref().unwrap().token_version));
        if step == Step::Stop || is_start && cause.is_some() {
            *run = None;
        }
        if task == Task::Record && is_start && cause.is_some() && self.saved.is_paused {
            count(self.coverage, "a start fails in a pause");
        }
        if cause == Some(Cause::WindowGone) {
            count(self.coverage, "a window closes");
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
        if self.expected.token_version != self.token_version && self.process.runs[2].is_some() {
            count(self.coverage, "a reload changes the link");
        }
        self.expected.token_version = self.token_version;
        let config = match self.file.clone() {
            ConfigOnDisk::Valid(config) => Ok(Some(*config)),
            ConfigOnDisk::Broken => Err("line 1".to_owned()),
            ConfigOnDisk::Missing => {
                count(self.coverage, "a reload finds no file");
                Ok(None)
            }
        };
        if let Ok(Some(new)) = &config
            && !self.process.is_quitting
        {
            if self
                .expected
                .config
                .as_ref()
                .is_some_and(|old| old.capture != new.capture)
            {
                count(self.coverage, "a reload changes the masks");
            }
            if new.retention != self.disk.policy {
                // Deletions that the old rules have ordered must not happen now.
                for work in &self.process.work {
                    if let Work::DeleteAndScan(_, permit) = work {
                        self.expected.must_revoke.push(permit.clone());
                    }
                }
            }
            self.expected.note_config(Arc::new(new.clone()));
            self.disk.reload_policy(new.retention, self.now.calendar);
        }
        let credentials = CredentialsDigest(vec![self.token_version]);
        Reloaded {
            config,
            credentials,
        }
    }
}
