//! Why sound cannot be recorded.

/// Why there is no sound.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SoundError {
    #[error(
        "no sound server answers ({0}); start PulseAudio or pipewire-pulse, or go without sound"
    )]
    NoServer(String),
    #[error("there is no sound device \"{name}\"; use desktop, mic, both, or one of: {known}")]
    Unknown { name: String, known: String },
    #[error("there is no microphone; plug one in, or name a device that \"deskreel doctor\" lists")]
    NoMicrophone,
    #[error("the desktop has no sound output; name a device that \"deskreel doctor\" lists")]
    NoOutput,
    #[error("the sound server has stopped answering; restart it")]
    Frozen,
    #[error("the device has gone")]
    Gone,
    #[cfg(windows)]
    #[error(
        "Windows does not let programs use the microphone; allow that under Settings, Privacy, Microphone"
    )]
    Forbidden,
    #[cfg(windows)]
    #[error("Windows lists no sound device; plug one in, or enable one under Settings, Sound")]
    NoDevices,
    #[cfg(windows)]
    #[error("Windows gives no sound ({0}); check that no program has the device to itself")]
    Refused(String),
    #[cfg(not(any(target_os = "linux", windows)))]
    #[error(
        "sound is recorded on Linux and Windows only; {}",
        crate::base::advice::Cure::NoAudio
    )]
    Unsupported,
}
