//! The outputs, and what they share and keep between runs: the capture, the replay and the link.

use std::error::Error;
use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, bounded};

use super::machine::{
    Client, Event, Health, Made, OneOff, Shot, ShotKind, Step, TargetSearch, Task,
};
use super::replays;
use super::shots::ShotJob;
use super::task_thread::TaskThread;
use super::task_worker::StartOptions;
use crate::audio::MissingDevices;
use crate::base::gate::Gate;
use crate::base::threads;
use crate::capture::{CaptureError, Target, WindowChoice, consent};
use crate::config::Config;
use crate::pipeline::Capture;
use crate::record::{Progress, RecordError, ReplayRing};
use crate::web::Token;

const ACTIVE_WINDOW: Target = Target::Window(WindowChoice::Active);
const REPLAY_IS_OFF: &str =
    "instant replay is not running; set length under [replay] in the config file";

/// Carries out the effects that concern tasks, screenshots and saves. No method blocks.
pub struct Outputs {
    /// The capture that all outputs share.
    capture: Capture,
    /// Indexed by [`Task`], and used only if the target is the active window. That is the window
    /// which was active when a task was switched on, so each task needs a capture of its own.
    own_captures: [Option<Capture>; 3],
    threads: [TaskThread; 3],
    /// Closing it cancels the screenshots in progress.
    pub shots_gate: Gate,
    /// Dropping it ends the scrolling screenshot.
    scrolling: Option<Sender<()>>,
    /// What the instant replay holds. It outlasts a failure of that task.
    ring: Option<ReplayRing>,
    /// Kept while the broadcast is wanted, so that its link outlasts a failure.
    random_token: Option<Token>,
    events: Sender<Event>,
}

/// The figures of the running outputs, for the status.
pub struct OutputStats {
    pub recording: Option<Arc<Progress>>,
    /// How much the instant replay holds.
    pub replay: Option<Duration>,
    pub link: Option<String>,
    pub viewers: u64,
}

impl Outputs {
    /// Starts the capture thread and the tasks' threads, which all wait for work.
    pub fn start(
        config: &Config,
        events: Sender<Event>,
    ) -> Result<Self, Box<dyn Error + Send + Sync>> {
        let [record, replay, broadcast] =
            Task::ALL.map(|task| TaskThread::start(task, events.clone()));
        Ok(Self {
            capture: Capture::start(config.capture.clone())?,
            own_captures: Default::default(),
            threads: [record?, replay?, broadcast?],
            shots_gate: Gate::default(),
            scrolling: None,
            ring: None,
            random_token: None,
            events,
        })
    }

    fn thread(&self, task: Task) -> &TaskThread {
        &self.threads[task as usize]
    }

    /// The gate whose closing stops the capture of `task` at once.
    pub fn task_gate(&self, task: Task) -> &Gate {
        &self.thread(task).gate
    }

    /// Has the thread of `task` begin `step`.
    pub fn step(&mut self, task: Task, step: Step, config: Arc<Config>) {
        match step {
            Step::Start { is_trial } => {
                let options = self.prepare_start(task, is_trial, config);
                self.thread(task).start_task(options);
            }
            Step::Pause => self.thread(task).pause(),
            Step::Resume => self.thread(task).resume(),
            Step::Stop => self.thread(task).stop(),
        }
    }

    /// Makes or renews what `task` keeps between its runs.
    fn prepare_start(
        &mut self,
        task: Task,
        is_trial: bool,
        config: Arc<Config>,
    ) -> Result<StartOptions, CaptureError> {
        if let Some(replay) = config.replay.filter(|_| task == Task::Replay) {
            let new = || ReplayRing::new(config.record.fps, replay.length, replay.max_bytes);
            self.ring.get_or_insert_with(new);
        }
        if task == Task::Broadcast {
            let kept = self.random_token.take().or_else(|| Token::random().ok());
            self.random_token = kept.filter(|_| config.token_file.is_none());
        }
        let gate = self.task_gate(task).clone();
        Ok(StartOptions {
            is_trial,
            is_paused: gate.permit().is_revoked(),
            capture: self.capture_for(Some(task), &config)?.with_gate(gate),
            ring: self.ring.clone().filter(|_| task == Task::Replay),
            random_token: self.random_token.clone(),
            config,
        })
    }

    /// A capture with the settings of `config`, for a task or else for a screenshot.
    fn capture_for(
        &mut self,
        task: Option<Task>,
        config: &Config,
    ) -> Result<Capture, CaptureError> {
        let settings = &config.capture;
        let reuse = |old: &Capture| match old.settings() == settings {
            true => Ok(old.clone()),
            false => old.successor(settings.clone()),
        };
        self.capture = reuse(&self.capture)?;
        let own = task.and_then(|task| self.own_captures[task as usize].take());
        if settings.source.target != ACTIVE_WINDOW {
            return Ok(self.capture.clone());
        }
        let capture = match own {
            Some(own) => reuse(&own)?,
            None => self.capture.fresh_successor(settings.clone())?,
        };
        if let Some(task) = task {
            self.own_captures[task as usize] = Some(capture.clone());
        }
        Ok(capture)
    }

    /// Drops what `task` keeps between its runs: its window, and the broadcast's link.
    pub fn release(&mut self, task: Task) {
        self.own_captures[task as usize] = None;
        if task == Task::Broadcast {
            self.random_token = None;
        }
    }

