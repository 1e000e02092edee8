//! When a WebSocket viewer may be sent more.
//!
//! After a batch the server may ask for an acknowledgement, and it sends nothing
//! while two are owed. Small batches share one, since answering each keystroke
//! would double the cost of a large audience.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::DEAD;
use crate::broadcast::protocol::ToViewer;

const WINDOW: usize = 2;
const ASK_AFTER_BYTES: usize = 16 << 10;
const ASK_AFTER: Duration = Duration::from_secs(2);
/// On a still screen it asks this often, so that both ends know that the other lives.
pub const HEARTBEAT: Duration = Duration::from_secs(5);

struct Question {
    id: u32,
    asked: Instant,
    /// Since when the viewer could have had what came before it.
    since: Option<Instant>,
}

pub struct Pacing {
    owed: VecDeque<Question>,
    next_id: u32,
    joined: Instant,
    asked: Option<Instant>,
    unasked_bytes: usize,
    delay: Duration,
}

impl Pacing {
    pub fn new(now: Instant) -> Self {
        Self {
            owed: VecDeque::new(),
            next_id: 1,
            joined: now,
            asked: None,
            unasked_bytes: 0,
            delay: Duration::ZERO,
        }
    }

    pub fn may_send(&self) -> bool {
        self.owed.len() < WINDOW
    }

    pub fn is_dead(&self, now: Instant) -> bool {
        self.owed
            .front()
            .is_some_and(|oldest| now - oldest.asked >= DEAD)
    }

    /// Notes a batch of a picture `captured` then; the result is to follow it.
    pub fn sent(&mut self, bytes: usize, captured: Instant, now: Instant) -> Option<ToViewer> {
        self.unasked_bytes += bytes;
        let is_due = self.unasked_bytes >= ASK_AFTER_BYTES || self.is_quiet_for(ASK_AFTER, now);
        is_due.then(|| self.ask(Some(captured.max(self.joined)), now))
    }

    /// Call every [`HEARTBEAT`].
    pub fn beat(&mut self, now: Instant) -> Option<ToViewer> {
        (self.may_send() && self.is_quiet_for(ASK_AFTER, now)).then(|| self.ask(None, now))
    }

    /// Notes the answer to `id`, which answers all before it too.
    pub fn acknowledged(&mut self, id: u32, now: Instant) {
        if let Some(at) = self.owed.iter().position(|question| question.id == id) {
            let question = self.owed.drain(..=at).next_back();
            self.delay = question
                .and_then(|q| q.since)
                .map_or(self.delay, |since| now - since);
        }
    }

    fn is_quiet_for(&self, time: Duration, now: Instant) -> bool {
        self.asked.is_none_or(|asked| now - asked >= time)
    }

    fn ask(&mut self, since: Option<Instant>, now: Instant) -> ToViewer {
        let id = self.next_id;
        self.owed.push_back(Question {
            id,
            asked: now,
            since,
        });
        (self.next_id, self.asked, self.unasked_bytes) = (id.wrapping_add(1), Some(now), 0);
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
    fn a_viewer_that_owes_two_answers_gets_nothing_and_in_time_is_dead() {
        let start = Instant::now();
        let at = |millis| start + Duration::from_millis(millis);
        let mut pacing = Pacing::new(start);
        assert!(pacing.sent(1000, at(0), at(5)).is_some());
        assert!((0..16).all(|_| pacing.sent(1000, at(10), at(10)).is_none()));
        assert!(pacing.sent(1000, at(20), at(25)).is_some());
        pacing.acknowledged(99, at(30));
        assert!(!pacing.may_send() && pacing.beat(at(5000)).is_none());
        assert!(!pacing.is_dead(at(30_000)) && pacing.is_dead(at(30_005)));

        pacing.acknowledged(2, at(60));
        assert!(pacing.may_send() && !pacing.is_dead(at(60_000)));
        assert!(matches!(
            pacing.beat(at(5000)),
            Some(ToViewer::Sync { id: 3, delay: 40 })
        ));
    }
}
