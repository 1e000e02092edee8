//! The thread that starts, pauses and stops one task, and does all the waiting that this takes.

use std::io;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, TryRecvError};

use super::machine::{Cause, Event, Problem, StepReport, Task};
use crate::audio::{self, MissingDevices, Sound};
use crate::base::files;
use crate::base::fps::Fps;
use crate::base::gate::Gate;
use crate::base::job_thread::JobThread;
use crate::base::threads::{self, lock};
use crate::broadcast::{Broadcast, BroadcastError, ViewerCounter};
use crate::capture::CaptureError;
use crate::config::Config;
use crate::pipeline::Capture;
use crate::record::{OnResize, Output, Progress, RecordError, RecordSettings, Recording, Ring};
use crate::web::{CredentialsDigest, Token, WebError};

/// With less room than this, a new file would only fail again.
const LEAST_FREE: u64 = 256_000;

/// All that a task needs to start.
pub struct Order {
    pub config: Arc<Config>,
    /// Behind the task's gate.
    pub capture: Capture,
    pub is_trial: bool,
    pub is_paused: bool,
    /// For the replay.
    pub ring: Option<Ring>,
    pub random_token: Option<Token>,
}

/// What the main thread may read of a running task. The lock on it is never held for long.
#[derive(Default)]
pub struct Handles {
    pub ending: Option<Receiver<()>>,
    pub progress: Option<Arc<Progress>>,
    pub sound: Option<MissingDevices>,
    /// With its link.
    pub broadcast: Option<(String, ViewerCounter)>,
}

pub struct TaskThread {
    pub gate: Gate,
    task: Task,
    thread: JobThread<Worker>,
    handles: Arc<Mutex<Handles>>,
}

struct Worker {
    running: Option<Running>,
    handles: Arc<Mutex<Handles>>,
    events: Sender<Event>,
}

enum Running {
    Recording(Recording, Capture, Fps),
    Broadcast(Broadcast),
}

impl TaskThread {
    pub fn start(task: Task, events: Sender<Event>) -> io::Result<Self> {
        let (gate, handles) = (Gate::default(), Arc::<Mutex<Handles>>::default());
        gate.close();
        let worker = Worker {
            running: None,
            handles: handles.clone(),
            events,
        };
        let thread = JobThread::start(&format!("{task:?}-task").to_lowercase(), worker)?;
        Ok(Self {
            gate,
            task,
            thread,
            handles,
        })
    }

    pub fn handles(&self) -> MutexGuard<'_, Handles> {
        lock(&self.handles)
    }

    /// Whether it has ended by itself since the last call.
    pub fn take_ended(&self) -> bool {
        let has_ended = |ending: &mut Receiver<()>| ending.try_recv() != Err(TryRecvError::Empty);
        self.handles().ending.take_if(has_ended).is_some()
    }

    pub fn busy_for(&self) -> Duration {
        self.thread.busy_for()
    }

    pub fn begin(&self, order: Result<Order, CaptureError>) {
        match self.task {
            Task::Broadcast => self.post(|worker| worker.start_broadcast(order?)),
            _ => self.post(|worker| worker.start_recording(order?)),
        }
    }

    pub fn pause(&self) {
        self.post(|worker| {
            match &worker.running {
                Some(Running::Recording(recording, ..)) => recording.pause(),
                Some(Running::Broadcast(broadcast)) => broadcast.pause(),
                None => {}
            }
            Ok(StepReport::default())
        });
    }

    pub fn resume(&self) {
        self.post(|worker| {
            match &worker.running {
                Some(Running::Recording(recording, capture, fps)) => {
                    let feed = capture.subscribe(*fps);
                    let first = feed.first()?;
                    recording.resume(feed, first);
                }
                Some(Running::Broadcast(broadcast)) => broadcast.resume(),
                None => {}
            }
            Ok(StepReport::default())
        });
    }

    pub fn stop(&self) {
        self.post(|worker| Ok(worker.stop()));
    }

    fn post(&self, step: impl FnOnce(&mut Worker) -> Result<StepReport, Problem> + Send + 'static) {
        let task = self.task;
        self.thread.post(move |worker| {
            let done = threads::catch_panic(|| step(worker));
            let done = done.unwrap_or_else(|panic| Err(problem(Cause::Other, panic)));
            let report = done.unwrap_or_else(|problem| StepReport {
                problem: Some(problem),
                ..StepReport::default()
            });
            let _ = worker.events.send(Event::StepDone(task, report));
        });
    }
}

