//! A silent stream for a recording without sound. FFmpeg lets a picture out only when later packets
//! follow it, and these cost far less than another picture. They never reach the file.

use crate::avi::Stream;
use crate::base::fps::Fps;
use crate::codec::pcm::SAMPLE_BYTES;

/// A sample for each unit of Matroska's time.
const RATE: u32 = 1000;
/// FFmpeg holds the newest packet of each stream to put them in order, and its Matroska muxer ends a
/// cluster only at the packet after it.
const PUSHING_PACKETS: usize = 2;

/// How much of the stream has been sent.
#[derive(Default)]
pub struct Filler {
    samples: u64,
}

impl Filler {
    /// For the header of the AVI.
    pub fn stream() -> Stream {
        Stream::pcm(RATE)
    }

    /// The packets that push out the pictures of the first `slots` slots, once those are encoded.
    pub fn next_packets(&mut self, slots: u64, fps: Fps) -> Vec<Vec<u8>> {
        let behind = fps.ticks_before(slots, RATE).saturating_sub(self.samples);
        self.samples += behind + PUSHING_PACKETS as u64;
        let catching_up = Some(behind).filter(|samples| *samples > 0);
        let lengths = catching_up.into_iter().chain([1; PUSHING_PACKETS]);
        Vec::from_iter(lengths.map(|samples| vec![0; samples as usize * SAMPLE_BYTES]))
    }
}
