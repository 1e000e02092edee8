//! Feeds a stitcher from a capture until it is told to end, and says how that goes.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, select_biased};

use super::limits::Limits;
use super::news::News;
use super::stitcher::{Stitcher, Tracking};
use crate::base::clock::Clock;
use crate::base::fps::Fps;
use crate::capture::CaptureError;
use crate::codec::still::ImageFormat;
use crate::frame::{Canvas, Frame, Overlay, Scaler, Size};
use crate::pipeline::{Capture, CaptureSettings, Feed, Timestamp};

/// A screen that has not changed for this long is at rest.
const REST_AFTER: Duration = Duration::from_millis(100);
/// The user is not told of a loss that is shorter.
const LOST_AFTER: Duration = Duration::from_millis(400);
/// The longest wait for the last frame. A minimised window or a frozen display gives none.
const LAST_FRAME_TIMEOUT: Duration = Duration::from_secs(1);
/// How often it looks whether its gate has closed, of which a frozen display would not tell.
const IDLE_WAIT: Duration = Duration::from_millis(250);
const FRAMES_PER_SECOND: u32 = 60;

/// A scrolling screenshot that has its first frame.
pub struct Session {
    capture: Capture,
    feed: Feed,
    stitcher: Stitcher,
    limits: Limits,
    /// The size of one frame after scaling.
    scaled: Size,
    has_timestamp: bool,
}

/// What ended a wait.
enum Input {
    Frame(Arc<Frame>),
    End,
    Failure(CaptureError),
}

impl Session {
    /// Takes the first frame from `capture`, which has the [`super::capture_settings`] for `wanted`.
    pub fn begin(
        capture: Capture,
        wanted: &CaptureSettings,
        format: ImageFormat,
    ) -> Result<Self, CaptureError> {
        let feed = capture.subscribe(Fps::new(FRAMES_PER_SECOND, 1).unwrap_or(Fps::FIVE));
        let first = feed.first()?.frame;
        let scaled = (wanted.scale).map_or(first.size(), |scale| scale.of(first.size()));
        CaptureError::check_size(scaled)?;
        let limits = Limits::new(first.size(), scaled.width, format);
        Ok(Self {
            stitcher: Stitcher::new(first.pixels(), first.covers(), limits),
            capture,
            feed,
            limits,
            scaled,
            has_timestamp: wanted.timestamp,
        })
    }

    /// What is being captured, in words.
    pub fn subject(&self) -> &str {
        self.feed.subject()
    }

    /// The most rows that it will capture.
    pub fn max_rows(&self) -> u32 {
        self.limits.rows
    }

    /// Follows the page until `end` has a message or is closed, the limit is reached, or the capture
    /// ends. Whichever it is, it returns what it has.
    pub fn run(mut self, end: &Receiver<()>, clock: &Clock, tell: &dyn Fn(News)) -> Arc<Frame> {
        let mut reporter = Reporter::default();
        let mut rests_at = None;
        while !self.stitcher.is_full() {
            let due = [rests_at, reporter.due()].into_iter().flatten().min();
            let timeout = due.map_or(IDLE_WAIT, |due| due.saturating_duration_since(clock.now()));
            match clock.wait(timeout, |timeout| self.next_input(end, timeout)) {
                Some(Input::Frame(frame)) => {
                    self.push(&frame);
                    rests_at = Some(clock.now() + REST_AFTER);
                }
                Some(Input::End) => {
                    self.catch_up(clock);
                    break;
                }
                Some(Input::Failure(error)) => {
                    tell(News::Interrupted(error.to_string()));
                    break;
                }
                None if rests_at.take_if(|due| *due <= clock.now()).is_some() => {
                    self.stitcher.settle();
                    let rows = self.stitcher.size().height;
                    tracing::debug!(tracking = ?self.stitcher.tracking(), rows, "the page rests");
                }
                None => {}
            }
            reporter.update(&self.stitcher, clock.now(), tell);
        }
        self.finish(tell)
    }

