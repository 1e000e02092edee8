//! The window that the user picks in the desktop's dialog, as a source.

use std::sync::Arc;

use super::request::{Kind, Wish};
use super::session::{Phase, Session};
use super::streams::{Flow, Streams};
use crate::base::fps::Fps;
use crate::capture::consent::Consent;
use crate::capture::mosaic::Mosaic;
use crate::capture::pipewire::VideoFrame;
use crate::capture::{CaptureError, Grab, IdleUntil, Source, SourceSettings, Target, WindowChoice};
use crate::frame::Rect;

/// Shadows are fainter than this, and translucent windows denser.
const LEAST_OPACITY: u8 = 160;

pub struct WindowSource {
    streams: Streams,
    mosaic: Mosaic,
    /// The part of the stream that the last grab showed, if it had a picture.
    shown: Option<Rect>,
    damage: Vec<Rect>,
}

impl WindowSource {
    /// Goes on with the window that was `picked` before, if it is still shared.
    pub fn new(
        settings: &SourceSettings,
        fps: Fps,
        consent: &Arc<Consent>,
        picked: &mut Option<Arc<Session>>,
    ) -> Result<Self, CaptureError> {
        if matches!(settings.target, Target::Window(WindowChoice::Id(_))) {
            return Err(CaptureError::PickTheWindow);
        }
        let wish = Wish {
            kind: Kind::Window,
            cursor: settings.cursor,
        };
        let session = match picked.take().filter(|old| old.phase() == Phase::Open) {
            Some(session) => session,
            None => Session::open(wish, consent)?,
        };
        Ok(Self {
            streams: Streams::new(picked.insert(session).clone(), fps)?,
            mosaic: Mosaic::default(),
            shown: None,
            damage: Vec::new(),
        })
    }
}

/// The window without its shadow, as its middle row and column show it.
fn without_shadow(frame: &VideoFrame) -> Rect {
    let whole = frame.image().size().rect();
    let (middle_x, middle_y) = (whole.width as usize / 2, whole.height as usize / 2);
    let is_solid = |x, y| frame.alpha(x, y) >= LEAST_OPACITY;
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
        let flow = self
            .streams
            .refresh(|index| index == 0)
            .map_err(|error| match error {
                CaptureError::Declined => CaptureError::SharedWindowGone,
                other => other,
            })?;
        let stream = self.streams.get(0).filter(|_| flow == Flow::Live);
        let Some((stream, frame)) = stream.and_then(|it| Some((it, it.frame()?))) else {
            self.shown = None;
            return Ok(None);
        };
        let area = without_shadow(frame);
        if self.shown.replace(area) != Some(area) {
            self.mosaic = Mosaic::default();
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
        self.mosaic
            .unplaced(image, frame.orientation, &self.damage)
            .map(Some)
    }

    fn idle_until(&mut self) -> Result<Option<IdleUntil<'_>>, CaptureError> {
        Ok(self.shown.and_then(|_| self.streams.idle_until()))
    }
}
