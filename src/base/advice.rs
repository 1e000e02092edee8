//! The parts of a message that depend on who reads it.
//!
//! A setting is a flag on the command line, a key in the daemon's config, and neither in a
//! program that uses the library. So no error or warning spells one. It holds a [`Setting`] or a
//! [`Cure`], and those display in the [`Wording`] that the process has installed, much as a log
//! line goes to the installed subscriber. `config::wording` has the command line's and the
//! daemon's; without one, they display in plain words.

use std::fmt;
use std::sync::Mutex;

use super::threads::lock;

static INSTALLED: Mutex<Wording> = Mutex::new(Wording::PLAIN);

/// A setting that a message names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setting {
    Chroma,
    Codec,
    Dither,
    Encoder,
    Hide,
    MaxSize,
    MaxViewers,
    PixelFormat,
    PublicUrl,
    Quality,
    Scale,
    VideoAreas,
}

impl Setting {
    /// Its key in the config file, which is also its flag without the dashes.
    pub fn key(self) -> &'static str {
        match self {
            Self::Chroma => "chroma",
            Self::Codec => "codec",
            Self::Dither => "dither",
            Self::Encoder => "encoder",
            Self::Hide => "hide",
            Self::MaxSize => "max-size",
            Self::MaxViewers => "max-viewers",
            Self::PixelFormat => "pixel-format",
            Self::PublicUrl => "public-url",
            Self::Quality => "quality",
            Self::Scale => "scale",
            Self::VideoAreas => "video-areas",
        }
    }
}

/// A change of settings that gets past an error. It displays as a clause of the message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cure {
    AutoSource,
    DemoSource,
    PortalSource,
    /// One window, through the X11 source.
    X11Window,
    WindowById,
    /// The window that the user picks in the desktop's dialog.
    PickedWindow,
    PickedWindowOrMask,
    Mask,
    Region,
    RegionOrSelection,
    /// For a picture that is past the limit on its sides.
    SmallerSides,
    /// For a picture that is too large for the memory.
    FewerPixels,
    #[cfg_attr(target_os = "linux", allow(dead_code, reason = "Linux has sound"))]
    NoAudio,
    /// For a file that exists.
    ReplaceOrRename,
    /// For an extension that names no format.
    NamedFormat,
    FileInsteadOfClipboard,
    /// For text that cannot be copied.
    PrintInsteadOfClipboard,
    ArchiveDirectory,
    RebuildIndex,
    ListenAddress,
    Tls,
}

impl Cure {
    fn in_plain_words(self) -> &'static str {
        match self {
            Self::AutoSource => "let deskreel choose the source",
            Self::DemoSource => "use the demo screen",
            Self::PortalSource => "use the portal as the source",
            Self::X11Window => "capture one window through X11",
            Self::WindowById => "name the window by its id",
            Self::PickedWindow => "let the user pick one in its dialog",
            Self::PickedWindowOrMask => "capture just one that the user picks, or use a mask",
            Self::Mask => "use a mask",
            Self::Region | Self::RegionOrSelection => "capture a region",
            Self::SmallerSides => "choose a monitor or a region, or a smaller scale",
            Self::FewerPixels => "a monitor, a region or a scale makes it smaller",
            Self::NoAudio => "record without it",
            Self::ReplaceOrRename => "choose another name",
            Self::NamedFormat => "leave the extension out",
            Self::FileInsteadOfClipboard => "save it to a file",
            Self::PrintInsteadOfClipboard => "print the text",
            Self::ArchiveDirectory => "name a file, or the right directory",
            Self::RebuildIndex => "make the index again",
            Self::ListenAddress => "the address to listen on",
            Self::Tls => "turn TLS on",
        }
    }
}

/// How settings and cures are spelled for one kind of reader.
#[derive(Clone, Copy)]
pub struct Wording {
    pub setting: fn(Setting) -> String,
    pub cure: fn(Cure) -> &'static str,
}

impl Wording {
    /// Names a setting by its bare key, and a cure without any flag or key.
    pub const PLAIN: Self = Self {
        setting: |setting| setting.key().to_owned(),
        cure: Cure::in_plain_words,
    };

    /// The wording in which this process displays its errors.
    pub fn installed() -> Self {
        *lock(&INSTALLED)
    }

    /// Makes this the wording of all threads, until the result is dropped.
    #[must_use = "dropping it brings the plain wording back"]
    pub fn install(self) -> InstalledWording {
        *lock(&INSTALLED) = self;
        InstalledWording(())
    }
}

/// Brings the plain wording back when dropped, since a program may run a command line and then
/// go on to use the library.
pub struct InstalledWording(());

impl Drop for InstalledWording {
    fn drop(&mut self) {
        *lock(&INSTALLED) = Wording::PLAIN;
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&(Wording::installed().setting)(*self))
    }
}

impl fmt::Display for Cure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str((Wording::installed().cure)(*self))
    }
}
