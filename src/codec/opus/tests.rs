//! Sound through the encoder and back, by our decoder and by libopus.

use std::f64::consts::TAU;

use opus_pure::{OggOpusWriter, OpusHead};
use proptest::prelude::*;

use super::group::{MAX_PACKETS, PACKET_SAMPLES};
use super::*;
use crate::codec::pcm::{SAMPLE_BYTES, SAMPLE_RATE};
use crate::frame::testing::{seeded, through};

/// The samples of a second.
pub const SECOND: usize = SAMPLE_RATE as usize;

/// PCM in which both channels have `value` of each sample's number.
pub fn pcm_of(samples: usize, mut value: impl FnMut(usize) -> i16) -> Vec<u8> {
    Vec::from_iter((0..samples).flat_map(|n| [value(n).to_le_bytes(); 2].into_iter().flatten()))
}

/// The left channel of `pcm`.
pub fn left(pcm: &[u8]) -> Vec<i16> {
    let samples = pcm.as_chunks::<SAMPLE_BYTES>().0.iter();
    Vec::from_iter(samples.map(|it| i16::from_le_bytes([it[0], it[1]])))
}

/// Sample `n` of a tone that wavers, so that no shift of it looks like it.
pub fn warble(n: usize) -> i16 {
    let time = n as f64 / SECOND as f64;
    (12_000.0 * (TAU * 700.0 * time + 40.0 * (TAU * 0.7 * time).sin()).sin()) as i16
}

/// The ratio of `played` to the error in `heard`, in decibels.
pub fn decibels(played: &[i16], heard: &[i16]) -> f64 {
    assert_eq!(played.len(), heard.len());
    let signal: f64 = played.iter().map(|it| f64::from(*it).powi(2)).sum();
    let error = |(a, b): (&i16, &i16)| (f64::from(*a) - f64::from(*b)).powi(2);
    10.0 * (signal / played.iter().zip(heard).map(error).sum::<f64>()).log10()
}

/// Bytes that look random.
pub fn noise(bytes: usize, mut seed: u32) -> Vec<u8> {
    let mut next = || {
        seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (seed >> 24) as u8
    };
    Vec::from_iter((0..bytes).map(|_| next()))
}

/// Pushes `pcm` in pieces of `samples`, and reads each group back from its bytes.
fn encode(pcm: &[u8], samples: usize) -> Vec<PacketGroup> {
    let mut encoder = Encoder::default();
    let pieces = pcm.chunks(samples * SAMPLE_BYTES);
    let mut groups = Vec::from_iter(pieces.flat_map(|piece| encoder.push(piece)));
    groups.extend(encoder.end_run());
    let stored = |group: &PacketGroup| PacketGroup::parse(&group.to_bytes()).unwrap();
    groups.iter().map(stored).collect()
}

/// The left channel's first `samples`, by the rules of the format.
fn decode(groups: &[PacketGroup], samples: usize) -> Vec<i16> {
    let mut decoder = Decoder::default();
    let mut heard = Vec::new();
    for group in groups {
        heard.resize(heard.len().max(group.start.max(0) as usize), 0);
        let known = (heard.len() as i64 - group.start) as usize;
        heard.extend(left(&decoder.decode(group)).into_iter().skip(known));
    }
    heard.resize(samples, 0);
    heard
}

/// The most by which two samples at one place differ.
pub fn worst_difference(a: &[i16], b: &[i16]) -> u16 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| a.abs_diff(*b)).max().unwrap()
}

#[test]
fn libopus_decodes_our_packets_to_the_same_samples_at_the_same_times() {
    let mut pcm = pcm_of(SECOND, warble);
    pcm.extend(
        left(&noise(2 * SECOND, 1))
            .iter()
            .flat_map(|it| (it / 8).to_le_bytes()),
    );
    pcm.extend(pcm_of(SECOND / 4, warble));
    let mut excerpt = Excerpt::new(None, Some(70_000));
    let whole = encode(&pcm, 4800);
    // The excerpt ends in a packet of silence.
    let groups = Vec::from_iter(whole.iter().filter_map(|it| excerpt.keep(it)));

    let mut head = OpusHead::new(2, SAMPLE_RATE).unwrap();
    head.pre_skip = DELAY as u16;
    let mut ogg = OggOpusWriter::new(Vec::new(), head).unwrap();
    for packet in groups.iter().flat_map(|group| &group.packets) {
        ogg.write_packet(packet).unwrap();
    }
    let line = "-v error -xerror -c:a libopus -f ogg -i - -f s16le -";
    let words = Vec::from_iter(line.split(' '));
    let theirs = left(&through("ffmpeg", &words, &ogg.finish().unwrap()));
    assert_eq!(theirs.len() as i64, groups.last().unwrap().end());
    assert!(worst_difference(&theirs, &decode(&groups, theirs.len())) <= 2);
    assert!(decibels(&left(&pcm)[..SECOND], &theirs[..SECOND]) > 20.0);
}

#[test]
fn silence_gives_no_packets_and_sound_after_it_is_on_time() {
    assert_eq!(encode(&vec![0; 20 * SECOND * SAMPLE_BYTES], 4800), []);
    let sounds = |n| (n / (SECOND + 77)) % 2 == 1;
    let pcm = pcm_of(6 * SECOND, |n| if sounds(n) { warble(n) } else { 0 });
    let groups = encode(&pcm, 4800);
    assert!(decibels(&left(&pcm), &decode(&groups, 6 * SECOND)) > 18.0);
    let stored: i64 = groups.iter().map(|it| it.end() - it.start).sum();
    assert!(stored < 36 * SECOND as i64 / 10, "{stored}");
}

