//! Turns groups of packets into PCM.

use opus_pure::OpusDecoder;

use super::group::{PACKET_SAMPLES, PacketGroup};
use crate::codec::pcm::{SAMPLE_BYTES, SAMPLE_RATE};

/// Decodes groups in their order. Inside a run it is right once it has had
/// [`PRE_ROLL`](super::PRE_ROLL) samples, and fades in until then.
#[derive(Default)]
pub struct Decoder {
    /// The state of the present run, and the start of a group that would continue it.
    run: Option<(Box<OpusDecoder>, i64)>,
}

impl Decoder {
    /// The PCM of `group`, from its start to its end. A packet that cannot be decoded is silence.
    pub fn decode(&mut self, group: &PacketGroup) -> Vec<u8> {
        let mut opus = match self.run.take() {
            Some((opus, next_start)) if next_start == group.start => opus,
            _ => Box::new(
                OpusDecoder::new(SAMPLE_RATE as i32, 2)
                    .expect("Opus has this rate and two channels"),
            ),
        };
        let mut pcm = Vec::new();
        for packet in &group.packets {
            let mut values = [0; 2 * PACKET_SAMPLES as usize];
            if (opus.decode_s16(packet, PACKET_SAMPLES as usize, &mut values)).is_err() {
                values.fill(0);
            }
            pcm.extend_from_slice(bytemuck::cast_slice(&values.map(i16::to_le)));
        }
        pcm.truncate(usize::from(group.samples) * SAMPLE_BYTES);
        self.run = Some((opus, group.next_start()));
        pcm
    }
}
