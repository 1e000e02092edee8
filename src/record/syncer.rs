//! Flushes a recording to the disk from a thread of its own, so that a slow
//! flush delays no frame. Requests that come while one runs become one.

use std::fs::File;
use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, bounded};

use crate::base::threads;

/// What a power cut can cost, beside the time that the disk takes.
const INTERVAL: Duration = Duration::from_secs(2);
/// How long the end of a recording waits for the last flush. The system
/// completes a longer one on its own.
const LAST_WAIT: Duration = Duration::from_millis(500);

pub struct Syncer {
    file: Arc<File>,
    requests: Sender<()>,
    failure: Receiver<io::Error>,
    last: Instant,
}

impl Syncer {
    /// Syncs `file`, and once the `directory` that holds its name.
    pub fn start(file: Arc<File>, directory: PathBuf) -> io::Result<Self> {
        let (requests, queue) = bounded(1);
        let (report, failure) = bounded(1);
        let (file, ours) = (file.clone(), file);
        threads::spawn("sync", move || {
            let mut directory = Some(directory);
            // Once more when the requests end.
            for () in queue.into_iter().chain([()]) {
                let began = Instant::now();
                match file.sync_data() {
                    Ok(()) => tracing::trace!(took = ?began.elapsed(), "synced"),
                    // Some network and user-space file systems cannot sync.
                    Err(error) if is_unsupported(&error) => {}
                    Err(error) => return drop(report.send(error)),
                }
                // Not every system can open a directory, or sync one.
                if let Some(Ok(directory)) = directory.take().map(File::open) {
                    let _ = directory.sync_all();
                }
            }
        })?;
        let last = Instant::now();
        Ok(Self {
            file: ours,
            requests,
            failure,
            last,
        })
    }

    /// Starts a flush if one is due, and reports an earlier one's failure.
    pub fn tick(&mut self) -> io::Result<()> {
        if self.last.elapsed() >= INTERVAL {
            // Keeps the beat, but makes up for no pause.
            self.last = (self.last + INTERVAL).max(Instant::now() - INTERVAL / 2);
            self.flush();
        }
        self.failure.try_recv().map_or(Ok(()), Err)
    }

    /// Starts a flush now.
    pub fn flush(&self) {
        let _ = self.requests.try_send(());
    }

    /// Whether the file, which has been given its name, has lost it again.
    pub fn is_deleted(&self) -> bool {
        #[cfg(unix)]
        return (self.file.metadata())
            .is_ok_and(|file| std::os::unix::fs::MetadataExt::nlink(&file) == 0);
        #[cfg(not(unix))]
        return false;
    }

    /// Waits a while for the last flush. Dropping it starts that without waiting.
    pub fn finish(self) -> io::Result<()> {
        drop(self.requests);
        self.failure.recv_timeout(LAST_WAIT).map_or(Ok(()), Err)
    }
}

fn is_unsupported(error: &io::Error) -> bool {
    use io::ErrorKind::{InvalidInput, Unsupported};
    matches!(error.kind(), InvalidInput | Unsupported)
}
