//! When to look at the archive, and what to delete from it.
//!
//! A round is a scan, and then deletions and further scans until no rule asks for more.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::messages::{ArchiveScan, Effect, Gated};
use super::outbox::Outbox;
use crate::archive::arrivals::Arrivals;
use crate::archive::retention::{AgeClock, FreeSpace, Retention, SegmentFile};
use crate::base::clock::ClockReading;
use crate::config::Config;

/// How often to scan when nothing is being recorded, for files that have become too old.
const IDLE_INTERVAL: Duration = Duration::from_secs(60);
/// How often to scan while recording, besides at each new file.
const RECORDING_INTERVAL: Duration = Duration::from_secs(10);
/// A smaller gain of free space may be hidden by what other programs write.
pub const MIN_MEASURABLE_BYTES: u64 = 1_000_000;
/// Btrfs and ZFS show the space of a deleted file late, but within this time.
const FREE_SPACE_DELAY: Duration = Duration::from_secs(120);
/// When deleting has freed nothing, as under a snapshot, it is tried again after this time.
pub const NO_GAIN_RETRY: Duration = Duration::from_secs(3600);
/// A problem that returns within this time is not notified again. A tight `min-free` can go out of
/// reach with each segment, which is one lasting failure to the user.
const REPEAT_WINDOW: Duration = Duration::from_secs(6 * 3600);

const OUT_OF_REACH: &str = "the disk has less than min-free, and deleting recordings cannot free \
    that much, so none is deleted for it; free some space, or lower min-free";
const NO_GAIN: &str = "the disk has less than min-free, but deleting a recording has freed no \
    space, so no more are deleted for it; remove the snapshots that hold them, or free some space";

/// Deletions for `min-free` whose gain has not shown yet.
struct PendingGain {
    /// The free space and the archive together, before them. Recording leaves that sum as it is,
    /// and so does a deletion that frees what it should.
    room: u64,
    /// What they should free.
    bytes: u64,
    /// The time of the last of them.
    since: Instant,
    /// What the one that is in progress should free.
    in_progress: u64,
}

/// One kind of problem that a round can end with.
#[derive(Default)]
struct RoundProblem {
    /// Its text, if the last round ended with it.
    text: Option<String>,
    last_seen: Option<Instant>,
}

impl RoundProblem {
    /// Notes how a round has ended, and notifies the user unless this is a repeat.
    fn update(&mut self, text: Option<String>, now: ClockReading, out: &mut Outbox) {
        self.text = text;
        if let Some(text) = &self.text {
            let before = self.last_seen.replace(now.steady);
            if before.is_none_or(|at| now.steady - at >= REPEAT_WINDOW) {
                out.report_new_failure(text, now);
            }
        }
    }
}

/// Applies the retention rules to the directory of recordings.
pub struct Pruner {
    directory: PathBuf,
    policy: Retention,
    arrivals: Arrivals,
    /// Whether a scan is in progress.
    is_busy: bool,
    /// Whether the scan in progress began under other settings.
    is_stale: bool,
    /// Whether the repair of this directory has been started.
    is_repaired: bool,
    /// When the last round began; `None` if another is due now.
    last_round: Option<Instant>,
    /// The file that is being recorded.
    current_file: Option<PathBuf>,
    /// The files that this round has failed to delete, and why.
    undeleted: Vec<(PathBuf, String)>,
    pending_gain: Option<PendingGain>,
    deletion_problem: RoundProblem,
    min_free_problem: RoundProblem,
}

impl Pruner {
    /// A pruner for the rules of `config`, which was read `now`. Its first round is due at once.
    pub fn new(config: &Config, now: ClockReading) -> Self {
        Self {
            directory: config.segments.directory.clone(),
            policy: config.retention,
            arrivals: Arrivals::new(now),
            is_busy: false,
            is_stale: false,
            is_repaired: false,
            last_round: None,
            current_file: None,
            undeleted: Vec::new(),
            pending_gain: None,
            deletion_problem: RoundProblem::default(),
            min_free_problem: RoundProblem::default(),
        }
    }

    /// Takes up a new config. If the rules or the directory differ, pending deletions are
    /// cancelled.
    pub fn reconfigure(&mut self, config: &Config, now: ClockReading, out: &mut Outbox) {
        let is_same_place = self.directory == config.segments.directory;
        if !is_same_place || self.policy != config.retention {
            out.push(Effect::CloseGate(Gated::Deletions));
            *self = Self {
                is_busy: self.is_busy,
                is_stale: self.is_busy,
                is_repaired: self.is_repaired && is_same_place,
                ..Self::new(config, now)
            };
        }
        self.schedule_now();
    }

    /// Makes the next round due at once.
    pub fn schedule_now(&mut self) {
        self.last_round = None;
    }

    /// Notes which file is being recorded. A change makes a round due.
    pub fn set_current_file(&mut self, file: Option<&PathBuf>) {
        if self.current_file.as_ref() != file {
            self.current_file = file.cloned();
            self.schedule_now();
        }
    }

