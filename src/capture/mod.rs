//! Where pictures come from.

mod backend;
pub mod consent;
mod cursor;
mod demo;
mod density;
mod error;
mod mosaic;
#[cfg(all(target_os = "linux", feature = "portal"))]
mod portal;
#[cfg(target_os = "linux")]
mod shared_memory;
mod target;
mod tracker;
#[cfg(target_os = "linux")]
mod wayland;
#[cfg(target_os = "linux")]
mod x11;
#[cfg(any(not(target_os = "linux"), feature = "xcap"))]
mod xcap;

pub use backend::Backend;
pub use cursor::Cursor;
pub use density::Density;
pub use error::CaptureError;
pub use target::{Monitor, Target, WindowChoice};
#[cfg(target_os = "linux")]
pub use x11::Display as X11Display;

use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError};

use crate::base::bell::Socket;
use crate::base::threads;
use crate::frame::{Point, RawImage, Rect};

/// How long a display may take to give its first answer.
pub const PATIENCE: Duration = Duration::from_secs(5);

/// A compositor's damage is only a hint, so a picture that changes is taken whole this often.
#[cfg(target_os = "linux")]
const DISTRUST: Duration = Duration::from_secs(2);

/// What a source shows at one moment.
pub struct Grab<'a> {
    /// The whole target, without the cursor. Its size may change between grabs.
    pub image: RawImage<'a>,
    /// Where its top left corner is on the desktop, in pixels, as is all below.
    pub origin: Point,
    pub density: Density,
    /// Where `image` may differ from the last grab's. More than changed is fine.
    pub damage: &'a [Rect],
    /// The parts of the desktop that no monitor shows.
    pub unseen: &'a [Rect],
    /// The cursor, placed on the desktop, if it was asked for.
    pub cursor: Option<&'a Cursor>,
}

/// A time in which a grab would find nothing new, unless `socket` has something to read.
pub struct Lull<'a> {
    pub socket: Socket<'a>,
    pub until: Instant,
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

    /// The lull since the last grab, if there is one and the source can tell.
    fn lull(&mut self) -> Result<Option<Lull<'_>>, CaptureError> {
        Ok(None)
    }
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
    Ok(match settings.backend.resolve()? {
        Backend::Demo => Box::new(demo::Demo::new(&settings.target)?),
        #[cfg(target_os = "linux")]
        Backend::X11 => Box::new(x11::X11Source::new(
            settings.backend.x11_display()?,
            settings,
        )?),
        #[cfg(target_os = "linux")]
        Backend::Wayland => Box::new(wayland::WaylandSource::new(settings)?),
        #[cfg(all(target_os = "linux", feature = "portal"))]
        Backend::Portal => Box::new(portal::PortalSource::new(settings)?),
        #[cfg(any(not(target_os = "linux"), feature = "xcap"))]
        Backend::Xcap => Box::new(xcap::XcapSource::new(&settings.target)?),
        other => return Err(other.missing()),
    })
}

/// Waits for a display's `answer`, or for the user's if a dialog is open.
pub fn wait_for<T>(answer: &Receiver<T>) -> Result<T, RecvTimeoutError> {
    loop {
        let was_asking = consent::is_asking();
        match answer.recv_timeout(PATIENCE) {
            Err(RecvTimeoutError::Timeout) if was_asking || consent::is_asking() => {}
            outcome => return outcome,
        }
    }
}

/// The monitors, in the order that gives them their indexes.
pub fn monitors(backend: Backend) -> Result<Vec<Monitor>, CaptureError> {
    // On a thread of its own, since a frozen display never answers.
    let (answer, answered) = crossbeam_channel::bounded(1);
    threads::spawn("monitors", move || drop(answer.send(desktop(backend))))
        .map_err(|error| CaptureError::Thread(error.to_string()))?;
    Ok(wait_for(&answered)
        .unwrap_or(Err(CaptureError::Silent))?
        .monitors)
}

fn desktop(backend: Backend) -> Result<target::Desktop, CaptureError> {
    match backend.resolve()? {
        Backend::Demo => Ok(demo::desktop()),
        #[cfg(target_os = "linux")]
        Backend::X11 => backend.x11_display()?.desktop(),
        #[cfg(target_os = "linux")]
        Backend::Wayland => wayland::Compositor::connect()?.desktop(),
        #[cfg(all(target_os = "linux", feature = "portal"))]
        Backend::Portal => {
            let settings = SourceSettings {
                backend,
                target: Target::Primary,
                cursor: false,
            };
            Ok(portal::PortalSource::new(&settings)?.desktop().clone())
        }
        #[cfg(any(not(target_os = "linux"), feature = "xcap"))]
        Backend::Xcap => Ok(xcap::survey()?.0),
        other => Err(other.missing()),
    }
}

/// Lets the user pick a target with the mouse.
pub fn select(backend: Backend) -> Result<Target, CaptureError> {
    match backend.resolve()? {
        #[cfg(target_os = "linux")]
        Backend::X11 => x11::select(&backend.x11_display()?),
        #[cfg(target_os = "linux")]
        Backend::Wayland => wayland::select(),
        _ => Err(CaptureError::NoSelection(
            "this source has nothing to click".to_owned(),
        )),
    }
}
