//! How to record.

use std::num::NonZeroU64;
use std::time::Duration;

use crate::base::fps::Fps;
use crate::codec::video::VideoSettings;

/// The default for [`RecordSettings::refresh`].
pub const DEFAULT_REFRESH: Duration = Duration::from_secs(5);

/// The settings of one recording.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RecordSettings {
    pub fps: Fps,
    pub video: VideoSettings,
    /// Bytes a second.
    pub max_rate: Option<NonZeroU64>,
    /// The longest time between real frames; zero for one in every slot.
    pub refresh: Duration,
    /// How long to record; `None` for until it is stopped.
    pub duration: Option<Duration>,
    pub on_resize: OnResize,
}

impl RecordSettings {
    /// The default settings for this rate and codec.
    pub fn new(fps: Fps, video: VideoSettings) -> Self {
        Self {
            fps,
            video,
            max_rate: video.codec.default_max_rate.and_then(NonZeroU64::new),
            refresh: DEFAULT_REFRESH,
            duration: None,
            on_resize: OnResize::Fit,
        }
    }

    /// The slots of a recording that lasts `time`. With sound it is rounded up, so that none is
    /// cut.
    pub(super) fn slots_in(&self, time: Duration, has_sound: bool) -> u64 {
        match has_sound {
            true => (self
                .fps
                .slot_at(time.saturating_sub(Duration::from_micros(1))))
            .saturating_add(1),
            false => self.fps.slots_in(time),
        }
    }

    /// The slots of the duration that was asked for.
    pub(super) fn max_slots(&self, has_sound: bool) -> u64 {
        (self.duration).map_or(u64::MAX, |time| self.slots_in(time, has_sound))
    }
}

/// What a picture of another size does to a recording.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OnResize {
    /// The picture is scaled into the size of the file.
    Fit,
    /// The recording ends with an error, so that the caller can begin another.
    End,
}
