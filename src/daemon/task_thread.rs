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
use crate::broadcast::{Broadcast, ViewerCounter};
use crate::capture::CaptureError;
use crate::config::Config;
use crate::history::{Store, TitleRecorder};
use crate::pipeline::Capture;
use crate::record::{
    OnResize, Output, Progress, RecordError, RecordSettings, Recording, ReplayRing,
};
use crate::web::{CredentialsDigest, Token};

/// With less room than this, a new file would only fail again.
const MIN_FREE_BYTES: u64 = 256_000;

/// All that a task needs to start.
pub struct StartOptions {
    pub config: Arc<Config>,
    /// With the task's gate.
    pub capture: Capture,
    /// Whether a command has switched it on. A missing sound device is then an error.
    pub is_trial: bool,
    /// Whether the gate is closed from the start, as for a broadcast in a pause.
    pub is_paused: bool,
    /// Where the replay records to; `None` for the other tasks.
    pub ring: Option<ReplayRing>,
    /// The broadcast's token, unless the config names a file.
    pub random_token: Option<Token>,
}

/// What the main thread may read of a running task. The lock on it is never held for long.
#[derive(Default)]
pub struct Handles {
    /// Becomes ready when the task ends by itself.
    pub ending: Option<Receiver<()>>,
    pub progress: Option<Arc<Progress>>,
    pub sound: Option<MissingDevices>,
    /// The broadcast's link, and the count of its viewers.
    pub broadcast: Option<(String, ViewerCounter)>,
}

/// The handle of the thread. Each step returns at once, and ends in an [`Event::StepDone`].
pub struct TaskThread {
    /// Closing it stops the task's capture, even while the thread is stuck.
    pub gate: Gate,
    task: Task,
    thread: JobThread<Worker>,
    handles: Arc<Mutex<Handles>>,
}

/// The thread's own state.
struct Worker {
    running: Option<Running>,
    handles: Arc<Mutex<Handles>>,
    events: Sender<Event>,
}

/// A task between its start and its stop.
enum Running {
    /// With what it takes to subscribe again after a pause. The replay keeps no titles.
    Recording(Recording, Capture, Fps, Option<TitleRecorder>),
    Broadcast(Broadcast),
}

impl TaskThread {
    /// Starts the thread, with the task off and its gate closed.
    pub fn start(task: Task, events: Sender<Event>) -> io::Result<Self> {
        let handles = Arc::<Mutex<Handles>>::default();
        let gate = Gate::default();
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

    /// The handles of the running task, which are empty while it is off.
    pub fn handles(&self) -> MutexGuard<'_, Handles> {
        lock(&self.handles)
    }

    /// Whether the task has ended by itself since the last call.
    pub fn take_ended(&self) -> bool {
        let has_ended = |ending: &mut Receiver<()>| ending.try_recv() != Err(TryRecvError::Empty);
        self.handles().ending.take_if(has_ended).is_some()
    }

    /// How long the step in progress has taken; zero between steps.
    pub fn busy_for(&self) -> Duration {
        self.thread.busy_for()
    }

    /// Starts the task, or reports why its `options` could not be made.
    pub fn start_task(&self, options: Result<StartOptions, CaptureError>) {
        match self.task {
            Task::Broadcast => self.post(|worker| worker.start_broadcast(options?)),
            _ => self.post(|worker| worker.start_recording(options?)),
        }
    }

    /// Tells the recording or the viewers of a pause. The gate has stopped the capture already.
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

    /// Goes on after a pause. For a recording this waits for a new frame, and so may fail.
    pub fn resume(&self) {
        self.post(|worker| {
            match &worker.running {
                Some(Running::Recording(recording, capture, fps, titles)) => {
                    if let Some(titles) = titles {
                        titles.end_earlier_title();
                    }
                    let feed = capture.subscribe(*fps);
                    let first = feed.first()?;
                    if let Some(titles) = titles {
                        titles.follow(capture);
                    }
                    recording.resume(feed, first);
                }
                Some(Running::Broadcast(broadcast)) => broadcast.resume(),
                None => {}
            }
            Ok(StepReport::default())
        });
    }

