//! A time that moves only while its one thread waits, or when a test moves it.

use std::fmt;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use jiff::{SignedDuration, Timestamp};

use super::ClockReading;
use crate::base::threads::lock;

/// A wait longer than this stands for one without end.
const LONGEST_WAIT: Duration = Duration::from_secs(10 * 365 * 86_400);

type Event = Box<dyn FnOnce() + Send>;

pub struct Simulation {
    now: Mutex<Instant>,
    /// An earlier reading, from which the calendar follows the steady time.
    calendar: Mutex<ClockReading>,
    /// By time, and then in the order of scheduling.
    events: Mutex<Vec<(Instant, Event)>>,
}

impl fmt::Debug for Simulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Simulation").field(&self.now()).finish()
    }
}

impl Simulation {
    pub fn now(&self) -> Instant {
        *lock(&self.now)
    }

    pub fn reading(&self) -> ClockReading {
        let steady = self.now();
        let calendar = lock(&self.calendar).calendar_at(steady);
        ClockReading { steady, calendar }
    }

    /// Runs the events of the next `timeout` in turn, until `poll` has something.
    pub fn wait<T>(&self, timeout: Duration, mut poll: impl FnMut() -> Option<T>) -> Option<T> {
        let end = self.now() + timeout.min(LONGEST_WAIT);
        loop {
            if let Some(found) = poll() {
                return Some(found);
            }
            let mut events = lock(&self.events);
            let is_due = events.first().is_some_and(|(time, _)| *time <= end);
            let next = is_due.then(|| events.remove(0));
            drop(events);
            let time = next.as_ref().map_or(end, |(time, _)| *time).max(self.now());
            *lock(&self.now) = time;
            let (_, event) = next?;
            event();
        }
    }
}

impl super::Clock {
    /// A clock that stands still but for waits, which take no real time.
    pub fn simulated() -> Self {
        let start = ClockReading::now();
        let simulation = Simulation {
            now: Mutex::new(start.steady),
            calendar: Mutex::new(start),
            events: Mutex::default(),
        };
        Self {
            simulation: Some(Arc::new(simulation)),
        }
    }

    /// Has `event` run `delay` from now, inside whichever wait passes that time.
    pub fn schedule(&self, delay: Duration, event: impl FnOnce() + Send + 'static) {
        let simulation = self.simulation.as_ref().expect("the clock is simulated");
        let time = self.now() + delay;
        let mut events = lock(&simulation.events);
        let place = events.partition_point(|(other, _)| *other <= time);
        events.insert(place, (time, Box::new(event)));
    }

    /// Has the calendar jump by `jump`, `delay` from now, as it does in a suspend.
    pub fn schedule_calendar_jump(&self, delay: Duration, jump: SignedDuration) {
        let simulation = self.simulation.clone().expect("the clock is simulated");
        self.schedule(delay, move || {
            let calendar = &mut lock(&simulation.calendar).calendar;
            let jumped = Timestamp::try_from(*calendar).unwrap() + jump;
            *calendar = jumped.try_into().unwrap();
        });
    }
}

#[test]
fn a_wait_ends_at_its_message_or_its_timeout_whichever_is_first() {
    let (clock, hour) = (super::Clock::simulated(), Duration::from_secs(3600));
    let (start, (sender, receiver)) = (clock.now(), crossbeam_channel::unbounded());
    for hours in [5, 2] {
        let sender = sender.clone();
        clock.schedule(hours * hour, move || sender.send(hours).unwrap());
    }
    assert_eq!(clock.recv_timeout(&receiver, 3 * hour), Ok(2));
    assert_eq!(clock.since(start), 2 * hour);
    assert!(clock.recv_timeout(&receiver, hour).is_err());
    assert_eq!(clock.since(start), 3 * hour);
    clock.sleep(4 * hour);
    assert_eq!(clock.since(start), 7 * hour);
    assert_eq!(receiver.try_recv(), Ok(5));
}
