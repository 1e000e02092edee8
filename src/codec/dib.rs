//! Uncompressed pictures as Windows lays them out, for AVI and BMP: rows
//! bottom-up, blue first, each padded with zeros to four bytes.

use super::pixel::{Halftone, Order, Packer, Palette, PixelFormat, threshold};
use crate::avi::VideoFormat;
use crate::base::workers;
use crate::frame::{Frame, Size, TILE_HEIGHT, Version};

/// BI_RGB, and BI_BITFIELDS with the masks of 5:6:5.
const PLAIN: [u8; 4] = [0; 4];
const MASKED: [u8; 4] = [3, 0, 0, 0];
const MASKS: [u32; 3] = [0xF800, 0x07E0, 0x001F];

/// A threshold that would move less than this stays, so the picture does not shimmer.
const THRESHOLD_PLAY: u8 = 8;

fn stride(packer: &Packer, size: Size) -> usize {
    packer.row_bytes(size.width).next_multiple_of(4)
}

/// The header of pictures of `size` from `packer`.
pub fn format(packer: &Packer, size: Size) -> VideoFormat {
    let mut table: Vec<_> = packer
        .colours()
        .iter()
        .map(|colour| colour & 0xFF_FFFF)
        .collect();
    if !table.is_empty() {
        table.resize(1 << packer.bits(), 0);
    }
    let (codec, table) = match packer {
        Packer::Rgb565 => (MASKED, MASKS.into()),
        _ => (PLAIN, table),
    };
    VideoFormat {
        size,
        codec,
        bits_per_pixel: packer.bits() as u16,
        frame_bytes: (stride(packer, size) * size.height as usize) as u32,
        table,
    }
}

/// Turns `out`, which holds the frame `holds` if any, into `frame`.
pub fn update(packer: &Packer, frame: &Frame, holds: Option<Version>, out: &mut Vec<u8>) {
    let (stride, changes) = (stride(packer, frame.size()), frame.changes_since(holds));
    out.resize(stride * frame.size().height as usize, 0);
    // From the end of the buffer, which is the top of the picture.
    let bands = out.rchunks_mut(stride * TILE_HEIGHT as usize).enumerate();
    workers::for_each(bands, changes.area(), |(band, out)| {
        for strip in changes.strips_in_band(band) {
            let skip = packer.row_bytes(strip.x as u32);
            let rows = strip.rows().zip(frame.pixels().crop(strip).rows());
            for ((y, from), to) in rows.zip(out.rchunks_mut(stride)) {
                packer.pack(from, y, &mut to[skip..]);
            }
        }
    });
}

/// The packer of a recording, kept in step with the picture.
///
/// A file has one palette, since players ignore changes of palette or lose them
/// in a seek. It only ever gains colours, so the header that has them all is right
/// for every frame.
pub struct VideoPacker {
    pub packer: Packer,
    /// Counts the times that pixels already packed became wrong.
    pub epoch: u64,
    /// The last frame that the packer was fitted to.
    fitted: Version,
}

impl VideoPacker {
    pub fn new(format: PixelFormat, halftone: Halftone, first: &Frame) -> Self {
        let packer = match format {
            PixelFormat::Pal8 => {
                let mut palette = Palette::new();
                if !palette.take_in(first.pixels()) {
                    palette.close_for_video(first.pixels());
                }
                Packer::Indexed(Box::new(palette), 8)
            }
            other => other.packer(first.pixels(), Order::BlueFirst, halftone),
        };
        let (epoch, fitted) = (0, first.version());
        Self {
            packer,
            epoch,
            fitted,
        }
    }

    /// Gives up growing the palette, for an output whose header cannot change.
    pub fn freeze(&mut self, frame: &Frame) {
        if let Packer::Indexed(palette, _) = &mut self.packer
            && palette.is_open()
        {
            palette.close_for_video(frame.pixels());
        }
    }

    /// Gets ready for `frame`. True if the header has changed.
    pub fn fit(&mut self, frame: &Frame) -> bool {
        let changes = frame.changes_since(Some(self.fitted));
        match &mut self.packer {
            Packer::Indexed(palette, _) if palette.is_open() => {
                self.fitted = frame.version();
                let before = palette.colours().len();
                if !(changes.strips()).all(|strip| palette.take_in(frame.pixels().crop(strip))) {
                    palette.close_for_video(frame.pixels());
                }
                palette.colours().len() != before
            }
            Packer::Threshold(white) if changes.area() > frame.size().area() / 4 => {
                self.fitted = frame.version();
                let better = threshold(frame.pixels());
                if better.abs_diff(*white) >= THRESHOLD_PLAY {
                    (*white, self.epoch) = (better, self.epoch + 1);
                }
                false
            }
            _ => false,
        }
    }
}

#[cfg(test)]
mod tests {
    use clap::ValueEnum;
    use proptest::prelude::*;

    use super::*;
    use crate::frame::testing::{Screen, edits, seeded, sizes};

    proptest! {
        #![proptest_config(seeded(120))]

        #[test]
        fn packing_only_the_changes_gives_whole_rows_bottom_up_and_padded(
            size in sizes(200, 60),
            format in prop::sample::select(PixelFormat::value_variants()),
            halftone in prop::sample::select(&[Halftone::Threshold, Halftone::Dither]),
            edits in prop::collection::vec(edits(), 1..5),
        ) {
            let (mut screen, mut holds, mut out) = (Screen::new(size), None, Vec::new());
            let mut video = VideoPacker::new(format, halftone, &screen.frame());
            for edit in edits {
                screen.apply(&edit);
                let (frame, epoch) = (screen.frame(), video.epoch);
                video.fit(&frame);
                let held = holds.replace(frame.version()).filter(|_| epoch == video.epoch);
                update(&video.packer, &frame, held, &mut out);

                let mut expected = Vec::new();
                for (y, row) in frame.pixels().rows().enumerate().rev() {
                    let mut bytes = vec![0; (row.len() * format.bits()).div_ceil(32) * 4];
                    video.packer.pack(row, y, &mut bytes);
                    expected.extend(bytes);
                }
                prop_assert!(out == expected);
            }
        }
    }
}
