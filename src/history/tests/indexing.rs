//! Which text of a recording gets into the index, by the real Tesseract.

use std::fs::File;
use std::path::PathBuf;
use std::time::Instant;

use super::*;
use crate::archive::timestamp_of;
use crate::avi::{Description, FileWriter, Muxer, PICTURE, Stream};
use crate::base::fps::Fps;
use crate::codec::video::{
    CODECS, Codec, CodecOptions, LOSSLESS_CODEC, VideoFormat, VideoSettings,
};
use crate::frame::Size;
use crate::frame::testing::{Edit, Paint, Screen};
use crate::history::search::{Found, Query, search};
use crate::history::titles::TitleLog;
use crate::history::{Indexer, survey};
use crate::record::segment_name::{MARK, name_for};
use crate::text::Language;
use crate::text::testing::{SANS, panel, paste};

const SIZE: Size = Size::new(400, 400);

/// An archive with a segment of ten frames a second, on which `draw` draws each on white.
fn archive(
    codec: &'static Codec,
    frames: i32,
    draw: impl Fn(&mut Screen, i32),
) -> (TempDir, Store) {
    let directory = tempfile::tempdir().unwrap();
    let store = Store::new(directory.path());
    write_segment(&store, 0, codec, frames, draw);
    (directory, store)
}

/// Adds such a segment that begins at `start`, and returns its path.
fn write_segment(
    store: &Store,
    start: Millis,
    codec: &'static Codec,
    frames: i32,
    draw: impl Fn(&mut Screen, i32),
) -> PathBuf {
    let fps: Fps = "10".parse().unwrap();
    let video = Stream::video(&VideoFormat::compressed(codec.tags[0], SIZE), fps);
    let mut description =
        Description::new(vec![video], timestamp_of(START + start).try_into().unwrap());
    description.tags.push((MARK.0, MARK.1.into()));
    let path = store
        .archive()
        .join(name_for(&description.start().unwrap()));
    let mut writer = FileWriter::new(File::create(&path).unwrap(), description).unwrap();
    let mut screen = Screen::new(SIZE);
    let mut encoder = VideoSettings::new(codec).encoder(&screen.frame()).unwrap();
    for number in 0..frames {
        screen.apply(&Edit::whole(Paint::Flat, 0xFF_FFFF));
        draw(&mut screen, number);
        let packet = encoder.encode(&screen.frame(), Instant::now());
        writer
            .append(PICTURE, packet.kind(), &packet.bytes)
            .unwrap();
    }
    writer.finish().unwrap();
    path
}

fn read(store: &Store) -> Index {
    let index = Index::open(store).unwrap();
    let mut indexer = Indexer::new(store, &Language::default()).unwrap();
    indexer.read_all(&index, drop).unwrap();
    index
}

fn find(index: &Index, typed: &str) -> Vec<Found> {
    search(index, &Query::typed(typed, None), 9, usize::MAX)
        .unwrap()
        .found
}

#[test]
fn text_that_shows_for_a_second_is_found_though_it_never_stands_still() {
    let names = [
        "walrus", "penguin", "giraffe", "leopard", "ostrich", "buffalo", "hamster", "pelican",
    ];
    let panels = names.map(|name| {
        panel(
            SANS,
            ["black", "white"],
            &[&format!("{name} {}", name.to_uppercase())],
        )
    });
    for codec in CODECS
        .iter()
        .filter(|it| it.options != CodecOptions::PixelFormat)
    {
        // Eleven frames apart, so that they begin at every distance from a sample.
        let (_directory, store) = archive(codec, 11 * names.len() as i32 + 5, |screen, frame| {
            screen.paint(Rect::new(0, 390, 400, 10), Paint::Flat, frame as u32 * 999);
            if let Some(panel) = panels.get(frame as usize / 11).filter(|_| frame % 11 < 10) {
                paste(screen, panel, 0, 250 - frame % 11 * 23);
            }
        });
        let index = read(&store);
        for (number, name) in (0..).zip(names) {
            let [found] = &find(&index, name)[..] else {
                panic!("{name} in {codec:?} is not one result");
            };
            assert!(stretch(1100 * number, 1100 * number + 1000).contains(found.at));
        }
    }
}

#[test]
fn a_line_has_the_times_and_the_place_at_which_it_stood_and_one_that_flashed_is_not_read() {
    let [slow, flash] =
        ["the patient walrus", "sudden penguin"].map(|it| panel(SANS, ["black", "white"], &[it]));
    let (_directory, store) = archive(LOSSLESS_CODEC, 60, |screen, frame| match frame {
        8..28 => paste(screen, &slow, 0, 100),
        40 => paste(screen, &flash, 0, 100),
        _ => {}
    });
    let index = read(&store);
    let found = find(&index, "walrus").remove(0);
    assert_eq!(found.times, stretch(800, 2800));
    assert!(
        Rect::new(95, 108, 70, 20).contains(found.marks[0]),
        "{found:?}"
    );
    assert!(find(&index, "penguin").is_empty());
}

#[test]
fn the_text_of_a_deleted_segment_leaves_the_index() {
    let page = panel(SANS, ["black", "white"], &["the passing walrus"]);
    let (directory, store) = archive(LOSSLESS_CODEC, 12, |screen, _| paste(screen, &page, 0, 0));
    let index = read(&store);
    assert_eq!(find(&index, "walrus").len(), 1);
    std::fs::remove_file(directory.path().join(&index.segments().unwrap()[0].name)).unwrap();
    survey(&index, &store).unwrap();
    assert!(find(&index, "walrus").is_empty() && !index::has_trace_of(&store, "walrus"));
}

#[test]
fn a_deleted_segment_takes_its_titles_with_or_without_an_index_and_no_other_segments() {
    for has_index in [true, false] {
        let (_directory, store) = archive(LOSSLESS_CODEC, 20, |_, _| {});
        let add = |start| write_segment(&store, start, LOSSLESS_CODEC, 20, |_, _| {});
        // The clock was set back between the second and the third.
        let [middle, overlapping, _, last] = [10_000, 21_000, 20_000, 30_000].map(add);
        let mut log = TitleLog::new(&store);
        let mut noted = [
            (0, "first"),
            (10_000, "middle"),
            (20_000, "third"),
            (21_500, "shared"),
        ]
        .to_vec();
        // The index has not seen the end of the last one.
        noted.extend([(30_000, "last"), (35_000, "later")]);
        let index = Index::open(&store).unwrap();
        if has_index {
            survey(&index, &store).unwrap();
        }
        for (at, title) in noted {
            log.append(START + at, Some(WindowNames::new("App", title)))
                .unwrap();
        }
        for path in [middle, overlapping, last] {
            std::fs::remove_file(path).unwrap();
        }
        survey(&index, &store).unwrap();
        let kept = log.during([stretch(0, 99_000)]).unwrap();
        let kept = Vec::from_iter(kept.iter().map(|it| &it.window.title));
        assert_eq!(kept, ["first", "third", "shared"]);
    }
}
