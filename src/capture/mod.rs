//! Where pictures come from.

mod cursor;
mod demo;
mod error;
mod target;
mod x11;

pub use cursor::Cursor;
pub use error::CaptureError;
pub use target::{Monitor, Target, WindowChoice};
pub use x11::Display as X11Display;

use std::time::Duration;

use crate::base::threads;
use crate::frame::{Point, RawImage, Rect};

/// How long a display may take to give its first answer.
pub const PATIENCE: Duration = Duration::from_secs(5);

/// What a source shows at one moment.
pub struct Grab<'a> {
    /// The whole target, without the cursor. Its size may change between grabs.
    pub image: RawImage<'a>,
    /// Where its top left corner is on the desktop.
    pub origin: Point,
    /// Where `image` may differ from the last grab's. More than changed is fine.
    pub damage: &'a [Rect],
    /// The parts of the desktop that no monitor shows.
    pub unseen: &'a [Rect],
    /// The cursor, placed on the desktop, if it was asked for.
    pub cursor: Option<&'a Cursor>,
}

/// A screen, or a part of one. It keeps no pace of its own.
pub trait Source {
    /// The target in words, such as `monitor HDMI-1`.
    fn subject(&self) -> String;

    /// The target as it was found: a window by its id, a monitor by its name.
    fn target(&self) -> Target;

    /// The picture now, without waiting for it to change; `None` while there is
    /// nothing to see, as when the window is minimised.
    fn grab(&mut self) -> Result<Option<Grab<'_>>, CaptureError>;
}

/// A kind of source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Backend {
    /// The desktop that this program runs on
    Auto,
    /// The X11 display that DISPLAY names
    X11,
    /// A moving test picture that needs no display
    Demo,
}

/// What to capture.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceSettings {
    pub backend: Backend,
    pub target: Target,
    pub cursor: bool,
}

/// Connects to the display and checks the target.
pub fn open(settings: &SourceSettings) -> Result<Box<dyn Source>, CaptureError> {
    Ok(match settings.backend {
        Backend::Demo => Box::new(demo::Demo::new(&settings.target)?),
        backend => Box::new(x11::X11Source::new(connect(backend)?, settings)?),
    })
}

/// The monitors, in the order that gives them their indexes.
pub fn monitors(backend: Backend) -> Result<Vec<Monitor>, CaptureError> {
    if backend == Backend::Demo {
        return Ok(demo::desktop().monitors);
    }
    // On a thread of its own, since a frozen display never answers.
    let (answer, answered) = crossbeam_channel::bounded(1);
    let ask = move || Ok(connect(backend)?.desktop()?.monitors);
    threads::spawn("monitors", move || drop(answer.send(ask())))
        .map_err(|error| CaptureError::Thread(error.to_string()))?;
    (answered.recv_timeout(PATIENCE)).unwrap_or(Err(CaptureError::Silent))
}

/// Lets the user pick a target with the mouse.
pub fn select(backend: Backend) -> Result<Target, CaptureError> {
    match backend {
        Backend::Demo => Err(CaptureError::NoWindows),
        backend => x11::select(&connect(backend)?),
    }
}

fn connect(backend: Backend) -> Result<x11::Display, CaptureError> {
    let display = x11::Display::connect()?;
    if backend == Backend::Auto && display.is_xwayland()? {
        return Err(CaptureError::XWayland);
    }
    Ok(display)
}
