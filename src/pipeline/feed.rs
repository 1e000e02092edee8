//! The two ends of one output's queue of frames.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded};

use super::pacer::Pacer;
use crate::base::fps::Fps;
use crate::base::gate::Permit;
use crate::base::waker::Waker;
use crate::capture::{self, CaptureError};
use crate::frame::{Frame, Version};

const QUEUE_CAPACITY: usize = 2;
/// How soon to grab again for a first frame, while the source has nothing to show.
const FIRST_FRAME_RETRY: Duration = Duration::from_millis(20);

/// A frame that differs from the one delivered before it.
pub struct Delivery {
    pub frame: Arc<Frame>,
    /// Counted from the feed's first frame, at the feed's rate.
    pub slot: u64,
    /// When its grab ended.
    pub time: Instant,
}

/// What a [`Feed`] and its [`Subscriber`] share.
#[derive(Default)]
struct Shared {
    description: OnceLock<String>,
    error: OnceLock<CaptureError>,
    dropped: AtomicU64,
    is_feed_dropped: AtomicBool,
    permit: Permit,
}

/// An output's end of the queue. Dropping it ends the subscription.
pub struct Feed {
    /// Disconnects when capture fails or the permit is revoked; [`Feed::error`] then says why.
    pub frames: Receiver<Delivery>,
    shared: Arc<Shared>,
    capture: Arc<Waker>,
}

impl Drop for Feed {
    /// Lets the source close now, and not when the next frame would have been due.
    fn drop(&mut self) {
        self.shared.is_feed_dropped.store(true, Ordering::Relaxed);
        self.capture.wake();
    }
}

impl Feed {
    /// Waits for the first frame, which shows that the source works.
    pub fn first(&self) -> Result<Delivery, CaptureError> {
        capture::wait_for(&self.frames, self.permit()).map_err(|error| match error {
            RecvTimeoutError::Timeout if !self.permit().is_revoked() => CaptureError::Timeout,
            _ => self.error(),
        })
    }

    /// The permit of the feed's gate. Every frame in the feed was grabbed before it was revoked.
    pub fn permit(&self) -> &Permit {
        &self.shared.permit
    }

    /// What is being captured, in words, once a frame has come.
    pub fn subject(&self) -> &str {
        self.shared.description.get().map_or("", String::as_str)
    }

    /// Why the frames ended.
    pub fn error(&self) -> CaptureError {
        if self.permit().is_revoked() {
            return CaptureError::Revoked;
        }
        let panicked = || CaptureError::Thread("it panicked, which is a bug".to_owned());
        self.shared.error.get().cloned().unwrap_or_else(panicked)
    }

    /// The slots since the last call in which the screen changed, and yet no frame
    /// was queued.
    pub fn take_dropped(&self) -> u64 {
        self.shared.dropped.swap(0, Ordering::Relaxed)
    }
}

/// The capture thread's end of the queue, with the feed's schedule.
pub struct Subscriber {
    fps: Fps,
    /// Starts with the first frame.
    pacer: Option<Pacer>,
    /// When to grab for the first frame.
    first_due: Instant,
    frames: Sender<Delivery>,
    shared: Arc<Shared>,
    /// The last frame that the feed was due, whether or not the queue had room.
    offered: Option<Version>,
    /// The last frame that went into the queue.
    queued: Option<Version>,
}

/// The two ends of a new feed, whose first frame is due at once. `capture` wakes the capture
/// thread.
pub fn channel(fps: Fps, capture: Arc<Waker>, permit: Permit) -> (Subscriber, Feed) {
    let (sender, frames) = bounded(QUEUE_CAPACITY);
    let shared = Arc::new(Shared {
        permit,
        ..Shared::default()
    });
    let subscriber = Subscriber {
        fps,
        pacer: None,
        first_due: Instant::now(),
        frames: sender,
        shared: shared.clone(),
        offered: None,
        queued: None,
    };
    (
        subscriber,
        Feed {
            frames,
            shared,
            capture,
        },
    )
}

impl Subscriber {
    /// False once the feed is dropped, or its gate has closed.
    pub fn is_wanted(&self) -> bool {
        !self.shared.is_feed_dropped.load(Ordering::Relaxed) && !self.shared.permit.is_revoked()
    }

    /// The feed's rate.
    pub fn fps(&self) -> Fps {
        self.fps
    }

    /// When the feed needs its next grab.
    pub fn due(&self) -> Instant {
        self.pacer.as_ref().map_or(self.first_due, Pacer::due)
    }

