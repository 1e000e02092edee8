//! The main loop, which makes what is running match what is wanted.

use std::error::Error;
use std::path::PathBuf;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Select, Sender, bounded};

use super::Event;
use super::control::{Listener, Reply, Request};
use super::desktop::{self, Desktop};
use super::hotkeys::Hotkeys;
use super::janitor::Janitor;
use super::job::Job;
use super::systemd::Systemd;
use crate::audio::Sound;
use crate::broadcast::{Broadcast, Token};
use crate::capture::consent;
use crate::config::{Config, ConfigFile};
use crate::pipeline::Capture;
use crate::record::{OnResize, Output, RecordError, RecordSettings, Recording, Ring, archive};

/// How often to look at what is running; its end wakes the loop at once.
const TICK: Duration = Duration::from_secs(1);
/// A pipeline that has not moved for this long is reported.
const STUCK: Duration = Duration::from_secs(10);
/// With less room than this, a new file would only fail again.
const LEAST_FREE: u64 = 256_000;

pub(super) type Failure = Box<dyn Error + Send + Sync>;

/// One of the things that the daemon keeps running.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Task {
    Record,
    Replay,
    Broadcast,
}

pub struct Service {
    pub(super) file: ConfigFile,
    pub(super) config: Config,
    pub(super) capture: Capture,
    pub(super) record: Job<Recording>,
    pub(super) replay: Job<Recording>,
    pub(super) ring: Option<Ring>,
    pub(super) broadcast: Job<Broadcast>,
    /// Kept while the broadcast is wanted, so that its link outlasts a failure.
    pub(super) token: Option<Token>,
    pub(super) paused: bool,
    pub(super) locked: bool,
    pub(super) was_stuck: bool,
    /// With its local time.
    pub(super) last_error: Option<(String, String)>,
    /// Screenshots and saves in progress.
    pub(super) errands: Vec<JoinHandle<()>>,
    pub(super) events: Sender<Event>,
    inbox: Receiver<Event>,
    pub(super) janitor: Janitor,
    pub(super) hotkeys: Option<Hotkeys>,
    pub(super) desktop: Desktop,
    pub(super) systemd: Systemd,
    listener: Listener,
}

impl Service {
    pub fn start(file: ConfigFile, config: Config) -> Result<Self, Failure> {
        let (events, inbox) = bounded(64);
        // First, since a second daemon must touch nothing.
        let listener = Listener::start(events.clone())?;
        Ok(Self {
            capture: Capture::start(config.capture.clone())?,
            record: Job::new(config.autostart_record),
            replay: Job::new(config.replay.is_some()),
            ring: None,
            broadcast: Job::new(config.autostart_broadcast),
            token: None,
            paused: false,
            locked: false,
            was_stuck: false,
            last_error: None,
            errands: Vec::new(),
            janitor: Janitor::start(&config.segments.directory, config.retention, events.clone())?,
            hotkeys: Some(Hotkeys::start(config.hotkeys.clone(), events.clone())?),
            desktop: desktop::start(events.clone())?,
            systemd: Systemd::new(),
            file,
            config,
            events,
            inbox,
            listener,
        })
    }

    /// For requests that come as signals.
    pub fn events(&self) -> Sender<Event> {
        self.events.clone()
    }

    /// Runs until it is told to quit, and then finishes every file.
    pub fn run(mut self) {
        let mut is_ready = false;
        let quitter = 'running: loop {
            while let Ok(event) = self.inbox.try_recv() {
                match event {
                    Event::Request(Request::Quit, answer) => break 'running answer,
                    Event::Request(request, answer) => self.obey(request, answer),
                    Event::Failed(problem) => self.fail(&problem),
                    Event::Locked(locked) => {
                        self.locked = locked;
                        // Some desktops end a sharing when they lock.
                        if !locked {
                            consent::may_ask_again();
                        }
                        let now = if locked {
                            "locked; capture pauses"
                        } else {
                            "unlocked"
                        };
                        tracing::info!("The session is {now}");
                    }
                }
            }
            self.reconcile();
            if !std::mem::replace(&mut is_ready, true) {
                self.systemd.ready();
                tracing::info!("The daemon is ready; \"deskreel ctl\" controls it");
            }
            self.sleep();
        };

