//! The disk's figures for the status, counted on a thread of their own, since the disk may hang.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use crate::archive::segment_files::SegmentScanner;
use crate::base::files;
use crate::base::job_thread::JobThread;
use crate::base::threads::lock;

/// After this long, the last figures are given.
const TIMEOUT: Duration = Duration::from_millis(300);

#[derive(Clone, Copy, Default)]
pub struct Figures {
    pub used: u64,
    pub free: Option<u64>,
}

pub struct DiskUsage {
    thread: JobThread<SegmentScanner>,
    directory: Arc<Mutex<PathBuf>>,
    figures: Arc<Mutex<Figures>>,
}

impl DiskUsage {
    pub fn start() -> io::Result<Self> {
        Ok(Self {
            thread: JobThread::start("disk-usage", SegmentScanner::default())?,
            directory: Arc::default(),
            figures: Arc::default(),
        })
    }

    /// Also counts at once, since the first count reads every file's header.
    pub fn set_directory(&self, directory: &Path) {
        directory.clone_into(&mut lock(&self.directory));
        self.count(Duration::ZERO);
    }

    pub fn figures(&self) -> Figures {
        self.count(TIMEOUT);
        *lock(&self.figures)
    }

    fn count(&self, limit: Duration) {
        let (directory, figures) = (self.directory.clone(), self.figures.clone());
        self.thread.run_within(limit, move |archive| {
            let directory = lock(&directory).clone();
            let used = archive.scan(&directory).iter().map(|it| it.bytes).sum();
            let free = files::free_bytes(&directory);
            *lock(&figures) = Figures { used, free };
        });
    }
}
