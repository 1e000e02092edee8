//! A disk with an archive on it, which checks that a rule demands each deletion.

use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use super::coverage::{Coverage, count};
use super::process::Deletions;
use super::random::Random;
use crate::archive::retention::{Retention, Rule, SegmentFile};
use crate::daemon::machine::messages::ArchiveScan;
use crate::daemon::machine::pruner::{MIN_MEASURABLE_BYTES, NO_GAIN_RETRY};

const CAPACITY: u64 = 100_000_000;

/// The simulated disk, and the retention rules that its deletions are checked against.
pub struct Disk {
    /// Oldest first.
    segments: Vec<SegmentFile>,
    /// The files that cannot be deleted.
    immutable: Vec<PathBuf>,
    /// Those of them that the round in progress has tried to delete.
    refused: Vec<PathBuf>,
    /// Other people's files, and what snapshots and other names hold.
    others: u64,
    has_snapshot: bool,
    /// How many files have been recorded, which names them.
    file_count: u64,
    /// The archive and the free space, as the last scan gave them.
    last_scan: (Vec<SegmentFile>, u64),
    /// The bytes that were deleted for `min-free` and freed nothing, while nothing else changed,
    /// and when the last of them were.
    deleted_without_gain: Option<(u64, SystemTime)>,
    /// When the user was last notified that `min-free` is not met.
    pub min_free_notified_at: Option<SystemTime>,
    pub policy: Retention,
    /// When the policy was read.
    read_at: SystemTime,
}

impl Disk {
    /// A disk with a recording from each of the last nine days.
    pub fn new(random: &mut Random, now: SystemTime) -> Self {
        let mut disk = Self {
            segments: Vec::new(),
            immutable: Vec::new(),
            refused: Vec::new(),
            others: 0,
            has_snapshot: random.one_in(4),
            file_count: 0,
            last_scan: Default::default(),
            deleted_without_gain: None,
            min_free_notified_at: None,
            policy: Retention::default(),
            read_at: now,
        };
        for days in (1..10).rev() {
            disk.record(random, now - Duration::from_secs(days * 86_400));
        }
        disk
    }

    /// Notes the rules that a new daemon has read.
    pub fn start_policy(&mut self, policy: Retention, now: SystemTime) {
        self.policy = policy;
        self.read_at = now;
        self.min_free_notified_at = None;
        self.deleted_without_gain = None;
    }

    /// Notes the rules that a reload has read. Unchanged ones keep their history.
    pub fn reload_policy(&mut self, policy: Retention, now: SystemTime) {
        if policy != self.policy {
            self.start_policy(policy, now);
        }
    }

    fn free(&self) -> u64 {
        let used: u64 = self.segments.iter().map(|it| it.frees).sum();
        CAPACITY.saturating_sub(used + self.others)
    }

    /// Closes the open file, and adds another if there is room.
    pub fn record(&mut self, random: &mut Random, now: SystemTime) {
        if let Some(last) = self.segments.last_mut() {
            last.is_open = false;
        }
        let bytes = random.pick(&[200_000, 3_000_000, 8_000_000]);
        if bytes > self.free() {
            return;
        }
        self.file_count += 1;
        let path = PathBuf::from(self.file_count.to_string());
        let has_other_name = random.one_in(10);
        if random.one_in(20) {
            self.immutable.push(path.clone());
        }
        self.others += if has_other_name { bytes } else { 0 };
        self.segments.push(SegmentFile {
            path,
            bytes,
            frees: if has_other_name { 0 } else { bytes },
            began: now,
            modified: now,
            is_open: true,
        });
    }

    /// Someone else writes or deletes a large file.
    pub fn change_other_files(&mut self, random: &mut Random) {
        self.others = random.below(self.others + self.free() + 1);
        self.deleted_without_gain = None;
    }

