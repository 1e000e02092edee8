//! The thread that looks after the history: it keeps the indexer's process running, finishes a
//! forget that was killed, and removes the text and the titles of what retention has deleted.
//!
//! The indexer is a process, so that its memory, its idle priority and its failures are its own. It
//! ends when its standard input does, and so with the daemon, however that ends.

use std::io::{self, BufRead, BufReader};
use std::process::{Child, Stdio};
use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded};

use super::machine::Event;
use crate::base::child::Detach;
use crate::base::{own_program, threads};
use crate::config::Config;
use crate::history::{self, HistorySettings, Index, Store};

/// The hidden subcommand of the indexer.
pub const INDEXER_SUBCOMMAND: &str = "keep-index";
/// How often to see whether the indexer still runs.
const CHECK_INTERVAL: Duration = Duration::from_secs(60);
const QUEUE_CAPACITY: usize = 64;

enum Job {
    Apply(Arc<Config>),
    Tidy,
}

/// The handle of the thread. No method blocks.
#[derive(Clone)]
pub struct HistoryThread(Sender<Job>);

impl HistoryThread {
    /// Starts the thread, which reports failures to `events`.
    pub fn start(events: Sender<Event>) -> io::Result<Self> {
        let (jobs, queue) = bounded(QUEUE_CAPACITY);
        threads::spawn("history", move || run(&queue, &events))?;
        Ok(Self(jobs))
    }

    /// Starts, stops or restarts the indexer, as `config` asks.
    pub fn apply(&self, config: Arc<Config>) {
        let _ = self.0.try_send(Job::Apply(config));
    }

    /// Call when segments have been deleted.
    pub fn tidy(&self) {
        // Any job that is queued already will tidy up too, and the queue keeps room for a config.
        if self.0.is_empty() {
            let _ = self.0.try_send(Job::Tidy);
        }
    }
}

/// A running indexer, which is killed when this is dropped. That costs its last step at most.
struct IndexerProcess(Child);

impl Drop for IndexerProcess {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

fn start_indexer(
    store: &Store,
    settings: &HistorySettings,
    events: Sender<Event>,
) -> io::Result<IndexerProcess> {
    let mut child = own_program::command()
        .arg(INDEXER_SUBCOMMAND)
        .arg(store.archive())
        .args(settings.text.then(|| settings.language.to_string()))
        .detached()
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    let failures = BufReader::new(child.stdout.take().expect("it is piped"));
    let process = IndexerProcess(child);
    threads::spawn("indexer", move || {
        for failure in failures.lines().map_while(Result::ok) {
            let _ = events.send(Event::Failed(format!(
                "the history is not indexed: {failure}"
            )));
        }
    })?;
    Ok(process)
}

fn run(queue: &Receiver<Job>, events: &Sender<Event>) {
    let fail = |problem: String| drop(events.send(Event::Failed(problem)));
    let mut in_force: Option<(Store, HistorySettings)> = None;
    let mut indexer: Option<IndexerProcess> = None;
    let mut timeout = Duration::MAX;
    loop {
        match queue.recv_timeout(timeout) {
            Ok(Job::Apply(config)) => {
                let new = Some((
                    Store::new(&config.segments.directory),
                    config.history.clone(),
                ));
                if in_force != new {
                    indexer = None;
                    in_force = new;
                }
            }
            Ok(Job::Tidy) | Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return,
        }
        let Some((store, settings)) = &in_force else {
            continue;
        };
        if let Err(error) = history::forget(store, None, &super::control::capture_control()) {
            fail(format!(
                "a forget that was interrupted cannot be finished: {error}"
            ));
        }
        let needs_indexer = settings.titles || settings.text;
        timeout = if needs_indexer {
            CHECK_INTERVAL
        } else {
            Duration::MAX
        };
        indexer.take_if(|it| it.0.try_wait().is_ok_and(|status| status.is_some()));
        if needs_indexer && indexer.is_none() {
            match start_indexer(store, settings, events.clone()) {
                Ok(started) => indexer = Some(started),
                Err(error) => fail(format!("the history's indexer does not start: {error}")),
            }
        } else if !needs_indexer && store.has_history() {
            let tidied = Index::with(&mut None, store, |index| history::survey(index, store));
            if let Err(error) = tidied {
                fail(format!(
                    "the history may still hold deleted recordings: {error}"
                ));
            }
        }
    }
}
