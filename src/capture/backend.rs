//! The kinds of source, and which of them suits this desktop.

use super::CaptureError;
#[cfg(target_os = "linux")]
use crate::desktop::idle;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Backend {
    /// The desktop that this program runs on
    Auto,
    /// The X11 display that DISPLAY names
    X11,
    /// A compositor with ext-image-copy-capture or wlr-screencopy: sway, labwc, Hyprland
    Wayland,
    /// The ScreenCast portal: GNOME, KDE
    Portal,
    /// The xcap library: Windows, macOS
    Xcap,
    /// A moving test picture that needs no display
    Demo,
}

impl Backend {
    /// What `Auto` stands for here; any other is itself.
    pub fn resolve(self) -> Result<Self, CaptureError> {
        match self {
            Self::Auto => detect(),
            named => Ok(named),
        }
    }

    /// Connects to the X server, which is XWayland only if X11 was asked for by name.
    #[cfg(target_os = "linux")]
    pub(super) fn x11_display(self) -> Result<super::x11::Display, CaptureError> {
        let display = super::x11::Display::connect()?;
        match self == Self::Auto && display.is_xwayland()? {
            true => Err(CaptureError::XWayland),
            false => Ok(display),
        }
    }

    /// The display that must stay on for this source to show anything.
    #[cfg(target_os = "linux")]
    pub fn idle_display(self) -> Option<idle::Display> {
        match self.resolve().ok()? {
            Self::X11 | Self::Xcap => Some(idle::Display::X11),
            Self::Wayland => Some(idle::Display::Wayland),
            Self::Portal => Some(idle::Display::Portal),
            Self::Auto | Self::Demo => None,
        }
    }

    /// Why this build has no such source.
    pub(super) fn missing(self) -> CaptureError {
        match self {
            Self::Xcap => CaptureError::NoXcap,
            _ => CaptureError::LinuxOnly,
        }
    }
}

#[cfg(not(target_os = "linux"))]
fn detect() -> Result<Backend, CaptureError> {
    Ok(Backend::Xcap)
}

/// A true X server comes first, so that `xvfb-run` in a Wayland session captures
/// its own screen and not the user's. XWayland's screen is black, and never chosen.
#[cfg(target_os = "linux")]
fn detect() -> Result<Backend, CaptureError> {
    use super::wayland;

    let is_wayland = std::env::var_os("WAYLAND_DISPLAY").is_some_and(|name| !name.is_empty());
    if !is_wayland || Backend::Auto.x11_display().is_ok() {
        return Ok(Backend::X11);
    }
    match wayland::Compositor::connect()?.protocol() {
        Err(CaptureError::NoScreencopy) => Ok(Backend::Portal),
        connected => connected.map(|_| Backend::Wayland),
    }
}
