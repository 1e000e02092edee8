//! A stream of frames, each with the rectangles that changed.
//!
//! The stream keeps one RGB picture, and converts only the changed rectangles into it. A
//! [`Frame`] shares that picture and holds none of the capture's buffers, so the capture's pool
//! does not grow however many frames the caller keeps.
//!
//! Drop policy: the feed's. Two frames wait, and newer ones are skipped until there is room.

use std::fmt;
use std::iter::FusedIterator;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::RecvTimeoutError;
use image::RgbImage;

use super::error::Error;
use super::picture;
use super::rect::Rect;
use crate::base::fps::Fps;
use crate::frame::{self, TileSet, Version};
use crate::pipeline::{Capture, Delivery, Feed};

/// One picture of a stream, with its time and what changed. Cloning it copies no pixels.
#[derive(Clone)]
pub struct Frame {
    picture: Arc<RgbImage>,
    time: Duration,
    changed: Vec<Rect>,
}

impl Frame {
    /// The whole picture. Its size changes when the monitor's or the window's does.
    pub fn picture(&self) -> &RgbImage {
        &self.picture
    }

    /// When it was captured, counted from the stream's first frame.
    pub fn time(&self) -> Duration {
        self.time
    }

    /// Rectangles of the picture that hold every pixel that differs from the frame that the
    /// stream gave before this one, however many it skipped in between.
    ///
    /// There is at least one, they do not overlap, and they may hold unchanged pixels too. In
    /// the first frame, and in one of a new size, the only one is the whole picture.
    pub fn changed(&self) -> &[Rect] {
        &self.changed
    }
}

impl fmt::Debug for Frame {
    /// Leaves out the pixels, which are many and may be private.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Frame")
            .field("size", &self.picture.dimensions())
            .field("time", &self.time)
            .field("changed", &self.changed)
            .finish()
    }
}

/// The frames of a [`Screen`](crate::Screen): the first at once, and then one for each change.
/// Dropping it ends the capture.
///
/// A still screen gives no frames, so [`next`](Iterator::next) may wait for ever;
/// [`Frames::next_timeout`] does not. The iterator ends only after it has given an error.
///
/// A slow reader does not hold up the capture. Two frames wait for it, later ones are skipped,
/// and the newest follows once there is room.
///
/// A frame costs only its changed rectangles if the one before it has been dropped by then, as
/// in a `for` loop. Otherwise the whole picture is copied.
///
/// ```
#[doc = include_str!("../../examples/frames.rs")]
/// ```
#[must_use = "dropping it ends the capture"]
pub struct Frames {
    feed: Feed,
    /// The delivery that showed that the source works, until it is given out.
    first: Option<Delivery>,
    converter: Converter,
    /// Whether the iterator has given its error.
    has_ended: bool,
    _capture: Capture,
}

impl Frames {
    /// Subscribes to `capture`, and waits for its first frame.
    pub(super) fn start(capture: Capture, fps: Fps) -> Result<Self, Error> {
        let feed = capture.subscribe(fps);
        let first = feed.first().map_err(Error::new)?;
        Ok(Self {
            feed,
            converter: Converter::new(first.time),
            first: Some(first),
            has_ended: false,
            _capture: capture,
        })
    }

    /// The next frame, or `None` if there is none within `timeout`. With a timeout of zero it
    /// does not wait.
    ///
    /// Once the capture has failed, as when the window was closed, every call gives that error.
    pub fn next_timeout(&mut self, timeout: Duration) -> Result<Option<Frame>, Error> {
        let received = match self.first.take() {
            Some(first) => Ok(first),
            None => self.feed.frames.recv_timeout(timeout),
        };
        match received {
            Ok(Delivery { frame, time, .. }) => self.converter.convert(&frame, time).map(Some),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => Err(Error::new(self.feed.error())),
        }
    }
}

impl Iterator for Frames {
    type Item = Result<Frame, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        while !self.has_ended {
            if let Some(outcome) = self.next_timeout(Duration::MAX).transpose() {
                self.has_ended = outcome.is_err();
                return Some(outcome);
            }
        }
        None
    }
}

impl FusedIterator for Frames {}

impl fmt::Debug for Frames {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Frames").field(&self.feed.subject()).finish()
    }
}

