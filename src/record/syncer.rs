//! Flushes a recording to the disk from a thread of its own, so that a slow
//! flush delays no frame. Requests that come while one runs become one.
//!
//! A thread outlives its [`Syncer`] by one last flush, so failures go to a
//! [`SyncFailures`] that all files of a recording share.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, bounded};

use crate::base::{files, threads};

/// What a power cut can cost, beside the time that the disk takes.
const INTERVAL: Duration = Duration::from_secs(2);
/// How long the end of a recording waits for the last flush. The system
/// completes a longer one on its own.
const LAST_WAIT: Duration = Duration::from_millis(500);

/// Keeps the first failure for the writer. Any other is logged.
pub struct SyncFailures {
    sender: Sender<io::Error>,
    pub receiver: Receiver<io::Error>,
}

impl SyncFailures {
    pub fn new() -> Self {
        let (sender, receiver) = bounded(1);
        Self { sender, receiver }
    }

    /// Waits a while for the last flushes of the syncers, which have been dropped.
    pub fn finish(self) -> io::Result<()> {
        drop(self.sender);
        self.receiver.recv_timeout(LAST_WAIT).map_or(Ok(()), Err)
    }
}

/// Dropping it starts the last flush.
pub struct Syncer {
    file: Arc<File>,
    requests: Sender<()>,
    last: Instant,
    /// Some user-space file systems count no names for any file.
    counts_names: bool,
}

impl Syncer {
    /// Syncs `file`, which is to be `path`, and once the directory that holds its name.
    pub fn start(file: Arc<File>, path: PathBuf, failures: &SyncFailures) -> io::Result<Self> {
        let (requests, queue) = bounded(1);
        let (theirs, report) = (file.clone(), failures.sender.clone());
        threads::spawn("sync", move || {
            if let Err(cause) = sync_on_request(&theirs, &path, queue) {
                let text = format!(
                    "syncing {} failed, so the disk may lack some of it: {cause}",
                    path.display()
                );
                if let Err(unheard) = report.try_send(io::Error::new(cause.kind(), text)) {
                    tracing::error!("{}", unheard.into_inner());
                }
            }
        })?;
        Ok(Self {
            file,
            requests,
            last: Instant::now(),
            counts_names: false,
        })
    }

    /// Starts a flush if one is due.
    pub fn tick(&mut self) {
        if self.last.elapsed() >= INTERVAL {
            // Keeps the beat, but makes up for no pause.
            self.last = (self.last + INTERVAL).max(Instant::now() - INTERVAL / 2);
            self.flush();
        }
    }

    /// Starts a flush now.
    pub fn flush(&self) {
        let _ = self.requests.try_send(());
    }

    /// Whether the file, which has been given its name, has lost it again.
    pub fn is_deleted(&mut self) -> bool {
        let is_nameless = is_nameless(&self.file);
        self.counts_names |= !is_nameless;
        is_nameless && self.counts_names
    }
}

#[cfg(unix)]
fn is_nameless(file: &File) -> bool {
    (file.metadata()).is_ok_and(|found| std::os::unix::fs::MetadataExt::nlink(&found) == 0)
}

#[cfg(not(unix))]
fn is_nameless(_: &File) -> bool {
    false
}

fn sync_on_request(file: &File, path: &Path, requests: Receiver<()>) -> io::Result<()> {
    let mut directory = Some(files::directory_of(path));
    // Once more when the requests end.
    for () in requests.into_iter().chain([()]) {
        let began = Instant::now();
        files::sync(file)?;
        tracing::trace!(took = ?began.elapsed(), "synced");
        // Not every system can open a directory, or sync one.
        if let Some(Ok(directory)) = directory.take().map(File::open) {
            let _ = directory.sync_all();
        }
    }
    Ok(())
}
