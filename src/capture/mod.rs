//! Where pictures come from.

mod backend;
pub mod consent;
mod cursor;
mod demo;
mod density;
mod error;
mod hide;
#[cfg(target_os = "linux")]
mod image_file;
mod mosaic;
mod opener;
#[cfg(target_os = "linux")]
mod pipewire;
#[cfg(target_os = "linux")]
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
pub use hide::HidePattern;
pub use opener::Opener;
pub use target::{Monitor, Target, Window, WindowChoice};
#[cfg(target_os = "linux")]
pub use x11::Display as X11Display;

use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError};

use crate::base::advice::Cure;
use crate::base::fps::Fps;
use crate::base::gate::Permit;
use crate::base::threads;
use crate::base::waker::Socket;
use crate::frame::{Point, RawImage, Rect};

/// How long a display may take to give its first answer.
pub const DISPLAY_TIMEOUT: Duration = Duration::from_secs(5);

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
    /// Whether the two above are known. If not, no mask can be placed.
    pub is_placed: bool,
    /// Where `image` may differ from the last grab's. More than changed is fine.
    pub damage: &'a [Rect],
    /// The parts of the desktop to black out: what no monitor shows, and hidden windows.
    pub blackout: &'a [Rect],
    /// The cursor, placed on the desktop, if it was asked for.
    pub cursor: Option<&'a Cursor>,
}

/// A time in which a grab would find nothing new, unless `socket` has something to read.
pub struct IdleUntil<'a> {
    pub socket: Socket<'a>,
    pub until: Instant,
}

/// A screen, or a part of one. It keeps no pace of its own.
pub trait Source {
    /// The target in words, such as `monitor HDMI-1`.
    fn description(&self) -> String;

    /// The target as it was found: a window by its id, a monitor by its name.
    fn target(&self) -> Target;

    /// How often it will be grabbed, so that the display need make no more frames than that.
    fn set_rate(&mut self, _: Fps) {}

    /// The picture now, without waiting for it to change; `None` while there is
    /// nothing to see, as when the window is minimised.
    fn grab(&mut self) -> Result<Option<Grab<'_>>, CaptureError>;

    /// The lull since the last grab, if there is one and the source can tell.
    fn idle_until(&mut self) -> Result<Option<IdleUntil<'_>>, CaptureError> {
        Ok(None)
    }
}

/// What to capture.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceSettings {
    pub backend: Backend,
    pub target: Target,
    pub cursor: bool,
    /// The windows to keep out of the picture.
    pub hide: Vec<HidePattern>,
}

impl SourceSettings {
    /// Fails if there are windows to hide and this desktop cannot do it. It opens no dialog.
    pub fn check_hiding(&self) -> Result<(), CaptureError> {
        match self.hide.is_empty() {
            true => Ok(()),
            false => check_hiding(self.backend),
        }
    }
}

/// Fails, with the reason, if `backend` cannot hide windows here. It opens no dialog.
pub fn check_hiding(backend: Backend) -> Result<(), CaptureError> {
    ask_display(move || match backend.resolve()? {
        // It has no windows.
        Backend::Demo => Ok(()),
        #[cfg(target_os = "linux")]
        Backend::X11 => x11::check_hiding(&backend.x11_display()?),
        #[cfg(target_os = "linux")]
        Backend::Wayland => wayland::check_hiding(&wayland::Compositor::connect()?),
        Backend::Portal => Err(CaptureError::CannotHide(
            "the portal, through which GNOME and KDE are captured, tells nothing of windows",
            Some(Cure::PickedWindowOrMask),
        )),
        Backend::Xcap => Err(CaptureError::CannotHide(
            "xcap is not told when a window opens or moves, so frames could show it",
            Some(Cure::Mask),
        )),
        other => Err(other.missing()),
    })
}

/// Waits for a display's `answer`, or for the user's if a dialog is open, while `permit` holds.
pub fn wait_for<T>(answer: &Receiver<T>, permit: &Permit) -> Result<T, RecvTimeoutError> {
    let began = Instant::now();
    let may_go_on = || {
        !permit.is_revoked() && began.elapsed().min(consent::time_since_asking()) < DISPLAY_TIMEOUT
    };
    loop {
        match answer.recv_timeout(Duration::from_millis(50)) {
            Err(RecvTimeoutError::Timeout) if may_go_on() => {}
            outcome => return outcome,
        }
    }
}

/// Asks on a thread of its own, since a frozen display never answers.
fn ask_display<T: Send + 'static>(
    question: impl FnOnce() -> Result<T, CaptureError> + Send + 'static,
) -> Result<T, CaptureError> {
    let (answer, answered) = crossbeam_channel::bounded(1);
    threads::spawn("question", move || drop(answer.send(question())))
        .map_err(|error| CaptureError::Thread(error.to_string()))?;
    wait_for(&answered, &Permit::default()).unwrap_or(Err(CaptureError::Timeout))
}

/// The monitors, in the order that gives them their indexes.
pub fn monitors(backend: Backend) -> Result<Vec<Monitor>, CaptureError> {
    Ok(ask_display(move || desktop(backend))?.monitors)
}

/// The windows that can be captured by their ids.
pub fn windows(backend: Backend) -> Result<Vec<Window>, CaptureError> {
    ask_display(move || match backend.resolve()? {
        #[cfg(target_os = "linux")]
        Backend::X11 => x11::windows(&backend.x11_display()?),
        #[cfg(target_os = "linux")]
        Backend::Wayland => wayland::Compositor::connect()?.list_windows(),
        Backend::Portal => Err(CaptureError::PickTheWindow),
        #[cfg(any(not(target_os = "linux"), feature = "xcap"))]
        Backend::Xcap => xcap::windows(),
        _ => Err(CaptureError::NoWindows),
    })
}

fn desktop(backend: Backend) -> Result<target::Desktop, CaptureError> {
    match backend.resolve()? {
        Backend::Demo => Ok(demo::desktop()),
        #[cfg(target_os = "linux")]
        Backend::X11 => backend.x11_display()?.desktop(),
        #[cfg(target_os = "linux")]
        Backend::Wayland => {
            let mut compositor = wayland::Compositor::connect()?;
            compositor.protocol()?;
            compositor.desktop()
        }
        #[cfg(target_os = "linux")]
        Backend::Portal => {
            let settings = SourceSettings {
                backend,
                target: Target::Primary,
                cursor: false,
                hide: Vec::new(),
            };
            Ok(portal::MonitorSource::new(&settings, Fps::ONE, Default::default())?.desktop())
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
        #[cfg(target_os = "linux")]
        Backend::Portal => portal::select(),
        _ => Err(CaptureError::NoSelection(
            "this source has nothing to click".to_owned(),
        )),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dialog_that_is_answered_at_the_last_moment_leaves_the_display_its_time() {
        let moment = Duration::from_millis(400);
        let answered = ask_display(move || {
            std::thread::sleep(moment);
            consent::asking(|| std::thread::sleep(DISPLAY_TIMEOUT - 2 * moment));
            std::thread::sleep(2 * moment);
            Ok(())
        });
        assert_eq!(answered, Ok(()));
    }
}