/// Turns the capture's frames into public ones.
struct Converter {
    start: Instant,
    /// The picture of the last frame that was given out, and that frame's version.
    picture: Arc<RgbImage>,
    version: Option<Version>,
}

impl Converter {
    fn new(start: Instant) -> Self {
        Self {
            start,
            picture: Arc::default(),
            version: None,
        }
    }

    /// The public form of `frame`. A failure changes nothing, so the next frame's rectangles
    /// still count from the last one that was given out.
    fn convert(&mut self, frame: &frame::Frame, time: Instant) -> Result<Frame, Error> {
        let size = frame.size();
        let mut tiles = TileSet::new(size);
        for strip in frame.changes_since(self.version).strips() {
            tiles.add(strip);
        }
        let changed = tiles.rects();
        match Arc::get_mut(&mut self.picture) {
            Some(kept) if kept.dimensions() == (size.width, size.height) => {
                for area in &changed {
                    picture::copy_area(frame, *area, kept);
                }
            }
            _ => self.picture = Arc::new(picture::copy_of(frame)?),
        }
        self.version = Some(frame.version());
        Ok(Frame {
            picture: self.picture.clone(),
            time: time.saturating_duration_since(self.start),
            changed: changed.into_iter().map(Rect::from_internal).collect(),
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::frame::Size;
    use crate::frame::testing::{Edit, Paint, Screen, edits, seeded, sizes, to_rgb};

    fn holds(rect: &Rect, x: u32, y: u32) -> bool {
        x.wrapping_sub(rect.x as u32) < rect.width && y.wrapping_sub(rect.y as u32) < rect.height
    }

    proptest! {
        #![proptest_config(seeded(60))]

        #[test]
        fn the_rectangles_hold_each_changed_pixel_once_whatever_is_skipped_kept_or_resized(
            size in sizes(200, 60),
            steps in prop::collection::vec(
                (edits(), any::<bool>(), any::<bool>(), prop::option::weighted(0.15, sizes(200, 60))),
                1..10,
            ),
        ) {
            let now = Instant::now();
            let mut screen = Screen::new(size);
            let mut converter = Converter::new(now);
            let mut before = RgbImage::default();
            let mut kept = Vec::new();
            for (edit, is_skipped, is_kept, new_size) in steps {
                if let Some(size) = new_size {
                    screen = Screen::new(size);
                }
                screen.apply(&edit);
                let captured = screen.frame();
                if is_skipped {
                    continue;
                }
                let frame = converter.convert(&captured, now).unwrap();
                let picture = frame.picture();
                prop_assert!(*picture.as_raw() == to_rgb(captured.pixels()));
                let (width, height) = picture.dimensions();
                if before.dimensions() != (width, height) {
                    prop_assert_eq!(frame.changed(), [Rect::new(0, 0, width, height)]);
                }
                for (x, y, pixel) in picture.enumerate_pixels() {
                    let count = frame.changed().iter().filter(|rect| holds(rect, x, y)).count();
                    let is_same = before.get_pixel_checked(x, y) == Some(pixel);
                    prop_assert!(count == 1 || count == 0 && is_same, "{count} at {x}, {y}");
                }
                before = picture.clone();
                if is_kept {
                    kept.push((frame, before.clone()));
                }
            }
            prop_assert!(kept.iter().all(|(frame, then)| frame.picture() == then));
        }
    }

    #[test]
    fn a_small_change_gives_one_tile_and_reuses_the_picture() {
        let start = Instant::now();
        let mut screen = Screen::new(Size::new(256, 256));
        let mut converter = Converter::new(start);
        let memory = converter
            .convert(&screen.frame(), start)
            .unwrap()
            .picture()
            .as_ptr();
        screen.apply(&Edit {
            edges: [70, 20, 72, 22],
            paint: Paint::Noise,
            seed: 1,
        });
        let later = Duration::from_millis(40);
        let frame = converter.convert(&screen.frame(), start + later).unwrap();
        assert_eq!(frame.changed(), [Rect::new(64, 16, 64, 16)]);
        assert_eq!(frame.time(), later);
        assert_eq!(frame.picture().as_ptr(), memory);
    }
}