    /// Drops what the instant replay holds.
    pub fn clear_replay(&mut self) {
        self.ring = None;
    }

    /// Lets the desktop ask the user again, and perhaps has the capture find its target again.
    pub fn allow_dialog(&mut self, search: TargetSearch) {
        self.capture.consent().clear_refusal();
        if search == TargetSearch::Keep {
            return;
        }
        self.capture.consent().forget_monitors();
        let settings = self.capture.settings().clone();
        // A busy capture may have its dialog open, and a new one would open a second dialog.
        if matches!(
            settings.source.target,
            Target::Window(_) | Target::Monitor(_)
        ) && self.capture.busy_for().is_zero()
            && let Ok(fresh) = self.capture.fresh_successor(settings)
        {
            self.capture = fresh;
        }
    }

    /// Takes a screenshot or saves the replay on a new thread, which sends an [`Event::OneOffDone`].
    pub fn start_one_off(&mut self, kind: OneOff, client: Option<Client>, config: Arc<Config>) {
        let make: Box<dyn FnOnce() -> Result<_, Box<dyn Error>> + Send> = match kind {
            OneOff::Shot(shot) => {
                let job = self.prepare_shot(shot, config);
                match shot.kind {
                    ShotKind::Picture => Box::new(move || job?.take_picture()),
                    ShotKind::Text => Box::new(move || job?.read_text()),
                    ShotKind::Scrolling => {
                        let (running, end) = bounded(0);
                        self.scrolling = Some(running);
                        let events = self.events.clone();
                        Box::new(move || job?.take_scrolling(&end, &events))
                    }
                }
            }
            OneOff::SaveReplay => {
                let replay = self.ring.as_ref().map(ReplayRing::replay);
                Box::new(move || match (replay, config.replay) {
                    (Some(replay), _) => replays::save(replay, &config).map(Made::File),
                    (None, Some(_)) => Err(RecordError::NoReplay.into()),
                    (None, None) => Err(REPLAY_IS_OFF.into()),
                })
            }
        };
        let events = self.events.clone();
        let thread_client = client.clone();
        let spawned = threads::spawn("one-off", move || {
            let made =
                threads::catch_panic(make).and_then(|made| made.map_err(|error| error.to_string()));
            #[cfg(target_os = "linux")]
            super::allocator::return_free_pages();
            let _ = events.send(Event::OneOffDone(kind, thread_client, made));
        });
        if let Err(error) = spawned {
            let problem = RecordError::Spawn(error).to_string();
            let _ = self
                .events
                .try_send(Event::OneOffDone(kind, client, Err(problem)));
        }
    }

    fn prepare_shot(&mut self, shot: Shot, config: Arc<Config>) -> Result<ShotJob, CaptureError> {
        let gate = self.shots_gate.clone();
        Ok(ShotJob {
            shot,
            permit: gate.permit(),
            shared: self.capture_for(None, &config)?.with_gate(gate),
            config,
        })
    }

    /// Has the scrolling screenshot stop capturing, and save its picture.
    pub fn end_scrolling(&mut self) {
        self.scrolling = None;
    }

    /// A channel for each running task, which becomes ready when the task ends by itself.
    pub fn endings(&self) -> Vec<Receiver<()>> {
        self.threads
            .iter()
            .filter_map(|thread| thread.handles().ending.clone())
            .collect()
    }

    /// A task that has ended by itself since the last call.
    pub fn take_ended(&self) -> Option<Task> {
        Task::ALL
            .into_iter()
            .find(|task| self.thread(*task).take_ended())
    }

    /// How the threads are doing, read without waiting for any of them.
    pub fn health(&self) -> Health {
        let captures = self.own_captures.iter().flatten().chain([&self.capture]);
        let steps = self.threads.iter().map(TaskThread::busy_for);
        let busy = captures.map(Capture::busy_for).chain(steps).max();
        // A thread that waits for the user's answer is not stuck.
        let busy = busy.unwrap_or_default().min(consent::time_since_asking());
        let recordings = self
            .threads
            .iter()
            .filter_map(|thread| thread.handles().progress.clone());
        let recording = self.thread(Task::Record).handles().progress.clone();
        let lacks_sound = |thread: &TaskThread| {
            thread
                .handles()
                .sound
                .as_ref()
                .is_some_and(MissingDevices::is_any_missing)
        };
        Health {
            lacks_sound: self.threads.iter().any(lacks_sound),
            is_refused: self.capture.consent().is_refused(),
            is_asking: consent::is_asking(),
            stuck_for: recordings
                .map(|it| it.silent_for())
                .fold(busy, Duration::max),
            file: recording.and_then(|progress| progress.path()),
            replay_since: self.ring.as_ref().and_then(ReplayRing::oldest_time),
        }
    }

    /// The outputs' figures now.
    pub fn stats(&self) -> OutputStats {
        let (link, viewer_counter) = self
            .thread(Task::Broadcast)
            .handles()
            .broadcast
            .clone()
            .unzip();
        OutputStats {
            recording: self.thread(Task::Record).handles().progress.clone(),
            replay: self.ring.as_ref().map(ReplayRing::length),
            link,
            viewers: viewer_counter.map_or(0, |counter| counter.count()),
        }
    }
}
