//! A silent stream for a recording without sound. FFmpeg lets a picture out only when later packets
//! follow it, and these cost far less than another picture. They never reach the file.

use std::io;

use crate::avi::{Muxer, SOUND, Stream};
use crate::base::fps::Fps;
use crate::codec::pcm::SAMPLE_BYTES;
use crate::codec::video::FrameKind;

/// A sample for each unit of Matroska's time.
const RATE: u32 = 1000;
/// FFmpeg holds the newest packet of each stream to put them in order, and its Matroska muxer ends a
/// cluster only at the packet after it.
const PUSHING_PACKETS: usize = 2;

/// How much of the stream has been sent.
#[derive(Clone, Copy, Default)]
pub struct Filler {
    samples: u64,
}

impl Filler {
    /// For the header of the AVI.
    pub fn stream() -> Stream {
        Stream::pcm(RATE)
    }

    /// Sends what pushes out the pictures of the first `slots` slots, once they are encoded.
    pub fn push(&mut self, slots: u64, fps: Fps, avi: &mut dyn Muxer) -> io::Result<()> {
        let behind = fps.ticks_before(slots, RATE).saturating_sub(self.samples);
        let catching_up = Some(behind).filter(|samples| *samples > 0);
        for samples in catching_up.into_iter().chain([1; PUSHING_PACKETS]) {
            let silence = vec![0; samples as usize * SAMPLE_BYTES];
            avi.append(SOUND, FrameKind::Key, &silence)?;
            self.samples += samples;
        }
        Ok(())
    }
}
