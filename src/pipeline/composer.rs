//! From a grab to a frame, once, before any output sees a pixel: the cursor, then
//! masks and hidden windows, then scaling, then the time. So no filter ever reads a
//! masked pixel, and the time is sharp at any scale.

use std::sync::Arc;

use super::timestamp::Timestamp;
use crate::capture::{self, Backend, CaptureError, Cursor, Grab, SourceSettings};
use crate::frame::{BLACK, Canvas, Frame, Overlay, PixelsMut, Rect, Scale, Scaler, Size};

/// What to capture, and what to do to it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CaptureSettings {
    pub source: SourceSettings,
    /// The areas to black out, in desktop coordinates.
    pub masks: Vec<Rect>,
    pub scale: Option<Scale>,
    /// Whether the local time is drawn into the picture.
    pub timestamp: bool,
}

impl From<SourceSettings> for CaptureSettings {
    /// With no mask, no scaling and no timestamp.
    fn from(source: SourceSettings) -> Self {
        Self {
            source,
            masks: Vec::new(),
            scale: None,
            timestamp: false,
        }
    }
}

impl CaptureSettings {
    /// Makes the target what the user picks with the mouse.
    pub fn select(&mut self) -> Result<(), CaptureError> {
        self.source.check_hiding()?;
        // Refused beforehand, since the portal's tool would save a copy of what the masks hide.
        if !self.masks.is_empty() && self.source.backend.resolve()? == Backend::Portal {
            return Err(CaptureError::Unmaskable);
        }
        self.source.target = capture::select(self.source.backend)?;
        Ok(())
    }
}

/// A solid black rectangle.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Cover(Rect);

impl Overlay for Cover {
    fn bounds(&self) -> Rect {
        self.0
    }

    fn paint(&self, _: Rect, under: &mut PixelsMut<'_>) {
        under.fill(BLACK);
    }

    fn is_cover(&self) -> bool {
        true
    }
}

/// Turns the grabs of one source into frames, redrawing only what has changed.
pub struct Composer<'a> {
    settings: &'a CaptureSettings,
    /// Absent until the first grab.
    stages: Option<Stages>,
}

/// The state for one size of grab, with the last frame's overlays in its coordinates.
struct Stages {
    canvas: Canvas,
    scaler: Option<Scaler>,
    cursor: Option<Cursor>,
    covers: Vec<Cover>,
    timestamp: Option<Timestamp>,
}

impl Stages {
    fn new(size: Size, scale: Option<Scale>) -> Result<Self, CaptureError> {
        let scaled = scale.map_or(size, |scale| scale.of(size));
        if !scaled.is_allowed() {
            return Err(CaptureError::TooLarge(scaled));
        }
        Ok(Self {
            canvas: Canvas::try_new(size)?,
            scaler: (scaled != size)
                .then(|| Scaler::try_new(scaled))
                .transpose()?,
            cursor: None,
            covers: Vec::new(),
            timestamp: None,
        })
    }
}

impl<'a> Composer<'a> {
    /// A composer that allocates nothing until its first grab.
    pub fn new(settings: &'a CaptureSettings) -> Self {
        let stages = None;
        Self { settings, stages }
    }

    /// The frame for `grab`. It fails if a mask cannot be placed, or the picture is too large.
    pub fn compose(&mut self, grab: &Grab<'_>) -> Result<Arc<Frame>, CaptureError> {
        let settings = self.settings;
        let size = grab.image.size();
        if !grab.is_placed && !settings.masks.is_empty() {
            return Err(CaptureError::Unmaskable);
        }
        if self.stages.is_none() {
            let area = Rect::at(grab.origin, size);
            let misses = |mask: &&Rect| grab.density.covering(**mask).intersection(area).is_none();
            for mask in settings.masks.iter().filter(misses) {
                tracing::warn!(
                    "mask {mask} hides nothing of the picture; masks are in desktop coordinates"
                );
            }
        }
        let stages = match self.stages.take().filter(|old| old.canvas.size() == size) {
            Some(stages) => self.stages.insert(stages),
            None => self.stages.insert(Stages::new(size, settings.scale)?),
        };
        let Stages { canvas, scaler, .. } = stages;
        for area in grab.damage {
            canvas.damage(*area);
        }

        let cursor = grab.cursor.map(|cursor| cursor.moved(-grab.origin));
        if cursor != stages.cursor {
            for old_or_new in cursor.iter().chain(&stages.cursor) {
                canvas.damage(old_or_new.area);
            }
            stages.cursor = cursor;
        }
        let masks = settings
            .masks
            .iter()
            .map(|mask| grab.density.covering(*mask));
        let hidden = grab.blackout.iter().copied().chain(masks);
        let covers = hidden.map(|area| Cover(area.moved(-grab.origin)));
        if !covers.clone().eq(stages.covers.iter().copied()) {
            let old = std::mem::replace(&mut stages.covers, covers.collect());
            let both = old.iter().chain(&stages.covers);
            for area in both.filter_map(|cover| cover.0.intersection(size.rect())) {
                canvas.damage(area);
            }
        }
        let output = scaler.as_ref().map_or(size, Scaler::size);
        let timestamp = settings.timestamp.then(|| Timestamp::now(output));
        if let Some(new) = timestamp.filter(|new| stages.timestamp.as_ref() != Some(new)) {
            match scaler {
                Some(scaler) => scaler.damage(new.bounds()),
                None => canvas.damage(new.bounds()),
            }
            stages.timestamp = Some(new);
        }

        let mut overlays: Vec<&dyn Overlay> = Vec::new();
        overlays.extend(stages.cursor.iter().map(|cursor| cursor as &dyn Overlay));
        overlays.extend(stages.covers.iter().map(|cover| cover as &dyn Overlay));
        let before_scaling = overlays.len();
        overlays.extend(stages.timestamp.iter().map(|time| time as &dyn Overlay));
        Ok(match scaler {
            None => canvas.update(grab.image, &overlays),
            Some(scaler) => {
                let (before, after) = overlays.split_at(before_scaling);
                scaler.scale(&canvas.update(grab.image, before), after)
            }
        })
    }
}
