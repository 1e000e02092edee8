//! A disk with an archive on it, which asks of each deletion what rule demanded it.

use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use super::super::Survey;
use super::super::pruner::{FUTILE_FOR, MEASURABLE};
use super::{Random, Seen, note};
use crate::archive::retention::{Retention, Rule, Stored};

const CAPACITY: u64 = 100_000_000;

pub struct Disk {
    /// Oldest first.
    segments: Vec<Stored>,
    /// Those that cannot be deleted.
    immutable: Vec<PathBuf>,
    /// Those of them that the round in progress has tried to delete.
    refused: Vec<PathBuf>,
    /// Other people's files, and what snapshots and other names hold.
    others: u64,
    has_snapshot: bool,
    made: u64,
    /// The archive and the free space, as the last survey gave them.
    surveyed: (Vec<Stored>, u64),
    /// The bytes that were deleted for room in vain, while nothing else changed, and since when.
    in_vain: Option<(u64, SystemTime)>,
    /// When the user last heard that `min-free` is not met.
    pub complained_at: Option<SystemTime>,
    pub policy: Retention,
    /// When the policy was read.
    read_at: SystemTime,
}

impl Disk {
    pub fn new(random: &mut Random, now: SystemTime) -> Self {
        let mut disk = Self {
            segments: Vec::new(),
            immutable: Vec::new(),
            refused: Vec::new(),
            others: 0,
            has_snapshot: random.one_in(4),
            made: 0,
            surveyed: Default::default(),
            in_vain: None,
            complained_at: None,
            policy: Retention::default(),
            read_at: now,
        };
        for days in (1..10).rev() {
            disk.record(random, now - Duration::from_secs(days * 86_400));
        }
        disk
    }

    pub fn set_policy(&mut self, policy: Retention, is_start: bool, now: SystemTime) {
        if is_start || policy != self.policy {
            self.policy = policy;
            self.read_at = now;
            self.complained_at = None;
            self.in_vain = None;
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
        self.made += 1;
        let (path, has_other_name) = (PathBuf::from(self.made.to_string()), random.one_in(10));
        self.immutable
            .extend(random.one_in(20).then(|| path.clone()));
        self.others += if has_other_name { bytes } else { 0 };
        self.segments.push(Stored {
            path,
            bytes,
            frees: if has_other_name { 0 } else { bytes },
            began: now,
            modified: now,
            is_open: true,
        });
    }

    /// Someone else writes or deletes a large file.
    pub fn disturb(&mut self, random: &mut Random) {
        self.others = random.below(self.others + self.free() + 1);
        self.in_vain = None;
    }

    /// Holds an order to delete against the last survey, which is all that the machine knows.
    /// True if only `min-free` asks for it.
    pub fn check_order(&self, delete: &[PathBuf], now: SystemTime, seen: &mut Seen) -> bool {
        let (mut segments, free) = self.surveyed.clone();
        let mut is_for_room = false;
        for path in delete {
            let place = segments.iter().position(|it| it.path == *path).unwrap();
            let file = segments[place].clone();
            assert!(!file.is_open, "the open file is deleted");
            let is_first = |of: &[&Stored]| {
                let may_go = |it: &&&Stored| !it.is_open && !self.immutable.contains(&it.path);
                of.contains(&&file)
                    && of
                        .iter()
                        .filter(may_go)
                        .all(|it| it.modified >= file.modified)
            };
            let age = now.duration_since(file.modified).unwrap();
            let is_too_old = self.policy.age.is_some_and(|rule| {
                self.under(rule, &segments).contains(&&file) && age > rule.limit
            });
            let is_too_much = self.policy.bytes.is_some_and(|rule| {
                let mut counted = self.under(rule, &segments);
                // An older file that would not go is no reason for this one to.
                counted
                    .retain(|it| it.modified >= file.modified || !self.refused.contains(&it.path));
                is_first(&counted) && counted.iter().map(|it| it.bytes).sum::<u64>() > rule.limit
            });
            let makes_room = self.policy.min_free.is_some_and(|rule| {
                let mut helpful = self.under(rule, &segments);
                helpful.retain(|it| !it.is_open && it.frees > 0);
                let most = free + helpful.iter().map(|it| it.frees).sum::<u64>();
                delete.len() == 1 && is_first(&helpful) && free < rule.limit && rule.limit <= most
            });
            note(
                seen,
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
        let is_futile = self
            .in_vain
            .is_some_and(|(bytes, since)| bytes >= MEASURABLE && now < since + FUTILE_FOR);
        assert!(
            !(is_for_room && is_futile),
            "deleting goes on, and frees nothing"
        );
        is_for_room
    }

    /// The files that `rule` is about.
    fn under<'a, T>(&self, rule: Rule<T>, segments: &'a [Stored]) -> Vec<&'a Stored> {
        let is_new = |it: &&Stored| it.began >= self.read_at;
        segments
            .iter()
            .filter(|it| !rule.is_ambiguous || is_new(it))
            .collect()
    }

    /// Does the janitor's job, which was ordered at `ordered`.
    pub fn tidy(
        &mut self,
        delete: &[PathBuf],
        is_for_room: bool,
        ordered: SystemTime,
        now: SystemTime,
        seen: &mut Seen,
    ) -> Survey {
        let mut undeleted = Vec::new();
        if delete.is_empty() {
            self.refused.clear();
        }
        let is_as_surveyed = self.surveyed == (self.segments.clone(), self.free());
        for path in delete {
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
                note(seen, "a deletion that frees nothing");
                if is_for_room && is_as_surveyed {
                    let earlier = self
                        .in_vain
                        .filter(|(_, since)| ordered < *since + FUTILE_FOR);
                    self.in_vain = Some((earlier.map_or(0, |it| it.0) + frees, ordered));
                }
            }
        }
        self.surveyed = (self.segments.clone(), self.free());
        if self
            .policy
            .min_free
            .is_some_and(|rule| CAPACITY < self.others + rule.limit)
            && self.segments.len() > 1
        {
            note(seen, "room that is out of reach");
        }
        if self
            .policy
            .age
            .is_some_and(|rule| self.under(rule, &self.segments).len() < self.segments.len())
        {
            note(seen, "an ambiguous rule spares a file");
        }
        Survey {
            segments: self.segments.clone(),
            free: Some(self.free()),
            undeleted,
            unset_time: now,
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
