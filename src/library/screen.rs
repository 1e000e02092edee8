//! What to capture, and the outputs that can be made of it.

use std::path::Path;
use std::sync::Arc;

use image::RgbImage;

use super::error::Error;
use super::frames::Frames;
use super::picture;
use super::recorder::{Codec, Recorder};
use super::rect::Rect;
use super::source::Source;
use crate::base::fps::Fps;
use crate::base::new_file::IfExists;
use crate::capture::{HidePattern, SourceSettings, Target};
use crate::config::Encoding;
use crate::frame::{self, Frame, Scale, Size};
use crate::pipeline::{Capture, CaptureSettings};
use crate::shot;

/// Something to capture, with the options that hold for all of its screenshots, pictures,
/// recordings and streams. No existing file is ever replaced.
///
/// Making one does not touch the display: each output looks for the monitor or the window anew,
/// and fails if it is not there. It also fails, before it gives any pixel, where the desktop
/// does not tell enough to honour the masks and the hidden windows.
///
/// Tell the person at the screen when you capture it, as the command does.
///
/// ```
#[doc = include_str!("../../examples/options.rs")]
/// ```
#[derive(Clone, Debug)]
pub struct Screen {
    source: Source,
    target: Target,
    /// `None` leaves it to the kind of output.
    cursor: Option<bool>,
    scale: Option<Scale>,
    masks: Vec<frame::Rect>,
    hide: Vec<HidePattern>,
}

/// Whether an output is one picture or many; by default only video shows the cursor.
#[derive(Clone, Copy, PartialEq, Eq)]
enum OutputKind {
    Still,
    Video,
}

impl Screen {
    fn of(target: Target) -> Self {
        Self {
            source: Source::Auto,
            target,
            cursor: None,
            scale: None,
            masks: Vec::new(),
            hide: Vec::new(),
        }
    }

    /// The primary monitor of the desktop that this program runs on.
    pub fn primary() -> Self {
        Self::of(Target::Primary)
    }

    /// A monitor by its name or index, as `deskreel monitors` lists them, or `all`.
    pub fn monitor(name: &str) -> Self {
        Self::of(Target::monitor(name))
    }

    /// A rectangle, in desktop coordinates.
    ///
    /// Fails unless each side is from 1 to 16384, and each coordinate within 2²⁰ of the origin.
    pub fn region(area: Rect) -> Result<Self, Error> {
        Ok(Self::of(Target::Region(area.checked("region")?)))
    }

    /// One window, wherever it moves and whatever covers it.
    ///
    /// `window` is an id as `deskreel windows` lists them, or `active`, or `pick`, which lets
    /// the user choose at the start of each output. Fails for any other text.
    pub fn window(window: &str) -> Result<Self, Error> {
        let choice = (window.parse())
            .map_err(|cause| Error::new(format!("cannot use the window {window:?}: {cause}")))?;
        Ok(Self::of(Target::Window(choice)))
    }

    /// A moving test picture that needs no display.
    pub fn demo() -> Self {
        Self::primary().with_source(Source::Demo)
    }

    /// Takes the picture from `source`. The default is [`Source::Auto`].
    #[must_use = "this returns the screen with the option"]
    pub fn with_source(mut self, source: Source) -> Self {
        self.source = source;
        self
    }

    /// Shows the mouse cursor, or leaves it out. By default it is in recordings and streams,
    /// and not in screenshots and pictures.
    #[must_use = "this returns the screen with the option"]
    pub fn with_cursor(mut self, is_shown: bool) -> Self {
        self.cursor = Some(is_shown);
        self
    }

    /// Scales the picture by `factor`, in place of any scale that was set before.
    ///
    /// Fails unless `factor` is from 0.01 to 8.
    pub fn with_scale(mut self, factor: f64) -> Result<Self, Error> {
        self.scale = Some(Scale::from_percent(factor * 100.0).ok_or_else(|| {
            Error::new(format!(
                "cannot scale by {factor}: give a factor from 0.01 to 8, such as 0.5"
            ))
        })?);
        Ok(self)
    }

