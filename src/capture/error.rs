//! Why there is no picture.

use super::PATIENCE;
use crate::frame::{MAX_SIDE, Rect, Size};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum CaptureError {
    #[error(
        "there is no display to capture: DISPLAY is not set; run this in a desktop session, \
         or pass --source demo for a test picture"
    )]
    NoDisplay,
    #[error(
        "cannot open display {name}: {cause}; check that DISPLAY and XAUTHORITY are those of \
         your desktop session"
    )]
    Connect { name: String, cause: String },
    #[error(
        "this is XWayland, whose screen is black; set WAYLAND_DISPLAY as in your desktop \
         session, or pass --source x11 --window ID for a program that runs on XWayland"
    )]
    XWayland,
    #[error(
        "cannot reach the Wayland compositor; check that WAYLAND_DISPLAY and XDG_RUNTIME_DIR \
         are those of your desktop session"
    )]
    NoCompositor,
    #[error("this compositor has no wlr-screencopy; use --source portal")]
    NoScreencopy,
    #[error("{0}")]
    NotBuilt(&'static str),
    #[cfg(feature = "portal")]
    #[error(
        "the ScreenCast portal failed: {0}; install pipewire, wireplumber, xdg-desktop-portal and \
         your desktop's back end, such as xdg-desktop-portal-gnome or xdg-desktop-portal-kde"
    )]
    Portal(String),
    #[cfg(feature = "portal")]
    #[error("sharing the screen was declined or stopped; start again to be asked anew")]
    Declined,
    #[error("the desktop asks which screen to share; answer its dialog")]
    Asking,
    #[error("no monitor is switched on")]
    NoMonitors,
    #[error("lost the display: {0}")]
    Lost(String),
    #[error("the display refused to be captured: {0}")]
    Refused(String),
    #[error("the display gave no answer in {} seconds; check that it is not frozen", PATIENCE.as_secs())]
    Silent,
    #[error("cannot read pixels of depth {0}; run the display in true colour, at 16, 24 or 30")]
    Depth(u8),
    #[error("there is no monitor \"{wanted}\", only {known}; see \"deskreel monitors\"")]
    UnknownMonitor { wanted: String, known: String },
    #[error("monitor {0} was unplugged or switched off")]
    MonitorGone(String),
    #[error("region {region} reaches past the desktop ({desktop}); see \"deskreel monitors\"")]
    RegionOutside { region: Rect, desktop: Size },
    #[error(
        "the picture would be {0}, past the limit of {MAX_SIDE} pixels a side; choose a part \
         with --monitor or --region, or a smaller --scale"
    )]
    TooLarge(Size),
    #[error("there is no window {0:#x}; \"xwininfo\" shows a window's id")]
    UnknownWindow(u32),
    #[error("no window is active; click the one that you want, and try again")]
    NoActiveWindow,
    #[error("window {0:#x} is minimised or on another workspace; bring it into view")]
    WindowHidden(u32),
    #[error("window {0:#x} was closed")]
    WindowClosed(u32),
    #[error("this source cannot capture a single window; use --region, or --select")]
    NoWindows,
    #[error("cannot select: {0}; --region takes a rectangle")]
    NoSelection(String),
    #[error("the selection was cancelled")]
    Cancelled,
    #[error("another program holds the mouse or the keyboard; close any open menu and try again")]
    InputHeld,
    #[error("the capture thread stopped: {0}")]
    Thread(String),
}