    /// Finishes the task, and reports its last file, or why it had ended.
    pub fn stop(&self) {
        self.post(|worker| Ok(worker.stop()));
    }

    /// Runs `step` on the thread, and reports its end even if it panics.
    fn post(&self, step: impl FnOnce(&mut Worker) -> Result<StepReport, Problem> + Send + 'static) {
        let task = self.task;
        self.thread.post(move |worker| {
            let done = threads::catch_panic(|| step(worker));
            let done = done.unwrap_or_else(|panic| Err(Problem::new(Cause::Other, panic)));
            let report = done.unwrap_or_else(|problem| StepReport {
                problem: Some(problem),
                ..StepReport::default()
            });
            let _ = worker.events.send(Event::StepDone(task, report));
        });
    }
}

impl Worker {
    fn start_recording(&mut self, options: StartOptions) -> Result<StepReport, Problem> {
        let config = &options.config;
        let directory = &config.segments.directory;
        if let Some(choice) = config.audio.as_ref().filter(|_| options.is_trial) {
            audio::check(choice).map_err(|error| Problem::new(Cause::Other, error))?;
        }
        let titles = (options.ring.is_none())
            .then(|| TitleRecorder::new(Store::new(directory), config.history.titles));
        let (settings, output) = match options.ring {
            Some(ring) => {
                // Frames are fitted to the first size, so that a change of resolution does not
                // empty the replay.
                let settings = RecordSettings {
                    on_resize: OnResize::Fit,
                    ..config.record
                };
                (settings, Output::Replay(ring))
            }
            None if files::free_bytes(directory).is_some_and(|free| free < MIN_FREE_BYTES) => {
                let text = format!(
                    "the disk of {} is full; free some space",
                    directory.display()
                );
                return Err(Problem::new(Cause::Disk, text));
            }
            None => (config.record, Output::Segments(config.segments.clone())),
        };
        if let Some(titles) = &titles {
            titles.end_earlier_title();
        }
        let feed = options.capture.subscribe(settings.fps);
        let first = feed.first()?;
        let mut description = feed.subject().to_owned();
        let mut sound = None;
        if let Some(choice) = &config.audio {
            // The picture does not wait for a device: a missing one is reported, and tried again.
            let gate = options.capture.gate().clone();
            sound =
                Some(Sound::start(choice, gate, self.sound_warner()).map_err(RecordError::Spawn)?);
            description += &format!(" with {choice}");
        }
        let missing_devices = sound.as_ref().map(Sound::missing_devices);
        let recording = Recording::start(feed, first, settings, output, sound)?;
        if let Some(titles) = &titles {
            titles.follow(&options.capture);
        }
        if let Some(notice) = (settings.video.codec.notice()).filter(|_| recording.path().is_some())
        {
            tracing::info!("{notice}");
        }
        let place = recording
            .path()
            .map_or("memory".to_owned(), |path| path.display().to_string());
        *lock(&self.handles) = Handles {
            ending: Some(recording.ended().clone()),
            progress: Some(recording.progress()),
            sound: missing_devices,
            broadcast: None,
        };
        self.running = Some(Running::Recording(
            recording,
            options.capture,
            settings.fps,
            titles,
        ));
        Ok(StepReport {
            detail: format!("{description}, to {place}"),
            ..StepReport::default()
        })
    }

