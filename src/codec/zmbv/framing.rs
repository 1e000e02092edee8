//! The layout of the bytes of a ZMBV frame.
//!
//! ```text
//! keyframe  1, 0, 1, compression, pixel format, block width, block height,
//!           then a new zlib stream: the pixels, top-down
//! delta     0, then more of that stream: two bytes for each block, padded to
//!           four, then what to XOR onto the blocks that ask for it
//! ```

use crate::base::deflate;
use crate::codec::video::format::CodecTag;
use crate::codec::video::packet::FrameKind;
use crate::frame::{Size, TILE_HEIGHT};

/// What files call this codec.
pub const TAG: CodecTag = *b"ZMBV";
/// The side of our blocks, so that a tile is a whole number of them.
pub const BLOCK: u32 = TILE_HEIGHT;

const KEY_FLAGS: u8 = 1;
/// The first byte of a delta.
pub const DELTA_FLAGS: u8 = 0;
const ZLIB: u8 = 1;
const BGRX: u8 = 8;
/// A table larger than this is no encoder's work.
const MAX_TABLE_BYTES: usize = 16 << 20;

/// The kind of the frame whose first byte is `flags`.
pub fn kind(flags: u8) -> FrameKind {
    match flags & KEY_FLAGS {
        0 => FrameKind::Delta,
        _ => FrameKind::Key,
    }
}

/// What sets `keyframe` apart from those that [`Layout::read`] takes, if it is of a kind
/// that the format has.
pub fn unread_variant(keyframe: &[u8]) -> Option<String> {
    let &[KEY_FLAGS, major, minor, compression, format, ..] = keyframe else {
        return None;
    };
    let bits = [1, 2, 4, 8, 15, 16, 24, 32].get(usize::from(format).checked_sub(1)?)?;
    if (major, minor) != (0, 1) {
        Some(format!("ZMBV of version {major}.{minor}"))
    } else if format != BGRX {
        Some(format!("{bits}-bit ZMBV"))
    } else {
        (compression == 0).then(|| "uncompressed ZMBV".to_owned())
    }
}

/// How a chain cuts its pictures into blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub size: Size,
    pub block: Size,
}

impl Layout {
    /// The layout of our own pictures of `size`.
    pub fn ours(size: Size) -> Self {
        let block = Size::new(BLOCK, BLOCK);
        Self { size, block }
    }

    /// The layout that `keyframe` sets, and its zlib stream, if it has 32-bit pixels.
    pub fn read(size: Size, keyframe: &[u8]) -> Option<(Self, &[u8])> {
        let &[
            KEY_FLAGS,
            0,
            1,
            ZLIB,
            BGRX,
            width @ 1..=255,
            height @ 1..=255,
            ref stream @ ..,
        ] = keyframe
        else {
            return None;
        };
        let block = Size::new(width.into(), height.into());
        let layout = Self { size, block };
        (size.is_allowed() && layout.table_bytes() <= MAX_TABLE_BYTES).then_some((layout, stream))
    }

    /// What a keyframe begins with.
    pub fn header(self) -> [u8; 7] {
        let Size { width, height } = self.block;
        [KEY_FLAGS, 0, 1, ZLIB, BGRX, width as u8, height as u8]
    }

    /// The blocks in a row.
    pub fn columns(self) -> usize {
        self.size.width.div_ceil(self.block.width) as usize
    }

    /// The length of a delta's table of vectors, with its padding.
    pub fn table_bytes(self) -> usize {
        let rows = self.size.height.div_ceil(self.block.height) as usize;
        (2 * self.columns() * rows).next_multiple_of(4)
    }

    /// The delta that changes nothing. It has a table of zeros, since for no table at
    /// all FFmpeg shows the picture before the last.
    pub fn empty_delta(self) -> Vec<u8> {
        let mut delta = vec![DELTA_FLAGS];
        deflate::piece(6, &vec![0; self.table_bytes()], &mut delta);
        delta
    }
}
