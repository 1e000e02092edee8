//! When a WebSocket viewer may be sent more.
//!
//! After a batch the server may send a `sync`, which the viewer acknowledges. Nothing is
//! sent while two are unacknowledged. Small batches share a `sync`, since acknowledging
//! each keystroke would double the cost of many viewers.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use crate::broadcast::protocol::ToViewer;
use crate::web::PEER_TIMEOUT;

const MAX_PENDING: usize = 2;
/// A `sync` follows a batch once this many bytes, or this much time, have passed without one.
const SYNC_AFTER_BYTES: usize = 16 << 10;
const SYNC_AFTER: Duration = Duration::from_secs(2);
/// On a still screen a `sync` is sent this often, so that each end knows that the other is there.
pub const HEARTBEAT: Duration = Duration::from_secs(5);

/// A `sync` that has not been acknowledged.
struct PendingSync {
    id: u32,
    sent_at: Instant,
    /// What the delay is measured from: the capture of the batch before the `sync`, or the
    /// viewer's arrival if that was later. A heartbeat has none.
    delay_from: Option<Instant>,
}

/// The flow control of one viewer. It is given the time, and never reads a clock.
pub struct Pacing {
    pending: VecDeque<PendingSync>,
    next_id: u32,
    joined: Instant,
    last_sync: Option<Instant>,
    bytes_since_sync: usize,
    delay: Duration,
}

impl Pacing {
    /// For a viewer that joins `now`.
    pub fn new(now: Instant) -> Self {
        Self {
            pending: VecDeque::new(),
            next_id: 1,
            joined: now,
            last_sync: None,
            bytes_since_sync: 0,
            delay: Duration::ZERO,
        }
    }

    /// Whether the viewer may be sent another batch.
    pub fn may_send(&self) -> bool {
        self.pending.len() < MAX_PENDING
    }

    /// Whether the viewer has left a `sync` unacknowledged for too long.
    pub fn has_timed_out(&self, now: Instant) -> bool {
        self.pending
            .front()
            .is_some_and(|oldest| now - oldest.sent_at >= PEER_TIMEOUT)
    }

    /// Notes a batch of a picture `captured` then. Returns the `sync` to send after it, if any.
    pub fn sent(&mut self, bytes: usize, captured: Instant, now: Instant) -> Option<ToViewer> {
        self.bytes_since_sync += bytes;
        let is_due =
            self.bytes_since_sync >= SYNC_AFTER_BYTES || self.has_no_sync_for(SYNC_AFTER, now);
        is_due.then(|| self.new_sync(Some(captured.max(self.joined)), now))
    }

    /// Call every [`HEARTBEAT`]. Returns the `sync` to send, if any.
    pub fn heartbeat(&mut self, now: Instant) -> Option<ToViewer> {
        (self.may_send() && self.has_no_sync_for(SYNC_AFTER, now)).then(|| self.new_sync(None, now))
    }

    /// Notes the acknowledgement of `id`, which covers all before it too.
    pub fn acknowledged(&mut self, id: u32, now: Instant) {
        if let Some(at) = self.pending.iter().position(|sync| sync.id == id) {
            let sync = self.pending.drain(..=at).next_back();
            self.delay = sync
                .and_then(|sync| sync.delay_from)
                .map_or(self.delay, |since| now - since);
        }
    }

    fn has_no_sync_for(&self, time: Duration, now: Instant) -> bool {
        self.last_sync.is_none_or(|last| now - last >= time)
    }

    fn new_sync(&mut self, delay_from: Option<Instant>, now: Instant) -> ToViewer {
        let id = self.next_id;
        self.pending.push_back(PendingSync {
            id,
            sent_at: now,
            delay_from,
        });
        self.next_id = id.wrapping_add(1);
        self.last_sync = Some(now);
        self.bytes_since_sync = 0;
        ToViewer::Sync {
            id,
            delay: self.delay.as_millis() as u32,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_viewer_that_owes_two_answers_gets_nothing_and_times_out() {
        let start = Instant::now();
        let at = |millis| start + Duration::from_millis(millis);
        let mut pacing = Pacing::new(start);
        assert!(pacing.sent(1000, at(0), at(5)).is_some());
        assert!((0..16).all(|_| pacing.sent(1000, at(10), at(10)).is_none()));
        assert!(pacing.sent(1000, at(20), at(25)).is_some());
        pacing.acknowledged(99, at(30));
        assert!(!pacing.may_send() && pacing.heartbeat(at(5000)).is_none());
        assert!(!pacing.has_timed_out(at(30_000)) && pacing.has_timed_out(at(30_005)));

        pacing.acknowledged(2, at(60));
        assert!(pacing.may_send() && !pacing.has_timed_out(at(60_000)));
        assert!(matches!(
            pacing.heartbeat(at(5000)),
            Some(ToViewer::Sync { id: 3, delay: 40 })
        ));
    }
}
