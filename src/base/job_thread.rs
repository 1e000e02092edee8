//! A thread that runs jobs in turn, for callers that must not hang with a disk or a display.
//!
//! Drop policy: a job that finds the queue full is not run.

use std::io;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use crossbeam_channel::{Sender, bounded};

use super::clock::Clock;
use super::threads::{self, lock};

const QUEUE_CAPACITY: usize = 256;

/// A piece of work on the thread's state.
type Job<S> = Box<dyn FnOnce(&mut S) + Send>;

/// The handle of a thread whose jobs share a state `S`. The thread ends when the handle has been
/// dropped and the queue is empty.
pub struct JobThread<S> {
    jobs: Sender<Job<S>>,
    /// When the current job began; `None` between jobs.
    busy_since: Arc<Mutex<Option<Instant>>>,
    clock: Clock,
}

impl<S: Send + 'static> JobThread<S> {
    /// Starts a thread called `name`, which owns `state`.
    pub fn start(name: &str, state: S) -> io::Result<Self> {
        Self::start_with_clock(name, state, Clock::system())
    }

    /// As [`Self::start`], with jobs and waits timed by `clock`.
    pub fn start_with_clock(name: &str, mut state: S, clock: Clock) -> io::Result<Self> {
        let (jobs, queue) = bounded::<Job<S>>(QUEUE_CAPACITY);
        let handle = Self {
            jobs,
            busy_since: Arc::default(),
            clock: clock.clone(),
        };
        let busy_since = handle.busy_since.clone();
        threads::spawn(name, move || {
            for job in queue {
                *lock(&busy_since) = Some(clock.now());
                job(&mut state);
                *lock(&busy_since) = None;
            }
        })?;
        Ok(handle)
    }

    /// Queues `job` and returns at once. If the queue is full, the job is dropped.
    pub fn post(&self, job: impl FnOnce(&mut S) + Send + 'static) {
        let _ = self.jobs.try_send(Box::new(job));
    }

    /// Posts `job` and waits up to `limit` for it to finish. The time that the current job has
    /// taken counts against the limit, so nobody waits for a thread that is stuck already.
    pub fn run_within(&self, limit: Duration, job: impl FnOnce(&mut S) + Send + 'static) {
        let (running, finished) = bounded::<()>(0);
        let left = limit.saturating_sub(self.busy_for());
        self.post(move |state| {
            job(state);
            drop(running);
        });
        let _ = self.clock.recv_timeout(&finished, left);
    }

    /// How long the current job has been running; zero between jobs.
    pub fn busy_for(&self) -> Duration {
        lock(&self.busy_since).map_or(Duration::ZERO, |since| self.clock.since(since))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SECOND: Duration = Duration::from_secs(1);

    /// A thread whose first job has begun, and lasts until the returned sender is dropped.
    fn stuck_thread(clock: &Clock) -> (JobThread<Vec<usize>>, Sender<()>) {
        let thread = JobThread::start_with_clock("test", Vec::new(), clock.clone()).unwrap();
        let (release, released) = bounded::<()>(0);
        let (begin, begun) = bounded(0);
        thread.post(move |_| {
            begin.send(()).unwrap();
            let _ = released.recv();
        });
        begun.recv().unwrap();
        (thread, release)
    }

    #[test]
    fn a_stuck_job_holds_up_later_jobs_but_callers_only_until_it_has_run_for_their_limit() {
        let clock = Clock::simulated();
        let start = clock.now();
        let (thread, release) = stuck_thread(&clock);
        clock.sleep(4 * SECOND);
        assert_eq!(thread.busy_for(), 4 * SECOND);
        thread.run_within(10 * SECOND, |done| done.push(1));
        assert_eq!(clock.since(start), 10 * SECOND);
        thread.run_within(10 * SECOND, |done| done.push(2));
        assert_eq!(clock.since(start), 10 * SECOND);

        let (sender, receiver) = bounded(1);
        thread.post(move |done| sender.send(done.clone()).unwrap());
        drop(release);
        assert_eq!(receiver.recv().unwrap(), [1, 2]);
    }

    #[test]
    fn jobs_that_find_the_queue_full_are_dropped() {
        let (thread, release) = stuck_thread(&Clock::simulated());
        let (sender, receiver) = crossbeam_channel::unbounded();
        for number in 0..QUEUE_CAPACITY + 10 {
            let sender = sender.clone();
            thread.post(move |_| sender.send(number).unwrap());
        }
        drop(sender);
        drop(release);
        assert!(receiver.iter().eq(0..QUEUE_CAPACITY));
    }
}