        self.systemd.stopping();
        let stopped =
            [Task::Record, Task::Replay, Task::Broadcast].map(|task| self.switch_off(task));
        let outcome = stopped
            .into_iter()
            .collect::<Result<Vec<_>, _>>()
            .map(|paths| paths[0].clone());
        if let Err(problem) = &outcome {
            self.fail(problem);
        }
        self.hotkeys = None;
        let deadline = Instant::now() + STUCK;
        while self.errands.iter().any(|errand| !errand.is_finished()) && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(10));
        }
        self.listener.release();
        if let Some(answer) = quitter {
            let _ = answer.send(Reply::of(outcome));
        }
        drop((self.desktop.notifier, self.inbox));
        let _ = self
            .desktop
            .finished
            .recv_timeout(Duration::from_millis(300));
    }

    /// Waits for an event, for something to end, or for the next thing that is due.
    fn sleep(&self) {
        let now = Instant::now();
        let mut select = Select::new();
        select.recv(&self.inbox);
        for recording in self.record.running.iter().chain(&self.replay.running) {
            select.recv(recording.ended());
        }
        self.broadcast
            .running
            .as_ref()
            .map(|broadcast| select.recv(broadcast.ended()));
        let retries = [
            self.record.due(now),
            self.replay.due(now),
            self.broadcast.due(now),
        ];
        let retries = retries.into_iter().flatten().filter(|due| *due > now);
        let tick = self.is_active().then_some(now + TICK);
        match retries.chain(tick).chain(self.systemd.feeding_time()).min() {
            Some(due) => drop(select.ready_deadline(due)),
            None => drop(select.ready()),
        }
    }

    pub(super) fn is_active(&self) -> bool {
        self.record.wanted || self.replay.wanted || self.broadcast.wanted
    }

    pub(super) fn is_held(&self) -> bool {
        self.paused || self.locked
    }

    pub(super) fn reconcile(&mut self) {
        for task in [Task::Record, Task::Replay, Task::Broadcast] {
            if let Err(problem) = self.tend(task) {
                let now = Instant::now();
                let is_news = match task {
                    Task::Record => self.record.failed(&problem, now),
                    Task::Replay => self.replay.failed(&problem, now),
                    Task::Broadcast => self.broadcast.failed(&problem, now),
                };
                self.janitor.hurry();
                if is_news {
                    self.fail(&format!(
                        "{} is waiting, and goes on by itself: {problem}",
                        task.name()
                    ));
                }
            }
        }
        self.janitor
            .follow(self.record.running.as_ref().and_then(Recording::path));

        let recordings = self.record.running.iter().chain(&self.replay.running);
        let stuck = recordings
            .map(Recording::silent_for)
            .chain((!consent::is_asking()).then(|| self.capture.busy_for()))
            .fold(Duration::ZERO, Duration::max);
        if !std::mem::replace(&mut self.was_stuck, stuck > STUCK) && self.was_stuck {
            self.fail("the display or the disk has stopped answering");
        }
        self.systemd.feed(stuck, Instant::now());
        let line = self.status_line();
        self.systemd.set_status(line);
    }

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
            None if archive::free_bytes(directory).is_some_and(|free| free < LEAST_FREE) => {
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

    pub(super) fn fail(&mut self, problem: &str) {
        self.desktop.notifier.failure(problem);
        let time = jiff::ZonedDateTime::now()
            .strftime("%Y-%m-%dT%H:%M:%S%:z")
            .to_string();
        self.last_error = Some((problem.to_owned(), time));
    }
}

impl Task {
    fn name(self) -> &'static str {
        ["Recording", "Instant replay", "Broadcast"][self as usize]
    }
}
