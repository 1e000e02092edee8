//! When to look at the archive, and what to delete from it.
//!
//! A round is a survey, and then deletions and further surveys until no rule asks for more.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::messages::{Effect, Gated, Survey};
use super::outbox::Outbox;
use crate::archive::arrivals::Arrivals;
use crate::archive::retention::{Retention, Room, Stored, Today};
use crate::config::Config;
use crate::record::Moment;

/// How often to look when nothing is being recorded, for files that come of age.
const RESTING: Duration = Duration::from_secs(60);
/// While recording: at each new file, and this often.
const RECORDING: Duration = Duration::from_secs(10);
/// Less than this may vanish among what other programs write.
pub const MEASURABLE: u64 = 1_000_000;
/// Btrfs and ZFS show the space of a deleted file late, but within this time.
const LATE_SPACE: Duration = Duration::from_secs(120);
/// When deleting has freed nothing, as under a snapshot, it is tried again after this time.
pub const FUTILE_FOR: Duration = Duration::from_secs(3600);
/// A tight `min-free` can go out of reach with each segment, and is then one lasting failure.
const SAME_COMPLAINT: Duration = Duration::from_secs(6 * 3600);

const OUT_OF_REACH: &str = "the disk has less than min-free, and deleting recordings cannot free \
    that much, so none is deleted for it; free some space, or lower min-free";
const FUTILE: &str = "the disk has less than min-free, but deleting a recording has freed no \
    space, so no more are deleted for it; remove the snapshots that hold them, or free some space";

/// Deletions for `min-free` whose gain has not shown yet.
struct Owed {
    /// The free space and the archive together, before them. Recording leaves that sum as it is,
    /// and so does a deletion that frees what it should.
    room: u64,
    bytes: u64,
    since: Instant,
}

pub struct Pruner {
    directory: PathBuf,
    policy: Retention,
    arrivals: Arrivals,
    is_busy: bool,
    /// Whether the survey in progress was ordered under other settings.
    is_stale: bool,
    is_repaired: bool,
    /// When the last round ended; `None` if another is due now.
    rested: Option<Instant>,
    /// The one being recorded.
    file: Option<PathBuf>,
    /// In this round.
    undeleted: Vec<(PathBuf, String)>,
    owed: Option<Owed>,
    /// What was wrong at the end of the last round: with a deletion, and with `min-free`.
    complaints: [Option<String>; 2],
    /// When each was last wrong.
    complained_at: [Option<Instant>; 2],
}

impl Pruner {
    pub fn new(config: &Config, now: Moment) -> Self {
        Self {
            directory: config.segments.directory.clone(),
            policy: config.retention,
            arrivals: Arrivals::new(now),
            is_busy: false,
            is_stale: false,
            is_repaired: false,
            rested: None,
            file: None,
            undeleted: Vec::new(),
            owed: None,
            complaints: [None, None],
            complained_at: [None, None],
        }
    }

    /// Takes up a new config. Deletions that the old one has ordered do not go on.
    pub fn reconfigure(&mut self, config: &Config, now: Moment, out: &mut Outbox) {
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
        self.hurry();
    }

    pub fn hurry(&mut self) {
        self.rested = None;
    }

    pub fn follow(&mut self, file: Option<&PathBuf>) {
        if self.file.as_ref() != file {
            self.file = file.cloned();
            self.hurry();
        }
    }

    pub fn complaint(&self) -> Option<&str> {
        self.complaints.iter().find_map(Option::as_deref)
    }

    pub fn due(&self, now: Instant) -> Option<Instant> {
        let has_work =
            self.policy != Retention::default() || !self.is_repaired && self.rested.is_none();
        let interval = if self.file.is_some() {
            RECORDING
        } else {
            RESTING
        };
        (has_work && !self.is_busy).then(|| self.rested.map_or(now, |at| at + interval))
    }

