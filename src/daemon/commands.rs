//! What each request does. It is answered when that is done.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;

use crossbeam_channel::Sender;

use super::control::{Reply, Request, Switch};
use super::hotkeys::Hotkeys;
use super::job::Job;
use super::service::{Failure, Service, TICK};
use super::shots::Subject;
use super::tasks::Task;
use super::{Event, shots};
use crate::audio;
use crate::base::threads;
use crate::capture::{CaptureError, consent};
use crate::record::Recording;

const MOST_ERRANDS: usize = 32;

pub(super) type Outcome = Result<Option<PathBuf>, String>;

impl Service {
    pub(super) fn obey(&mut self, request: Request, answer: Option<Sender<Reply>>) {
        self.heed_refusal();
        let outcome = match request {
            Request::Status | Request::Quit => Ok(None),
            Request::Toggle if self.record.wanted => self.switch_off(Task::Record),
            Request::Start | Request::Toggle => self.switch_on(Task::Record),
            Request::Stop => self.switch_off(Task::Record),
            Request::Pause => self.set_paused(true),
            Request::Resume => self.set_paused(false),
            Request::TogglePause => self.set_paused(!self.paused),
            Request::Broadcast { switch } => match (switch, self.broadcast.wanted) {
                (Switch::Off, _) | (Switch::Toggle, true) => self.switch_off(Task::Broadcast),
                _ => self.switch_on(Task::Broadcast),
            },
            Request::Reload => {
                self.systemd.reloading();
                let reloaded = self.reload().map(|()| None);
                self.systemd.ready();
                reloaded.map_err(|error| format!("the old settings stay in force: {error}"))
            }
            Request::Shot { window, select } => {
                self.capture.consent().may_ask_again();
                if !self.is_active() {
                    self.capture.consent().forget_monitors();
                }
                let (config, capture) = (self.config.clone(), self.capture.clone());
                let subject = match (select, window) {
                    (true, _) => Subject::Selection,
                    (_, true) => Subject::ActiveWindow,
                    _ => Subject::Screen,
                };
                let take =
                    move || shots::take(&config, &capture, subject).map_err(|e| e.to_string());
                return self.run_errand("Screenshot", answer, take);
            }
            Request::SaveReplay => {
                let replay = self.ring.as_ref().map(|ring| ring.replay());
                let directory = self.config.replay_directory.clone();
                return self.run_errand("Replay", answer, move || {
                    let replay = replay.ok_or("instant replay is not running; set length under [replay] in the config file")?;
                    replay.save(&directory).map_err(|error| error.to_string())
                });
            }
        };
        if let Err(problem) = &outcome {
            if *problem == CaptureError::Asking.to_string() {
                let task = match request {
                    Request::Broadcast { .. } => Task::Broadcast,
                    _ => Task::Record,
                };
                self.note_error(problem);
                return self.pending.extend(answer.map(|answer| (task, answer)));
            }
            self.fail(problem);
        }
        self.reconcile();
        if let Some(answer) = answer {
            let status = Some(self.status());
            let _ = answer.send(Reply {
                status,
                ..Reply::of(outcome)
            });
        }
    }

    /// Starts `task` now. If that fails, and it was not wanted before, all is as it was.
    fn switch_on(&mut self, task: Task) -> Outcome {
        if let Some(choice) = self
            .config
            .audio
            .as_ref()
            .filter(|_| task == Task::Record && !self.record.wanted)
        {
            audio::check(choice).map_err(|error| error.to_string())?;
        }
        let was_wanted = match task {
            Task::Record if self.record.running.is_none() => {
                std::mem::replace(&mut self.record, Job::new(true)).wanted
            }
            Task::Broadcast if self.broadcast.running.is_none() => {
                std::mem::replace(&mut self.broadcast, Job::new(true)).wanted
            }
            _ => true,
        };
        let was_paused = self.paused;
        self.set_paused(false)?;
        self.capture.consent().may_ask_again();
        self.capture.consent().forget_monitors();
        // The capture thread is then busy, and the task would wait without a word.
        let tended = match consent::is_asking() && self.capture.busy_for() >= TICK {
            true => Err(CaptureError::Asking.to_string()),
            false => self.tend(task),
        };
        if let Err(problem) = tended {
            if !was_wanted && !consent::is_asking() {
                self.switch_off(task)?;
                self.set_paused(was_paused && self.is_active())?;
            }
            return Err(problem);
        }
        Ok(self.started(task))
    }

