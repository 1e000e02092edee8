//! The options that say how often a recording gets a picture, as flags or as keys.

use std::num::NonZeroU64;
use std::time::Duration;

use crate::base::fps::Fps;
use crate::codec::video::VideoSettings;
use crate::codec::yuv;
use crate::ffmpeg::LiveEncoder;
use crate::record::{OnResize, Output, RecordSettings};

/// What `deskreel record` and the daemon's `[record]` share. `None` stands for the default.
#[derive(Clone, Copy, Debug)]
pub struct RecordOptions {
    pub fps: Fps,
    pub video: VideoSettings,
    pub refresh: Option<Duration>,
    /// Overrides `refresh`.
    pub every_frame: bool,
    /// Bytes a second; zero for no limit.
    pub max_rate: Option<u64>,
}

impl RecordOptions {
    /// The options of a recording that `encoder` compresses.
    pub fn for_ffmpeg(fps: Fps, encoder: &LiveEncoder, every_frame: bool) -> Self {
        Self {
            fps,
            video: VideoSettings::new(&yuv::CODEC),
            refresh: Some(encoder.repeat_interval()),
            every_frame,
            max_rate: None,
        }
    }

    /// The settings of a single recording to `output`, which ends after `duration` if there is one.
    pub fn for_output(mut self, output: &Output, duration: Option<Duration>) -> RecordSettings {
        // A pipe's reader is live, and would stall between real frames.
        self.every_frame |= self.refresh.is_none() && matches!(output, Output::Pipe(_));
        RecordSettings {
            duration,
            ..self.settings()
        }
    }

    /// The settings of the daemon, which begins a new file when the picture's size changes.
    pub fn for_daemon(self) -> RecordSettings {
        RecordSettings {
            on_resize: OnResize::End,
            ..self.settings()
        }
    }

    fn settings(self) -> RecordSettings {
        let defaults = RecordSettings::new(self.fps, self.video);
        RecordSettings {
            max_rate: self.max_rate.map_or(defaults.max_rate, NonZeroU64::new),
            refresh: match self.every_frame {
                true => Duration::ZERO,
                false => self.refresh.unwrap_or(defaults.refresh),
            },
            ..defaults
        }
    }
}
