//! The main loop, which makes what is running match what is wanted.

use std::error::Error;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Select, Sender, bounded};

use super::Event;
use super::control::{Listener, Reply, Request};
use super::hotkeys::Hotkeys;
use super::janitor::Janitor;
use super::job::Job;
use super::notifier::{self, Desktop};
use super::systemd::Systemd;
use super::tasks::Task;
use super::tray::{Tray, TrayView};
use crate::broadcast::{Broadcast, Token};
use crate::capture::{CaptureError, consent};
use crate::config::{Config, ConfigFile};
use crate::pipeline::Capture;
use crate::record::{Recording, Ring};

/// How often to look at what is running; its end wakes the loop at once.
pub(super) const TICK: Duration = Duration::from_secs(1);
/// A pipeline that has not moved for this long is reported.
const STUCK: Duration = Duration::from_secs(10);

pub(super) type Failure = Box<dyn Error + Send + Sync>;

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
    /// Whether the replay is off because the user stopped the sharing. A reload leaves it so.
    pub(super) is_replay_refused: bool,
    /// Requests to start, which are answered when the user has answered the desktop's dialog.
    pub(super) pending: Vec<(Task, Sender<Reply>)>,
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
    tray: Tray,
    listener: Listener,
}

impl Service {
    pub fn start(file: ConfigFile, config: Config) -> Result<Self, Failure> {
        super::memory::return_large_blocks();
        let (events, inbox) = bounded(64);
        // First, since a second daemon must touch nothing.
        let listener = Listener::start(events.clone())?;
        let (clicks, failures) = (events.clone(), events.clone());
        Ok(Self {
            capture: Capture::start(config.capture.clone())?,
            record: Job::new(config.autostart_record),
            replay: Job::new(config.replay.is_some()),
            ring: None,
            broadcast: Job::new(config.autostart_broadcast),
            token: None,
            paused: false,
            is_replay_refused: false,
            pending: Vec::new(),
            locked: false,
            was_stuck: false,
            last_error: None,
            errands: Vec::new(),
            janitor: Janitor::start(&config.segments.directory, config.retention, events.clone())?,
            hotkeys: Some(Hotkeys::start(config.hotkeys.clone(), events.clone())?),
            desktop: notifier::start(events.clone())?,
            systemd: Systemd::new(),
            tray: Tray::start(
                move |request| drop(clicks.try_send(Event::Request(request, None))),
                move |problem| drop(failures.try_send(Event::Failed(problem))),
            )?,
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
        let stopped = Task::ALL.map(|task| self.switch_off(task));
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
        for task in Task::ALL {
            self.heed_refusal();
            if let Err(problem) = self.tend(task)
                && !self.heed_refusal()
            {
                let now = Instant::now();
                let is_news = match task {
                    Task::Record => self.record.failed(&problem, now),
                    Task::Replay => self.replay.failed(&problem, now),
                    Task::Broadcast => self.broadcast.failed(&problem, now),
                };
                self.janitor.hurry();
                if problem == CaptureError::Asking.to_string() {
                    self.note_error(&problem);
                } else if is_news {
                    self.answer_pending(task, Err(problem.clone()));
                    self.fail(&format!(
                        "{} is waiting, and goes on by itself: {problem}",
                        task.name()
                    ));
                }
            }
        }
        self.answer_settled();
        self.janitor
            .follow(self.record.running.as_ref().and_then(Recording::path));

        let recordings = self.record.running.iter().chain(&self.replay.running);
        let stuck = recordings
            .map(Recording::silent_for)
            .chain([self.capture.busy_for().min(consent::time_since_asking())])
            .fold(Duration::ZERO, Duration::max);
        if !std::mem::replace(&mut self.was_stuck, stuck > STUCK) && self.was_stuck {
            self.fail("the display or the disk has stopped answering");
        }
        self.systemd.feed(stuck, Instant::now());
        let line = self.status_line();
        self.systemd.set_status(line);
        let (broadcast, now) = (self.broadcast.running.as_ref(), Instant::now());
        let waiting = self
            .record
            .due(now)
            .or(self.replay.due(now))
            .or(self.broadcast.due(now));
        let is_failing = self.was_stuck || (waiting.is_some() && !self.is_held());
        self.tray.show(TrayView {
            is_recording: self.record.wanted,
            has_replay: self.replay.wanted,
            is_broadcasting: self.broadcast.wanted,
            link: broadcast.map(|on| on.link.clone()),
            viewers: broadcast.map_or(0, Broadcast::viewers),
            is_paused: self.paused,
            is_locked: self.locked,
            failure: self
                .last_error
                .clone()
                .filter(|_| is_failing)
                .map(|(error, _)| error),
            directory: self.config.segments.directory.clone(),
        });
    }

    /// Switches everything off if the user has declined or stopped the sharing. True if so.
    pub(super) fn heed_refusal(&mut self) -> bool {
        if !self.capture.consent().is_refused() || !self.is_active() {
            return false;
        }
        let why = CaptureError::Declined.to_string();
        self.is_replay_refused = true;
        for task in Task::ALL {
            if let Err(problem) = self.switch_off(task)
                && problem != why
            {
                tracing::warn!("{problem}");
            }
            self.answer_pending(task, Err(why.clone()));
        }
        self.desktop.notifier.say("Capture has stopped", &why);
        self.note_error(&why);
        true
    }

    pub(super) fn fail(&mut self, problem: &str) {
        self.desktop.notifier.failure(problem);
        self.note_error(problem);
    }

    pub(super) fn note_error(&mut self, problem: &str) {
        let time = jiff::ZonedDateTime::now()
            .strftime("%Y-%m-%dT%H:%M:%S%:z")
            .to_string();
        self.last_error = Some((problem.to_owned(), time));
    }
}
