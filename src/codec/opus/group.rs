//! A group of packets, and its bytes.

/// The samples that a packet decodes to: 20 ms.
pub const PACKET_SAMPLES: i64 = 960;
/// A packet overlaps the next by this many samples. So a run begins this long before its first
/// sample of sound.
pub const DELAY: i64 = 120;
/// A packet is made from samples up to this far past its start.
pub const PACKET_REACH: i64 = PACKET_SAMPLES + DELAY;
/// The samples that a decoder needs ahead of a place inside a run: 0.4 s. Each packet halves the
/// error with which it began, and the 80 ms of RFC 7845 leave enough of that to click at a join.
pub const PRE_ROLL: i64 = 20 * PACKET_SAMPLES;

/// The most packets in a group.
pub const MAX_PACKETS: usize = 50;
/// A packet's length is stored in one byte.
pub const MAX_PACKET_BYTES: usize = 255;
/// The checksum, the start and the length.
const HEAD_BYTES: usize = 14;
/// The most bytes of a group.
pub const MAX_GROUP_BYTES: usize = HEAD_BYTES + MAX_PACKETS * (1 + MAX_PACKET_BYTES);
/// No start is this far from zero, so sums of starts do not overflow.
const START_LIMIT: u64 = 1 << 48;

/// Consecutive packets of one run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PacketGroup {
    /// The number of the first sample that it decodes to.
    pub start: i64,
    /// How many of its samples are played. The rest pad the end of a run.
    pub(super) samples: u16,
    pub(super) packets: Vec<Vec<u8>>,
}

/// Whether `packet` is one CELT frame of 20 ms. No other kind reaches the decoder.
fn is_allowed(packet: &[u8]) -> bool {
    matches!(packet, [toc, _, _, ..] if toc & 0b1001_1011 == 0b1001_1000)
}

impl PacketGroup {
    /// A group of at most [`MAX_PACKETS`], all of whose samples are played.
    pub(super) fn new(start: i64, packets: Vec<Vec<u8>>) -> Self {
        Self {
            start,
            samples: packets.len() as u16 * PACKET_SAMPLES as u16,
            packets,
        }
    }

    /// The same without the samples from `end` on, which lies after its start.
    pub(super) fn played_until(mut self, end: i64) -> Self {
        self.samples = (self.end().min(end) - self.start) as u16;
        self
    }

    /// The number of the sample after the last one that is played.
    pub fn end(&self) -> i64 {
        self.start + i64::from(self.samples)
    }

    /// The start of a group that continues its run.
    pub(super) fn next_start(&self) -> i64 {
        self.start + self.packets.len() as i64 * PACKET_SAMPLES
    }

    /// The stored form.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = vec![0; 4];
        bytes.extend(self.start.to_le_bytes());
        bytes.extend(self.samples.to_le_bytes());
        for packet in &self.packets {
            bytes.push(packet.len() as u8);
            bytes.extend(packet);
        }
        let checksum = crc32fast::hash(&bytes[4..]);
        bytes[..4].copy_from_slice(&checksum.to_le_bytes());
        bytes
    }

    /// `None` if `bytes` are damaged, or break a rule of the format.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let (checksum, rest) = bytes.split_first_chunk()?;
        if u32::from_le_bytes(*checksum) != crc32fast::hash(rest) {
            return None;
        }
        let (start, rest) = rest.split_first_chunk()?;
        let (samples, mut rest) = rest.split_first_chunk()?;
        let mut group = Self {
            start: i64::from_le_bytes(*start),
            samples: u16::from_le_bytes(*samples),
            packets: Vec::new(),
        };
        while let Some((&length, after)) = rest.split_first() {
            let (packet, after) = after.split_at_checked(length.into())?;
            if !is_allowed(packet) || group.packets.len() == MAX_PACKETS {
                return None;
            }
            group.packets.push(packet.to_vec());
            rest = after;
        }
        let is_valid = group.start.unsigned_abs() < START_LIMIT
            && group.samples > 0
            && group.end() <= group.next_start();
        is_valid.then_some(group)
    }
}
