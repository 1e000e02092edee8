//! What `scripts/fuzz` does with the decoder. Mutations seldom get past a checksum or zstd, so
//! the input is taken as the plain parts of frames, and wrapped in both.

use super::decoder::TileDecoder;
use super::framing::{Body, Checksum};
use super::numbers::{Input, put_block};
use super::streams::Compressor;
use crate::codec::jpeg::{JpegSettings, Sampling};
use crate::codec::video::interface::{Decoder, VideoSettings};
use crate::frame::{Canvas, Picture, Size};

/// How a frame's plan is stored.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Plan {
    Compressed,
    /// As it is, so that zstd has to make sense of it.
    Bare,
}

/// The frames that `input` stands for, and their size. It is two bytes for the sides, and then
/// three blocks for each frame: its plan, what all its planes hold, and a JPEG of the picture.
#[cfg(test)]
pub fn frames(input: &[u8]) -> (Size, Vec<Vec<u8>>) {
    wrap(input, Plan::Compressed)
}

fn wrap(input: &[u8], storage: Plan) -> (Size, Vec<Vec<u8>>) {
    let mut input = Input(input);
    let [width, height] = input.array().unwrap_or_default().map(u32::from);
    let size = Size::new(width % 150 + 1, height % 40 + 1);
    let mut compressor = Compressor::new();
    let mut checksum: Option<Checksum> = None;
    let mut frames = Vec::new();
    while let [Some(plan), Some(plane), Some(jpeg)] = [(); 3].map(|()| input.block()) {
        let packed = compressor.plan(plan);
        let plane = compressor.plane(plane);
        let body = Body {
            plan_bytes: plan.len(),
            plan: if storage == Plan::Bare { plan } else { &packed },
            planes: [&plane; 3],
            jpegs: Vec::from_iter((!jpeg.is_empty()).then_some((size.rect(), jpeg))),
        };
        let (frame, after) = body.to_frame(size, checksum);
        checksum = Some(after);
        frames.push(frame);
    }
    (size, frames)
}

/// Decodes `input` in each form, and as it is.
pub fn decode(input: &[u8]) {
    for storage in [Plan::Compressed, Plan::Bare] {
        let (size, frames) = wrap(input, storage);
        let mut decoder = TileDecoder::new(size).unwrap();
        for frame in frames.iter().map(Vec::as_slice).chain([input]) {
            let _ = decoder.decode(frame);
        }
    }
}

/// Valid chains of 70×20 pixels, which have every operation between them. Only the last has a JPEG.
pub fn seeds() -> Vec<Vec<u8>> {
    let size = Size::new(70, 20);
    let frame = Canvas::new(size).update((&Picture::new(size)).into(), &[]);
    let settings = JpegSettings {
        sampling: Sampling::Yuv420,
        quality: VideoSettings::FILM_QUALITY,
        max_bytes: None,
    };
    let jpeg = settings.encode_unlimited(&frame, size.rect());
    // A fill, ink with one run, a part as a lone photo, and a photo.
    let key = [
        0, 32, 9, 8, 7, 3, 21, 1, 2, 1, 2, 4, 7, 130, 1, 4, 2, 1, 2, 3, 4, 5, 6,
    ];
    // Tile 1 is kept and recalled, and tile 0 moves.
    let delta = [1, 1, 4, 33, 6, 2, 34, 4, 7];
    let film = [0, 6, 6, 7];
    let errors = Vec::from_iter(0..28);
    let chain = |frames: &[[&[u8]; 3]]| {
        let mut input = vec![69, 19];
        (frames.iter().flatten()).for_each(|part| put_block(&mut input, part));
        input
    };
    vec![
        chain(&[[&key, &errors, &[]], [&delta, &[], &[]]]),
        chain(&[[&film, &[], &jpeg]]),
    ]
}
