//! Starting and ending the things that the daemon keeps running.

use std::path::PathBuf;
use std::time::Instant;

use super::Event;
use super::job::Job;
use super::service::{Failure, Service, TICK};
use crate::audio::Sound;
use crate::base::files;
use crate::broadcast::{Broadcast, Token};
use crate::record::{OnResize, Output, RecordError, RecordSettings, Recording, Ring};

/// With less room than this, a new file would only fail again.
const LEAST_FREE: u64 = 256_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Task {
    Record,
    Replay,
    Broadcast,
}

impl Task {
    pub const ALL: [Self; 3] = [Self::Record, Self::Replay, Self::Broadcast];

    pub fn name(self) -> &'static str {
        match self {
            Self::Record => "Recording",
            Self::Replay => "Instant replay",
            Self::Broadcast => "Broadcast",
        }
    }
}

impl Service {
    /// Takes one task a step towards what is wanted.
    pub(super) fn tend(&mut self, task: Task) -> Result<(), String> {
        let (now, is_held) = (Instant::now(), self.is_held());
        // A frozen display would only keep us waiting too.
        let may_start = |due: Option<Instant>| {
            !is_held && due.is_some_and(|due| due <= now) && self.capture.busy_for() < TICK
        };
        let job = match task {
            Task::Record => &mut self.record,
            Task::Replay => &mut self.replay,
            Task::Broadcast => {
                if let Some(ended) = self.broadcast.running.take_if(|on| !on.ended().is_empty()) {
                    ended.finish().map_err(|error| error.to_string())?;
                }
                if may_start(self.broadcast.due(now)) {
                    self.start_broadcast().map_err(|error| error.to_string())?;
                }
                self.broadcast
                    .running
                    .iter()
                    .for_each(|on| on.set_paused(is_held));
                return Ok(());
            }
        };
        match job
            .running
            .take_if(|on| on.has_ended())
            .map(Recording::finish)
        {
            Some(Err(RecordError::Resized(size))) => {
                self.desktop.notifier.say(
                    "The picture has a new size",
                    &format!("{size}; a new file begins"),
                );
                // After a moment, since a window that is dragged has many sizes.
                job.failed("resized", now);
                return Ok(());
            }
            Some(Err(error)) => return Err(error.to_string()),
            _ => {}
        }
        let is_due = may_start(job.due(now));
        match &mut job.running {
            Some(recording) if is_held => recording.pause(),
            Some(recording) if recording.is_paused() => {
                let feed = self.capture.subscribe(self.config.record.fps);
                match feed.first_unless_asking() {
                    Ok(first) => recording.resume(feed, first),
                    Err(error) => {
                        job.running.take().map(Recording::finish);
                        return Err(error.to_string());
                    }
                }
            }
            None if is_due => self
                .start_recording(task)
                .map_err(|error| error.to_string())?,
            _ => {}
        }
        Ok(())
    }

    fn start_recording(&mut self, task: Task) -> Result<(), Failure> {
        let (config, directory) = (&self.config, &self.config.segments.directory);
        let (job, settings, output) = match config.replay.filter(|_| task == Task::Replay) {
            Some(replay) => {
                let ring = self.ring.get_or_insert_with(|| {
                    Ring::new(config.record.fps, replay.length, replay.most_bytes)
                });
                // Fitted, so that a change of resolution costs none of the past.
                let settings = RecordSettings {
                    on_resize: OnResize::Fit,
                    ..config.record
                };
                (&mut self.replay, settings, Output::Ring(ring.clone()))
            }
            None if files::free_bytes(directory).is_some_and(|free| free < LEAST_FREE) => {
                return Err(format!(
                    "the disk of {} is full; free some space",
                    directory.display()
                )
                .into());
            }
            None => (
                &mut self.record,
                config.record,
                Output::Segments(config.segments.clone()),
            ),
        };
        let feed = self.capture.subscribe(settings.fps);
        let (first, subject) = (feed.first_unless_asking()?, feed.subject().to_owned());
        // The picture does not wait for a sound device: a missing one is reported, and tried again.
        let events = self.events.clone();
        let warn = move |problem: &str| drop(events.try_send(Event::Failed(problem.to_owned())));
        let sound = config
            .audio
            .as_ref()
            .map(|choice| Sound::start(choice, warn))
            .transpose()?;
        let subject = config
            .audio
            .iter()
            .fold(subject, |what, choice| format!("{what} with {choice}"));
        let recording = Recording::start(feed, first, settings, output, sound)?;
        let place = recording
            .path()
            .map_or("memory".to_owned(), |path| path.display().to_string());
        self.desktop.notifier.say(
            &format!("{} started", task.name()),
            &format!("{subject}, to {place}"),
        );
        job.started(recording, Instant::now());
        Ok(())
    }

    fn start_broadcast(&mut self) -> Result<(), Failure> {
        let token = match (&self.config.token_file, self.token.take()) {
            (Some(path), _) => Token::from_file(path)?,
            (None, kept) => kept.map_or_else(Token::random, Ok)?,
        };
        self.token = Some(token.clone());
        self.capture
            .subscribe(self.config.broadcast.fps)
            .first_unless_asking()?;
        let broadcast =
            Broadcast::start(self.capture.clone(), self.config.broadcast.clone(), token)?;
        let detail = format!(
            "on {}; \"deskreel ctl status\" shows the link",
            broadcast.address
        );
        self.desktop.notifier.say("Broadcast started", &detail);
        broadcast.log_security();
        self.broadcast.started(broadcast, Instant::now());
        Ok(())
    }

    /// Ends `task` if it runs, and returns its last file. If it is wanted, it starts again.
    pub(super) fn halt(&mut self, task: Task) -> Result<Option<PathBuf>, String> {
        let (path, outcome) = match task {
            Task::Broadcast => (
                None,
                self.broadcast
                    .running
                    .take()
                    .map(|on| on.finish().map_err(|e| e.to_string())),
            ),
            _ => {
                let running = if task == Task::Record {
                    self.record.running.take()
                } else {
                    self.replay.running.take()
                };
                let progress = running.as_ref().map(Recording::progress);
                let outcome = running.map(|on| on.finish().map_err(|error| error.to_string()));
                (progress.and_then(|progress| progress.path()), outcome)
            }
        };
        if outcome.is_some() {
            let detail = path
                .as_ref()
                .map_or(String::new(), |path| path.display().to_string());
            self.desktop
                .notifier
                .say(&format!("{} stopped", task.name()), &detail);
        }
        outcome.unwrap_or(Ok(())).map(|()| path)
    }

    pub(super) fn switch_off(&mut self, task: Task) -> Result<Option<PathBuf>, String> {
        let outcome = self.halt(task);
        match task {
            Task::Record => self.record = Job::new(false),
            Task::Replay => (self.replay, self.ring) = (Job::new(false), None),
            Task::Broadcast => (self.broadcast, self.token) = (Job::new(false), None),
        }
        self.paused &= self.is_active();
        outcome
    }
}
