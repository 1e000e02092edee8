//! EBML, of which Matroska is made: an element is an id, a size and a payload.

use std::io::{self, ErrorKind, Read};

/// The ids that we read or write, by the names that RFC 9559 gives them.
pub mod id {
    /// The file's kind and version.
    pub const EBML: u32 = 0x1A45_DFA3;
    /// "matroska" or "webm".
    pub const DOC_TYPE: u32 = 0x4282;
    /// The version that has all of the file's elements.
    pub const DOC_TYPE_VERSION: u32 = 0x4287;
    /// The version that a player needs.
    pub const DOC_TYPE_READ_VERSION: u32 = 0x4285;
    /// Padding.
    pub const VOID: u32 = 0xEC;
    /// All that follows the EBML header.
    pub const SEGMENT: u32 = 0x1853_8067;
    /// Where the segment's parts are.
    pub const SEEK_HEAD: u32 = 0x114D_9B74;
    /// One entry of that.
    pub const SEEK: u32 = 0x4DBB;
    /// The id of the part.
    pub const SEEK_ID: u32 = 0x53AB;
    /// Its offset in the segment's payload.
    pub const SEEK_POSITION: u32 = 0x53AC;
    /// Facts about the whole file.
    pub const INFO: u32 = 0x1549_A966;
    /// The nanoseconds in a tick.
    pub const TIMESTAMP_SCALE: u32 = 0x2A_D7B1;
    /// In ticks, as a floating-point number.
    pub const DURATION: u32 = 0x4489;
    /// The library that wrote the file.
    pub const MUXING_APP: u32 = 0x4D80;
    /// The program that wrote the file.
    pub const WRITING_APP: u32 = 0x5741;
    /// The list of tracks.
    pub const TRACKS: u32 = 0x1654_AE6B;
    /// One track.
    pub const TRACK_ENTRY: u32 = 0xAE;
    /// The number by which blocks name it.
    pub const TRACK_NUMBER: u32 = 0xD7;
    /// 1 for video, and 2 for sound.
    pub const TRACK_TYPE: u32 = 0x83;
    /// The codec's name.
    pub const CODEC_ID: u32 = 0x86;
    /// The decoder's configuration.
    pub const CODEC_PRIVATE: u32 = 0x63A2;
    /// Blocks whose times count from one moment.
    pub const CLUSTER: u32 = 0x1F43_B675;
    /// That moment, in ticks.
    pub const TIMESTAMP: u32 = 0xE7;
    /// A frame with its track, time and flags.
    pub const SIMPLE_BLOCK: u32 = 0xA3;
    /// A block with further facts.
    pub const BLOCK_GROUP: u32 = 0xA0;
    /// The frame in a group.
    pub const BLOCK: u32 = 0xA1;
    /// Present in a group whose frame needs another.
    pub const REFERENCE_BLOCK: u32 = 0xFB;
    /// The index.
    pub const CUES: u32 = 0x1C53_BB6B;
    /// One keyframe in it.
    pub const CUE_POINT: u32 = 0xBB;
    /// Its time, in ticks.
    pub const CUE_TIME: u32 = 0xB3;
    /// Where it is.
    pub const CUE_TRACK_POSITIONS: u32 = 0xB7;
    /// The number of its track.
    pub const CUE_TRACK: u32 = 0xF7;
    /// The offset of its cluster in the segment's payload.
    pub const CUE_CLUSTER_POSITION: u32 = 0xF1;
}

/// The error for bytes that are not as we expect them.
pub fn malformed(what: &str) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, what)
}

/// Reads a number whose leading zeros give its length. Returns it with its marker bit, and the
/// marker bit alone.
fn read_marked(input: &mut impl Read) -> io::Result<(u64, u64)> {
    let mut bytes = [0; 8];
    input.read_exact(&mut bytes[..1])?;
    let length = bytes[0].leading_zeros() as usize + 1;
    let rest = bytes.get_mut(1..length);
    input.read_exact(rest.ok_or_else(|| malformed("a number is too long"))?)?;
    Ok((number(&bytes[..length]), 1 << (7 * length)))
}

/// Reads a size, or a block's track number.
pub fn read_size(input: &mut impl Read) -> io::Result<u64> {
    let (marked, marker) = read_marked(input)?;
    Ok(marked - marker)
}

/// Reads the id and the size of an element.
pub fn read_head(input: &mut impl Read) -> io::Result<(u32, u64)> {
    let id = u32::try_from(read_marked(input)?.0).map_err(|_| malformed("an id is too long"))?;
    Ok((id, read_size(input)?))
}

/// The elements in `payload`, each as its id and the place of its own payload.
pub fn children(payload: &[u8]) -> io::Result<Vec<(u32, std::ops::Range<usize>)>> {
    let mut found = Vec::new();
    let mut rest = payload;
    while !rest.is_empty() {
        let (id, size) = read_head(&mut rest)?;
        if size > rest.len() as u64 {
            return Err(malformed("an element is larger than its parent"));
        }
        let start = payload.len() - rest.len();
        found.push((id, start..start + size as usize));
        rest = &rest[size as usize..];
    }
    Ok(found)
}

/// The value of an element that holds an unsigned number.
pub fn number(payload: &[u8]) -> u64 {
    (payload.iter()).fold(0, |value, byte| value << 8 | u64::from(*byte))
}

/// The bytes of an id.
pub fn id_bytes(id: u32) -> Vec<u8> {
    id.to_be_bytes()[id.leading_zeros() as usize / 8..].to_vec()
}

/// A size in eight bytes, which can be replaced by any other.
pub fn wide_size(size: u64) -> [u8; 8] {
    (size | 1 << 56).to_be_bytes()
}

/// A whole element.
pub fn element(id: u32, payload: &[u8]) -> Vec<u8> {
    let size = payload.len() as u64;
    // All ones would mean that the size is unknown.
    let length = (1..8).find(|length| size < (1 << (7 * length)) - 1);
    let length = length.unwrap_or(8);
    let marked = (size | 1 << (7 * length)).to_be_bytes();
    [&id_bytes(id), &marked[8 - length..], payload].concat()
}

/// An element that holds `value` in as few bytes as it takes.
pub fn number_element(id: u32, value: u64) -> Vec<u8> {
    let zeros = (value.leading_zeros() as usize / 8).min(7);
    element(id, &value.to_be_bytes()[zeros..])
}