    /// Whether it has been given the frame of this `version`.
    pub fn has(&self, version: Version) -> bool {
        self.queued == Some(version)
    }

    /// When it would be due after [`Subscriber::skip_to`].
    pub fn due_from(&self, time: Instant) -> Instant {
        self.pacer
            .as_ref()
            .map_or(self.first_due, |pacer| pacer.due_from(time))
    }

    /// Notes that nothing changed before `time`.
    pub fn skip_to(&mut self, time: Instant) {
        if let Some(pacer) = &mut self.pacer {
            pacer.skip_to(time);
        }
    }

    /// Sets [`Feed::subject`], unless that has been done.
    pub fn describe_once(&self, describe: impl FnOnce() -> String) {
        self.shared.description.get_or_init(describe);
    }

    /// Takes the result of a grab that ran from `began` to `ended`, if it is due one.
    pub fn offer(&mut self, frame: Option<&Arc<Frame>>, began: Instant, ended: Instant) {
        // The permit is checked after the grab, which a frozen display may have ended in a pause.
        if self.due() > began || !self.is_wanted() {
            return;
        }
        let paced = self.pacer.as_mut().map(|pacer| pacer.grabbed(began, ended));
        let Some(frame) = frame else {
            self.first_due = ended + FIRST_FRAME_RETRY;
            return;
        };
        let (slot, mut dropped) = paced.unwrap_or_else(|| {
            self.pacer = Some(Pacer::new(self.fps, ended));
            (0, 0)
        });
        let version = Some(frame.version());
        if version != self.queued {
            let delivery = Delivery {
                frame: frame.clone(),
                slot,
                time: ended,
            };
            match self.frames.try_send(delivery) {
                Ok(()) => self.queued = version,
                Err(_) => dropped += 1,
            }
        }
        // A missed slot counts as dropped only if the picture has changed.
        if std::mem::replace(&mut self.offered, version) != version && dropped > 0 {
            tracing::debug!(slot, dropped, "dropped frames");
            self.shared.dropped.fetch_add(dropped, Ordering::Relaxed);
        }
    }

    /// Ends the feed, whose [`Feed::error`] is then `error`.
    pub fn fail(self, error: &CaptureError) {
        self.shared.error.get_or_init(|| error.clone());
    }
}

#[cfg(test)]
impl Feed {
    /// A feed with no capture thread, whose frames a test sends.
    pub fn scripted() -> (Sender<Delivery>, Self) {
        let (subscriber, feed) = channel(Fps::ONE, Waker::new().unwrap().into(), Permit::default());
        (subscriber.frames, feed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::gate::Gate;
    use crate::frame::Size;
    use crate::frame::testing::{Paint, Screen};

    #[test]
    fn a_full_feed_counts_its_drops_and_gets_the_newest_frame_later() {
        let (mut subscriber, feed) =
            channel(Fps::ONE, Waker::new().unwrap().into(), Permit::default());
        let start = Instant::now();
        let frames = [0, 1, 2, 3].map(|seed| Screen::painted(Size::new(2, 2), Paint::Flat, seed));
        let mut offer = |second, frame: usize| {
            let now = start + Duration::from_secs(second);
            subscriber.offer(Some(&frames[frame]), now, now);
        };
        let slots = || feed.frames.try_iter().map(|d| d.slot).collect::<Vec<_>>();

        for (second, frame) in [(0, 0), (1, 0), (2, 1), (3, 2), (4, 3), (5, 3)] {
            offer(second, frame);
        }
        assert_eq!((slots(), feed.take_dropped()), (vec![0, 2], 2));
        offer(6, 3);
        offer(60, 3);
        assert_eq!((slots(), feed.take_dropped()), (vec![6], 0));
        offer(65, 0);
        assert_eq!((slots(), feed.take_dropped()), (vec![65], 4));
    }

    #[test]
    fn a_grab_that_ends_after_the_gate_has_closed_is_not_delivered() {
        let gate = Gate::default();
        let (mut subscriber, feed) = channel(Fps::ONE, Waker::new().unwrap().into(), gate.permit());
        let began = Instant::now();
        gate.close();
        gate.open();
        let frame = Screen::painted(Size::new(2, 2), Paint::Flat, 0);
        subscriber.offer(Some(&frame), began, Instant::now());
        assert_eq!(feed.first().err(), Some(CaptureError::Revoked));
    }
}
