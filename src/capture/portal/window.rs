//! The window that the user picks in the desktop's dialog, as a source.

use super::request::{ShareKind, ShareOptions};
use super::session::Session;
use super::status::Phase;
use super::streams::{StreamState, Streams};
use crate::base::fps::Fps;
use crate::capture::driver::OpenRequest;
use crate::capture::error::CaptureError;
use crate::capture::pipewire::VideoFrame;
use crate::capture::source::{Grab, IdleUntil, Source};
use crate::capture::stitcher::MonitorStitcher;
use crate::capture::target::{Target, WindowChoice};
use crate::frame::Rect;

/// The least opacity of a window's own pixels. Shadows are fainter than this, and translucent
/// windows denser.
const MIN_OPACITY: u8 = 160;

/// The window that the user has shared, without its shadow.
pub struct WindowSource {
    streams: Streams,
    stitcher: MonitorStitcher,
    /// The part of the stream that the last grab showed, if it had a picture.
    shown: Option<Rect>,
    damage: Vec<Rect>,
}

impl WindowSource {
    /// Goes on with the window that was picked before if that is still shared, and otherwise has
    /// the user pick one. Only its session remembers a window, so that is kept as the driver's
    /// state.
    pub fn new(request: OpenRequest<'_>) -> Result<Self, CaptureError> {
        if matches!(request.target, Target::Window(WindowChoice::Id(_))) {
            return Err(CaptureError::WindowPickNeeded);
        }
        let share = ShareOptions {
            kind: ShareKind::Window,
            cursor: request.cursor,
        };
        let kept = request
            .state
            .take()
            .and_then(|state| state.downcast::<Session>().ok());
        let session = match kept.filter(|old| old.phase() == Phase::Open) {
            Some(session) => session,
            None => Session::open(share, request.consent)?,
        };
        *request.state = Some(session.clone());
        Ok(Self {
            streams: Streams::new(session, request.fps)?,
            stitcher: MonitorStitcher::default(),
            shown: None,
            damage: Vec::new(),
        })
    }
}

/// The window without its shadow, as its middle row and column show it.
fn without_shadow(frame: &VideoFrame) -> Rect {
    let whole = frame.image().size().rect();
    let (middle_x, middle_y) = (whole.width as usize / 2, whole.height as usize / 2);
    let is_solid = |x, y| frame.alpha(x, y) >= MIN_OPACITY;
    if !is_solid(middle_x, middle_y) {
        return whole;
    }
    let left = whole.columns().find(|x| is_solid(*x, middle_y));
    let right = whole.columns().rfind(|x| is_solid(*x, middle_y));
    let top = whole.rows().find(|y| is_solid(middle_x, *y));
    let bottom = whole.rows().rfind(|y| is_solid(middle_x, *y));
    let [left, right] = [left, right].map(|x| x.unwrap_or(middle_x) as i32);
    let [top, bottom] = [top, bottom].map(|y| y.unwrap_or(middle_y) as i32);
    Rect::between(left, top, right + 1, bottom + 1)
}

impl Source for WindowSource {
    fn description(&self) -> String {
        "the shared window".to_owned()
    }

    fn target(&self) -> Target {
        Target::Window(WindowChoice::Pick)
    }

    fn set_rate(&mut self, fps: Fps) {
        self.streams.set_rate(fps);
    }

    fn grab(&mut self) -> Result<Option<Grab<'_>>, CaptureError> {
        let state = self
            .streams
            .refresh(|index| index == 0)
            .map_err(|error| match error {
                CaptureError::Declined => CaptureError::SharedWindowGone,
                other => other,
            })?;
        let stream = self.streams.get(0).filter(|_| state == StreamState::Live);
        let Some((stream, frame)) = stream.and_then(|it| Some((it, it.frame()?))) else {
            self.shown = None;
            return Ok(None);
        };
        let area = without_shadow(frame);
        if self.shown.replace(area) != Some(area) {
            self.stitcher = MonitorStitcher::default();
        }
        let within = stream
            .damage()
            .iter()
            .filter_map(|it| it.intersection(area));
        self.damage = within.map(|it| it.moved(-area.origin())).collect();
        let image = frame
            .image()
            .crop(area)
            .expect("it was found within the image");
        self.stitcher
            .stitch_unplaced(image, frame.orientation, &self.damage)
            .map(Some)
    }

    fn idle_until(&mut self) -> Result<Option<IdleUntil<'_>>, CaptureError> {
        Ok(self.shown.and_then(|_| self.streams.idle_until()))
    }
}