    /// Scales the picture up or down to the largest size of its shape that fits `width` and
    /// `height`, in place of any scale that was set before.
    ///
    /// Fails unless each is from 1 to 16384.
    pub fn with_scale_to_fit(mut self, width: u32, height: u32) -> Result<Self, Error> {
        let size = Size::new(width, height);
        let bounds = (size.checked())
            .map_err(|cause| Error::new(format!("cannot scale to fit {size}: {cause}")))?;
        self.scale = Some(Scale::Into(bounds));
        Ok(self)
    }

    /// Blacks out one more rectangle. It is in desktop coordinates, whatever the region, the
    /// window or the scale.
    ///
    /// Fails for a rectangle that [`Screen::region`] refuses.
    pub fn with_mask(mut self, area: Rect) -> Result<Self, Error> {
        self.masks.push(area.checked("mask")?);
        Ok(self)
    }

    /// Also blacks out each window that has `pattern` in its application or title, in any letter
    /// case. The pattern is plain text, without wildcards.
    ///
    /// Fails if `pattern` is blank.
    pub fn with_hidden_windows(mut self, pattern: &str) -> Result<Self, Error> {
        self.hide.push(pattern.parse().map_err(Error::new)?);
        Ok(self)
    }

    /// The picture now.
    ///
    /// Each call connects to the display anew, so for many pictures use [`Screen::frames`].
    ///
    /// ```
    #[doc = include_str!("../../examples/picture.rs")]
    /// ```
    pub fn picture(&self) -> Result<RgbImage, Error> {
        picture::copy_of(&*self.snapshot()?)
    }

    /// Saves a screenshot, in the format that the extension names.
    pub fn screenshot(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        let codec = (Encoding::default().for_still(None, Some(path))).map_err(Error::new)?;
        let bytes = codec.encode(&self.snapshot()?).map_err(Error::new)?;
        shot::save(&bytes, path, IfExists::Refuse).map_err(Error::new)?;
        Ok(())
    }

    /// Starts recording an AVI file, and returns once that plays. `fps` is from 1 to 240.
    pub fn record(
        &self,
        path: impl AsRef<Path>,
        codec: Codec,
        fps: u32,
    ) -> Result<Recorder, Error> {
        let fps = frame_rate(fps)?;
        Recorder::start(self.capture(OutputKind::Video)?, path.as_ref(), codec, fps)
    }

    /// Starts a stream of at most `fps` frames a second, and returns once the first is there.
    /// `fps` is from 1 to 240.
    pub fn frames(&self, fps: u32) -> Result<Frames, Error> {
        let fps = frame_rate(fps)?;
        Frames::start(self.capture(OutputKind::Video)?, fps)
    }

    fn snapshot(&self) -> Result<Arc<Frame>, Error> {
        self.capture(OutputKind::Still)?
            .snapshot()
            .map_err(Error::new)
    }

    /// Every output gets its pixels through here, so none can lack a mask or a hidden window.
    fn capture(&self, kind: OutputKind) -> Result<Capture, Error> {
        // Without `..`, so that a new option cannot be forgotten.
        let Self {
            source,
            target,
            cursor,
            scale,
            masks,
            hide,
        } = self.clone();
        let source = SourceSettings {
            backend: source.backend(),
            target,
            cursor: cursor.unwrap_or(kind == OutputKind::Video),
            hide,
        };
        let settings = CaptureSettings {
            source,
            masks,
            scale,
            timestamp: false,
        };
        Capture::start(settings).map_err(Error::new)
    }
}

fn frame_rate(fps: u32) -> Result<Fps, Error> {
    Fps::new(fps, 1).ok_or_else(|| Error::new("a frame rate is from 1 to 240"))
}
