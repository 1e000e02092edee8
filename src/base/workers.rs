//! The worker pool, which spreads a big job of any thread over the other cores.
//!
//! The caller works too, so a job finishes even when every worker is busy with another output's.
//! The queue is bounded, and a full one drops only the request for a worker, never work. Workers
//! sleep between jobs; a pool that spins would cost more than a still screen does.
#![allow(unsafe_code)]

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Mutex, OnceLock, PoisonError, RwLock};
use std::time::{Duration, Instant};

use crossbeam_channel::{Sender, bounded};

use super::threads::{self, lock};

/// Past this many threads, memory bandwidth is the limit and waking them is
/// pure cost.
const MAX_THREADS: usize = 8;

/// The fewest pixels for which waking a worker pays.
const PIXELS_PER_THREAD: usize = 128 * 1024;

/// How long a job may take before it is worth sharing: most of a frame at the highest rate.
const TIME_ALONE: Duration = Duration::from_millis(3);

/// A job that workers may join until its owner takes it out.
type SharedJob = Arc<RwLock<Option<&'static (dyn Fn() + Sync)>>>;

/// Calls `work` on every item, on as many threads as a job that touches
/// `pixels` pixels deserves, and returns when all are done. A panic in a worker
/// is raised again in the caller.
pub fn for_each<I>(items: I, pixels: usize, work: impl Fn(I::Item) + Sync)
where
    I: Iterator + Send,
{
    if pixels < 2 * PIXELS_PER_THREAD {
        return items.for_each(work);
    }
    let items = Mutex::new(items);
    let panic = Mutex::new(None);
    let next = || lock(&items).next();
    let drain = || {
        let run = AssertUnwindSafe(|| std::iter::from_fn(next).for_each(&work));
        if let Err(payload) = catch_unwind(run) {
            *lock(&panic) = Some(payload);
        }
    };
    run_with_workers(&drain, pixels / PIXELS_PER_THREAD - 1);
    if let Some(payload) = lock(&panic).take() {
        resume_unwind(payload);
    }
}

/// The same for many small items whose time is hard to foresee. Sharing a job adds to its CPU
/// time, so the workers are woken only once it has proved to be slow.
pub fn for_each_alone_at_first<I>(mut items: I, pixels: usize, work: impl Fn(I::Item) + Sync)
where
    I: Iterator + Send,
{
    let start = Instant::now();
    while start.elapsed() < TIME_ALONE {
        match items.next() {
            Some(item) => work(item),
            None => return,
        }
    }
    for_each(items, pixels, work);
}

/// Runs `job` here and on up to `max_workers` workers at once.
fn run_with_workers(job: &(dyn Fn() + Sync), max_workers: usize) {
    /// Takes the job out, once the workers that are running it have finished.
    struct ClearOnDrop(SharedJob);
    impl Drop for ClearOnDrop {
        fn drop(&mut self) {
            *self.0.write().unwrap_or_else(PoisonError::into_inner) = None;
        }
    }

    // SAFETY: workers use the reference only under the read lock. `ClearOnDrop`
    // takes the write lock and removes the reference before this function
    // returns or unwinds, so no use outlives the borrow.
    let job_for_workers: &'static (dyn Fn() + Sync) = unsafe { std::mem::transmute(job) };
    let shared_job = ClearOnDrop(Arc::new(RwLock::new(Some(job_for_workers))));
    let (queue, workers) = pool();
    for _ in 0..max_workers.min(*workers) {
        let _ = queue.try_send(shared_job.0.clone());
    }
    job();
}

/// The workers' queue and their number. The first call starts them.
fn pool() -> &'static (Sender<SharedJob>, usize) {
    static POOL: OnceLock<(Sender<SharedJob>, usize)> = OnceLock::new();
    POOL.get_or_init(|| {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let (queue, jobs) = bounded::<SharedJob>(MAX_THREADS);
        let started = (1..cores.min(MAX_THREADS)).filter_map(|number| {
            let jobs = jobs.clone();
            let run_jobs = move || {
                for shared_job in jobs {
                    let held = shared_job.read().unwrap_or_else(PoisonError::into_inner);
                    if let Some(job) = *held {
                        job();
                    }
                }
            };
            threads::spawn(&format!("worker-{number}"), run_jobs).ok()
        });
        let workers = started.count();
        tracing::debug!(workers, "started the worker pool");
        (queue, workers)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_item_is_done_once_when_callers_compete() {
        std::thread::scope(|scope| {
            for _ in 0..4 {
                scope.spawn(|| {
                    let mut counts = vec![0u32; 500];
                    for _ in 0..200 {
                        for_each(counts.iter_mut(), usize::MAX, |count| *count += 1);
                    }
                    assert_eq!(counts, vec![200; 500]);
                });
            }
        });
    }

    #[test]
    fn a_job_that_is_shared_midway_does_every_item_once() {
        let mut counts = [0; 20];
        for_each_alone_at_first(counts.iter_mut(), usize::MAX, |count| {
            std::thread::sleep(TIME_ALONE / 4);
            *count += 1;
        });
        assert_eq!(counts, [1; 20]);
    }

    #[test]
    fn a_panic_in_any_thread_reaches_the_caller() {
        for bad in 0..8 {
            let job = || for_each(0..8, usize::MAX, |item| assert_ne!(item, bad));
            assert!(catch_unwind(job).is_err());
        }
    }
}
