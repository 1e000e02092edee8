//! Converts the changed parts of each frame into a pooled packet.

use std::sync::Arc;
use std::time::Instant;

use super::convert::{convert, even};
use crate::base::memory::Reservation;
use crate::base::pool::Pool;
use crate::base::simd::vectorised;
use crate::codec::video::error::EncoderError;
use crate::codec::video::format::{CodecTag, VideoFormat};
use crate::codec::video::interface::{Encoder, VideoSettings};
use crate::codec::video::packet::Packet;
use crate::frame::{Frame, Picture, Size, reserve_memory};

/// How an AVI names these planes.
pub const TAG: CodecTag = *b"I420";

/// The format of the frames for pictures of `size`.
pub fn format(size: Size) -> VideoFormat {
    let size = even(size);
    VideoFormat {
        bits_per_pixel: 12,
        frame_bytes: (size.area() * 3 / 2) as u32,
        ..VideoFormat::compressed(TAG, size)
    }
}

/// Encodes frames of one size.
pub struct YuvEncoder {
    format: VideoFormat,
    packets: Pool<Packet>,
    _memory: Reservation,
}

impl YuvEncoder {
    /// For frames of `size`.
    pub fn new(settings: &VideoSettings, size: Size) -> Result<Self, EncoderError> {
        let packets = settings.codec.max_packets();
        // An encoder that stalls also adds a frame to the capture's pool.
        let memory = reserve_memory(size, (packets * 3).div_ceil(2) + Picture::BYTES_PER_PIXEL)?;
        let format = format(size);
        let frame_bytes = format.frame_bytes as usize;
        Ok(Self {
            format,
            packets: Pool::new(packets, move || Packet {
                bytes: vec![0; frame_bytes],
                ..Packet::default()
            }),
            _memory: memory,
        })
    }
}

impl Encoder for YuvEncoder {
    fn format(&self) -> VideoFormat {
        self.format.clone()
    }

    fn encode(&mut self, frame: &Arc<Frame>, _: Instant) -> Arc<Packet> {
        let packet = self.packets.claim();
        let held = packet.holds.replace((frame.version(), 0));
        let changes = frame.changes_since(held.map(|(version, _)| version));
        vectorised(
            #[inline(always)]
            || {
                for strip in changes.strips() {
                    convert(frame.pixels(), strip, &mut packet.bytes);
                }
            },
        );
        self.packets.current().clone()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::codec::yuv::CODEC;
    use crate::frame::channels;
    use crate::frame::testing::{Screen, edits, seeded, sizes};

    /// BT.709's formulas, for the mean of the pixels at these columns and rows.
    fn exact(frame: &Frame, columns: &[usize], rows: &[usize]) -> [f64; 3] {
        let Size { width, height } = frame.size();
        let mut mean = [0.0; 3];
        for (x, y) in columns
            .iter()
            .flat_map(|x| rows.iter().map(move |y| (x, y)))
        {
            let row = frame.pixels().row((height as usize - 1).min(*y));
            let pixel = channels(row[(width as usize - 1).min(*x)]);
            for (sum, channel) in mean.iter_mut().zip(pixel) {
                *sum += f64::from(channel) / 255.0 / (columns.len() * rows.len()) as f64;
            }
        }
        let [red, green, blue] = mean;
        let luma = 0.2126 * red + 0.7152 * green + 0.0722 * blue;
        [
            16.0 + 219.0 * luma,
            128.0 + 224.0 * (blue - luma) / 1.8556,
            128.0 + 224.0 * (red - luma) / 1.5748,
        ]
    }

    proptest! {
        #![proptest_config(seeded(40))]

        #[test]
        fn every_packet_has_bt709s_values_whatever_changed(
            size in sizes(150, 40), edits in prop::collection::vec(edits(), 1..6),
        ) {
            let mut screen = Screen::new(size);
            let mut encoder = YuvEncoder::new(&VideoSettings::new(&CODEC), size).unwrap();
            let (stride, area) = (even(size).width as usize, even(size).area());
            // The writer keeps the last packet, so the buffers take turns.
            let mut _kept = None;
            for edit in edits {
                screen.apply(&edit);
                let frame = screen.frame();
                let packet = encoder.encode(&frame, Instant::now());
                for (x, y) in (0..area).map(|n| (n % stride, n / stride)) {
                    let [luma, ..] = exact(&frame, &[x], &[y]);
                    let [_, blue, red] = exact(&frame, &[x & !1, x | 1], &[y & !1, y | 1]);
                    let chroma = area + y / 2 * (stride / 2) + x / 2;
                    for (at, wanted) in [(y * stride + x, luma), (chroma, blue), (chroma + area / 4, red)] {
                        prop_assert!((f64::from(packet.bytes[at]) - wanted).abs() < 0.52);
                    }
                }
                _kept = Some(packet);
            }
        }
    }
}
