//! The encoder thread: captures while anyone watches, and encodes each picture
//! once, in the forms that someone is waiting for.

mod frame_feed;
mod patcher;
#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, never, select_biased};

use super::metrics::Route;
use super::protocol::{JpegPatch, State};
use super::shared::Shared;
use super::updates::{StillPhotos, UpdateEncoder, UpdateLog, UpdateSettings};
use crate::base::clock::Clock;
use crate::base::fps::Fps;
use crate::base::memory::Reservation;
use crate::capture::CaptureError;
use crate::codec::jpeg::{JpegSettings, SETTLE_TIME, Shrinker};
use crate::frame::{Frame, Size, reserve_memory};
use crate::pipeline::Delivery;
use frame_feed::{FrameFeed, Subscribe};
use patcher::Patcher;

/// How long to sleep when only an event can bring work.
const IDLE_WAIT: Duration = Duration::from_secs(3600);
/// How soon to try capture again after it was refused for a reason that passes: a minimised
/// window, a locked screen or a pause.
const REOPEN_DELAY: Duration = Duration::from_millis(250);

/// The state of the encoder thread.
pub struct BroadcastEncoder<F> {
    shared: Arc<Shared>,
    subscribe: Subscribe<F>,
    fps: Fps,
    jpeg: JpegSettings,
    update_settings: UpdateSettings,
    clock: Clock,
    feed: Option<F>,
    /// When to subscribe again; see [`REOPEN_DELAY`].
    reopen_at: Option<Instant>,
    last_frame: Option<Arc<Frame>>,
    /// Encodes the whole JPEG. Like the next two, it exists while it has viewers and a frame.
    whole: Option<Shrinker>,
    patcher: Option<Patcher>,
    updates: Option<UpdateEncoder>,
    /// When to encode the whole JPEG at a better quality, if the picture stays as it is.
    settle_at: Option<Instant>,
    /// When patches were last sharpened, which happens at most once in a frame's time.
    last_sharpened: Instant,
    /// Memory kept for the encoders, and the size of picture that it is for.
    memory: Option<(Size, Reservation)>,
}

/// What ends the thread's wait before its timeout.
enum Event {
    Frame(Delivery),
    FeedEnded,
    /// The state or the viewers have changed.
    WakeUp,
}

impl<F: FrameFeed> BroadcastEncoder<F> {
    /// An encoder that publishes to `shared`. It calls `subscribe` only once there is a viewer.
    pub fn new(
        shared: Arc<Shared>,
        subscribe: Subscribe<F>,
        fps: Fps,
        jpeg: JpegSettings,
        still_photos: StillPhotos,
        clock: Clock,
    ) -> Self {
        Self {
            update_settings: UpdateSettings {
                jpeg,
                still_photos,
                epoch: shared.epoch,
            },
            shared,
            subscribe,
            fps,
            jpeg,
            feed: None,
            reopen_at: None,
            last_frame: None,
            whole: None,
            patcher: None,
            updates: None,
            settle_at: None,
            last_sharpened: clock.now(),
            memory: None,
            clock,
        }
    }

    /// The thread's body. It runs until the broadcast ends or capture fails.
    pub fn run(mut self, wake_ups: &Receiver<()>) -> Result<(), CaptureError> {
        while self.shared.state() != State::Ended {
            self.follow_demand();
            self.improve_still_areas(self.clock.now());
            if self.shared.is_rebuild_awaited() {
                self.rebuild_patches(self.clock.now());
            }
            match self.wait(wake_ups) {
                Some(Event::Frame(delivery)) => self.encode_newest(delivery)?,
                Some(Event::FeedEnded) => self.handle_feed_end()?,
                Some(Event::WakeUp) | None => {}
            }
        }
        Ok(())
    }