    /// Checks an order to delete against the last scan, which is all that the machine knows.
    /// True if only `min-free` asks for it.
    pub fn check_deletions(
        &self,
        delete: &[PathBuf],
        now: SystemTime,
        coverage: &mut Coverage,
    ) -> bool {
        let (mut segments, free) = self.last_scan.clone();
        let mut is_for_room = false;
        for path in delete {
            let place = segments.iter().position(|it| it.path == *path).unwrap();
            let file = segments[place].clone();
            assert!(!file.is_open, "the open file is deleted");
            let is_first = |of: &[&SegmentFile]| {
                let may_go = |it: &&&SegmentFile| !it.is_open && !self.immutable.contains(&it.path);
                of.contains(&&file)
                    && of
                        .iter()
                        .filter(may_go)
                        .all(|it| it.modified >= file.modified)
            };
            let age = now.duration_since(file.modified).unwrap();
            let is_too_old = self.policy.age.is_some_and(|rule| {
                self.covered_by(rule, &segments).contains(&&file) && age > rule.limit
            });
            let is_too_much = self.policy.bytes.is_some_and(|rule| {
                let mut counted = self.covered_by(rule, &segments);
                // An older file that would not go is no reason for this one to.
                counted
                    .retain(|it| it.modified >= file.modified || !self.refused.contains(&it.path));
                is_first(&counted) && counted.iter().map(|it| it.bytes).sum::<u64>() > rule.limit
            });
            let makes_room = self.policy.min_free.is_some_and(|rule| {
                let mut helpful = self.covered_by(rule, &segments);
                helpful.retain(|it| !it.is_open && it.frees > 0);
                let most = free + helpful.iter().map(|it| it.frees).sum::<u64>();
                delete.len() == 1 && is_first(&helpful) && free < rule.limit && rule.limit <= most
            });
            count(
                coverage,
                match (is_too_old, is_too_much, makes_room) {
                    (true, ..) => "a deletion for age",
                    (_, true, _) => "a deletion for size",
                    (.., true) => "a deletion for room",
                    _ => panic!("no rule demands that {file:?} goes: {:?}", self.policy),
                },
            );
            is_for_room = !is_too_old && !is_too_much;
            segments.remove(place);
        }
        let frees_nothing = self.deleted_without_gain.is_some_and(|(bytes, since)| {
            bytes >= MIN_MEASURABLE_BYTES && now < since + NO_GAIN_RETRY
        });
        assert!(
            !(is_for_room && frees_nothing),
            "deleting goes on, and frees nothing"
        );
        is_for_room
    }

    /// The files that `rule` applies to.
    fn covered_by<'a, T>(
        &self,
        rule: Rule<T>,
        segments: &'a [SegmentFile],
    ) -> Vec<&'a SegmentFile> {
        let is_new = |it: &&SegmentFile| it.began >= self.read_at;
        segments
            .iter()
            .filter(|it| !rule.is_ambiguous || is_new(it))
            .collect()
    }

    /// Does what the archive's thread would do.
    pub fn delete_and_scan(
        &mut self,
        deletions: &Deletions,
        now: SystemTime,
        coverage: &mut Coverage,
    ) -> ArchiveScan {
        let ordered = deletions.ordered_at;
        let mut undeleted = Vec::new();
        if deletions.paths.is_empty() {
            self.refused.clear();
        }
        let is_as_scanned = self.last_scan == (self.segments.clone(), self.free());
        for path in &deletions.paths {
            if self.immutable.contains(path) {
                undeleted.push((path.clone(), "it is immutable".to_owned()));
                self.refused.push(path.clone());
                continue;
            }
            let place = self
                .segments
                .iter()
                .position(|it| it.path == *path)
                .unwrap();
            let frees = self.segments.remove(place).frees;
            if self.has_snapshot {
                self.others += frees;
                count(coverage, "a deletion that frees nothing");
                if deletions.is_for_room && is_as_scanned {
                    let earlier = self
                        .deleted_without_gain
                        .filter(|(_, since)| ordered < *since + NO_GAIN_RETRY);
                    self.deleted_without_gain =
                        Some((earlier.map_or(0, |it| it.0) + frees, ordered));
                }
            }
        }
        self.last_scan = (self.segments.clone(), self.free());
        if self
            .policy
            .min_free
            .is_some_and(|rule| CAPACITY < self.others + rule.limit)
            && self.segments.len() > 1
        {
            count(coverage, "room that is out of reach");
        }
        if self
            .policy
            .age
            .is_some_and(|rule| self.covered_by(rule, &self.segments).len() < self.segments.len())
        {
            count(coverage, "an ambiguous rule spares a file");
        }
        ArchiveScan {
            segments: self.segments.clone(),
            free: Some(self.free()),
            undeleted,
            unadjusted_time: now,
        }
    }

    /// Once all has settled, a plain rule on age or size holds as far as deleting can make it.
    pub fn check_rules_hold(&self, now: SystemTime) {
        let mut may_go = self
            .segments
            .iter()
            .filter(|it| !it.is_open && !self.immutable.contains(&it.path));
        let Some(oldest) = may_go.next() else { return };
        if let Some(rule) = self.policy.age.filter(|rule| !rule.is_ambiguous) {
            assert!(oldest.modified + rule.limit + Duration::from_secs(61) >= now);
        }
        if let Some(rule) = self.policy.bytes.filter(|rule| !rule.is_ambiguous) {
            let counted = self
                .segments
                .iter()
                .filter(|it| !self.immutable.contains(&it.path));
            assert!(counted.map(|it| it.bytes).sum::<u64>() <= rule.limit);
        }
    }
}
