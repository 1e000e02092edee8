//! Packs the changed parts of each frame into a pooled packet.
//!
//! A file has one palette, since players ignore changes of palette or lose them in a seek.
//! It only ever gains colours, so the header that has them all is right for every frame.

use std::sync::Arc;
use std::time::Instant;

use super::dib;
use crate::base::memory::Reservation;
use crate::base::pool::Pool;
use crate::codec::pixel::{Order, Packer, Palette, PixelFormat, threshold};
use crate::codec::video::error::EncoderError;
use crate::codec::video::format::VideoFormat;
use crate::codec::video::interface::{Encoder, VideoSettings};
use crate::codec::video::packet::Packet;
use crate::frame::{Frame, Picture, Size, Version, check_memory, reserve_memory};

/// A threshold that would move less than this stays, so the picture does not shimmer.
const MIN_THRESHOLD_CHANGE: u8 = 8;

/// Encodes uncompressed frames, and keeps the palette or the threshold in step with them.
pub struct RawEncoder {
    packer: Packer,
    size: Size,
    /// Counts the changes to the packer that made pixels already packed wrong.
    generation: u64,
    /// The last frame that the packer was fitted to.
    fitted: Version,
    packets: Pool<Packet>,
    _memory: Reservation,
}

impl RawEncoder {
    /// Takes the first palette or threshold from `first`.
    pub fn new(settings: &VideoSettings, first: &Frame) -> Result<Self, EncoderError> {
        let size = first.size();
        // A slow disk adds a frame to the capture's pool.
        let memory = reserve_memory(size, Picture::BYTES_PER_PIXEL)?;
        let packer = match settings.pixel_format {
            PixelFormat::Pal8 => {
                let mut palette = Palette::new();
                if !palette.try_add_colours(first.pixels()) {
                    palette.close_for_video(first.pixels());
                }
                Packer::Indexed(Box::new(palette), 8)
            }
            other => other.packer(first.pixels(), Order::BlueFirst, settings.halftone),
        };
        let frame_bytes = dib::format(&packer, size).frame_bytes as usize;
        let packets = settings.codec.max_packets();
        check_memory(size, (packets * frame_bytes).div_ceil(size.area()))?;
        Ok(Self {
            packer,
            size,
            generation: 0,
            fitted: first.version(),
            packets: Pool::new(packets, move || Packet {
                bytes: Vec::with_capacity(frame_bytes),
                ..Packet::default()
            }),
            _memory: memory,
        })
    }

    /// Adapts the packer to `frame`. True if the header has changed.
    fn fit(&mut self, frame: &Frame) -> bool {
        let changes = frame.changes_since(Some(self.fitted));
        match &mut self.packer {
            Packer::Indexed(palette, _) if palette.is_open() => {
                self.fitted = frame.version();
                let before = palette.colours().len();
                if !(changes.strips())
                    .all(|strip| palette.try_add_colours(frame.pixels().crop(strip)))
                {
                    palette.close_for_video(frame.pixels());
                }
                palette.colours().len() != before
            }
            Packer::Threshold(white) if changes.area() > frame.size().area() / 4 => {
                self.fitted = frame.version();
                let better = threshold(frame.pixels());
                if better.abs_diff(*white) >= MIN_THRESHOLD_CHANGE {
                    *white = better;
                    self.generation += 1;
                }
                false
            }
            _ => false,
        }
    }
}

impl Encoder for RawEncoder {
    fn format(&self) -> VideoFormat {
        dib::format(&self.packer, self.size)
    }

    fn encode(&mut self, frame: &Arc<Frame>, _: Instant) -> Arc<Packet> {
        let new_format = self.fit(frame).then(|| self.format());
        let packet = self.packets.claim();
        packet.new_format = new_format;
        let held = match packet.holds.replace((frame.version(), self.generation)) {
            Some((version, generation)) if generation == self.generation => Some(version),
            _ => None,
        };
        dib::update(&self.packer, frame, held, &mut packet.bytes);
        self.packets.current().clone()
    }

    /// Gives up growing the palette.
    fn freeze_format(&mut self, first: &Frame) {
        if let Packer::Indexed(palette, _) = &mut self.packer
            && palette.is_open()
        {
            palette.close_for_video(first.pixels());
        }
    }
}

#[cfg(test)]
mod tests {
    use clap::ValueEnum;
    use proptest::prelude::*;

    use super::*;
    use crate::codec::pixel::Halftone;
    use crate::codec::raw::CODEC;
    use crate::frame::testing::{Screen, edits, seeded, sizes};

    proptest! {
        #![proptest_config(seeded(120))]

        #[test]
        fn packing_only_the_changes_gives_whole_rows_bottom_up_and_padded(
            size in sizes(200, 60),
            pixel_format in prop::sample::select(PixelFormat::value_variants()),
            halftone in prop::sample::select(&[Halftone::Threshold, Halftone::Dither]),
            edits in prop::collection::vec(edits(), 1..5),
        ) {
            let mut screen = Screen::new(size);
            let settings = VideoSettings { pixel_format, halftone, ..VideoSettings::new(&CODEC) };
            let mut encoder = RawEncoder::new(&settings, &screen.frame()).unwrap();
            for edit in edits {
                screen.apply(&edit);
                let frame = screen.frame();
                let packet = encoder.encode(&frame, Instant::now());

                let mut expected = Vec::new();
                for (y, row) in frame.pixels().rows().enumerate().rev() {
                    let mut bytes = vec![0; (row.len() * pixel_format.bits()).div_ceil(32) * 4];
                    encoder.packer.pack(row, y, &mut bytes);
                    expected.extend(bytes);
                }
                prop_assert!(packet.bytes == expected);
            }
        }
    }
}
