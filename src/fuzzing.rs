//! What `scripts/fuzz` feeds to each parser. It exists only in that build, and in tests.

use std::io::Cursor;
use std::path::Path;

use crate::avi::{
    Description, FileWriter, Muxer, Reader, SOUND, Stream, repair, seek_point, survey,
};
use crate::base::fps::Fps;
use crate::broadcast::FromViewer;
use crate::capture::WindowChoice;
use crate::codec::video::{FrameDecoder, FrameKind, VideoFormat};
use crate::codec::{opus, tiles_fuzzing, zmbv_fuzzing};
use crate::config::{Hotkey, moment, parse_config};
use crate::daemon::control::{Reply, Request};
use crate::frame::{Rect, Scale, Size};
use crate::matroska;
use crate::record::Pauses;

/// Its name, what it does with an input, and inputs to start from.
pub type Target = (&'static str, fn(&[u8]), fn() -> Vec<Vec<u8>>);

pub const TARGETS: [Target; 11] = [
    ("avi", avi, avi_seeds),
    ("zmbv", zmbv_fuzzing::decode, || {
        vec![[&[3, 2, 1, 1][..], &[1; 12], &[0; 12]].concat()]
    }),
    ("tiles", tiles_fuzzing::decode, tiles_fuzzing::seeds),
    ("opus", opus::fuzzing::decode, opus::fuzzing::seeds),
    (
        "matroska",
        matroska::fuzzing::copy,
        matroska::fuzzing::seeds,
    ),
    ("control", control, || {
        texts(&[
            r#"{"command":"shot","window":true}"#,
            r#"{"command":"broadcast","switch":"on"}"#,
            r#"{"ok":false,"error":"x"}"#,
        ])
    }),
    (
        "viewer",
        |input| drop(serde_json::from_slice::<FromViewer>(input)),
        || texts(&[r#"{"type":"ack","id":7}"#, r#"{"type":"sound","on":true}"#]),
    ),
    ("geometry", geometry, || {
        texts(&[
            "800x600+10-20",
            "10,-20 30x40",
            "50%",
            "1280x720",
            "0x1f",
            "30000/1001",
        ])
    }),
    ("hotkey", hotkey, || {
        texts(&["Super+Shift+R", "ctrl+alt+Print", "Ctrl++"])
    }),
    ("time", time, || {
        texts(&[
            "2026-10-25T02:30:00+02:00",
            "yesterday 2:32pm",
            "5m ago",
            "1:02:03.5",
            "26.10.2026 14h32",
        ])
    }),
    (
        "config",
        |input| {
            drop(parse_config(
                &String::from_utf8_lossy(input),
                Path::new("/"),
            ))
        },
        || texts(&[include_str!("../config/deskreel.toml")]),
    ),
];

fn texts(texts: &[&str]) -> Vec<Vec<u8>> {
    texts.iter().map(|text| text.as_bytes().to_vec()).collect()
}

/// Whatever can be repaired must come out complete.
fn avi(input: &[u8]) {
    let Ok(mut reader) = Reader::new(Cursor::new(input)) else {
        return;
    };
    let mut repaired = Vec::new();
    if repair(&mut reader, &mut repaired).is_err() {
        return;
    }
    let mut reader = Reader::new(Cursor::new(repaired)).expect("a repaired file opens");
    assert_eq!(survey(&mut reader).unwrap().problems(), [""; 0]);

    let mut reader = Reader::new(Cursor::new(input)).unwrap();
    let description = reader.description().clone();
    drop((Pauses::of(&description), description.start()));
    let sound = description.streams.iter().position(Stream::is_audio);
    seek_point(&mut reader, 2, sound.map(|stream| (stream, 1))).unwrap();
    let stream = &description.streams[description.picture()];
    if let Some(Ok(mut decoder)) =
        (stream.size().area() < 1 << 16).then(|| FrameDecoder::new(&stream.video_format()))
    {
        while let Some(chunk) = reader.next_chunk().unwrap() {
            let _ = decoder.decode(&reader.payload(chunk, usize::MAX).unwrap());
        }
    }
}

fn avi_seeds() -> Vec<Vec<u8>> {
    let size = Size::new(2, 2);
    let key = zmbv_fuzzing::keyframe(size, size, &[7; 16]);
    let seed = |tag| {
        let format = VideoFormat::compressed(tag, size);
        let video = Stream::video(&format, Fps::ONE);
        let streams = vec![
            video.clone(),
            Stream::of_sound(video.sound_codec_for_video()),
        ];
        let mut file = Vec::new();
        let mut writer =
            FileWriter::new(&mut file, Description::new(streams, std::time::UNIX_EPOCH)).unwrap();
        writer.append(0, FrameKind::Key, &key).unwrap();
        writer.append(SOUND, FrameKind::Key, &[0; 8]).unwrap();
        writer.skip(0, 2).unwrap();
        writer.finish().unwrap();
        drop(writer);
        // Without the room that is reserved for indexes, so that mutations hit something.
        for id in [b"indx", b"indx", b"ix00", b"ix01"] {
            let at = memchr::memmem::find_iter(&file, id)
                .find(|at| file[at + 5] > 0 || file[at + 6] > 0)
                .unwrap();
            let length = u32::from_le_bytes(*file[at + 4..].first_chunk().unwrap()) as usize;
            file[at + 4..at + 8].copy_from_slice(&40u32.to_le_bytes());
            file.drain(at + 48..at + 8 + length);
        }
        file
    };
    [*b"ZMBV", *b"DRTL", *b"MJPG", *b"H264", [0; 4]]
        .map(seed)
        .into()
}

fn control(input: &[u8]) {
    let _ = serde_json::from_slice::<Reply>(input);
    if let Ok(request) = serde_json::from_slice::<Request>(input) {
        assert_eq!(
            serde_json::from_slice::<Request>(&serde_json::to_vec(&request).unwrap()).unwrap(),
            request
        );
    }
}

fn geometry(input: &[u8]) {
    let text = String::from_utf8_lossy(input);
    let _ = (
        text.parse::<WindowChoice>(),
        text.parse::<Size>(),
        text.parse::<Scale>(),
    );
    if let Ok(fps) = text.parse::<Fps>() {
        assert_eq!(fps.slot_at(fps.start_of(1000)), 1000);
    }
    if let Ok(area) = text.parse::<Rect>() {
        assert_eq!(
            area.to_string().parse::<Rect>().ok(),
            area.intersection(area)
        );
    }
}

fn hotkey(input: &[u8]) {
    if let Ok(hotkey) = String::from_utf8_lossy(input).parse::<Hotkey>() {
        hotkey
            .to_string()
            .parse::<Hotkey>()
            .expect("what we print can be read");
    }
}

fn time(input: &[u8]) {
    let (text, now) = (
        String::from_utf8_lossy(input),
        jiff::ZonedDateTime::default(),
    );
    let start = moment::moment(&text, &now, None).ok();
    let _ = (moment::moment(&text, &now, start), moment::offset(&text));
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::frame::testing::seeded;

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn every_target_survives_its_seeds_with_some_bytes_changed(changes in prop::collection::vec(any::<(usize, u8)>(), 0..4)) {
            for (_, target, seeds) in TARGETS {
                for mut input in seeds() {
                    let length = input.len();
                    changes.iter().for_each(|(at, byte)| input[at % length] = *byte);
                    target(&input);
                }
            }
        }
    }
}
