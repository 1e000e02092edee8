//! The outer layout of a frame, and its checksum.
//!
//! ```text
//! keyframe  'K', checksum, version, width, height, body
//! delta     'D', checksum, body
//! repeat    'R'
//! body      plan, three planes of photographs, JPEGs
//! ```
//!
//! A delta's checksum goes on from that of the frame before it, so it also shows a lost frame.

use super::numbers::{Input, put_block, put_unsigned};
use crate::codec::video::error::DecodeError;
use crate::codec::video::format::CodecTag;
use crate::codec::video::packet::FrameKind;
use crate::frame::changes::MAX_FILMS;
use crate::frame::{Grid, Rect, Size};

/// What files call this codec.
pub const TAG: CodecTag = *b"DRTL";
/// The frame that changes nothing.
pub const REPEAT: [u8; 1] = *b"R";

const KEY: u8 = b'K';
const DELTA: u8 = b'D';
const VERSION: u8 = 1;
/// The bytes of the kind and the checksum.
const HEAD: usize = 5;

/// The kind of the frame that has this first byte.
pub fn kind(first_byte: u8) -> FrameKind {
    match first_byte {
        KEY => FrameKind::Key,
        _ => FrameKind::Delta,
    }
}

/// The most bytes of a frame's plan, before it is compressed.
pub fn max_plan_bytes(size: Size) -> usize {
    8 * size.area() + 128 * Grid::new(size).len()
}

/// The checksum of a frame, which the next one builds on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Checksum(u32);

impl Checksum {
    fn continued(self, bytes: &[u8]) -> Self {
        let mut hasher = crc32fast::Hasher::new_with_initial(self.0);
        hasher.update(bytes);
        Self(hasher.finalize())
    }
}

/// The parts of a keyframe or a delta, still compressed.
#[derive(Default)]
pub struct Body<'a> {
    /// The length of the plan before it was compressed.
    pub plan_bytes: usize,
    pub plan: &'a [u8],
    /// All empty if the frame has no photographs.
    pub planes: [&'a [u8]; 3],
    /// Each with the place of its picture.
    pub jpegs: Vec<(Rect, &'a [u8])>,
}

impl<'a> Body<'a> {
    /// The whole frame: a delta after the frame with the checksum `before`, or else a keyframe.
    pub fn to_frame(&self, size: Size, before: Option<Checksum>) -> (Vec<u8>, Checksum) {
        let mut out = vec![0; HEAD];
        if before.is_none() {
            out.push(VERSION);
            put_unsigned(&mut out, size.width as usize);
            put_unsigned(&mut out, size.height as usize);
        }
        self.write(&mut out);
        let checksum = before.unwrap_or_default().continued(&out[HEAD..]);
        out[0] = before.map_or(KEY, |_| DELTA);
        out[1..HEAD].copy_from_slice(&checksum.0.to_le_bytes());
        (out, checksum)
    }

    /// Appends the body alone.
    pub fn write(&self, out: &mut Vec<u8>) {
        put_unsigned(out, self.plan_bytes);
        put_block(out, self.plan);
        for plane in self.planes {
            put_block(out, plane);
        }
        for (area, jpeg) in &self.jpegs {
            for number in [area.x as u32, area.y as u32, area.width, area.height] {
                put_unsigned(out, number as usize);
            }
            put_block(out, jpeg);
        }
    }

    /// Checks and splits a frame that is no repeat. `before` is `None` if the chain is broken.
    pub fn read(
        frame: &'a [u8],
        size: Size,
        before: Option<Checksum>,
    ) -> Result<(Self, Checksum), DecodeError> {
        let (&[kind, stated @ ..], rest) =
            (frame.split_first_chunk::<HEAD>()).ok_or(DecodeError::Skipped)?;
        let before = match kind {
            KEY => Some(Checksum::default()),
            DELTA => before,
            _ => None,
        };
        let checksum = (before.map(|before| before.continued(rest)))
            .filter(|checksum| checksum.0 == u32::from_le_bytes(stated))
            .ok_or(DecodeError::Skipped)?;
        let mut input = Input(rest);
        if kind == KEY {
            match input.array().ok_or(DecodeError::Damaged)? {
                [VERSION] => {}
                [version] => return Err(DecodeError::NewerVersion(version)),
            }
            let sides = [size.width, size.height].map(|side| Some(side as usize));
            if [input.unsigned(), input.unsigned()] != sides {
                return Err(DecodeError::Damaged);
            }
        }
        let body = Self::split(input, size).ok_or(DecodeError::Damaged)?;
        Ok((body, checksum))
    }

    /// Splits what [`Body::write`] wrote.
    pub fn split(mut input: Input<'a>, size: Size) -> Option<Self> {
        let mut body = Self {
            plan_bytes: input.unsigned().filter(|&n| n <= max_plan_bytes(size))?,
            plan: input.block()?,
            planes: [input.block()?, input.block()?, input.block()?],
            jpegs: Vec::new(),
        };
        let mut pixels_left = size.area();
        while !input.0.is_empty() {
            let mut number = |most: u32| input.unsigned().filter(|&n| n <= most as usize);
            let [x, y] = [number(size.width)?, number(size.height)?].map(|n| n as i32);
            let [width, height] = [number(size.width)?, number(size.height)?].map(|n| n as u32);
            let area = Rect::new(x, y, width, height);
            pixels_left = pixels_left.checked_sub(area.size().area())?;
            if !size.rect().contains(area) || body.jpegs.len() == MAX_FILMS {
                return None;
            }
            body.jpegs.push((area, input.block()?));
        }
        Some(body)
    }
}
