//! The studio thread: captures while anyone watches, and encodes each picture
//! once, in the forms that someone is waiting for.

mod patcher;

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, never, select_biased};

use super::hub::Hub;
use super::metrics::Route;
use super::protocol::{Piece, State};
use crate::base::fps::Fps;
use crate::base::memory::Reservation;
use crate::capture::CaptureError;
use crate::codec::jpeg::{JpegSettings, SETTLE_TIME, Shrinker};
use crate::frame::{Frame, Size, reserve_memory};
use crate::pipeline::{Capture, Delivery, Feed};
use patcher::Patcher;

/// How long to sleep when only an event can bring work.
const IDLE: Duration = Duration::from_secs(3600);
const REOPEN: Duration = Duration::from_millis(250);

pub struct Studio {
    hub: Arc<Hub>,
    capture: Capture,
    fps: Fps,
    jpeg: JpegSettings,
    feed: Option<Feed>,
    /// When to look again for a window that is minimised.
    reopen_at: Option<Instant>,
    last: Option<Delivery>,
    /// Each is there while it has viewers and a frame.
    whole: Option<Shrinker>,
    patcher: Option<Patcher>,
    /// When the whole JPEG may be made better, should the picture stay.
    settle_at: Option<Instant>,
    /// Sharpening is held to one update a frame.
    sharpened: Instant,
    /// Room for the encoders, at this size of picture.
    memory: Option<(Size, Reservation)>,
}

impl Studio {
    pub fn new(hub: Arc<Hub>, capture: Capture, fps: Fps, jpeg: JpegSettings) -> Self {
        Self {
            hub,
            capture,
            fps,
            jpeg,
            feed: None,
            reopen_at: None,
            last: None,
            whole: None,
            patcher: None,
            settle_at: None,
            sharpened: Instant::now(),
            memory: None,
        }
    }

    /// Runs until the broadcast ends or capture fails.
    pub fn run(mut self, woken: &Receiver<()>) -> Result<(), CaptureError> {
        let no_frames = never();
        while self.hub.state() != State::Ended {
            self.follow_demand();
            self.improve(Instant::now());
            if self.hub.newcomer_waits() {
                self.renew_board(Instant::now());
            }
            let due = [self.settle_at, self.sharpen_at(), self.reopen_at];
            let due = due.into_iter().flatten().min();
            let wait = due.map_or(IDLE, |due| due.saturating_duration_since(Instant::now()));
            select_biased! {
                recv(self.feed.as_ref().map_or(&no_frames, |feed| &feed.frames)) -> delivery => {
                    self.receive(delivery.ok())?;
                }
                recv(woken) -> _ => {}
                default(wait) => {}
            }
        }
        Ok(())
    }

    fn is_watched(&self, route: Route) -> bool {
        self.hub.state() == State::Live && self.hub.metrics.viewers(route) > 0
    }

    /// Starts and stops capture and each encoder. A picture that is no longer kept
    /// up to date is withdrawn, so that nobody is ever shown an old screen.
    fn follow_demand(&mut self) {
        let whole = self.is_watched(Route::Stream) || self.is_watched(Route::Snapshot);
        let patches = self.is_watched(Route::Socket);
        if !whole && self.whole.take().is_some() {
            self.hub.whole.send_modify(|now| now.picture = None);
            self.settle_at = None;
        }
        if !patches && self.patcher.take().is_some() {
            self.hub.board.send_modify(|now| now.picture.clear());
        }
        self.reopen_at.take_if(|due| *due <= Instant::now());
        if !whole && !patches {
            (self.feed, self.last) = (None, None);
            self.memory = None;
        } else if self.feed.is_none() && self.reopen_at.is_none() {
            self.feed = Some(self.capture.subscribe(self.fps));
        }
        self.hub.metrics.capturing.set(self.feed.is_some().into());

        if let Some(frame) = self.last.as_ref().map(|last| last.frame.clone()) {
            if patches && self.patcher.is_none() {
                self.patch(&frame, Instant::now());
            }
            if whole && self.whole.is_none() {
                self.encode_whole(&frame, Instant::now());
            }
        }
    }

