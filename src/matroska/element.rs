//! EBML, of which Matroska is made: an element is an id, a size and a payload.

use std::io::{self, ErrorKind, Read};

/// The ids that we read or write, by the names that RFC 9559 gives them.
pub mod id {
    pub(in crate::matroska) const EBML: u32 = 0x1A45_DFA3;
    pub(in crate::matroska) const VOID: u32 = 0xEC;
    pub(in crate::matroska) const SEGMENT: u32 = 0x1853_8067;
    pub(in crate::matroska) const SEEK_HEAD: u32 = 0x114D_9B74;
    pub(in crate::matroska) const SEEK: u32 = 0x4DBB;
    pub(in crate::matroska) const SEEK_ID: u32 = 0x53AB;
    pub(in crate::matroska) const SEEK_POSITION: u32 = 0x53AC;
    pub(in crate::matroska) const INFO: u32 = 0x1549_A966;
    pub(in crate::matroska) const TIMESTAMP_SCALE: u32 = 0x2A_D7B1;
    pub(in crate::matroska) const DURATION: u32 = 0x4489;
    pub(in crate::matroska) const MUXING_APP: u32 = 0x4D80;
    pub(in crate::matroska) const WRITING_APP: u32 = 0x5741;
    pub(in crate::matroska) const TRACKS: u32 = 0x1654_AE6B;
    pub(in crate::matroska) const TRACK_ENTRY: u32 = 0xAE;
    pub(in crate::matroska) const TRACK_NUMBER: u32 = 0xD7;
    pub(in crate::matroska) const TRACK_TYPE: u32 = 0x83;
    pub(in crate::matroska) const CODEC_ID: u32 = 0x86;
    pub(in crate::matroska) const CODEC_PRIVATE: u32 = 0x63A2;
    pub(in crate::matroska) const CLUSTER: u32 = 0x1F43_B675;
    pub(in crate::matroska) const TIMESTAMP: u32 = 0xE7;
    pub(in crate::matroska) const SIMPLE_BLOCK: u32 = 0xA3;
    pub(in crate::matroska) const BLOCK_GROUP: u32 = 0xA0;
    pub(in crate::matroska) const BLOCK: u32 = 0xA1;
    pub(in crate::matroska) const REFERENCE_BLOCK: u32 = 0xFB;
    pub(in crate::matroska) const CUES: u32 = 0x1C53_BB6B;
    pub(in crate::matroska) const CUE_POINT: u32 = 0xBB;
    pub(in crate::matroska) const CUE_TIME: u32 = 0xB3;
    pub(in crate::matroska) const CUE_TRACK_POSITIONS: u32 = 0xB7;
    pub(in crate::matroska) const CUE_TRACK: u32 = 0xF7;
    pub(in crate::matroska) const CUE_CLUSTER_POSITION: u32 = 0xF1;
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