    /// What was wrong at the end of the last round.
    pub fn problem(&self) -> Option<&str> {
        (self.deletion_problem.text.as_deref()).or(self.min_free_problem.text.as_deref())
    }

    /// When the next round is due; `None` during one, or if there is nothing to do.
    pub fn due(&self, now: Instant) -> Option<Instant> {
        let has_work =
            self.policy != Retention::default() || !self.is_repaired && self.last_round.is_none();
        let interval = if self.current_file.is_some() {
            RECORDING_INTERVAL
        } else {
            IDLE_INTERVAL
        };
        (has_work && !self.is_busy).then(|| self.last_round.map_or(now, |at| at + interval))
    }

    /// Begins a round, if one is due.
    pub fn begin_if_due(&mut self, now: Instant, out: &mut Outbox) {
        if self.due(now).is_some_and(|due| due <= now) {
            self.undeleted.clear();
            self.last_round = Some(now);
            out.push(Effect::OpenGate(Gated::Deletions));
            self.delete_and_scan(Vec::new(), out);
        }
    }

    fn delete_and_scan(&mut self, delete: Vec<PathBuf>, out: &mut Outbox) {
        self.is_busy = true;
        let directory = self.directory.clone();
        out.push(Effect::DeleteAndScan { directory, delete });
    }

    /// Orders the next deletions that `scan` calls for, or ends the round.
    pub fn handle_scan(&mut self, mut scan: ArchiveScan, now: ClockReading, out: &mut Outbox) {
        self.is_busy = false;
        if std::mem::take(&mut self.is_stale) {
            return;
        }
        (self.arrivals).note(&mut scan.segments, now, scan.unadjusted_time);
        if let Some(pending) = &mut self.pending_gain {
            // A file that is still there says nothing of what deleting frees.
            let attempted = std::mem::take(&mut pending.in_progress);
            if scan.undeleted.is_empty() {
                pending.bytes += attempted;
            }
        }
        self.undeleted.append(&mut scan.undeleted);
        // What cannot be deleted does not count, or newer files would go in its place.
        let is_kept = |it: &SegmentFile| self.undeleted.iter().any(|(path, _)| *path == it.path);
        let mut counted = scan.segments.clone();
        counted.retain(|stored| !is_kept(stored));
        // It still takes its room on the disk, as the open file does.
        for stored in &mut scan.segments {
            stored.is_open |= is_kept(stored);
        }
        let segments = &scan.segments;
        let today = AgeClock {
            calendar: now.calendar,
            unadjusted: scan.unadjusted_time,
        };
        let is_new = |it: &SegmentFile| self.arrivals.is_surely_new(it);
        let expired = self.policy.expired(&counted, is_new, today);
        if !expired.is_empty() {
            return self.delete_and_scan(expired.iter().map(|it| it.path.clone()).collect(), out);
        }
        let min_free_problem = match scan
            .free
            .map(|free| self.make_room(segments, free, now.steady))
        {
            Some(Ok(Some(path))) => return self.delete_and_scan(vec![path], out),
            Some(Err(problem)) => Some(problem.to_owned()),
            _ => None,
        };
        let deletion_problem = (self.undeleted.first())
            .map(|(path, why)| format!("cannot delete {}: {why}", path.display()));
        self.deletion_problem.update(deletion_problem, now, out);
        self.min_free_problem.update(min_free_problem, now, out);
        // Repair comes after pruning, which makes room for its copies. It waits for a scan that
        // finds segments, since the directory may be on a disk that is mounted later.
        if !segments.is_empty() && !std::mem::replace(&mut self.is_repaired, true) {
            out.push(Effect::Repair(self.directory.clone()));
        }
    }

    /// The next file to delete for `min-free`, if any, or why it is not met.
    fn make_room(
        &mut self,
        segments: &[SegmentFile],
        free: u64,
        now: Instant,
    ) -> Result<Option<PathBuf>, &'static str> {
        let room = free.saturating_add(segments.iter().map(|it| it.frees).sum());
        self.pending_gain.take_if(|pending| {
            pending.room.saturating_sub(room) <= pending.bytes / 2
                || now - pending.since >= NO_GAIN_RETRY
        });
        let is_new = |it: &SegmentFile| self.arrivals.is_surely_new(it);
        let oldest = match self.policy.free_space(segments, is_new, free) {
            FreeSpace::Enough => {
                self.pending_gain = None;
                return Ok(None);
            }
            FreeSpace::OutOfReach => return Err(OUT_OF_REACH),
            FreeSpace::Delete(oldest) => oldest,
        };
        let pending = self.pending_gain.get_or_insert(PendingGain {
            room,
            bytes: 0,
            since: now,
            in_progress: 0,
        });
        if pending.bytes < MIN_MEASURABLE_BYTES {
            pending.in_progress = oldest.frees;
            pending.since = now;
            Ok(Some(oldest.path.clone()))
        } else if now - pending.since < FREE_SPACE_DELAY && self.min_free_problem.text.is_none() {
            Ok(None)
        } else {
            Err(NO_GAIN)
        }
    }
}
