//! The main thread's only wait: for an event, for a task that ends by itself, or for a timer.

use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Select, Sender, bounded};

use super::machine::Event;
use crate::base::clock::Clock;

const CAPACITY: usize = 256;

/// The events that other threads have sent to the machine, oldest first.
pub struct EventQueue {
    sender: Sender<Event>,
    receiver: Receiver<Event>,
    clock: Clock,
}

impl EventQueue {
    /// An empty queue, whose waits are timed by `clock`.
    pub fn new(clock: Clock) -> Self {
        let (sender, receiver) = bounded(CAPACITY);
        Self {
            sender,
            receiver,
            clock,
        }
    }

    /// For another thread to send events with.
    pub fn sender(&self) -> Sender<Event> {
        self.sender.clone()
    }

    /// Waits for an event, and returns it. Returns `None` when one of `endings` is ready, or when
    /// the first of `timers` is due.
    pub fn wait(
        &self,
        endings: &[Receiver<()>],
        timers: impl IntoIterator<Item = Instant>,
    ) -> Option<Event> {
        let mut select = Select::new();
        for ending in endings {
            select.recv(ending);
        }
        select.recv(&self.receiver);
        let time_until = |due: Instant| due.saturating_duration_since(self.clock.now());
        let timeout = timers.into_iter().min().map_or(Duration::MAX, time_until);
        (self.clock).wait(timeout, |timeout| select.ready_timeout(timeout).ok());
        self.receiver.try_recv().ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HOUR: Duration = Duration::from_secs(3600);

    #[test]
    fn without_a_timer_it_sleeps_until_an_event_comes() {
        let clock = Clock::simulated();
        let start = clock.now();
        let queue = EventQueue::new(clock.clone());
        let sender = queue.sender();
        clock.schedule(1000 * HOUR, move || drop(sender.send(Event::HotkeysBound)));
        assert!(matches!(queue.wait(&[], []), Some(Event::HotkeysBound)));
        assert_eq!(clock.since(start), 1000 * HOUR);
    }

    #[test]
    fn the_earliest_timer_ends_the_wait_and_an_overdue_one_at_once() {
        let clock = Clock::simulated();
        let start = clock.now();
        let queue = EventQueue::new(clock.clone());
        for timers in [[start + 2 * HOUR, start + HOUR], [start + 2 * HOUR, start]] {
            assert!(queue.wait(&[], timers).is_none());
            assert_eq!(clock.since(start), HOUR);
        }
    }

    #[test]
    fn a_task_that_ends_by_itself_ends_the_wait() {
        let clock = Clock::simulated();
        let start = clock.now();
        let queue = EventQueue::new(clock.clone());
        let (running, ending) = bounded(0);
        clock.schedule(HOUR, move || drop(running));
        assert!(queue.wait(&[ending], [start + 2 * HOUR]).is_none());
        assert_eq!(clock.since(start), HOUR);
    }
}
