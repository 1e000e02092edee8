//! Why there is no picture.

use std::time::Duration;

use crate::base::advice::{Cure, Setting};
use crate::frame::{MAX_SIDE, OutOfMemory, Rect, Size};

/// How long a display may take to give its first answer.
pub const DISPLAY_TIMEOUT: Duration = Duration::from_secs(5);

/// Why a source cannot be opened or grabbed. Each message says what the user can do.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum CaptureError {
    #[error(
        "there is no display to capture: DISPLAY is not set; run this in a desktop session, \
         or {} for a test picture",
        Cure::DemoSource
    )]
    NoDisplay,
    #[error(
        "cannot open display {name}: {cause}; check that DISPLAY and XAUTHORITY are those of \
         your desktop session"
    )]
    Connect { name: String, cause: String },
    #[error(
        "this is XWayland, whose screen is black; set WAYLAND_DISPLAY as in your desktop \
         session, or {} for a program that runs on XWayland",
        Cure::X11Window
    )]
    XWayland,
    #[error(
        "cannot reach the Wayland compositor; check that WAYLAND_DISPLAY and XDG_RUNTIME_DIR \
         are those of your desktop session"
    )]
    NoCompositor,
    #[error(
        "this compositor has neither ext-image-copy-capture nor wlr-screencopy; {}",
        Cure::PortalSource
    )]
    NoScreencopy,
    #[cfg(all(target_os = "linux", not(feature = "xcap")))]
    #[error(
        "this build has no xcap; {}, or install libpipewire-0.3-dev, libclang-dev, pkg-config, \
         libxcb-randr0-dev, libwayland-dev, libegl-dev and libgbm-dev, and build deskreel with \
         \"--features xcap\"",
        Cure::AutoSource
    )]
    NoXcap,
    #[cfg(not(target_os = "linux"))]
    #[error("that source is for Linux; {}", Cure::AutoSource)]
    LinuxOnly,
    #[cfg(not(windows))]
    #[error("that source is for Windows; {}", Cure::AutoSource)]
    WindowsOnly,
    #[cfg(target_os = "macos")]
    #[error(
        "macOS has not allowed screen recording, and would show only the wallpaper; allow it for \
         your terminal under System Settings, Privacy & Security, Screen Recording, and then \
         restart the terminal"
    )]
    NotAllowed,
    #[error(
        "the ScreenCast portal failed: {0}; install pipewire, wireplumber, xdg-desktop-portal and \
         your desktop's back end, such as xdg-desktop-portal-gnome or xdg-desktop-portal-kde"
    )]
    Portal(String),
    #[error(
        "cannot load PipeWire ({0}); install libpipewire-0.3-0 on Debian and Ubuntu, \
         pipewire-libs on Fedora, or libpipewire on Arch"
    )]
    NoPipeWire(String),
    #[error("sharing the screen was declined or stopped; start again to be asked anew")]
    Declined,
    #[error("the desktop asks which screen to share; answer its dialog")]
    Asking,
    #[error("the desktop would ask what to share")]
    WouldAsk,
    #[error("the screen is locked, and the desktop shares nothing until it is unlocked")]
    Locked,
    #[error(
        "masks cannot be honoured, since the desktop does not say where this picture lies on the \
         screen; capture a whole monitor, or remove the masks"
    )]
    Unmaskable,
    #[error(
        "{hide} cannot be honoured, since {0}{cure}",
        hide = Setting::Hide,
        cure = .1.map(|cure| format!("; {cure}")).unwrap_or_default()
    )]
    CannotHide(&'static str, Option<Cure>),
    #[error(
        "the region cannot be found, since the desktop does not say where the shared screen \
         lies; share the whole workspace in its dialog, or leave the region out"
    )]
    UnplacedRegion,
    #[error("no monitor is switched on")]
    NoMonitors,
    #[error("lost the display: {0}")]
    Lost(String),
    #[error("the display refused to be captured: {0}")]
    Refused(String),
    #[error("the display gave no answer in {} seconds; check that it is not frozen", DISPLAY_TIMEOUT.as_secs())]
    Timeout,
    #[error("cannot read pixels of depth {0}; run the display in true colour, at 16, 24 or 30")]
    Depth(u8),
    #[error("there is no monitor \"{wanted}\", only {known}; see \"deskreel monitors\"")]
    UnknownMonitor { wanted: String, known: String },
    #[error("monitor {0} was unplugged or switched off")]
    MonitorGone(String),
    #[error("region {region} reaches past the desktop ({desktop}); see \"deskreel monitors\"")]
    RegionOutside { region: Rect, desktop: Size },
    #[error(
        "the picture would be {0}, past the limit of {MAX_SIDE} pixels a side; {cure}",
        cure = Cure::SmallerSides
    )]
    TooLarge(Size),
    #[error("{0}; {cure}", cure = Cure::FewerPixels)]
    Memory(OutOfMemory),
    #[error("there is no window {0}; \"deskreel windows\" lists them")]
    UnknownWindow(String),
    #[error("this compositor {0}; {cure}", cure = Cure::WindowById)]
    WindowIdNeeded(&'static str),
    #[error(
        "this desktop lets no program list or name windows; {}",
        Cure::PickedWindow
    )]
    WindowPickNeeded,
    #[error("the shared window was closed, or its sharing was stopped")]
    SharedWindowGone,
    #[error("no window is active; click the one that you want, and try again")]
    NoActiveWindow,
    #[error("window {0:#x} is minimised or on another workspace; bring it into view")]
    WindowHidden(u32),
    #[error("window {0:#x} is all shadow, by its own account; {cure}", cure = Cure::RegionOrSelection)]
    WindowEmpty(u32),
    #[error(
        "window {0:#x} may still show what a hidden window did; raise it, and try again once it has redrawn itself"
    )]
    WindowHasHiddenPixels(u32),
    #[error("window {0} was closed")]
    WindowClosed(String),
    #[error(
        "this source cannot capture a single window; {}",
        Cure::RegionOrSelection
    )]
    NoWindows,
    #[error("this desktop does not tell which window has the focus, so no titles are kept")]
    NoTitles,
    #[error("cannot select: {0}; {cure}", cure = Cure::Region)]
    NoSelection(String),
    #[error("the selection was cancelled")]
    Cancelled,
    #[error("another program holds the mouse or the keyboard; close any open menu and try again")]
    InputHeld,
    #[error("capture was paused or stopped meanwhile")]
    Revoked,
    #[error("the capture thread stopped: {0}")]
    Thread(String),
}

impl CaptureError {
    /// For a failure to start a thread, or to make what it waits on.
    pub(super) fn thread(cause: std::io::Error) -> Self {
        Self::Thread(cause.to_string())
    }

    /// Fails unless a frame can have this `size`.
    pub fn check_size(size: Size) -> Result<(), Self> {
        match size.is_allowed() {
            true => Ok(()),
            false => Err(Self::TooLarge(size)),
        }
    }

    /// For a source in which the user cannot pick a target with the mouse.
    pub(super) fn nothing_to_click() -> Self {
        Self::NoSelection("this source has nothing to click".to_owned())
    }
}

impl From<OutOfMemory> for CaptureError {
    fn from(error: OutOfMemory) -> Self {
        Self::Memory(error)
    }
}
