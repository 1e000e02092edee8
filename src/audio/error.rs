//! Why sound cannot be recorded.

/// Why there is no sound.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SoundError {
    #[error(
        "no sound server answers ({0}); start PulseAudio or pipewire-pulse, or record without audio"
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
    #[cfg(not(target_os = "linux"))]
    #[error(
        "sound is recorded on Linux only; {}",
        crate::base::advice::Cure::NoAudio
    )]
    Unsupported,
}
