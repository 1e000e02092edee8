//! The body of the capture thread: it opens the source when a feed subscribes, grabs whenever a
//! feed is due, sleeps while the screen is still, and closes the source after the last feed.

#[cfg(all(test, target_os = "linux"))]
mod rig;
#[cfg(all(test, target_os = "linux"))]
mod tests;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, TryRecvError};

use super::composer::{CaptureSettings, Composer};
use super::feed::Subscriber;
use crate::base::clock::Clock;
use crate::base::fps::Fps;
use crate::base::threads::lock;
use crate::base::waker::{Socket, Waker};
use crate::capture::{CaptureError, Source, Target};
use crate::frame::Version;

/// What the thread shares with its handles.
pub struct Shared {
    pub settings: CaptureSettings,
    /// Ends the thread's sleep when a feed comes or goes.
    pub waker: Arc<Waker>,
    /// The target as it was last found: for the active window, which one that was.
    pub found_target: Mutex<Target>,
    /// When the thread began to open the source or to grab; `None` while it waits.
    busy_since: Mutex<Option<Instant>>,
    clock: Clock,
}

impl Shared {
    /// For a thread that will capture `target` with `settings`, and take its time from `clock`.
    pub fn new(settings: CaptureSettings, target: Target, clock: Clock) -> std::io::Result<Self> {
        Ok(Self {
            settings,
            waker: Waker::new()?.into(),
            found_target: Mutex::new(target),
            busy_since: Mutex::default(),
            clock,
        })
    }

    /// How long the thread has been opening the source or at its present grab; zero while it waits.
    pub fn busy_for(&self) -> Duration {
        lock(&self.busy_since).map_or(Duration::ZERO, |since| self.clock.since(since))
    }

    /// Sleeps until the waker is woken, `socket` is readable, or the time is `until`.
    fn sleep(&self, until: Instant, socket: Option<Socket<'_>>) {
        let timeout = until.saturating_duration_since(self.clock.now());
        self.clock.wait(timeout, |timeout| {
            let is_woken = self.waker.wait(Instant::now() + timeout, socket);
            is_woken.then_some(())
        });
    }
}

/// Serves the feeds that come through `new_subscribers`, until that disconnects. `open` opens the
/// source for a rate.
pub fn run(
    shared: &Shared,
    new_subscribers: &Receiver<Subscriber>,
    mut open: impl FnMut(Fps) -> Result<Box<dyn Source>, CaptureError>,
) {
    while let Ok(first) = shared.clock.recv_timeout(new_subscribers, Duration::MAX) {
        if !first.is_wanted() {
            continue;
        }
        let fps = first.fps();
        let mut subscribers = vec![first];
        *lock(&shared.busy_since) = Some(shared.clock.now());
        // A panic fails the feeds that there are, but not those to come.
        let served = catch_unwind(AssertUnwindSafe(|| {
            let source = open(fps)?;
            *lock(&shared.found_target) = source.target();
            let open_source = OpenSource {
                shared,
                new_subscribers,
                subscribers: &mut subscribers,
                composer: Composer::new(&shared.settings),
                source,
                still_frame: None,
                has_skipped_slots: false,
            };
            open_source.serve()
        }));
        *lock(&shared.busy_since) = None;
        if let Ok(Err(error)) = served {
            tracing::debug!(%error, "capture failed");
            for subscriber in subscribers {
                subscriber.fail(&error);
            }
        }
    }
}

/// The thread's state from the opening of the source to its closing.
struct OpenSource<'a> {
    shared: &'a Shared,
    new_subscribers: &'a Receiver<Subscriber>,
    subscribers: &'a mut Vec<Subscriber>,
    composer: Composer<'a>,
    source: Box<dyn Source>,
    /// The last frame, if the screen seems still. On a screen that changes in every slot, waiting
    /// for the source's next change would only add a wake-up to each frame.
    still_frame: Option<Version>,
    /// Whether a whole slot has passed without a change since the last grab.
    has_skipped_slots: bool,
}

impl OpenSource<'_> {
    /// Grabs for as long as any feed wants frames, and then closes the source.
    fn serve(mut self) -> Result<(), CaptureError> {
        while let Some(due) = self.subscribers.iter().map(Subscriber::due).min() {
            *lock(&self.shared.busy_since) = None;
            if self.new_subscribers.is_empty() && self.subscribers.iter().all(Subscriber::is_wanted)
            {
                if self.sleep_while_still(due)? {
                    continue;
                }
                self.shared.sleep(due, None);
            }
            let is_due = match self.new_subscribers.try_recv() {
                Ok(subscriber) => {
                    self.subscribers.push(subscriber);
                    true
                }
                Err(TryRecvError::Empty) => self.shared.clock.now() >= due,
                Err(TryRecvError::Disconnected) => {
                    return Err(CaptureError::Thread("it was shut down".to_owned()));
                }
            };
            self.subscribers.retain(Subscriber::is_wanted);
            let Some(fastest) = self.subscribers.iter().map(Subscriber::fps).max() else {
                break;
            };
            match is_due {
                true => self.grab(fastest)?,
                false => self.source.set_rate(fastest),
            }
        }
        Ok(())
    }

    /// If every feed has the last frame and the source expects no change until after `due`, sleeps
    /// until one may have come, and skips the slots of that time. Returns whether it slept.
    fn sleep_while_still(&mut self, due: Instant) -> Result<bool, CaptureError> {
        let clock = &self.shared.clock;
        let is_delivered = |version| self.subscribers.iter().all(|it| it.has(version));
        if !self.still_frame.is_some_and(is_delivered) {
            return Ok(false);
        }
        let idle = self.source.idle_until()?;
        let Some(idle) = idle.filter(|idle| idle.until > due.max(clock.now())) else {
            return Ok(false);
        };
        let next_slots = self.subscribers.iter().map(|it| it.due_from(idle.until));
        let until = next_slots.min().unwrap_or(idle.until);
        self.shared.sleep(until, Some(idle.socket));
        let still_until = idle.until.min(clock.now());
        for subscriber in self.subscribers.iter_mut() {
            subscriber.skip_to(still_until);
        }
        self.has_skipped_slots |= self.subscribers.iter().all(|it| it.due() > due);
        Ok(true)
    }

    /// Makes one frame, and offers it to every feed. `fps` is the rate of the fastest.
    fn grab(&mut self, fps: Fps) -> Result<(), CaptureError> {
        let clock = &self.shared.clock;
        let began = clock.now();
        *lock(&self.shared.busy_since) = Some(began);
        self.source.set_rate(fps);
        let grab = self.source.grab()?;
        let ended = clock.now();
        let is_still = std::mem::take(&mut self.has_skipped_slots)
            || grab.as_ref().is_some_and(|grab| grab.damage.is_empty());
        let frame = grab.map(|grab| self.composer.compose(&grab)).transpose()?;
        // A timestamp changes the frame without the source's knowledge.
        self.still_frame = frame
            .as_ref()
            .filter(|_| is_still && !self.shared.settings.timestamp)
            .map(|frame| frame.version());
        tracing::trace!(grab = ?ended - began, compose = ?clock.since(ended), "grabbed");
        for subscriber in self.subscribers.iter_mut() {
            subscriber.describe_once(|| self.source.description());
            subscriber.offer(frame.as_ref(), began, ended);
        }
        Ok(())
    }
}