    /// Waits for an event, or returns `None` when one of the timers is due.
    fn wait(&self, wake_ups: &Receiver<()>) -> Option<Event> {
        let timers = [self.settle_at, self.sharpen_at(), self.reopen_at];
        let timeout = match timers.into_iter().flatten().min() {
            Some(due) => due.saturating_duration_since(self.clock.now()),
            None => IDLE_WAIT,
        };
        let no_frames = never();
        let frames = self.feed.as_ref().map_or(&no_frames, F::frames);
        self.clock.wait(timeout, |timeout| {
            select_biased! {
                recv(frames) -> delivery => Some(delivery.map_or(Event::FeedEnded, Event::Frame)),
                recv(wake_ups) -> _ => Some(Event::WakeUp),
                default(timeout) => None,
            }
        })
    }

    fn is_watched(&self, route: Route) -> bool {
        self.shared.state() == State::Live && self.shared.metrics.viewers(route) > 0
    }

    /// Starts and stops capture and each encoder. A picture that is no longer kept
    /// up to date is withdrawn, so that nobody is ever shown an old screen.
    fn follow_demand(&mut self) {
        let wants_whole = self.is_watched(Route::Stream) || self.is_watched(Route::Snapshot);
        let wants_patches = self.is_watched(Route::Patches);
        let wants_updates = self.is_watched(Route::Updates);
        if !wants_whole && self.whole.take().is_some() {
            self.shared.whole.send_modify(|whole| whole.picture = None);
            self.settle_at = None;
        }
        if !wants_patches && self.patcher.take().is_some() {
            (self.shared.patches).send_modify(|stack| stack.picture.clear());
        }
        if !wants_updates && self.updates.take().is_some() {
            self.change_log(UpdateLog::clear);
        }
        self.reopen_at.take_if(|due| *due <= self.clock.now());
        if !wants_whole && !wants_patches && !wants_updates {
            self.feed = None;
            self.last_frame = None;
            self.memory = None;
        } else if self.feed.is_none() && self.reopen_at.is_none() {
            self.feed = Some((self.subscribe)(self.fps));
        }
        let is_capturing = self.feed.is_some();
        self.shared.metrics.capturing.set(is_capturing.into());

        if let Some(frame) = self.last_frame.clone() {
            if wants_updates && self.updates.is_none() {
                self.encode_update(&frame, self.clock.now());
            }
            if wants_patches && self.patcher.is_none() {
                self.encode_patches(&frame, self.clock.now());
            }
            if wants_whole && self.whole.is_none() {
                self.encode_whole(&frame, self.clock.now());
            }
        }
    }

    /// Fails with the feed's error, unless that is one that passes.
    fn handle_feed_end(&mut self) -> Result<(), CaptureError> {
        let Some(feed) = self.feed.take() else {
            return Ok(());
        };
        match feed.error() {
            CaptureError::WindowHidden { .. } | CaptureError::Locked | CaptureError::Revoked => {
                self.reopen_at = Some(self.clock.now() + REOPEN_DELAY);
                Ok(())
            }
            error => Err(error),
        }
    }

    /// Encodes `delivery`, or a newer one if any is queued: viewers want the present picture,
    /// not each in turn.
    fn encode_newest(&mut self, mut delivery: Delivery) -> Result<(), CaptureError> {
        let metrics = &self.shared.metrics;
        if let Some(feed) = &self.feed {
            for newer in feed.frames().try_iter() {
                delivery = newer;
                metrics.dropped.add(1);
            }
            metrics.dropped.add(feed.take_dropped());
        }
        metrics.frames.add(1);

        let Delivery { frame, time, .. } = delivery;
        let size = frame.size();
        self.memory.take_if(|(reserved, _)| *reserved != size);
        if self.memory.is_none() {
            let bytes_per_pixel = bytes_per_pixel(self.jpeg);
            self.memory = Some((size, reserve_memory(size, bytes_per_pixel)?));
        }

        // A viewer that is up to date is not sent a rebuilt stack. So the rebuild is done just
        // before the next update, when viewers have had the longest to take the last one.
        if self.shared.patches.borrow().picture.is_fragmented() {
            self.rebuild_patches(time);
        }
        // The old frame goes back to capture's pool before the JPEGs are encoded, which takes a
        // while. The updates' encoder holds it until it has compared the two.
        self.last_frame = None;
        if self.updates.is_some() {
            self.encode_update(&frame, time);
        }
        if self.patcher.is_some() {
            self.encode_patches(&frame, time);
        }
        if self.whole.is_some() {
            self.encode_whole(&frame, time);
        }
        self.last_frame = Some(frame);
        Ok(())
    }

