//! Stops work on other threads at once, without waiting for any of them.
//!
//! Work is done under a [`Permit`], which is checked at the last moment: after a grab, before a
//! deletion. Closing the [`Gate`] revokes it for good, so a thread that was stuck through a whole
//! pause still finds out, even if the gate has been opened again since.

use std::sync::{Arc, Mutex, OnceLock};
use std::time::Instant;

use super::threads::lock;

/// The right to go on with some work, until the [`Gate`] that gave it is closed. A default permit
/// has no gate, and is never revoked.
#[derive(Clone, Default)]
pub struct Permit(Arc<OnceLock<Instant>>);

impl Permit {
    /// When the gate was closed, if it has been.
    pub fn revoked_at(&self) -> Option<Instant> {
        self.0.get().copied()
    }

    /// Whether the gate has been closed since it gave this permit, or was closed then.
    pub fn is_revoked(&self) -> bool {
        self.revoked_at().is_some()
    }
}

/// Gives out permits and revokes them. A new gate is open, and its clones are the same gate.
#[derive(Clone, Default)]
pub struct Gate(Arc<Mutex<Permit>>);

impl Gate {
    /// A permit that holds until the gate is closed. From a closed gate it comes revoked.
    pub fn permit(&self) -> Permit {
        lock(&self.0).clone()
    }

    /// Revokes every permit so far, and those that are given until [`Self::open`].
    pub fn close(&self) {
        lock(&self.0).0.get_or_init(Instant::now);
    }

    /// Makes later permits valid. Those that were revoked stay revoked.
    pub fn open(&self) {
        let mut permit = lock(&self.0);
        if permit.is_revoked() {
            *permit = Permit::default();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn opening_again_revives_no_permit() {
        let gate = Gate::default();
        let before = gate.permit();
        gate.open();
        assert!(!before.is_revoked());
        gate.close();
        let during = gate.permit();
        gate.open();
        assert!(before.is_revoked() && during.is_revoked() && !gate.permit().is_revoked());
    }
}
