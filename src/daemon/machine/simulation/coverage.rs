//! Counts the situations that the random moves have reached.

use std::collections::BTreeMap;

/// How often each situation that a promise is about has come up.
pub type Coverage = BTreeMap<&'static str, u64>;

/// Counts `situation` once more.
pub fn count(coverage: &mut Coverage, situation: &'static str) {
    *coverage.entry(situation).or_default() += 1;
}
