//! What each request does, and what its answer waits for.

use std::time::{Duration, Instant, SystemTime};

use super::messages::{Client, Effect, Gated, Made, OneOff, TargetSearch, Task};
use super::state::{Machine, Pause, Phase, SETTLE_TIMEOUT};
use super::task_state::TaskState;
use super::waiters::Goal;
use crate::archive::Millis;
use crate::base::clock::ClockReading;
use crate::base::text::count;
use crate::daemon::protocol::{Request, Switch};

/// The longest that `status`, `pause` and `broadcast off` wait for another thread.
const QUICK_ANSWER_TIMEOUT: Duration = Duration::from_millis(500);
/// How many screenshots and saves may be in progress. Each has a thread, which a disk may hang.
const MAX_ONE_OFFS: usize = 32;

impl Machine {
    /// Puts `request` in force, and answers `client` now or once the work is done.
    pub(super) fn handle_request(
        &mut self,
        request: Request,
        client: Option<Client>,
        now: ClockReading,
    ) {
        if request != Request::Status {
            self.out.forget_failures();
        }
        let quick_deadline = Some(now.steady + QUICK_ANSWER_TIMEOUT);
        let (goal, deadline) = match self.resolve_toggle(request) {
            // A step that has only just begun is waited for, so that its result shows.
            Request::Status => (
                Goal::Settled,
                Some(self.work_began_at + QUICK_ANSWER_TIMEOUT),
            ),
            Request::Stop => return self.stop(Task::Record, client, None),
            Request::Broadcast {
                switch: Switch::Off,
            } => return self.stop(Task::Broadcast, client, quick_deadline),
            Request::Pause
                if !self.is_any_wanted() && self.scrolling.is_none() && self.pause == Pause::No =>
            {
                let problem = "there is nothing to pause; \"deskreel ctl start\" starts recording";
                return self.refuse(client, problem, now);
            }
            Request::Pause => {
                self.pause_capture();
                (Goal::BroadcastPaused, quick_deadline)
            }
            Request::Quit => return self.quit(client, now),
            Request::Forget {
                until,
                closes_segment,
            } => return self.forget(until, closes_segment, client),
            Request::FinishScrolling => return self.finish_scrolling(client, now),
            _ if self.is_quitting() => return self.refuse(client, "the daemon is ending", now),
            Request::Resume | Request::TogglePause => {
                self.resume_capture();
                (Goal::Settled, Some(now.steady + SETTLE_TIMEOUT))
            }
            Request::Start | Request::Toggle => {
                self.start(Task::Record);
                if self.pause != Pause::No {
                    self.pause = Pause::EndsIfRecording;
                }
                (Goal::Started(Task::Record), None)
            }
            Request::Broadcast { .. } => {
                self.start(Task::Broadcast);
                (Goal::Started(Task::Broadcast), None)
            }
            Request::Reload => (self.begin_reload(now), None),
            Request::Shot(options) => {
                return self.begin_one_off(OneOff::Shot(options.into()), client, now);
            }
            Request::StartScrolling(options) => return self.start_scrolling(options, client, now),
            Request::SaveReplay => return self.begin_one_off(OneOff::SaveReplay, client, now),
        };
        self.waiters.add(client, goal, deadline, &mut self.out);
    }

    /// Turns a toggle that switches something off or pauses into that request. Any toggle that is
    /// left switches on or resumes.
    fn resolve_toggle(&self, request: Request) -> Request {
        match request {
            Request::Toggle if self.task(Task::Record).is_wanted() => Request::Stop,
            Request::TogglePause if self.pause != Pause::Yes => Request::Pause,
            Request::Broadcast {
                switch: Switch::Toggle,
            } if self.task(Task::Broadcast).is_wanted() => Request::Broadcast {
                switch: Switch::Off,
            },
            Request::Shot(options) if options.scroll => match self.scrolling {
                Some(_) => Request::FinishScrolling,
                None => Request::StartScrolling(options),
            },
            other => other,
        }
    }

    /// Tells the user and the client that a request cannot be carried out.
    pub(super) fn refuse(&mut self, client: Option<Client>, problem: &str, now: ClockReading) {
        self.out.report_failure(problem, now);
        self.out.answer(client, Err(problem.to_owned()));
    }

