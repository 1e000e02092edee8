//! The thread that looks after the archive: it surveys it, deletes what it is told to, and repairs
//! what a crash left. None of that ever holds up a frame.

use std::io::{self, ErrorKind};
use std::path::PathBuf;

use crossbeam_channel::Sender;

use super::machine::{Event, Survey};
use super::unset_clock::UnsetClock;
use crate::archive::segment_files::{self, SegmentScanner};
use crate::base::files;
use crate::base::gate::Gate;
use crate::base::job_thread::JobThread;

pub struct Janitor {
    /// Closing it ends the deletions that have been ordered.
    pub gate: Gate,
    thread: JobThread<SegmentScanner>,
    clock: UnsetClock,
    events: Sender<Event>,
}

impl Janitor {
    pub fn start(events: Sender<Event>) -> io::Result<Self> {
        Ok(Self {
            gate: Gate::default(),
            thread: JobThread::start("janitor", SegmentScanner::default())?,
            clock: UnsetClock::start(),
            events,
        })
    }

    pub fn tidy(&self, directory: PathBuf, delete: Vec<PathBuf>) {
        let (permit, clock, events) = (self.gate.permit(), self.clock, self.events.clone());
        self.thread.post(move |archive| {
            let mut undeleted = Vec::new();
            for path in delete.into_iter().take_while(|_| !permit.is_revoked()) {
                match std::fs::remove_file(&path) {
                    Ok(()) => tracing::info!("Deleted {}, as retention demands", path.display()),
                    Err(error) if error.kind() == ErrorKind::NotFound => {}
                    Err(error) => undeleted.push((path, error.to_string())),
                }
            }
            let _ = events.send(Event::Surveyed(Survey {
                segments: archive.scan(&directory),
                free: files::free_bytes(&directory),
                undeleted,
                unset_time: clock.now(),
            }));
        });
    }

    pub fn repair(&self, directory: PathBuf) {
        let events = self.events.clone();
        self.thread.post(move |archive| {
            let mut failures = Vec::new();
            for segment in archive.scan(&directory) {
                let path = segment.path.display();
                match segment_files::repair_unfinished(&segment) {
                    Ok(true) => tracing::info!("Repaired {path}, which was left unfinished"),
                    Ok(false) => {}
                    Err(error) => failures.push(format!(
                        "cannot repair {path}, so it stays as it is: {error}"
                    )),
                }
            }
            // A full disk fails them all, which is worth one notice.
            if let Some(last) = failures.pop() {
                for failure in failures {
                    tracing::warn!("{failure}");
                }
                let _ = events.send(Event::Failed(last));
            }
        });
    }
}