#[test]
fn no_sound_takes_more_than_the_limit() {
    let loudest = |n: usize| if n % 14 < 7 { i16::MAX } else { i16::MIN };
    let clicks = |n: usize| if n.is_multiple_of(1100) { i16::MAX } else { 0 };
    let sounds = [
        noise(3 * SECOND * SAMPLE_BYTES, 7),
        pcm_of(3 * SECOND, loudest),
        pcm_of(3 * SECOND, clicks),
        pcm_of(3 * SECOND, |n| (n % 2) as i16),
    ];
    for pcm in sounds {
        let packets = encode(&pcm, 4800).into_iter().flat_map(|it| it.packets);
        let bytes: usize = packets.take(150).map(|it| it.len()).sum();
        assert!(bytes <= 3 * MAX_BYTES_PER_SECOND as usize, "{bytes}");
    }
}

#[test]
fn a_decoder_that_joins_a_run_agrees_with_the_first_after_the_pre_roll() {
    let pcm = pcm_of(2 * SECOND, |n| 2 * warble(n));
    let groups = encode(&pcm, 4800);
    let whole = decode(&groups, 2 * SECOND);
    for first in 1..10 {
        let from = (groups[first].start + PRE_ROLL) as usize;
        let joined = decode(&groups[first..], 2 * SECOND);
        assert!(worst_difference(&whole[from..], &joined[from..]) <= 4);
    }
}

#[test]
fn a_changed_bit_or_a_packet_of_another_kind_spoils_a_group() {
    let group = encode(&pcm_of(1000, warble), 4800).remove(0);
    let bytes = group.to_bytes();
    for at in 0..bytes.len() {
        let mut changed = bytes.clone();
        changed[at] ^= 1 << (at % 8);
        assert_eq!(PacketGroup::parse(&changed), None);
        assert_eq!(PacketGroup::parse(&bytes[..at]), None);
    }
    let is_valid =
        |start, packets| PacketGroup::parse(&PacketGroup::new(start, packets).to_bytes()).is_some();
    let valid = (0..=255).filter(|toc| is_valid(0, vec![vec![*toc, 1, 2]]));
    assert!(valid.eq([0x98, 0x9C, 0xB8, 0xBC, 0xD8, 0xDC, 0xF8, 0xFC]));
    assert!(!is_valid(1 << 48, vec![vec![0xFC, 1, 2]]));
    assert!(!is_valid(0, vec![vec![0xFC, 1, 2]; MAX_PACKETS + 1]));
    assert!(!is_valid(0, Vec::new()));
}

proptest! {
    #![proptest_config(seeded(20))]

    #[test]
    fn runs_that_end_anywhere_keep_every_sample_in_its_place(
        lengths in prop::collection::vec(9000..30_000usize, 1..4),
        piece in 1..30_000usize,
    ) {
        let mut encoder = Encoder::default();
        let mut groups = Vec::new();
        let mut played = Vec::new();
        for length in lengths {
            // With the fades of a recording's stretch.
            let level = |n: usize| n.min(length - n).min(144) as i32;
            let pcm = pcm_of(length, |n| (i32::from(warble(n)) * level(n) / 144) as i16);
            groups.extend(pcm.chunks(piece * SAMPLE_BYTES).flat_map(|it| encoder.push(it)));
            groups.extend(encoder.end_run());
            played.extend(left(&pcm));
            prop_assert_eq!(groups.last().unwrap().end(), played.len() as i64);
        }
        prop_assert!(decibels(&played, &decode(&groups, played.len())) > 20.0);
    }

    #[test]
    fn an_excerpt_is_the_same_whatever_sounded_after_it(to in 5000..20_000usize, seed: u32) {
        let excerpt = |seed| {
            let pcm = [pcm_of(to, warble), noise(20_000, seed)].concat();
            let mut excerpt = Excerpt::new(None, Some(to as i64));
            Vec::from_iter(encode(&pcm, 4800).iter().filter_map(|it| excerpt.keep(it)))
        };
        let kept = excerpt(seed);
        prop_assert_eq!(&kept, &excerpt(!seed));
        prop_assert!((to as i64 - PACKET_SAMPLES..=to as i64).contains(&kept.last().unwrap().end()));
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn packets_of_garbage_decode_to_their_length(
        packets in prop::collection::vec((0..8u8, 2..255usize, any::<u32>(), any::<u8>()), 1..20),
    ) {
        let packet = |(kind, length, seed, mask): (u8, usize, u32, u8)| {
            let toc = 0x98 | (kind & 6) << 4 | (kind & 1) << 2;
            // Many set or cleared bits reach the extremes of the range coder.
            let skewed = |byte: u8| [byte, byte & mask, byte | mask][seed as usize % 3];
            Vec::from_iter([toc].into_iter().chain(noise(length, seed).into_iter().map(skewed)))
        };
        let group = PacketGroup::new(0, packets.into_iter().map(packet).collect());
        prop_assert!(PacketGroup::parse(&group.to_bytes()).is_some());
        let pcm = Decoder::default().decode(&group);
        prop_assert_eq!((pcm.len() / SAMPLE_BYTES) as i64, group.end());
    }
}
