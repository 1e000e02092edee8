//! Feeds any bytes to the reader, and what it makes of them to the writer.

use std::time::Duration;

use super::element::{element, id, id_bytes, number_element, wide_size};
use super::reader::{MAX_MILLIS, Reader, TrackKind};
use super::writer::{DocType, Writer};

/// Copies `input`. Every picture that was read of it must be read from the copy too.
pub fn copy(input: &[u8]) {
    let Ok(mut reader) = Reader::new(input) else {
        return;
    };
    let mut file = Vec::new();
    let slot = Duration::from_millis(40);
    let mut writer = Writer::new(&mut file, DocType::Webm, reader.header(), slot).unwrap();
    let mut blocks = Vec::new();
    while let Ok(Some(block)) = reader.next_block() {
        if block.kind == TrackKind::Video && block.millis >= 0 {
            blocks.push((block.millis, block.is_key, block.data().to_vec()));
        }
        writer.push(block);
        if blocks.len() % 3 == 0 {
            writer.flush().unwrap();
        }
    }
    writer.flush().and_then(|()| writer.finish()).unwrap();
    let mut again = Reader::new(&file[..]).unwrap();
    let copied = std::iter::from_fn(|| again.next_block().unwrap());
    let copied = copied.filter(|block| block.kind == TrackKind::Video);
    let copied = copied.map(|block| (block.millis, block.is_key, block.data().to_vec()));
    assert_eq!(Vec::from_iter(copied), blocks);
}

/// A stream with both kinds of block, one of which is far from the others. And one whose sound the
/// writer moves past the latest time.
pub fn seeds() -> Vec<Vec<u8>> {
    let track = |number| {
        let fields = [id::TRACK_NUMBER, id::TRACK_TYPE].map(|id| number_element(id, number));
        element(id::TRACK_ENTRY, &fields.concat())
    };
    let cluster = |millis, block: Vec<u8>| {
        let time = number_element(id::TIMESTAMP, millis);
        element(id::CLUSTER, &[time, block].concat())
    };
    let group = [
        element(id::BLOCK, &[0x81, 0, 5, 0, 7]),
        number_element(id::REFERENCE_BLOCK, 1),
    ];
    let parts = [
        element(id::EBML, &[]),
        [id_bytes(id::SEGMENT), wide_size((1 << 56) - 1).into()].concat(),
        element(id::TRACKS, &[track(1), track(2)].concat()),
        cluster(0, element(id::SIMPLE_BLOCK, &[0x81, 0, 0, 0x80, 1, 2])),
        cluster(
            90_000,
            element(id::SIMPLE_BLOCK, &[0x82, 0xFF, 0xF0, 0x80, 3]),
        ),
        cluster(40, element(id::BLOCK_GROUP, &group.concat())),
    ];
    let block = |bytes: &[u8]| element(id::SIMPLE_BLOCK, bytes);
    let sound = |millis, offset| cluster(millis, block(&[0x82, 0xFF, offset, 0x80, 3]));
    let late = [
        sound(0, 0x00),
        sound(MAX_MILLIS, 0xFF),
        cluster(MAX_MILLIS, block(&[0x81, 0xFF, 0xF0, 0x80, 1])),
    ];
    vec![parts.concat(), [&parts[..3], &late].concat().concat()]
}