    /// Ends a request to start `task` that has succeeded, and returns the file being recorded.
    pub(super) fn started(&mut self, task: Task) -> Option<PathBuf> {
        if task != Task::Record {
            return None;
        }
        if std::mem::take(&mut self.is_replay_refused) {
            self.replay.wanted = self.config.replay.is_some();
        }
        self.record.running.as_ref().and_then(Recording::path)
    }

    fn set_paused(&mut self, paused: bool) -> Outcome {
        if paused && !self.is_active() {
            return Err(
                "there is nothing to pause; \"deskreel ctl start\" starts recording".to_owned(),
            );
        }
        if std::mem::replace(&mut self.paused, paused) != paused {
            self.desktop.notifier.say(
                if paused {
                    "Capture paused"
                } else {
                    "Capture resumed"
                },
                "",
            );
        }
        Ok(None)
    }

    /// Starts again only what the changes concern.
    fn reload(&mut self) -> Result<(), Failure> {
        let new = self.file.load()?;
        let recaptures = new.capture != self.config.capture;
        if recaptures {
            self.capture = self.capture.successor(new.capture.clone())?;
        }
        let old = std::mem::replace(&mut self.config, new.clone());
        let reencodes = recaptures || (new.record, &new.audio) != (old.record, &old.audio);
        let reserves =
            recaptures || (&new.broadcast, &new.token_file) != (&old.broadcast, &old.token_file);
        let was_paused = self.paused;
        let halted = [
            (reencodes || new.segments != old.segments).then(|| self.halt(Task::Record)),
            (reencodes || new.replay != old.replay).then(|| self.switch_off(Task::Replay)),
            reserves.then(|| self.halt(Task::Broadcast)),
        ];
        halted
            .into_iter()
            .flatten()
            .filter_map(Result::err)
            .for_each(|problem| self.fail(&problem));
        // Only what the new file switches on takes back a refusal.
        let starts_record = new.autostart_record && !old.autostart_record;
        let starts_broadcast = new.autostart_broadcast && !old.autostart_broadcast;
        let starts_replay = new.replay.is_some() && old.replay.is_none();
        if starts_record || starts_broadcast || starts_replay {
            self.capture.consent().may_ask_again();
        }
        self.is_replay_refused &= !starts_replay;
        self.replay.wanted = new.replay.is_some() && !self.is_replay_refused;
        self.record.wanted |= starts_record;
        self.broadcast.wanted |= starts_broadcast;
        self.paused = was_paused && self.is_active();
        self.janitor.set(&new.segments.directory, new.retention);
        // Always, since another program may have let go of a key meanwhile.
        self.hotkeys = None;
        self.hotkeys = Some(Hotkeys::start(new.hotkeys, self.events.clone())?);
        tracing::info!("Reloaded {}", self.file.path.display());
        Ok(())
    }

    /// Makes a file on another thread, so that commands and the watchdog go on.
    fn run_errand(
        &mut self,
        what: &'static str,
        answer: Option<Sender<Reply>>,
        errand: impl FnOnce() -> Result<PathBuf, String> + Send + 'static,
    ) {
        self.errands.retain(|errand| !errand.is_finished());
        let (notifier, events) = (self.desktop.notifier.clone(), self.events.clone());
        let body = move || {
            let outcome = catch_unwind(AssertUnwindSafe(errand));
            let outcome =
                outcome.unwrap_or_else(|_| Err("its thread panicked, which is a bug".to_owned()));
            match &outcome {
                Ok(path) => notifier.say(&format!("{what} saved"), &path.display().to_string()),
                Err(why) => drop(events.send(Event::Failed(format!("{what} failed: {why}")))),
            }
            if let Some(answer) = answer {
                let _ = answer.send(Reply::of(outcome.map(Some)));
            }
        };
        match (self.errands.len() < MOST_ERRANDS).then(|| threads::spawn("errand", body)) {
            Some(Ok(errand)) => self.errands.push(errand),
            _ => self.fail(&format!("{what} failed: too many are in progress")),
        }
    }
}
