//! The options of an FFmpeg that encodes frames as they come, and holds back as few as it can.

use std::time::Duration;

use super::container::Container;
use super::encoders::{EncoderName, Encoders};
use super::filler::Filler;
use crate::avi::Stream;
use crate::base::fps::Fps;

/// The default for [`LiveSettings::keyframe_interval`].
pub const DEFAULT_KEYFRAME_INTERVAL: Duration = Duration::from_secs(10);
/// A keyframe comes sooner if a seek would have to decode more frames than this.
const MAX_CHAIN_FRAMES: u32 = 300;

/// What FFmpeg is to make of a recording.
#[derive(Clone, Debug)]
pub struct LiveSettings {
    pub container: Container,
    /// `None` for the best that it has.
    pub encoder: Option<EncoderName>,
    pub fps: Fps,
    pub has_sound: bool,
    /// The longest time between keyframes.
    pub keyframe_interval: Duration,
}

impl LiveSettings {
    /// The stream that goes beside the pictures.
    pub(super) fn second_stream(&self) -> Stream {
        match self.has_sound {
            true => Stream::sound(),
            false => Filler::stream(),
        }
    }

    /// The options for an AVI of YUV and PCM on the standard input, and Matroska on the output.
    pub(super) fn options(&self, encoders: &Encoders) -> String {
        let (frames, seconds) = self.fps.ratio();
        let interval = self.keyframe_interval.as_secs_f64();
        [
            // The header says all, so no frame has to wait while it looks at the streams.
            "-probesize 32 -analyzeduration 1 -fpsprobesize 0 -f avi -i pipe:0",
            &encoders.options(""),
            encoders.profile().live_options,
            if self.has_sound { "" } else { "-c:a copy" },
            &format!("-enc_time_base:v {seconds}/{frames} -chroma_sample_location center"),
            &format!("-bf 0 -g {MAX_CHAIN_FRAMES}"),
            // The first frame in each interval, so that none are owed after a gap.
            &format!("-force_key_frames expr:not(lte(floor(t/{interval}),floor(prev_forced_t/{interval})))"),
            // Each packet leaves when the next one is there, with the time that we gave it.
            "-max_interleave_delta 1 -cluster_size_limit 0 -flush_packets 1",
            "-avoid_negative_ts disabled -f matroska pipe:1",
        ]
        .join(" ")
    }
}
