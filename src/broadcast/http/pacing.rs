//! When a WebSocket viewer may be sent more.
//!
//! After a batch the server may send a `sync`, which the viewer acknowledges. Nothing is
//! sent while two are unacknowledged. Small batches share a `sync`, since acknowledging
//! each keystroke would double the cost of many viewers.
//!
//! In the protocol's second version the size of a batch follows the link: it grows while
//! acknowledgements come as fast as they ever did, and shrinks when they queue.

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
/// A viewer that owes an acknowledgement for this long has stalled.
const STALL_TIME: Duration = Duration::from_secs(3);

const MAX_BATCH_BYTES: usize = 256 << 10;
/// A batch doubles if it has added less than the first to the round trip, and halves past the second.
const SHORT_QUEUE: Duration = Duration::from_millis(60);
const LONG_QUEUE: Duration = Duration::from_millis(250);

/// A `sync` that has not been acknowledged.
struct PendingSync {
    id: u32,
    sent_at: Instant,
    /// What was sent since the one before.
    bytes: usize,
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
    shortest_round_trip: Duration,
    batch_bytes: usize,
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
            shortest_round_trip: Duration::MAX,
            batch_bytes: SYNC_AFTER_BYTES,
        }
    }

    /// Whether the viewer may be sent another batch.
    pub fn may_send(&self) -> bool {
        self.pending.len() < MAX_PENDING
    }

    /// Whether the viewer has acknowledged every `sync`.
    pub fn is_idle(&self) -> bool {
        self.pending.is_empty()
    }

    /// How many bytes make a batch that the link takes without much delay.
    pub fn batch_bytes(&self) -> usize {
        self.batch_bytes
    }

    /// Whether the viewer seems to be frozen or cut off, for now.
    pub fn has_stalled(&self, now: Instant) -> bool {
        self.has_owed_for(STALL_TIME, now)
    }

    /// A `sync` before anything is sent, which measures the bare round trip.
    pub fn probe(&mut self, now: Instant) -> ToViewer {
        let sync = self.new_sync(None, now);
        self.last_sync = None;
        sync
    }

    /// Whether the viewer has left a `sync` unacknowledged for too long.
    pub fn has_timed_out(&self, now: Instant) -> bool {
        self.has_owed_for(PEER_TIMEOUT, now)
    }

    /// Notes a batch, and when its newest change was `captured`. Returns the `sync` to send after it, if any.
    pub fn sent(
        &mut self,
        bytes: usize,
        captured: Option<Instant>,
        now: Instant,
    ) -> Option<ToViewer> {
        self.bytes_since_sync += bytes;
        let is_due =
            self.bytes_since_sync >= SYNC_AFTER_BYTES || self.has_no_sync_for(SYNC_AFTER, now);
        // A new viewer's first picture may have no change in it.
        let captured = captured.or(self.last_sync.is_none().then_some(self.joined));
        is_due.then(|| self.new_sync(captured.map(|time| time.max(self.joined)), now))
    }

    /// Call every [`HEARTBEAT`]. Returns the `sync` to send, if any.
    pub fn heartbeat(&mut self, now: Instant) -> Option<ToViewer> {
        (self.may_send() && self.has_no_sync_for(SYNC_AFTER, now)).then(|| self.new_sync(None, now))
    }

    /// Notes the acknowledgement of `id`, which covers all before it too.
    pub fn acknowledged(&mut self, id: u32, now: Instant) {
        let at = self.pending.iter().position(|sync| sync.id == id);
        let Some(sync) = at.and_then(|at| self.pending.drain(..=at).next_back()) else {
            return;
        };
        self.delay = sync.delay_from.map_or(self.delay, |since| now - since);
        let round_trip = now - sync.sent_at;
        self.shortest_round_trip = self.shortest_round_trip.min(round_trip);
        let queued_for = round_trip - self.shortest_round_trip;
        if queued_for > LONG_QUEUE {
            self.batch_bytes = (self.batch_bytes / 2).max(SYNC_AFTER_BYTES);
        } else if queued_for < SHORT_QUEUE && sync.bytes >= self.batch_bytes {
            self.batch_bytes = (self.batch_bytes * 2).min(MAX_BATCH_BYTES);
        }
    }

    /// Whether an acknowledgement has been due for `time`.
    fn has_owed_for(&self, time: Duration, now: Instant) -> bool {
        (self.pending.front()).is_some_and(|oldest| now - oldest.sent_at >= time)
    }

    fn has_no_sync_for(&self, time: Duration, now: Instant) -> bool {
        self.last_sync.is_none_or(|last| now - last >= time)
    }

    fn new_sync(&mut self, delay_from: Option<Instant>, now: Instant) -> ToViewer {
        let id = self.next_id;
        self.pending.push_back(PendingSync {
            id,
            sent_at: now,
            bytes: self.bytes_since_sync,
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
        assert!(pacing.sent(1000, Some(at(0)), at(5)).is_some());
        assert!((0..16).all(|_| pacing.sent(1000, Some(at(10)), at(10)).is_none()));
        assert!(pacing.sent(1000, Some(at(20)), at(25)).is_some());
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

    #[test]
    fn batches_grow_on_a_fast_link_however_long_it_is_and_stay_small_on_a_slow_one() {
        let batch_after_ten = |bytes_per_second: f64, pacing: &mut Pacing, now: &mut Instant| {
            for _ in 0..10 {
                let bytes = pacing.batch_bytes();
                pacing.sent(bytes, None, *now).unwrap();
                *now += Duration::from_secs_f64(0.2 + bytes as f64 / bytes_per_second);
                pacing.acknowledged(pacing.next_id - 1, *now);
            }
            pacing.batch_bytes()
        };
        let mut now = Instant::now();
        let mut pacing = Pacing::new(now);
        pacing.probe(now);
        now += Duration::from_millis(200);
        pacing.acknowledged(1, now);
        assert_eq!(batch_after_ten(125e3, &mut pacing, &mut now), 16 << 10);
        assert_eq!(batch_after_ten(125e5, &mut pacing, &mut now), 256 << 10);
        assert_eq!(batch_after_ten(125e3, &mut pacing, &mut now), 16 << 10);
    }
}