    fn start(&mut self, task: Task) {
        self.allow_dialog(match self.tasks.iter().any(TaskState::is_running) {
            true => TargetSearch::Keep,
            false => TargetSearch::Repeat,
        });
        self.task_mut(task).switch_on_by_command();
    }

    fn stop(&mut self, task: Task, client: Option<Client>, deadline: Option<Instant>) {
        self.switch_off(task);
        match self.task(task).is_off() {
            true => self.out.answer(client, Ok(None)),
            false => self
                .waiters
                .add(client, Goal::Stopped(task), deadline, &mut self.out),
        }
    }

    /// Drops all that the daemon holds from before `until`. A task that starts anew has a new
    /// encoder, whose cache knows nothing of that time.
    fn forget(&mut self, until: Millis, closes_segment: bool, client: Option<Client>) {
        let until = SystemTime::UNIX_EPOCH.checked_add(Duration::from_millis(until.max(0) as u64));
        let reaches = |since| until.is_none_or(|until| since < until);
        if self.health.replay_since.is_some_and(reaches) {
            self.task_mut(Task::Replay).mark_outdated();
            self.out.push(Effect::ClearReplay);
        }
        if closes_segment && !self.task(Task::Record).is_off() {
            self.task_mut(Task::Record).mark_outdated();
            (self.waiters).add(client, Goal::Stopped(Task::Record), None, &mut self.out);
        } else {
            self.out.answer(client, Ok(None));
        }
    }

    fn quit(&mut self, client: Option<Client>, now: ClockReading) {
        match &mut self.phase {
            Phase::Quitting { clients, .. } => {
                if let Some(client) = client {
                    clients.push(client);
                }
            }
            phase => {
                *phase = Phase::Quitting {
                    since: now.steady,
                    clients: Vec::from_iter(client),
                    outcome: Ok(None),
                };
                self.out.push(Effect::Stopping);
            }
        }
        for task in Task::ALL {
            self.switch_off(task);
        }
        self.end_scrolling();
    }

    /// Has a thread take a screenshot or save the replay, unless that is not allowed now.
    pub(super) fn begin_one_off(
        &mut self,
        kind: OneOff,
        client: Option<Client>,
        now: ClockReading,
    ) {
        let is_shot = kind != OneOff::SaveReplay;
        let refusal = if self.one_offs >= MAX_ONE_OFFS {
            Some("too many are in progress")
        } else if is_shot && self.lock.is_locked {
            Some("the screen is locked")
        } else if is_shot && self.pause != Pause::No {
            Some(
                "capture is paused; \"deskreel ctl resume\" ends that, and \"deskreel shot\" takes one without the daemon",
            )
        } else {
            None
        };
        self.one_offs += 1;
        if let Some(why) = refusal {
            return self.handle_one_off_done(kind, client, Err(why.to_owned()), now);
        }
        if is_shot {
            self.allow_dialog(match self.is_any_wanted() {
                true => TargetSearch::Keep,
                false => TargetSearch::Repeat,
            });
            self.out.push(Effect::OpenGate(Gated::Shots));
        }
        self.out
            .push(Effect::OneOff(kind, client, self.config().clone()));
    }

    /// Tells the user and the client what became of a screenshot or a replay.
    pub(super) fn handle_one_off_done(
        &mut self,
        kind: OneOff,
        client: Option<Client>,
        result: Result<Made, String>,
        now: ClockReading,
    ) {
        self.one_offs -= 1;
        if kind.is_scrolling() {
            self.handle_scrolling_done(&result);
        }
        match &result {
            Ok(Made::Text { text, is_copied }) => match (text.lines().count(), is_copied) {
                (0, _) => self
                    .out
                    .notify("No text was found", "the clipboard is unchanged"),
                (lines, true) => self.out.notify("Text copied", count(lines as u64, "line")),
                (lines, false) => self.out.notify("Text read", count(lines as u64, "line")),
            },
            Ok(Made::File(path)) => self
                .out
                .notify(format!("{} saved", kind.name()), path.display().to_string()),
            Err(why) => self
                .out
                .report_failure(&format!("{} failed: {why}", kind.name()), now),
        }
        if let Some(client) = client {
            self.out.push(match result {
                Ok(Made::Text { text, .. }) => Effect::AnswerWithText(client, text),
                Ok(Made::File(path)) => Effect::AnswerWithoutStatus(client, Ok(Some(path))),
                Err(why) => Effect::AnswerWithoutStatus(client, Err(why)),
            });
        }
    }
}
