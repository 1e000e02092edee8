//! The boxes of which an MP4 file is made: a size, a name, and big-endian numbers or other boxes.

/// The bytes of a box's size and name.
pub const HEAD_BYTES: usize = 8;

/// The size and the name of a box that has `size` bytes in all.
pub fn head(name: &[u8; 4], size: usize) -> Vec<u8> {
    [(size as u32).to_be_bytes(), *name].concat()
}

/// A box that holds `parts`.
pub fn plain(name: &[u8; 4], parts: &[&[u8]]) -> Vec<u8> {
    let payload = parts.concat();
    [head(name, HEAD_BYTES + payload.len()), payload].concat()
}

/// A box that begins with a version and flags.
pub fn full(name: &[u8; 4], version: u8, flags: u32, parts: &[&[u8]]) -> Vec<u8> {
    let first = u32::from(version) << 24 | flags;
    plain(name, &[&first.to_be_bytes(), &parts.concat()])
}

/// Numbers of 16 bits.
pub fn u16s(values: impl IntoIterator<Item = u16>) -> Vec<u8> {
    values.into_iter().flat_map(u16::to_be_bytes).collect()
}

/// Numbers of 32 bits.
pub fn u32s(values: impl IntoIterator<Item = u32>) -> Vec<u8> {
    values.into_iter().flat_map(u32::to_be_bytes).collect()
}

/// Numbers of 64 bits.
pub fn u64s(values: impl IntoIterator<Item = u64>) -> Vec<u8> {
    values.into_iter().flat_map(u64::to_be_bytes).collect()
}