    fn next_input(&self, end: &Receiver<()>, timeout: Duration) -> Option<Input> {
        select_biased! {
            recv(end) -> _ => Some(Input::End),
            recv(self.feed.frames) -> delivery => Some(match delivery {
                Ok(delivery) => Input::Frame(delivery.frame),
                Err(_) => Input::Failure(self.feed.error()),
            }),
            default(timeout) => {
                (self.feed.permit().is_revoked()).then_some(Input::Failure(CaptureError::Revoked))
            }
        }
    }

    fn push(&mut self, frame: &Frame) {
        let before = self.stitcher.tracking();
        self.stitcher.push(frame.pixels(), frame.covers());
        if self.stitcher.tracking() != before {
            tracing::debug!(tracking = ?self.stitcher.tracking(), "the page has moved");
        }
    }

    /// Takes the frames that wait, and one of the screen as it is now.
    fn catch_up(&mut self, clock: &Clock) {
        for delivery in Vec::from_iter(self.feed.frames.try_iter().take(self.feed.frames.len())) {
            self.push(&delivery.frame);
        }
        let last = self.capture.subscribe(Fps::FIVE);
        // A gate that has closed may be open again, for captures with other masks.
        if let Ok(delivery) = clock.recv_timeout(&last.frames, LAST_FRAME_TIMEOUT)
            && !self.feed.permit().is_revoked()
        {
            self.push(&delivery.frame);
        }
    }

    fn finish(mut self, tell: &dyn Fn(News)) -> Arc<Frame> {
        drop(self.feed);
        self.stitcher.settle();
        let size = self.stitcher.size();
        if self.stitcher.is_full() {
            tell(News::Full(size.height));
        } else if !matches!(self.stitcher.tracking(), Tracking::At(_)) {
            tell(News::EndedLost);
        } else if !self.stitcher.has_scrolled() {
            tell(News::NothingScrolled);
        }
        let scaled = match self.stitcher.has_scrolled() {
            true => size.scaled(f64::from(self.scaled.width) / f64::from(size.width)),
            false => self.scaled,
        };
        let timestamp = self.has_timestamp.then(|| Timestamp::now(self.scaled));
        let overlays = Vec::from_iter(timestamp.iter().map(|time| time as &dyn Overlay));
        let picture = self.stitcher.finish();
        if scaled == size {
            return Canvas::new(size).update((&picture).into(), &overlays);
        }
        let frame = Canvas::new(size).update((&picture).into(), &[]);
        drop(picture);
        Scaler::new(scaled).scale(&frame, &overlays)
    }
}

/// Tells of each loss that lasts, of its end, and of each restart.
#[derive(Default)]
struct Reporter {
    lost_since: Option<Instant>,
    has_told_of_loss: bool,
    restarts: u32,
}

impl Reporter {
    /// When it has something to tell, even if no frame comes.
    fn due(&self) -> Option<Instant> {
        let since = self.lost_since.filter(|_| !self.has_told_of_loss)?;
        Some(since + LOST_AFTER)
    }

    fn update(&mut self, stitcher: &Stitcher, now: Instant, tell: &dyn Fn(News)) {
        if std::mem::replace(&mut self.restarts, stitcher.restarts()) != stitcher.restarts() {
            self.has_told_of_loss = false;
            tell(News::Restarted);
        }
        let news = match stitcher.tracking() {
            Tracking::At(_) => {
                self.lost_since = None;
                if std::mem::take(&mut self.has_told_of_loss) {
                    tell(News::Found);
                }
                return;
            }
            Tracking::Lost => News::Lost,
            Tracking::Resized => News::Resized,
        };
        self.lost_since.get_or_insert(now);
        if self.due().is_some_and(|due| due <= now) {
            self.has_told_of_loss = true;
            tell(news);
        }
    }
}
