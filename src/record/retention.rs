//! Which recordings have to go.

use std::path::PathBuf;
use std::time::{Duration, SystemTime};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Retention {
    pub age: Option<Duration>,
    pub bytes: Option<u64>,
    pub min_free: Option<u64>,
}

/// A segment on disk.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stored {
    pub path: PathBuf,
    pub bytes: u64,
    pub modified: SystemTime,
    /// Whether it is being written. It counts, but stays.
    pub is_open: bool,
}

impl Retention {
    /// Those of `archive`, which is oldest first, to delete on a disk with `free` bytes.
    pub fn expired(
        self,
        archive: &[Stored],
        now: SystemTime,
        mut free: u64,
    ) -> impl Iterator<Item = &Stored> {
        let mut total: u64 = archive.iter().map(|stored| stored.bytes).sum();
        archive
            .iter()
            .filter(|stored| !stored.is_open)
            .take_while(move |stored| {
                let age = now.duration_since(stored.modified).unwrap_or_default();
                let goes = self.age.is_some_and(|most| age > most)
                    || self.bytes.is_some_and(|most| total > most)
                    || self.min_free.is_some_and(|least| free < least);
                (total, free) = (total - stored.bytes, free.saturating_add(stored.bytes));
                goes
            })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_oldest_go_until_each_rule_holds_and_the_open_one_never() {
        let at = |seconds| SystemTime::UNIX_EPOCH + Duration::from_secs(seconds);
        let stored = |n: u64| Stored {
            path: PathBuf::new(),
            bytes: 100,
            modified: at(10 * n),
            is_open: n == 1,
        };
        let archive = [0, 1, 2, 3].map(stored);
        let gone = |policy: Retention| {
            policy
                .expired(&archive, at(35), 50)
                .map(|s| s.modified)
                .collect::<Vec<_>>()
        };
        let keep_all = Retention::default();

        assert!(gone(keep_all).is_empty());
        assert_eq!(
            gone(Retention {
                age: Some(Duration::from_secs(15)),
                ..keep_all
            }),
            [at(0)]
        );
        assert_eq!(
            gone(Retention {
                bytes: Some(200),
                ..keep_all
            }),
            [at(0), at(20)]
        );
        assert_eq!(
            gone(Retention {
                min_free: Some(150),
                ..keep_all
            }),
            [at(0)]
        );
        assert_eq!(
            gone(Retention {
                bytes: Some(0),
                ..keep_all
            }),
            [at(0), at(20), at(30)]
        );
    }
}
