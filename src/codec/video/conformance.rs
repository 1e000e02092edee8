//! What the interface promises, checked for every codec in the list.

use std::time::Instant;

use proptest::prelude::*;

use super::*;
use crate::frame::testing::{Screen, edits, seeded, sizes, to_rgb};

/// What happens to a packet on its way to the file.
#[derive(Clone, Copy, Debug)]
enum Fate {
    Written,
    Dropped,
    Repeated,
    /// It is the first of a new file.
    NewFile,
    /// It is written, and a copy of the stream begins after it.
    Spliced,
}

fn fates() -> impl Strategy<Value = Fate> {
    use Fate::*;
    prop::sample::select(&[Written, Written, Dropped, Repeated, NewFile, Spliced])
}

fn picture(decoder: &mut FrameDecoder) -> Vec<u8> {
    to_rgb(decoder.frame().pixels())
}

proptest! {
    #![proptest_config(seeded(60))]

    /// The encoder runs up to three packets ahead of the file, as it does before a slow disk.
    #[test]
    fn requested_keyframes_repeats_and_splices_change_no_picture(
        codec in prop::sample::select(CODECS),
        size in sizes(150, 70),
        batches in prop::collection::vec(prop::collection::vec((edits(), fates()), 1..4), 1..6),
    ) {
        let now = Instant::now();
        let mut screen = Screen::new(size);
        let mut encoder = VideoSettings::new(codec).encoder(&screen.frame()).unwrap();
        let format = encoder.format();
        let stored = StoredCodec::of(format.tag);
        prop_assert_eq!(stored.ours(), Some(codec));
        let new_decoder = || FrameDecoder::new(&format).unwrap();
        let mut decoder = new_decoder();
        let mut state = None;
        let mut keyframe = Vec::new();
        for batch in batches {
            let mut queue = Vec::new();
            for (edit, fate) in batch {
                screen.apply(&edit);
                let packet = encoder.encode(&screen.frame(), now);
                let expected = match codec.options {
                    CodecOptions::Jpeg => {
                        let mut alone = new_decoder();
                        alone.decode(&encoder.keyframe(&packet, now).bytes).unwrap();
                        picture(&mut alone)
                    }
                    _ => to_rgb(screen.picture.pixels()),
                };
                queue.push((packet, fate, expected));
            }
            for (mut packet, fate, expected) in queue {
                match fate {
                    Fate::Dropped => continue,
                    Fate::NewFile => {
                        decoder = new_decoder();
                        state = None;
                    }
                    _ => {}
                }
                if !packet.can_follow(state) {
                    packet = encoder.keyframe(&packet, now);
                }
                state = packet.state_after();
                prop_assert_eq!(stored.kind(&packet.bytes), Some(packet.kind()));
                decoder.decode(&packet.bytes).unwrap();
                if packet.kind() == FrameKind::Key {
                    keyframe.clone_from(&packet.bytes);
                }
                match (fate, stored.chains()) {
                    (Fate::Repeated, chains) => {
                        decoder.decode(packet.repeat().1).unwrap();
                        if let Some(chains) = chains {
                            decoder.decode(&(chains.repeat)(size, &keyframe).unwrap()).unwrap();
                        }
                    }
                    (Fate::Spliced, Some(chains)) if chains.can_splice => {
                        let opening = decoder.splice().unwrap();
                        decoder = new_decoder();
                        decoder.decode(&opening).unwrap();
                    }
                    _ => {}
                }
                prop_assert!(picture(&mut decoder) == expected, "{fate:?}");
            }
        }
    }
}
