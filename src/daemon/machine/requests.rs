//! What each request does, and what its answer waits for.

use std::path::PathBuf;

use super::messages::{Client, Effect, Gated, OneOff, Subject, Task};
use super::waiters::Goal;
use super::{AT_ONCE, Life, Machine, Pause, SETTLING};
use crate::capture::CaptureError;
use crate::daemon::control::{Request, Switch};
use crate::record::Moment;

const MOST_ONE_OFFS: usize = 32;

impl Machine {
    pub(super) fn handle_request(&mut self, request: Request, client: Option<Client>, now: Moment) {
        if request != Request::Status {
            self.out.forget_failures();
        }
        let at_once = Some(now.steady + AT_ONCE);
        let (goal, deadline) = match self.without_toggle(request) {
            // A step that has only just begun is waited for, so that its result shows.
            Request::Status => (Goal::Settled, Some(self.ordered_at + AT_ONCE)),
            Request::Stop => return self.stop(Task::Record, client, None),
            Request::Broadcast {
                switch: Switch::Off,
            } => return self.stop(Task::Broadcast, client, at_once),
            Request::Pause if !self.is_active() && self.pause == Pause::No => {
                let problem = "there is nothing to pause; \"deskreel ctl start\" starts recording";
                return self.refuse(client, problem, now);
            }
            Request::Pause => {
                self.set_paused(true);
                (Goal::BroadcastPaused, at_once)
            }
            Request::Quit => return self.quit(client, now),
            _ if self.is_quitting() => return self.refuse(client, "the daemon is ending", now),
            Request::Resume | Request::TogglePause => {
                self.set_paused(false);
                (Goal::Settled, Some(now.steady + SETTLING))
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
            Request::Reload => (self.order_reload(now), None),
            Request::Shot { window, select } => {
                let subject = match (select, window) {
                    (true, _) => Subject::Selection,
                    (_, true) => Subject::ActiveWindow,
                    _ => Subject::Screen,
                };
                return self.order_one_off(OneOff::Shot(subject), client, now);
            }
            Request::SaveReplay => return self.order_one_off(OneOff::SaveReplay, client, now),
        };
        self.waiters.add(client, goal, deadline, &mut self.out);
    }

    /// What a toggle stands for now.
    fn without_toggle(&self, request: Request) -> Request {
        match request {
            Request::Toggle if self.job(Task::Record).is_wanted() => Request::Stop,
            Request::TogglePause if self.pause != Pause::Yes => Request::Pause,
            Request::Broadcast {
                switch: Switch::Toggle,
            } if self.job(Task::Broadcast).is_wanted() => Request::Broadcast {
                switch: Switch::Off,
            },
            other => other,
        }
    }

    fn refuse(&mut self, client: Option<Client>, problem: &str, now: Moment) {
        self.out.fail(problem, now);
        self.out.answer(client, Err(problem.to_owned()));
    }

    fn start(&mut self, task: Task) {
        let is_afresh = !self.jobs.iter().any(|job| job.is_running());
        self.allow_dialog(is_afresh);
        self.job_mut(task).try_on();
    }

    pub(super) fn allow_dialog(&mut self, is_afresh: bool) {
        self.health.is_refused = false;
        self.out.push(Effect::AllowDialog { is_afresh });
    }

    fn stop(&mut self, task: Task, client: Option<Client>, deadline: Option<std::time::Instant>) {
        self.switch_off(task);
        match self.job(task).is_off() {
            true => self.out.answer(client, Ok(None)),
            false => self
                .waiters
                .add(client, Goal::Stopped(task), deadline, &mut self.out),
        }
    }

    pub(super) fn switch_off(&mut self, task: Task) {
        self.end_task(task);
        if task == Task::Replay {
            self.out.push(Effect::EmptyReplay);
        }
    }

    /// Switches it off, but a replay can still be saved.
    pub(super) fn end_task(&mut self, task: Task) {
        self.job_mut(task).switch_off();
        self.out.push(Effect::Forget(task));
    }

    fn quit(&mut self, client: Option<Client>, now: Moment) {
        match &mut self.life {
            Life::Quitting { clients, .. } => clients.extend(client),
            life => {
                *life = Life::Quitting {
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
    }

    /// Switches everything off, since the user has declined or stopped the sharing.
    pub(super) fn heed_refusal(&mut self, now: Moment) {
        if !self.is_active() {
            return;
        }
        let why = CaptureError::Declined.to_string();
        for task in Task::ALL {
            self.switch_off(task);
            self.waiters
                .answer(Goal::Started(task), &Err(why.clone()), &mut self.out);
        }
        self.out.note_error(&why, now);
        self.out.notify("Capture has stopped", why);
    }

    fn order_one_off(&mut self, kind: OneOff, client: Option<Client>, now: Moment) {
        let is_shot = kind != OneOff::SaveReplay;
        let obstacle = if self.one_offs >= MOST_ONE_OFFS {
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
        if let Some(why) = obstacle {
            return self.handle_one_off_done(kind, client, Err(why.to_owned()), now);
        }
        if is_shot {
            self.allow_dialog(!self.is_active());
            self.out.push(Effect::OpenGate(Gated::Shots));
        }
        self.out
            .push(Effect::OneOff(kind, client, self.config().clone()));
    }

    pub(super) fn handle_one_off_done(
        &mut self,
        kind: OneOff,
        client: Option<Client>,
        result: Result<PathBuf, String>,
        now: Moment,
    ) {
        self.one_offs -= 1;
        match &result {
            Ok(path) => self
                .out
                .notify(format!("{} saved", kind.name()), path.display().to_string()),
            Err(why) => self
                .out
                .fail(&format!("{} failed: {why}", kind.name()), now),
        }
        if let Some(client) = client {
            self.out
                .push(Effect::AnswerBriefly(client, result.map(Some)));
        }
    }
}
