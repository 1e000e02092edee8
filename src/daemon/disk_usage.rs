//! The disk's figures for the status, counted on a thread of their own, since the disk may hang.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use crate::archive::segment_files::SegmentScanner;
use crate::base::clock::Clock;
use crate::base::files;
use crate::base::job_thread::JobThread;
use crate::base::threads::lock;

/// The longest that a status waits for a new count.
const TIMEOUT: Duration = Duration::from_millis(300);

/// The result of one count.
#[derive(Clone, Copy, Default)]
pub struct DiskBytes {
    /// What the recordings in the directory take.
    pub used: u64,
    /// What is free on its disk, if the disk says.
    pub free: Option<u64>,
}

/// The handle of the thread, and its latest count.
pub struct DiskUsage {
    thread: JobThread<SegmentScanner>,
    directory: Arc<Mutex<PathBuf>>,
    latest: Arc<Mutex<DiskBytes>>,
}

impl DiskUsage {
    /// Starts the thread, which has no directory yet. `clock` times the waits for it.
    pub fn start(clock: Clock) -> io::Result<Self> {
        Ok(Self {
            thread: JobThread::start_with_clock("disk-usage", SegmentScanner::default(), clock)?,
            directory: Arc::default(),
            latest: Arc::default(),
        })
    }

    /// Counts `directory` from now on. It begins at once, since the first count is slow: it reads
    /// every file's header.
    pub fn set_directory(&self, directory: &Path) {
        directory.clone_into(&mut lock(&self.directory));
        self.count_within(Duration::ZERO);
    }

    /// A new count, or the last one if that takes longer than [`TIMEOUT`].
    pub fn measure(&self) -> DiskBytes {
        self.count_within(TIMEOUT);
        *lock(&self.latest)
    }

    fn count_within(&self, limit: Duration) {
        let directory = self.directory.clone();
        let latest = self.latest.clone();
        self.thread.run_within(limit, move |archive| {
            let directory = lock(&directory).clone();
            let used = archive.scan(&directory).iter().map(|it| it.bytes).sum();
            let free = files::free_bytes(&directory);
            *lock(&latest) = DiskBytes { used, free };
        });
    }
}

#[cfg(test)]
mod tests {
    use crossbeam_channel::bounded;

    use super::*;

    #[test]
    fn a_disk_that_hangs_delays_one_status_and_then_gives_the_last_count_at_once() {
        let clock = Clock::simulated();
        let start = clock.now();
        let directory = tempfile::tempdir().unwrap();
        let usage = DiskUsage::start(clock.clone()).unwrap();
        usage.set_directory(directory.path());
        let (hanging, has_hung) = bounded(1);
        let (_release, released) = bounded::<()>(0);
        usage.thread.post(move |_| {
            hanging.send(()).unwrap();
            let _ = released.recv();
        });
        has_hung.recv().unwrap();
        for _ in 0..3 {
            assert!(usage.measure().free.is_some());
            assert_eq!(clock.since(start), Duration::from_millis(300));
        }
    }
}
