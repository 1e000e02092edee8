//! The time, for threads whose behaviour depends on it.
//!
//! A thread reads the time from its [`Clock`] and waits through it. A unit test gives it a
//! simulated one and calls the thread's body directly: each wait then skips to the next
//! scheduled event or to its own end, so an hour passes at once and in a fixed order.

mod reading;
#[cfg(test)]
mod simulation;

use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError};

pub use reading::ClockReading;

/// The system's clock, or in a test a simulated one. Clones show the same time.
#[derive(Clone, Debug, Default)]
pub struct Clock {
    #[cfg(test)]
    simulation: Option<std::sync::Arc<simulation::Simulation>>,
}

impl Clock {
    /// The real time.
    pub fn system() -> Self {
        Self::default()
    }

    /// The steady time, which never goes back.
    pub fn now(&self) -> Instant {
        #[cfg(test)]
        if let Some(simulation) = &self.simulation {
            return simulation.now();
        }
        Instant::now()
    }

    /// The steady time together with the calendar's.
    pub fn reading(&self) -> ClockReading {
        #[cfg(test)]
        if let Some(simulation) = &self.simulation {
            return simulation.reading();
        }
        ClockReading::now()
    }

    /// How long ago `earlier` was; zero if it is still to come.
    pub fn since(&self, earlier: Instant) -> Duration {
        self.now().saturating_duration_since(earlier)
    }

    /// Waits up to `timeout` for something to happen. `wait` is given the longest that it
    /// may block, and returns `None` if that time ran out.
    pub fn wait<T>(
        &self,
        timeout: Duration,
        mut wait: impl FnMut(Duration) -> Option<T>,
    ) -> Option<T> {
        #[cfg(test)]
        if let Some(simulation) = &self.simulation {
            return simulation.wait(timeout, || wait(Duration::ZERO));
        }
        wait(timeout)
    }

    /// Waits up to `timeout` for a message.
    pub fn recv_timeout<T>(
        &self,
        receiver: &Receiver<T>,
        timeout: Duration,
    ) -> Result<T, RecvTimeoutError> {
        let received = self.wait(timeout, |timeout| match receiver.recv_timeout(timeout) {
            Err(RecvTimeoutError::Timeout) => None,
            other => Some(other),
        });
        received.unwrap_or(Err(RecvTimeoutError::Timeout))
    }

    /// Does nothing for `time`.
    pub fn sleep(&self, time: Duration) {
        self.wait(time, |time| {
            std::thread::sleep(time);
            None::<()>
        });
    }
}
