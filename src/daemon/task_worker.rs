//! What a task's thread does at each step: the recording, the replay or the broadcast itself.

use std::sync::{Arc, Mutex};

use crossbeam_channel::{Receiver, Sender};

use super::machine::{Cause, Event, Problem, StepReport};
use crate::audio::{self, DeviceChoice, MissingDevices, Sound};
use crate::base::files;
use crate::base::fps::Fps;
use crate::base::threads::lock;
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

impl StartOptions {
    /// Fails if this is a trial, and the sound device is missing.
    fn check_sound(&self, choice: Option<&DeviceChoice>) -> Result<(), Problem> {
        if let Some(choice) = choice.filter(|_| self.is_trial) {
            audio::check(choice).map_err(|error| Problem::new(Cause::Other, error))?;
        }
        Ok(())
    }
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

/// The state of a task's thread.
pub struct Worker {
    running: Option<Running>,
    handles: Arc<Mutex<Handles>>,
    pub events: Sender<Event>,
}

/// A task between its start and its stop.
enum Running {
    /// With what it takes to subscribe again after a pause. The replay keeps no titles.
    Recording(Recording, Capture, Fps, Option<TitleRecorder>),
    Broadcast(Broadcast),
}

impl Worker {
    /// A worker whose task is off. It keeps `handles` up to date.
    pub fn new(handles: Arc<Mutex<Handles>>, events: Sender<Event>) -> Self {
        Self {
            running: None,
            handles,
            events,
        }
    }

    /// Starts the replay if `options` have a ring, and else the recording.
    pub fn start_recording(&mut self, options: StartOptions) -> Result<StepReport, Problem> {
        let config = &options.config;
        let directory = &config.segments.directory;
        options.check_sound(config.audio.as_ref())?;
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

    /// Starts the broadcast.
    pub fn start_broadcast(&mut self, options: StartOptions) -> Result<StepReport, Problem> {
        let token_file = options.config.token_file.as_deref();
        let settings = &options.config.broadcast;
        // Read before the files are used, so that a change in between shows at the next reload.
        let credentials = CredentialsDigest::read(token_file, &settings.tls);
        let token = match token_file {
            Some(path) => Token::from_file(path)?,
            None => options
                .random_token
                .clone()
                .map_or_else(Token::random, Ok)?,
        };
        options.check_sound(settings.audio.as_ref())?;
        if !options.is_paused {
            Broadcast::probe(&options.capture, settings)?;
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

    /// Tells the recording or the viewers of a pause.
    pub fn pause(&self) {
        match &self.running {
            Some(Running::Recording(recording, ..)) => recording.pause(),
            Some(Running::Broadcast(broadcast)) => broadcast.pause(),
            None => {}
        }
    }

    /// Undoes [`Self::pause`]. A recording first waits for a new frame.
    pub fn resume(&self) -> Result<(), CaptureError> {
        match &self.running {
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
        Ok(())
    }

    /// Finishes the task. The report has its last file, or why it had ended.
    pub fn stop(&mut self) -> StepReport {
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
