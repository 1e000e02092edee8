//! Which recordings have to go.

use std::path::PathBuf;
use std::time::{Duration, SystemTime};

/// The limits on an archive: the age of a file, the bytes of all, and the free space to leave.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Retention {
    pub age: Option<Rule<Duration>>,
    pub bytes: Option<Rule<u64>>,
    pub min_free: Option<Rule<u64>>,
}

/// One limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rule<T> {
    pub limit: T,
    /// Whether its spelling may have meant something else, as `3m` may mean months. It then
    /// leaves alone all that began before it was read.
    pub is_ambiguous: bool,
}

impl<T> Rule<T> {
    /// A rule that is not ambiguous.
    #[cfg(test)]
    pub fn plain(limit: T) -> Self {
        let is_ambiguous = false;
        Self {
            limit,
            is_ambiguous,
        }
    }

    fn covers(&self, segment: &SegmentFile, is_new: &impl Fn(&SegmentFile) -> bool) -> bool {
        !self.is_ambiguous || is_new(segment)
    }
}

/// A segment on disk.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SegmentFile {
    pub path: PathBuf,
    pub bytes: u64,
    /// The bytes that deleting it gives back to the disk.
    pub frees: u64,
    pub began: SystemTime,
    pub modified: SystemTime,
    /// Whether it is being written. It counts, but stays.
    pub is_open: bool,
}

/// The time by which ages are counted.
#[derive(Clone, Copy, Debug)]
pub struct AgeClock {
    pub calendar: SystemTime,
    /// What the calendar would say if nobody had set it lately.
    pub unadjusted: SystemTime,
}

impl AgeClock {
    /// Setting the calendar ahead does not age a file from before that.
    fn age_of(self, modified: SystemTime) -> Duration {
        let by_calendar = self.calendar.duration_since(modified).unwrap_or_default();
        (self.unadjusted.duration_since(modified)).map_or(by_calendar, |age| age.min(by_calendar))
    }
}

/// Whether the disk has the free space that `min_free` asks for.
#[derive(Debug, PartialEq, Eq)]
pub enum FreeSpace<'a> {
    Enough,
    /// There is too little, deleting can mend that, and this is the next to go.
    Delete(&'a SegmentFile),
    /// It would be too little even without every recording that may go.
    OutOfReach,
}

impl Retention {
    /// Those of `archive`, which is oldest first, that are too old or too many. `is_new` tells
    /// those that were recorded since the rules were read.
    pub fn expired(
        self,
        archive: &[SegmentFile],
        is_new: impl Fn(&SegmentFile) -> bool,
        clock: AgeClock,
    ) -> Vec<&SegmentFile> {
        let is_too_old = |segment: &&SegmentFile| {
            let age = clock.age_of(segment.modified);
            let demands = |rule: Rule<Duration>| rule.covers(segment, &is_new) && age > rule.limit;
            !segment.is_open && self.age.is_some_and(demands)
        };
        let (mut expired, mut kept): (Vec<_>, Vec<_>) = archive.iter().partition(is_too_old);
        if let Some(rule) = self.bytes {
            kept.retain(|segment| rule.covers(segment, &is_new));
            let mut total: u64 = kept.iter().map(|segment| segment.bytes).sum();
            for segment in kept {
                if total > rule.limit && !segment.is_open {
                    total -= segment.bytes;
                    expired.push(segment);
                }
            }
        }
        expired
    }

