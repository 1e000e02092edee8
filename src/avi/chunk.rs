//! RIFF chunks: four letters, a length, the payload, and a pad to an even length.

/// A chunk's or a codec's four letters; any bytes at all in a file that we read.
pub type FourCc = [u8; 4];

/// The bytes before a chunk's payload.
pub const HEAD: u64 = 8;

/// The longest payload, since the index formats keep a flag in bit 31 of a length.
pub const MAX_PAYLOAD: u32 = i32::MAX as u32;

/// The bytes before a payload of `length`.
pub fn head(id: FourCc, length: u32) -> [u8; 8] {
    bytemuck::cast([id, length.to_le_bytes()])
}

/// The bytes that a chunk with a payload of `length` takes in a file.
pub fn span(length: u32) -> u64 {
    HEAD + u64::from(length).next_multiple_of(2)
}

/// The length field for `payload`.
pub fn length_of(payload: &[u8]) -> std::io::Result<u32> {
    let length = u32::try_from(payload.len()).ok();
    (length.filter(|&length| length <= MAX_PAYLOAD))
        .ok_or_else(|| std::io::Error::other("a frame is over 2 GiB, the most that AVI holds"))
}

/// The two digits that stand for `stream` in an id.
pub fn digits(stream: usize) -> [u8; 2] {
    [b'0' + (stream / 10) as u8, b'0' + (stream % 10) as u8]
}

/// Whether `id` could be that of a chunk.
pub fn is_plausible(id: FourCc) -> bool {
    id.iter()
        .all(|&byte| byte.is_ascii_alphanumeric() || b" _".contains(&byte))
}

/// The stream whose data a chunk of this `id` holds.
pub fn stream_of(id: FourCc) -> Option<usize> {
    let [tens @ b'0'..=b'9', ones @ b'0'..=b'9', kind @ ..] = id else {
        return None;
    };
    let is_data = matches!(&kind, b"dc" | b"db" | b"wb" | b"sb" | b"tx" | b"pc");
    is_data.then(|| usize::from((tens - b'0') * 10 + (ones - b'0')))
}

/// Appends `values`, little-endian.
pub fn put_u32s(out: &mut Vec<u8>, values: &[u32]) {
    out.extend(values.iter().flat_map(|value| value.to_le_bytes()));
}

/// Overwrites the little-endian number at `at`.
pub fn set_u32(bytes: &mut [u8], at: usize, value: u32) {
    bytes[at..at + 4].copy_from_slice(&value.to_le_bytes());
}

/// The `N` bytes at `at`; zeros where a short structure lacks the field.
pub fn field<const N: usize>(bytes: &[u8], at: usize) -> [u8; N] {
    let found = bytes.get(at..).and_then(|rest| rest.first_chunk());
    found.copied().unwrap_or([0; N])
}

/// The little-endian number at `at`, or zero past the end.
pub fn u32_at(bytes: &[u8], at: usize) -> u32 {
    u32::from_le_bytes(field(bytes, at))
}

/// A count for a 32-bit field, which stays at its largest value when full.
pub fn saturate(count: u64) -> u32 {
    count.try_into().unwrap_or(u32::MAX)
}
