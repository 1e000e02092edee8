//! A thread that runs jobs in turn, for callers that must not hang with a disk or a display.
//!
//! Drop policy: a job that finds the queue full is not run.

use std::io;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use crossbeam_channel::{Sender, bounded};

use super::threads::{self, lock};

const QUEUE: usize = 256;

type Job<S> = Box<dyn FnOnce(&mut S) + Send>;

/// Its jobs share a state `S`. The thread ends when this is dropped and the queue is empty.
pub struct JobThread<S> {
    jobs: Sender<Job<S>>,
    busy_since: Arc<Mutex<Option<Instant>>>,
}

impl<S: Send + 'static> JobThread<S> {
    pub fn start(name: &str, mut state: S) -> io::Result<Self> {
        let (jobs, queue) = bounded::<Job<S>>(QUEUE);
        let busy_since = Arc::<Mutex<Option<Instant>>>::default();
        let shared = busy_since.clone();
        threads::spawn(name, move || {
            for job in queue {
                *lock(&shared) = Some(Instant::now());
                job(&mut state);
                *lock(&shared) = None;
            }
        })?;
        Ok(Self { jobs, busy_since })
    }

    pub fn post(&self, job: impl FnOnce(&mut S) + Send + 'static) {
        let _ = self.jobs.try_send(Box::new(job));
    }

    /// Posts `job` and waits for it up to `limit`, or not at all if the thread is stuck already.
    pub fn run_within(&self, limit: Duration, job: impl FnOnce(&mut S) + Send + 'static) {
        let (running, finished) = bounded::<()>(0);
        let left = limit.saturating_sub(self.busy_for());
        self.post(move |state| {
            job(state);
            drop(running);
        });
        let _ = finished.recv_timeout(left);
    }

    /// How long it has been at its present job.
    pub fn busy_for(&self) -> Duration {
        lock(&self.busy_since).map_or(Duration::ZERO, |since| since.elapsed())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stuck_job_holds_up_later_jobs_but_no_caller() {
        let thread = JobThread::start("test", Vec::new()).unwrap();
        let (release, released) = bounded::<()>(0);
        let (tell, told) = bounded(1);
        thread.run_within(Duration::from_millis(5), move |done| {
            let _ = released.recv();
            done.push(1);
        });
        thread.run_within(Duration::from_millis(5), |done| done.push(2));
        drop(release);
        thread.post(move |done| tell.send(done.clone()).unwrap());
        assert_eq!(told.recv().unwrap(), [1, 2]);
    }
}