impl Worker {
    fn start_recording(&mut self, order: Order) -> Result<StepReport, Problem> {
        let (config, directory) = (&order.config, &order.config.segments.directory);
        if let Some(choice) = config.audio.as_ref().filter(|_| order.is_trial) {
            audio::check(choice).map_err(|error| problem(Cause::Other, error))?;
        }
        let (settings, output) = match order.ring {
            Some(ring) => {
                // Fitted, so that a change of resolution costs none of the past.
                let on_resize = OnResize::Fit;
                (
                    RecordSettings {
                        on_resize,
                        ..config.record
                    },
                    Output::Ring(ring),
                )
            }
            None if files::free_bytes(directory).is_some_and(|free| free < LEAST_FREE) => {
                let text = format!(
                    "the disk of {} is full; free some space",
                    directory.display()
                );
                return Err(problem(Cause::Disk, text));
            }
            None => (config.record, Output::Segments(config.segments.clone())),
        };
        let feed = order.capture.subscribe(settings.fps);
        let first = feed.first()?;
        let (mut subject, mut sound) = (feed.subject().to_owned(), None);
        if let Some(choice) = &config.audio {
            // The picture does not wait for a device: a missing one is reported, and tried again.
            let events = self.events.clone();
            let warn =
                move |problem: &str| drop(events.try_send(Event::Failed(problem.to_owned())));
            let gate = order.capture.gate().clone();
            sound = Some(Sound::start(choice, gate, warn).map_err(RecordError::Spawn)?);
            subject += &format!(" with {choice}");
        }
        let missing_devices = sound.as_ref().map(Sound::missing_devices);
        let recording = Recording::start(feed, first, settings, output, sound)?;
        let place = recording
            .path()
            .map_or("memory".to_owned(), |path| path.display().to_string());
        *lock(&self.handles) = Handles {
            ending: Some(recording.ended().clone()),
            progress: Some(recording.progress()),
            sound: missing_devices,
            broadcast: None,
        };
        self.running = Some(Running::Recording(recording, order.capture, settings.fps));
        Ok(StepReport {
            detail: format!("{subject}, to {place}"),
            ..StepReport::default()
        })
    }

    fn start_broadcast(&mut self, order: Order) -> Result<StepReport, Problem> {
        let (token_file, settings) = (order.config.token_file.as_deref(), &order.config.broadcast);
        // Before the files are used, so that a change in between shows at the next reload.
        let credentials = CredentialsDigest::read(token_file, &settings.tls);
        let token = match token_file {
            Some(path) => Token::from_file(path)?,
            None => order.random_token.map_or_else(Token::random, Ok)?,
        };
        // One grab, so that a link is given out only if it will show something.
        if !order.is_paused {
            order.capture.subscribe(settings.fps).first()?;
        }
        let broadcast = Broadcast::start(order.capture, settings.clone(), token)?;
        broadcast.log_security();
        let detail = format!(
            "on {}; \"deskreel ctl status\" shows the link",
            broadcast.address()
        );
        *lock(&self.handles) = Handles {
            ending: Some(broadcast.ended().clone()),
            progress: None,
            sound: None,
            broadcast: Some((broadcast.link().to_owned(), broadcast.viewer_counter())),
        };
        self.running = Some(Running::Broadcast(broadcast));
        Ok(StepReport {
            detail,
            credentials,
            ..StepReport::default()
        })
    }

    fn stop(&mut self) -> StepReport {
        let progress = std::mem::take(&mut *lock(&self.handles)).progress;
        let problem = match self.running.take() {
            Some(Running::Recording(recording, _capture, _)) => {
                recording.finish().err().map(Into::into)
            }
            Some(Running::Broadcast(broadcast)) => broadcast.finish().err().map(Into::into),
            None => None,
        };
        StepReport {
            problem,
            file: progress.and_then(|progress| progress.path()),
            ..StepReport::default()
        }
    }
}

fn problem(cause: Cause, text: impl ToString) -> Problem {
    let text = text.to_string();
    Problem { cause, text }
}

impl From<CaptureError> for Problem {
    fn from(error: CaptureError) -> Self {
        match error {
            CaptureError::Revoked => problem(Cause::Interrupted, error),
            CaptureError::Declined => problem(Cause::Declined, error),
            CaptureError::WindowClosed(_)
            | CaptureError::UnknownWindow(_)
            | CaptureError::SharedWindowGone => problem(Cause::WindowGone, error),
            _ => problem(Cause::Display, error),
        }
    }
}

impl From<RecordError> for Problem {
    fn from(error: RecordError) -> Self {
        match error {
            RecordError::Capture(error) => error.into(),
            RecordError::Resized(size) => problem(Cause::Resized, size),
            RecordError::Create(_) | RecordError::Write { .. } => problem(Cause::Disk, error),
            _ => problem(Cause::Other, error),
        }
    }
}

impl From<BroadcastError> for Problem {
    fn from(error: BroadcastError) -> Self {
        match error {
            BroadcastError::Capture(error) => error.into(),
            _ => problem(Cause::Other, error),
        }
    }
}

impl From<WebError> for Problem {
    fn from(error: WebError) -> Self {
        BroadcastError::from(error).into()
    }
}
