//! The thread that looks after the archive: it repairs what a crash left, and deletes
//! what retention says must go. Neither ever holds up a frame.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant, SystemTime};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded};

use super::Event;
use crate::base::files;
use crate::base::threads::{self, lock};
use crate::record::Retention;
use crate::record::archive::{self, Archive};

/// How often to look when nothing is being recorded, for files that come of age.
const RESTING: Duration = Duration::from_secs(60);
/// While recording: at each new file, and this often.
const RECORDING: Duration = Duration::from_secs(10);

struct Shared {
    orders: Mutex<(PathBuf, Retention)>,
    archive: Mutex<Archive>,
}

pub struct Janitor {
    shared: Arc<Shared>,
    wake: Sender<()>,
    /// The file that was being recorded at the last round, and its time.
    last: (Option<PathBuf>, Instant),
}

impl Janitor {
    pub fn start(
        directory: &Path,
        policy: Retention,
        events: Sender<Event>,
    ) -> std::io::Result<Self> {
        let orders = Mutex::new((directory.to_owned(), policy));
        let (shared, (wake, woken)) = (
            Arc::new(Shared {
                orders,
                archive: Mutex::default(),
            }),
            bounded(1),
        );
        let theirs = shared.clone();
        threads::spawn("janitor", move || run(&theirs, &woken, &events))?;
        Ok(Self {
            shared,
            wake,
            last: (None, Instant::now()),
        })
    }

    pub fn set(&self, directory: &Path, policy: Retention) {
        *lock(&self.shared.orders) = (directory.to_owned(), policy);
        self.hurry();
    }

    pub fn hurry(&self) {
        let _ = self.wake.try_send(());
    }

    /// Call often, with the file being recorded.
    pub fn follow(&mut self, file: Option<PathBuf>) {
        if file != self.last.0 || file.is_some() && self.last.1.elapsed() >= RECORDING {
            self.last = (file, Instant::now());
            self.hurry();
        }
    }

    /// The bytes of all segments, counted now, on the calling thread.
    pub fn used(&self) -> u64 {
        let directory = lock(&self.shared.orders).0.clone();
        lock(&self.shared.archive)
            .scan(&directory)
            .iter()
            .map(|stored| stored.bytes)
            .sum()
    }
}

fn run(shared: &Shared, woken: &Receiver<()>, events: &Sender<Event>) {
    let (mut mended, mut complaint) = (None, None);
    loop {
        let (directory, policy) = lock(&shared.orders).clone();
        let problem = prune(shared, &directory, policy).err();
        if std::mem::replace(&mut complaint, problem.clone()) != problem {
            problem.map(|problem| events.send(Event::Failed(problem)));
        }
        // After pruning, which makes room for the copies.
        if mended.replace(directory.clone()).as_ref() != Some(&directory) {
            let segments = lock(&shared.archive).scan(&directory);
            for segment in segments {
                let path = segment.path.display();
                match archive::mend(&segment) {
                    Ok(true) => tracing::info!("Repaired {path}, which was left unfinished"),
                    Ok(false) => {}
                    Err(error) => drop(events.send(Event::Failed(format!(
                        "cannot repair {path}, so it stays as it is: {error}"
                    )))),
                }
            }
        }
        if woken.recv_timeout(RESTING) == Err(RecvTimeoutError::Disconnected) {
            return;
        }
    }
}

fn prune(shared: &Shared, directory: &Path, policy: Retention) -> Result<(), String> {
    if policy == Retention::default() {
        return Ok(());
    }
    let segments = lock(&shared.archive).scan(directory);
    let free = || files::free_bytes(directory).unwrap_or(u64::MAX);
    let mut outcome = Ok(());
    for segment in policy.expired(&segments, SystemTime::now(), free()) {
        let path = segment.path.display();
        match std::fs::remove_file(&segment.path) {
            Ok(()) => tracing::info!("Deleted {path}, as retention demands"),
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => {}
            Err(error) => outcome = outcome.and(Err(format!("cannot delete {path}: {error}"))),
        }
    }
    if policy.min_free.is_some_and(|least| free() < least) {
        return outcome.and(Err(
            "the disk has less than min-free, and no old recording is left to delete".to_owned(),
        ));
    }
    outcome
}
