//! The fuzz target of the groups and their decoder.

use super::{Decoder, Encoder, Excerpt, PacketGroup};
use crate::codec::pcm::SAMPLE_BYTES;

/// Takes `input` as a group without its checksum, which a fuzzer would not find.
pub fn decode(input: &[u8]) {
    let bytes = [&crc32fast::hash(input).to_le_bytes(), input].concat();
    let Some(group) = PacketGroup::parse(&bytes) else {
        return;
    };
    assert_eq!(group.to_bytes(), bytes);
    let samples = Decoder::default().decode(&group).len() / SAMPLE_BYTES;
    assert_eq!(samples as i64, group.end() - group.start);
    if let Some(kept) = Excerpt::new(Some(-3000), Some(2500)).keep(&group) {
        assert_eq!(PacketGroup::parse(&kept.to_bytes()), Some(kept));
    }
}

/// Inputs for [`decode`].
pub fn seeds() -> Vec<Vec<u8>> {
    let sawtooth = (0..6000u16).flat_map(|n| n.wrapping_mul(300).to_le_bytes());
    let mut encoder = Encoder::default();
    let mut groups = encoder.push(&Vec::from_iter(sawtooth));
    groups.extend(encoder.end_run());
    Vec::from_iter(groups.iter().map(|it| it.to_bytes().split_off(4)))
}