    /// What `min_free` asks for on a disk with `free` bytes. It names one file at a time, so that
    /// the caller can see whether deleting that has helped.
    pub fn free_space(
        self,
        archive: &[SegmentFile],
        is_new: impl Fn(&SegmentFile) -> bool,
        free: u64,
    ) -> FreeSpace<'_> {
        let Some(rule) = self.min_free.filter(|rule| free < rule.limit) else {
            return FreeSpace::Enough;
        };
        let may_go = |segment: &&SegmentFile| {
            !segment.is_open && segment.frees > 0 && rule.covers(segment, &is_new)
        };
        let most: u64 = archive.iter().filter(may_go).map(|it| it.frees).sum();
        match archive.iter().find(may_go) {
            Some(oldest) if most >= rule.limit - free => FreeSpace::Delete(oldest),
            _ => FreeSpace::OutOfReach,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NONE: Retention = Retention {
        age: None,
        bytes: None,
        min_free: None,
    };

    fn at(seconds: u64) -> SystemTime {
        SystemTime::UNIX_EPOCH + Duration::from_secs(seconds)
    }

    /// Four files of 100 bytes, from the times 0, 10, 20 and 30. The second is open.
    fn archive() -> [SegmentFile; 4] {
        [0, 10, 20, 30].map(|time| SegmentFile {
            path: time.to_string().into(),
            bytes: 100,
            frees: 100,
            began: at(time),
            modified: at(time),
            is_open: time == 10,
        })
    }

    /// At time 35, for rules that were read at 15.
    fn gone(policy: Retention) -> String {
        let archive = archive();
        let (calendar, unadjusted) = (at(35), at(35));
        let clock = AgeClock {
            calendar,
            unadjusted,
        };
        let expired = policy
            .expired(&archive, |it| it.began >= at(15), clock)
            .into_iter();
        Vec::from_iter(expired.map(|it| it.path.display().to_string())).join(" ")
    }

    #[test]
    fn the_oldest_go_until_each_rule_holds_and_the_open_one_never() {
        assert_eq!(gone(NONE), "");
        let age = Some(Rule::plain(Duration::from_secs(15)));
        assert_eq!(gone(Retention { age, ..NONE }), "0");
        for (limit, expected) in [(400, ""), (300, "0"), (200, "0 20"), (1, "0 20 30")] {
            let bytes = Some(Rule::plain(limit));
            assert_eq!(gone(Retention { bytes, ..NONE }), expected);
        }
    }

    #[test]
    fn setting_the_calendar_makes_no_file_older() {
        let age = |modified, calendar| {
            let (calendar, unadjusted) = (at(calendar), at(100));
            AgeClock {
                calendar,
                unadjusted,
            }
            .age_of(at(modified))
            .as_secs()
        };
        assert_eq!(age(90, 9000), 10, "from before it was set ahead");
        assert_eq!(age(8980, 9000), 20, "from after that");
        assert_eq!(age(40, 50), 10, "from after it was set back");
        assert_eq!(age(90, 50), 0, "from before that");
    }

    #[test]
    fn an_ambiguous_rule_neither_deletes_nor_counts_what_is_older_than_itself() {
        let is_ambiguous = true;
        let limit = Duration::from_secs(10);
        let age = Some(Rule {
            limit,
            is_ambiguous,
        });
        assert_eq!(gone(Retention { age, ..NONE }), "20");
        for (limit, expected) in [(200, ""), (100, "20")] {
            let bytes = Some(Rule {
                limit,
                is_ambiguous,
            });
            assert_eq!(gone(Retention { bytes, ..NONE }), expected);
        }
    }

    #[test]
    fn nothing_goes_for_room_that_deleting_cannot_make() {
        let min_free = Some(Rule::plain(350));
        let (policy, mut archive) = (Retention { min_free, ..NONE }, archive());
        assert_eq!(
            policy.free_space(&archive, |_| true, 350),
            FreeSpace::Enough
        );
        assert_eq!(
            policy.free_space(&archive, |_| true, 50),
            FreeSpace::Delete(&archive[0])
        );
        assert_eq!(
            policy.free_space(&archive, |_| true, 49),
            FreeSpace::OutOfReach
        );
        archive[0].frees = 0;
        assert_eq!(
            policy.free_space(&archive, |_| true, 150),
            FreeSpace::Delete(&archive[2])
        );
        assert_eq!(
            policy.free_space(&archive, |_| true, 149),
            FreeSpace::OutOfReach
        );
    }
}
