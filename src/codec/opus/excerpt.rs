//! Picks the packets that hold nothing from outside some samples. They are not encoded anew, so
//! they lose no quality.

use super::group::{PACKET_REACH, PACKET_SAMPLES, PacketGroup};

/// A packet has traces of the samples before it: the pitch filter looks back 21 ms, and the energy
/// of each band is stored against that of the packet before. This many (60 ms) cover both.
const LOOK_BACK: i64 = 3 * PACKET_SAMPLES;
/// The frame that says "silence" in CELT. It lets the packet before it die away in their overlap.
const SILENT_FRAME: [u8; 2] = [0xFF, 0xFE];

/// Filters the groups of a stream, which it is given in their order.
pub struct Excerpt {
    /// The first sample that may be kept, and the one after the last; `None` for no limit.
    from: Option<i64>,
    to: Option<i64>,
    /// Where the run of the last kept packet goes on.
    next_start: Option<i64>,
}

impl Excerpt {
    /// For the samples `from` up to `to`; `None` sets no limit on that side.
    pub fn new(from: Option<i64>, to: Option<i64>) -> Self {
        Self {
            from,
            to,
            next_start: None,
        }
    }

    /// What is kept of `group`. Where a run is cut off, a packet of silence ends it without a click.
    pub fn keep(&mut self, group: &PacketGroup) -> Option<PacketGroup> {
        let mut kept = Vec::new();
        let mut first = None;
        let starts = (group.start..group.end()).step_by(PACKET_SAMPLES as usize);
        for (start, packet) in starts.zip(&group.packets) {
            if self.from.is_some_and(|from| start < from + LOOK_BACK) {
                continue;
            }
            if self.to.is_none_or(|to| start + PACKET_REACH <= to) {
                kept.push(packet.clone());
                self.next_start = Some(start + PACKET_SAMPLES);
            } else if self.next_start.take() == Some(start) {
                kept.push([&packet[..1], &SILENT_FRAME].concat());
            } else {
                break;
            }
            first.get_or_insert(start);
        }
        let end = group.end().min(self.to.unwrap_or(i64::MAX));
        Some(PacketGroup::new(first?, kept).played_until(end))
    }
}