    fn receive(&mut self, delivery: Option<Delivery>) -> Result<(), CaptureError> {
        let Some(feed) = &self.feed else {
            return Ok(());
        };
        let delivery = match delivery.ok_or_else(|| feed.error()) {
            Err(
                CaptureError::WindowHidden { .. } | CaptureError::Locked | CaptureError::Revoked,
            ) => {
                (self.feed, self.reopen_at) = (None, Some(Instant::now() + REOPEN));
                return Ok(());
            }
            delivery => delivery?,
        };
        // Viewers want the newest picture, not each in turn.
        let (skipped, delivery) = feed
            .frames
            .try_iter()
            .fold((0, delivery), |(n, _), newer| (n + 1, newer));
        self.hub.metrics.frames.add(1);
        self.hub.metrics.dropped.add(skipped + feed.take_dropped());

        let size = delivery.frame.size();
        self.memory.take_if(|(reserved, _)| *reserved != size);
        if self.memory.is_none() {
            let bytes_per_pixel = self.jpeg.broadcast_bytes_per_pixel();
            self.memory = Some((size, reserve_memory(size, bytes_per_pixel)?));
        }

        // Now, since by now every viewer that keeps up has the last update.
        if self.hub.board.borrow().picture.is_cluttered() {
            self.renew_board(delivery.time);
        }
        self.last = None;
        if self.patcher.is_some() {
            self.patch(&delivery.frame, delivery.time);
        }
        if self.whole.is_some() {
            self.encode_whole(&delivery.frame, delivery.time);
        }
        self.last = Some(delivery);
        Ok(())
    }

    fn renew_board(&self, now: Instant) {
        if let Some((patcher, last)) = self.patcher.as_ref().zip(self.last.as_ref()) {
            let pieces = patcher.everything(&last.frame, now);
            self.hub
                .board
                .send_modify(|board| board.picture.renew(&pieces, now));
        }
    }

    fn patch(&mut self, frame: &Arc<Frame>, time: Instant) {
        self.patcher
            .take_if(|patcher| patcher.size() != frame.size());
        let patcher = self
            .patcher
            .get_or_insert_with(|| Patcher::new(frame.size(), self.jpeg));
        let pieces = patcher.changes(frame, time);
        self.post(frame, &pieces, time);
    }

    fn post(&self, frame: &Frame, pieces: &[Piece], time: Instant) {
        self.hub
            .board
            .send_modify(|now| now.picture.add(frame.size(), pieces, time));
    }

    fn encode_whole(&mut self, frame: &Arc<Frame>, time: Instant) {
        let area = frame.size().rect();
        self.whole.take_if(|whole| whole.area() != area);
        let whole = self
            .whole
            .get_or_insert_with(|| Shrinker::new(area, self.jpeg));
        whole.update(frame, time);
        self.settle_at = (!whole.is_sharp()).then_some(time + SETTLE_TIME);
        publish(&self.hub, whole);
    }

    fn sharpen_at(&self) -> Option<Instant> {
        let due = self.patcher.as_ref()?.sharpen_at()?;
        Some(due.max(self.sharpened + self.fps.start_of(1)))
    }

    /// Makes better whatever has come to rest.
    fn improve(&mut self, now: Instant) {
        if self.settle_at.take_if(|due| *due <= now).is_some()
            && let Some(whole) = &mut self.whole
            && whole.settle(now)
        {
            publish(&self.hub, whole);
        }
        if self.sharpen_at().is_some_and(|due| due <= now)
            && let Some((patcher, last)) = self.patcher.as_mut().zip(self.last.as_ref())
        {
            let pieces = patcher.sharpen(&last.frame, now);
            self.post(&last.frame, &pieces, now);
            self.sharpened = now;
        }
    }
}

fn publish(hub: &Hub, whole: &Shrinker) {
    let jpeg = whole.encoder().to_vec().into();
    hub.whole.send_modify(|now| now.picture = Some(jpeg));
}