    fn rebuild_patches(&self, now: Instant) {
        if let Some(patcher) = &self.patcher
            && let Some(frame) = &self.last_frame
        {
            let patches = patcher.encode_all(frame, now);
            (self.shared.patches).send_modify(|stack| stack.picture.rebuild(&patches, now));
        }
    }

    fn encode_patches(&mut self, frame: &Arc<Frame>, time: Instant) {
        self.patcher
            .take_if(|patcher| patcher.size() != frame.size());
        let patcher = self
            .patcher
            .get_or_insert_with(|| Patcher::new(frame.size(), self.jpeg));
        let patches = patcher.encode_changes(frame, time);
        publish_patches(&self.shared, frame.size(), &patches, time);
    }

    fn encode_update(&mut self, frame: &Arc<Frame>, time: Instant) {
        let settings = self.update_settings;
        let is_resized = (self.updates.take_if(|it| it.size() != frame.size())).is_some();
        let encoder =
            (self.updates).get_or_insert_with(|| UpdateEncoder::new(frame.size(), settings));
        let number = self.shared.updates.borrow().picture.next_number();
        let encoded = encoder.encode(frame, number, time);
        self.change_log(|log| {
            if is_resized {
                log.clear();
            }
            log.add(encoded, settings, time);
        });
    }

    /// The log is copied first if a viewer's job is reading it, so neither waits for the other.
    fn change_log(&self, change: impl FnOnce(&mut UpdateLog)) {
        (self.shared.updates).send_modify(|log| change(Arc::make_mut(&mut log.picture)));
    }

    fn encode_whole(&mut self, frame: &Arc<Frame>, time: Instant) {
        let area = frame.size().rect();
        self.whole.take_if(|whole| whole.area() != area);
        let whole = self
            .whole
            .get_or_insert_with(|| Shrinker::new(area, self.jpeg));
        whole.update(frame, time);
        self.settle_at = (!whole.is_sharp()).then_some(time + SETTLE_TIME);
        publish_whole(&self.shared, whole);
    }

    fn sharpen_at(&self) -> Option<Instant> {
        let due = self.patcher.as_ref()?.sharpen_at()?;
        Some(due.max(self.last_sharpened + self.fps.start_of(1)))
    }

    /// Encodes again, at a better quality, whatever has stopped changing.
    fn improve_still_areas(&mut self, now: Instant) {
        if self.settle_at.take_if(|due| *due <= now).is_some()
            && let Some(whole) = &mut self.whole
            && whole.settle(now)
        {
            publish_whole(&self.shared, whole);
        }
        if self.sharpen_at().is_some_and(|due| due <= now)
            && let Some(patcher) = &mut self.patcher
            && let Some(frame) = &self.last_frame
        {
            let patches = patcher.sharpen(frame, now);
            publish_patches(&self.shared, frame.size(), &patches, now);
            self.last_sharpened = now;
        }
    }
}

/// The most memory per pixel of all three encoders. The first two have a shrinker each.
pub fn bytes_per_pixel(jpeg: JpegSettings) -> usize {
    2 * jpeg.shrinker_bytes_per_pixel() + UpdateSettings::bytes_per_pixel(jpeg)
}

fn publish_whole(shared: &Shared, encoder: &Shrinker) {
    let jpeg = encoder.encoder().to_vec().into();
    shared.whole.send_modify(|whole| whole.picture = Some(jpeg));
}

fn publish_patches(shared: &Shared, size: Size, patches: &[JpegPatch], time: Instant) {
    (shared.patches).send_modify(|stack| stack.picture.add(size, patches, time));
}