    pub fn begin_if_due(&mut self, now: Instant, out: &mut Outbox) {
        if self.due(now).is_some_and(|due| due <= now) {
            self.undeleted.clear();
            self.rested = Some(now);
            out.push(Effect::OpenGate(Gated::Deletions));
            self.tidy(Vec::new(), out);
        }
    }

    fn tidy(&mut self, delete: Vec<PathBuf>, out: &mut Outbox) {
        self.is_busy = true;
        let directory = self.directory.clone();
        out.push(Effect::Tidy { directory, delete });
    }

    pub fn surveyed(&mut self, mut survey: Survey, now: Moment, out: &mut Outbox) {
        self.is_busy = false;
        if std::mem::take(&mut self.is_stale) {
            return;
        }
        (self.arrivals).note(&mut survey.segments, now, survey.unset_time);
        self.undeleted.append(&mut survey.undeleted);
        // What cannot be deleted does not count, or newer files would go in its place.
        let is_kept = |it: &Stored| self.undeleted.iter().any(|(path, _)| *path == it.path);
        let mut counted = survey.segments.clone();
        counted.retain(|stored| !is_kept(stored));
        // It still takes its room on the disk, as the open file does.
        for stored in &mut survey.segments {
            stored.is_open |= is_kept(stored);
        }
        let segments = &survey.segments;
        let today = Today {
            calendar: now.calendar,
            unset: survey.unset_time,
        };
        let is_new = |it: &Stored| self.arrivals.is_surely_new(it);
        let expired = self.policy.expired(&counted, is_new, today);
        if !expired.is_empty() {
            return self.tidy(expired.iter().map(|it| it.path.clone()).collect(), out);
        }
        let lack = match survey
            .free
            .map(|free| self.make_room(segments, free, now.steady))
        {
            Some(Ok(Some(path))) => return self.tidy(vec![path], out),
            Some(Err(complaint)) => Some(complaint.to_owned()),
            _ => None,
        };
        let refusal = self.undeleted.first();
        let refusal = refusal.map(|(path, why)| format!("cannot delete {}: {why}", path.display()));
        self.complaints = [refusal, lack];
        for (complaint, last) in self.complaints.iter().zip(&mut self.complained_at) {
            if let Some(problem) = complaint
                && last
                    .replace(now.steady)
                    .is_none_or(|at| now.steady - at >= SAME_COMPLAINT)
            {
                out.announce(problem, now);
            }
        }
        // After pruning, which makes room for the copies. A directory without segments may be on a
        // disk that is mounted later.
        if !segments.is_empty() && !std::mem::replace(&mut self.is_repaired, true) {
            out.push(Effect::Repair(self.directory.clone()));
        }
    }

    /// The next file to delete for `min-free`, if any, or why it is not met.
    fn make_room(
        &mut self,
        segments: &[Stored],
        free: u64,
        now: Instant,
    ) -> Result<Option<PathBuf>, &'static str> {
        let room = free.saturating_add(segments.iter().map(|it| it.frees).sum());
        self.owed.take_if(|owed| {
            owed.room.saturating_sub(room) <= owed.bytes / 2 || now - owed.since >= FUTILE_FOR
        });
        let is_new = |it: &Stored| self.arrivals.is_surely_new(it);
        let oldest = match self.policy.room(segments, is_new, free) {
            Room::Enough => {
                self.owed = None;
                return Ok(None);
            }
            Room::OutOfReach => return Err(OUT_OF_REACH),
            Room::Delete(oldest) => oldest,
        };
        let owed = self.owed.get_or_insert(Owed {
            room,
            bytes: 0,
            since: now,
        });
        if owed.bytes < MEASURABLE {
            owed.bytes += oldest.frees;
            owed.since = now;
            Ok(Some(oldest.path.clone()))
        } else if now - owed.since < LATE_SPACE && self.complaints[1].is_none() {
            Ok(None)
        } else {
            Err(FUTILE)
        }
    }
}