    /// Tells the user of a sound device that is missing.
    fn sound_warner(&self) -> impl Fn(&str) + Send + Sync + 'static {
        let events = self.events.clone();
        move |problem| drop(events.try_send(Event::Failed(problem.to_owned())))
    }

    fn start_broadcast(&mut self, options: StartOptions) -> Result<StepReport, Problem> {
        let token_file = options.config.token_file.as_deref();
        let settings = &options.config.broadcast;
        // Read before the files are used, so that a change in between shows at the next reload.
        let credentials = CredentialsDigest::read(token_file, &settings.tls);
        let token = match token_file {
            Some(path) => Token::from_file(path)?,
            None => options.random_token.map_or_else(Token::random, Ok)?,
        };
        if let Some(choice) = settings.audio.as_ref().filter(|_| options.is_trial) {
            audio::check(choice).map_err(|error| Problem::new(Cause::Other, error))?;
        }
        // One grab, so that a link is given out only if it will show something.
        if !options.is_paused {
            options.capture.subscribe(settings.fps).first()?;
        }
        let mut broadcast = Broadcast::start(
            options.capture,
            settings.clone(),
            token,
            self.sound_warner(),
        )?;
        broadcast.log_security();
        let sound = (settings.audio.as_ref()).map_or(String::new(), |it| format!(" with {it}"));
        let detail = format!(
            "on {}{sound}; \"deskreel ctl status\" shows the link",
            broadcast.address()
        );
        *lock(&self.handles) = Handles {
            ending: Some(broadcast.ended().clone()),
            progress: None,
            sound: broadcast.take_missing_devices(),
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
            Some(Running::Recording(recording, _capture, ..)) => {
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

#[cfg(test)]
mod tests {
    use std::path::Path;

    use crossbeam_channel::unbounded;

    use super::*;
    use crate::capture::Backend;
    use crate::config::parse_config;

    /// The recording's thread, on the demo picture.
    struct Rig {
        thread: TaskThread,
        events: Receiver<Event>,
    }

    impl Rig {
        fn new() -> Self {
            let (sender, events) = unbounded();
            let thread = TaskThread::start(Task::Record, sender).unwrap();
            Self { thread, events }
        }

        fn start_recording(&self, directory: &Path) -> StepReport {
            let mut config = parse_config("[record]\ndirectory = 'videos'", directory).unwrap();
            config.capture.source.backend = Backend::Demo;
            let capture = Capture::start(config.capture.clone()).unwrap();
            self.thread.start_task(Ok(StartOptions {
                config: config.into(),
                capture: capture.with_gate(self.thread.gate.clone()),
                is_trial: true,
                is_paused: false,
                ring: None,
                random_token: None,
            }));
            self.report()
        }

        /// Waits for the step in progress.
        fn report(&self) -> StepReport {
            match self.events.recv().unwrap() {
                Event::StepDone(Task::Record, report) => report,
                _ => panic!("another event than the end of the step"),
            }
        }
    }

    fn cause(report: StepReport) -> Option<Cause> {
        report.problem.map(|problem| problem.cause)
    }

    #[test]
    fn a_start_behind_a_closed_gate_is_interrupted_and_makes_no_file() {
        let directory = tempfile::tempdir().unwrap();
        let report = Rig::new().start_recording(directory.path());
        assert_eq!(cause(report), Some(Cause::Interrupted));
        assert_eq!(directory.path().read_dir().unwrap().count(), 0);
    }

    #[test]
    fn a_resume_that_a_new_pause_overtakes_leaves_a_recording_that_can_be_finished() {
        let directory = tempfile::tempdir().unwrap();
        let rig = Rig::new();
        rig.thread.gate.open();
        assert_eq!(cause(rig.start_recording(directory.path())), None);
        rig.thread.gate.close();
        rig.thread.pause();
        assert_eq!(cause(rig.report()), None);
        rig.thread.resume();
        assert_eq!(cause(rig.report()), Some(Cause::Interrupted));
        rig.thread.stop();
        let report = rig.report();
        assert!(report.file.as_ref().unwrap().is_file());
        assert_eq!(cause(report), None);
        assert!(rig.thread.handles().progress.is_none());
    }

    #[test]
    fn a_step_that_panics_is_reported_and_the_thread_goes_on() {
        let rig = Rig::new();
        rig.thread.post(|_| panic!("as the test intends"));
        assert_eq!(cause(rig.report()), Some(Cause::Other));
        rig.thread.stop();
        assert_eq!(cause(rig.report()), None);
    }
}
