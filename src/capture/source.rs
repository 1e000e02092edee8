//! The interface of every source of pictures.

use std::time::{Duration, Instant};

use super::cursor::Cursor;
use super::density::Density;
use super::error::CaptureError;
use super::target::Target;
use crate::base::fps::Fps;
use crate::base::waker::Socket;
use crate::frame::{MAX_SIDE, Point, RawImage, Rect};

/// A compositor's damage is only a hint, so a source reports a picture that keeps changing as
/// wholly damaged this often.
#[cfg(target_os = "linux")]
pub const FULL_COMPARE_INTERVAL: Duration = Duration::from_secs(2);

/// The damage of a source that does not know what has changed. It covers an image of any size.
pub const FULL_DAMAGE: &[Rect] = &[Rect::new(0, 0, MAX_SIDE, MAX_SIDE)];

/// A screen, or a part of one. It has no pace of its own: the caller decides when to grab.
pub trait Source {
    /// The target in words, such as `monitor HDMI-1`.
    fn description(&self) -> String;

    /// The target as it was found: a window by its id, a monitor by its name.
    fn target(&self) -> Target;

    /// Says how often it will be grabbed, so that the display need make no more frames than that.
    fn set_rate(&mut self, _: Fps) {}

    /// The picture now, without waiting for it to change; `None` while there is
    /// nothing to see, as when the window is minimised.
    fn grab(&mut self) -> Result<Option<Grab<'_>>, CaptureError>;

    /// How long the caller may sleep instead of grabbing. `None` if something may have changed
    /// since the last grab, or the source cannot tell.
    fn idle_until(&mut self) -> Result<Option<IdleUntil<'_>>, CaptureError> {
        Ok(None)
    }
}

/// What a source shows at one moment. All coordinates are in pixels.
pub struct Grab<'a> {
    /// The whole target, without the cursor. Its size may change between grabs.
    pub image: RawImage<'a>,
    /// Where the top left corner of `image` is on the desktop.
    pub origin: Point,
    /// How the desktop's coordinates turn into pixels.
    pub density: Density,
    /// Whether `origin` and `density` are known. If not, no mask can be placed.
    pub is_placed: bool,
    /// Where `image` may differ from the last grab's. It may include parts that did not change.
    pub damage: &'a [Rect],
    /// The parts of the desktop to black out: what no monitor shows, and hidden windows.
    pub blackout: &'a [Rect],
    /// The cursor, placed on the desktop, if it was asked for.
    pub cursor: Option<&'a Cursor>,
}

/// A source's promise that a grab would find nothing new for some time.
pub struct IdleUntil<'a> {
    /// Becomes readable if something changes sooner.
    pub socket: Socket<'a>,
    /// When the next grab is due even if nothing changes.
    pub until: Instant,
}
