//! The thread that starts, pauses and stops one task, and does all the waiting that this takes.

use std::io;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, TryRecvError};

use super::machine::{Cause, Event, Problem, StepReport, Task};
use super::task_worker::{Handles, StartOptions, Worker};
use crate::base::gate::Gate;
use crate::base::job_thread::JobThread;
use crate::base::threads::{self, lock};
use crate::capture::CaptureError;

/// The handle of the thread. Each step returns at once, and ends in an [`Event::StepDone`].
pub struct TaskThread {
    /// Closing it stops the task's capture, even while the thread is stuck.
    pub gate: Gate,
    task: Task,
    thread: JobThread<Worker>,
    handles: Arc<Mutex<Handles>>,
}

impl TaskThread {
    /// Starts the thread, with the task off and its gate closed.
    pub fn start(task: Task, events: Sender<Event>) -> io::Result<Self> {
        let handles = Arc::<Mutex<Handles>>::default();
        let gate = Gate::default();
        gate.close();
        let worker = Worker::new(handles.clone(), events);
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
            worker.pause();
            Ok(StepReport::default())
        });
    }

    /// Goes on after a pause. For a recording this waits for a new frame, and so may fail.
    pub fn resume(&self) {
        self.post(|worker| {
            worker.resume()?;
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
            #[cfg(target_os = "linux")]
            super::allocator::return_free_pages();
        });
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use crossbeam_channel::unbounded;

    use super::*;
    use crate::capture::Backend;
    use crate::config::parse_config;
    use crate::pipeline::Capture;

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
