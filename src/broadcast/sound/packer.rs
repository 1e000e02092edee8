//! Turns blocks of samples into Opus packets, and silence into next to nothing.

use opus_pure::{Application, MAX_PACKET_BYTES, OpusEncoder};

use crate::audio::{SAMPLE_RATE, Sample};

/// The samples of a packet: 40 ms. Shorter ones would cost each listener more writes.
pub const PACKET_SAMPLES: usize = SAMPLE_RATE as usize / 25;
const BITS_PER_SECOND: i32 = 80_000;
/// After so many blocks of silence, the encoder has given out all that it held back.
const SILENT_BLOCKS_ENCODED: u64 = 2;
/// In silence, one block in so many gets an empty packet, by which viewers keep time.
const SILENT_BLOCKS_PER_PACKET: u64 = 5;

const CANNOT_FAIL: &str = "Opus has valid parameters, and room for its packet";

/// Encodes one unbroken stretch of sound.
pub struct Packer {
    encoder: OpusEncoder,
    /// The silent blocks since the last sound.
    silent_blocks: u64,
    packet: Vec<u8>,
}

impl Packer {
    /// At the start of a stretch.
    pub fn new() -> Self {
        let mut encoder =
            OpusEncoder::new(SAMPLE_RATE as i32, 2, Application::Audio).expect(CANNOT_FAIL);
        encoder.bitrate_bps = BITS_PER_SECOND;
        Self {
            encoder,
            silent_blocks: SILENT_BLOCKS_ENCODED,
            packet: vec![0; MAX_PACKET_BYTES],
        }
    }

    /// By how many samples a packet's sound is older than its block.
    pub fn delay(&self) -> usize {
        self.encoder.lookahead()
    }

    /// The packet for `block`, if it gets one.
    pub fn pack(&mut self, block: &[Sample; PACKET_SAMPLES]) -> Option<&[u8]> {
        let samples = block.as_flattened();
        self.silent_blocks = match samples.iter().all(|&sample| sample == 0) {
            true => self.silent_blocks + 1,
            false => 0,
        };
        if self.silent_blocks > SILENT_BLOCKS_ENCODED {
            let skipped = self.silent_blocks - SILENT_BLOCKS_ENCODED - 1;
            return (skipped.is_multiple_of(SILENT_BLOCKS_PER_PACKET)).then_some(&[]);
        }
        let length = (self.encoder).encode_s16(samples, PACKET_SAMPLES, &mut self.packet);
        Some(&self.packet[..length.expect(CANNOT_FAIL)])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sound_is_followed_by_two_more_packets_and_then_by_five_empty_ones_a_second() {
        let mut packer = Packer::new();
        let tone = std::array::from_fn(|n| [((n as f32 / 8.0).sin() * 9000.0) as i16; 2]);
        let silence = [[0; 2]; PACKET_SAMPLES];
        let mut length = |block| packer.pack(block).map(<[u8]>::len);
        assert_eq!(length(&silence), Some(0));
        assert!(length(&tone) > Some(100));
        assert!(length(&silence) > Some(0) && length(&silence) > Some(0));
        let later = (0..25).filter_map(|_| length(&silence));
        assert_eq!(later.collect::<Vec<_>>(), [0; 5]);
    }
}
