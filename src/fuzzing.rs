//! What `scripts/fuzz` feeds to each parser. It exists only in that build, and in tests.

use std::io::Cursor;
use std::path::Path;

use jiff::tz::TimeZone;

use crate::audio::DeviceChoice;
use crate::avi::{
    Description, FLAWS_TAG, FileWriter, Muxer, Reader, SOUND, Stream, repair, seek_point, survey,
};
use crate::base::fps::Fps;
use crate::broadcast::FromViewer;
use crate::capture::{HidePattern, WindowChoice, pipewire_fuzzing, x11_fuzzing};
use crate::codec::jpeg::Quality;
use crate::codec::video::{FrameDecoder, FrameKind, VideoFormat};
use crate::codec::{opus, tiles_fuzzing, zmbv_fuzzing};
use crate::config::{Hotkey, moment, parse_config, units};
use crate::daemon::control::{Reply, Request};
use crate::ffmpeg::EncoderName;
use crate::frame::{Rect, Scale, Size};
use crate::record::{PAUSES_TAG, Pauses, segment_name};
use crate::text::Language;
use crate::{audio, base, ffmpeg, history, matroska, setup, text, web};

/// Its name, what it does with an input, and inputs to start from.
pub type Target = (&'static str, fn(&[u8]), fn() -> Vec<Vec<u8>>);

pub const TARGETS: [Target; 16] = [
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
    ("values", values, || {
        texts(&[
            "1h30",
            "1:30,5",
            "an hour and a half",
            "1.000,5 KiB/s",
            "localhost:8080",
            "~/a",
            "eng+chi-sim",
            "mic, Desktop",
        ])
    }),
    (
        "index",
        history::fuzzing::search_chapter,
        history::fuzzing::search_seeds,
    ),
    ("files", files, file_seeds),
    ("programs", programs, program_seeds),
    ("http", http, || {
        texts(&[web::fuzzing::SEEDS, history::fuzzing::FIELDS_SEEDS].concat())
    }),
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

/// The other values of flags and keys. Each must keep its meaning when it is spelt plainly.
fn values(input: &[u8]) {
    let text = String::from_utf8_lossy(input);
    if let Ok(time) = units::duration(&text) {
        assert_eq!(units::duration(&format!("{}ns", time.as_nanos())), Ok(time));
    }
    if let Ok(time) = units::time_with_unit(&text) {
        assert_eq!(units::duration(&text), Ok(time));
    }
    for bytes in [
        units::bytes(&text),
        units::positive_bytes(&text),
        units::rate(&text),
    ]
    .into_iter()
    .flatten()
    {
        assert_eq!(units::bytes(&bytes.to_string()), Ok(bytes));
    }
    if let Ok(count) = units::count(&text) {
        assert_eq!(units::count(&count.to_string()), Ok(count));
    }
    if let Ok(address) = units::address(&text) {
        assert_eq!(units::address(&address.to_string()), Ok(address));
    }
    if let Ok(language) = text.parse::<Language>() {
        assert_eq!(language.to_string().parse(), Ok(language));
    }
    if let Ok(encoder) = text.parse::<EncoderName>() {
        assert_eq!(encoder.to_string().parse(), Ok(encoder));
    }
    let _ = (
        ["max-size", "duration", "hide"].map(|name| units::warning_for(name, &text)),
        units::path(&text, Path::new("/")),
        text.parse::<DeviceChoice>(),
        text.parse::<HidePattern>(),
        text.parse::<Quality>(),
    );
}

/// The small files that we write and read again, and what names and tags say of a recording.
fn files(input: &[u8]) {
    history::fuzzing::titles(input);
    history::fuzzing::forget_note(input);
    setup::fuzzing::manifest(input);
    assert!(base::text::decode(input).is_none_or(|text| text.len() <= 2 * input.len()));

    let start = segment_name::start_in_name(&String::from_utf8_lossy(input));
    if let Some(start) = start.filter(|start| start.as_second() >= 0) {
        let name = segment_name::name_for(&start.to_zoned_datetime(TimeZone::UTC));
        assert_eq!(segment_name::start_in_name(&name), Some(start));
    }

    let tagged = Description {
        streams: Vec::new(),
        tags: vec![(PAUSES_TAG, input.to_vec()), (FLAWS_TAG, input.to_vec())],
    };
    let mut copy = Pauses::of(&tagged).added_to(Description {
        streams: Vec::new(),
        tags: Vec::new(),
    });
    copy.add_flaws(tagged.flaws());
    assert!(Pauses::of(&copy).0.len() <= Pauses::of(&tagged).0.len());
    assert_eq!(copy.flaws().is_empty(), tagged.flaws().is_empty());
}

fn file_seeds() -> Vec<Vec<u8>> {
    let mut seeds = texts(&[
        history::fuzzing::TITLES_SEED,
        history::fuzzing::FORGET_NOTE_SEED,
        setup::fuzzing::SEED,
        "deskreel-2026-10-25_02-30-59+0200_2.avi",
        "450+12.300 500-0.020 ",
        "picture:120-180 sound-time:5-9 ",
    ]);
    seeds.push(b"\xFF\xFEa\0\x3D\xD8\0\xDE".to_vec());
    seeds
}

/// What Tesseract, FFmpeg, the sound server, PipeWire and the programs on an X server send.
fn programs(input: &[u8]) {
    text::fuzzing::table(input);
    ffmpeg::fuzzing::output(input);
    audio::fuzzing::sources(input);
    pipewire_fuzzing::format(input);
    x11_fuzzing::title(input);
}

fn program_seeds() -> Vec<Vec<u8>> {
    let mut seeds = texts(&ffmpeg::fuzzing::SEEDS);
    seeds.extend([
        text::fuzzing::SEED.into(),
        audio::fuzzing::SEED.into(),
        pipewire_fuzzing::seed(),
        x11_fuzzing::SEED.into(),
    ]);
    seeds
}

fn http(input: &[u8]) {
    web::fuzzing::public_url(input);
    web::fuzzing::request(input);
    history::fuzzing::fields(input);
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::frame::testing::seeded;

    #[test]
    fn the_script_and_the_docs_list_every_target() {
        let names = TARGETS.map(|(name, ..)| name);
        assert!(include_str!("../scripts/fuzz").contains(&format!("({})", names.join(" "))));
        let page = include_str!("../docs/reliability.md");
        for name in names {
            assert!(page.contains(&format!("| `{name}` |")), "{name}");
        }
    }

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
