//! The encoder thread and the writer thread, each on a simulated clock.

use std::fs::File;
use std::num::NonZeroU64;
use std::path::Path;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use crossbeam_channel::{bounded, unbounded};
use jiff::SignedDuration;

use super::encoder_thread::{Command, EncoderThread};
use super::rate_limiter::RateLimiter;
use super::thread_link::{Message, link};
use super::writer_thread::WriterThread;
use super::*;
use crate::avi::Reader;
use crate::base::clock::Clock;
use crate::base::fps::Fps;
use crate::base::new_file::IfExists;
use crate::codec::video::{DEFAULT_CODEC, FrameKind, LOSSLESS_CODEC, VideoSettings};
use crate::frame::testing::{Edit, Paint, Screen, through, to_rgb};
use crate::frame::{Frame, Size};
use crate::pipeline::{Delivery, Feed};

const SIZE: Size = Size::new(64, 48);

fn ms(millis: u64) -> Duration {
    Duration::from_millis(millis)
}

/// Ten slots a second.
fn settings(video: VideoSettings) -> RecordSettings {
    RecordSettings::new(Fps::new(10, 1).unwrap(), video)
}

/// Noise, and then pictures that each differ a little from the one before.
fn frames(count: u32) -> Vec<Arc<Frame>> {
    let mut screen = Screen::new(SIZE);
    screen.apply(&Edit::whole(Paint::Noise, 0));
    let next = |seed| {
        screen.apply(&Edit {
            edges: [0, 0, 30, 30],
            paint: Paint::Noise,
            seed,
        });
        screen.frame()
    };
    (1..=count).map(next).collect()
}

fn context(settings: RecordSettings, clock: &Clock) -> context::Context {
    context::Context {
        settings,
        clock: clock.clone(),
        rate_limiter: Arc::new(Mutex::new(RateLimiter::new(settings.max_rate, clock.now()))),
        progress: Arc::default(),
    }
}

/// What happens to the encoder thread.
#[derive(Clone, Copy)]
enum Event {
    Change,
    Pause,
    Resume,
    Stop,
}

/// Runs the encoder thread with `events` at these milliseconds, and returns its messages.
fn encode(settings: RecordSettings, events: &[(u64, Event)]) -> (Vec<Message>, Arc<Progress>) {
    let clock = Clock::simulated();
    let start = clock.now();
    let mut frames = frames(events.len() as u32 + 1).into_iter();
    let mut delivery = |millis, feed_start| Delivery {
        frame: frames.next().unwrap(),
        slot: (millis - feed_start) / 100,
        time: start + ms(millis),
    };
    let first = delivery(0, 0);
    let (commands, command_queue) = unbounded();
    let (mut sender, feed) = Feed::scripted();
    let mut senders = Vec::new();
    let mut feed_start = 0;
    for &(millis, event) in events {
        let command = match event {
            Event::Change => {
                let (sender, delivery) = (sender.clone(), delivery(millis, feed_start));
                clock.schedule(ms(millis), move || drop(sender.send(delivery)));
                continue;
            }
            Event::Pause => Command::Pause(start + ms(millis)),
            Event::Stop => Command::Stop(start + ms(millis)),
            Event::Resume => {
                let (next, feed) = Feed::scripted();
                senders.push(std::mem::replace(&mut sender, next));
                feed_start = millis;
                Command::Resume(feed, delivery(millis, millis))
            }
        };
        let commands = commands.clone();
        clock.schedule(ms(millis), move || drop(commands.send(command)));
    }
    let (to_writer, to_encoder) = link(10_000);
    let received = Arc::new(Mutex::new(Vec::new()));
    let received_by_writer = received.clone();
    clock.schedule(ms(3_600_000), move || {
        *received_by_writer.lock().unwrap() = to_encoder.messages.try_iter().collect();
        // The encoder thread ends when the writer has.
        drop(to_encoder);
    });
    let context = context(settings, &clock);
    let progress = context.progress.clone();
    let encoder = settings.video.encoder(&first.frame).unwrap();
    let thread = EncoderThread::new(context, false, &first, encoder, to_writer);
    thread.run(feed, first, command_queue).unwrap();
    let messages = std::mem::take(&mut *received.lock().unwrap());
    (messages, progress)
}

/// A word for each message: N for a new picture, and s for still.
fn transcript(messages: &[Message]) -> String {
    let word = |message: &Message| match message {
        Message::Picture { slot, .. } | Message::Refinement { slot, .. } => format!("N{slot}"),
        Message::Still { until } => format!("s{until}"),
        Message::Pause { slots } => format!("pause{slots}"),
        Message::Resume { .. } => "resume".to_owned(),
        Message::End { slots } => format!("end{slots}"),
    };
    Vec::from_iter(messages.iter().map(word)).join(" ")
}

#[test]
fn a_still_screen_is_reported_every_heartbeat_and_the_duration_ends_the_recording() {
    let settings = RecordSettings {
        duration: Some(ms(2500)),
        ..settings(VideoSettings::new(LOSSLESS_CODEC))
    };
    let (messages, _) = encode(settings, &[(1000, Event::Change)]);
    assert_eq!(transcript(&messages), "N0 s3 s7 N10 s13 s17 s21 end25");
}

#[test]
fn a_pause_takes_no_slots_and_sends_no_heartbeat() {
    use Event::*;
    let events = [
        (300, Pause),
        (60_000, Resume),
        (60_200, Change),
        (60_500, Stop),
    ];
    let (messages, _) = encode(settings(VideoSettings::new(LOSSLESS_CODEC)), &events);
    assert_eq!(transcript(&messages), "N0 pause3 resume N3 N5 end8");
}

#[test]
fn a_rate_limit_leaves_pictures_out_but_not_the_last() {
    const RATE: u64 = 10_000;
    let settings = RecordSettings {
        max_rate: NonZeroU64::new(RATE),
        ..settings(VideoSettings::new(DEFAULT_CODEC))
    };
    let mut events: Vec<_> = (1..200).map(|slot| (slot * 100, Event::Change)).collect();
    events.push((20_000, Event::Stop));
    let (messages, progress) = encode(settings, &events);
    let pictures: Vec<_> = (messages.iter())
        .filter_map(|message| match message {
            Message::Picture { slot, packet } => Some((*slot, packet.bytes.len() as u64)),
            _ => None,
        })
        .collect();
    let bytes: u64 = pictures.iter().map(|picture| picture.1).sum();
    assert!((20 * RATE..23 * RATE).contains(&bytes), "{bytes}");
    assert_eq!(pictures.last().unwrap().0, 199);
    let limited = progress.limited.load(Ordering::Relaxed);
    assert_eq!(pictures.len() as u64 + limited, 200);
}

/// Runs the writer thread on a recording of `slots` slots, each of which has a message at its
/// end. There is a new picture in every third, which the last must not be. Returns the pixels of
/// all slots, and how many keyframes were requested.
fn write(clock: &Clock, output: Output, slots: u64) -> (Vec<u8>, usize) {
    let settings = RecordSettings {
        refresh: Duration::from_secs(60),
        ..settings(VideoSettings::new(LOSSLESS_CODEC))
    };
    let frames = frames(slots.div_ceil(3) as u32);
    let now = clock.now();
    let encoder = Arc::new(Mutex::new(settings.video.encoder(&frames[0]).unwrap()));
    let format = encoder.lock().unwrap().format();
    let (to_writer, to_encoder) = link(1);
    let to_writer = Arc::new(to_writer);
    let mut pixels = Vec::new();
    for slot in 0..slots {
        let frame = frames[slot as usize / 3].clone();
        pixels.extend(to_rgb(frame.pixels()));
        let (encoder, to_writer) = (encoder.clone(), to_writer.clone());
        clock.schedule(ms(100 * slot + 99), move || {
            let encoder = &mut **encoder.lock().unwrap();
            let message = match slot % 3 {
                _ if slot + 1 == slots => Message::End { slots },
                0 => Message::Picture {
                    slot,
                    packet: encoder.encode(&frame, now),
                },
                _ => Message::Still { until: slot + 1 },
            };
            to_writer.send(message, encoder, || now).unwrap();
        });
    }
    let keyframe_thread = std::thread::spawn(move || {
        let answer = |request| to_writer.answer(&request, &mut **encoder.lock().unwrap(), now);
        let answers: Result<Vec<()>, _> = to_writer.keyframe_requests.iter().map(answer).collect();
        answers.unwrap().len()
    });
    let context = context(settings, clock);
    let thread = WriterThread::new(context, format, output, None, now, to_encoder).unwrap();
    thread.run(bounded(1).0).unwrap();
    (pixels, keyframe_thread.join().unwrap())
}

fn reader(path: &Path) -> Reader<File> {
    Reader::new(File::open(path).unwrap()).unwrap()
}

/// The pixels of each slot of `path`, by FFmpeg.
fn played(path: &Path) -> Vec<u8> {
    let slots = reader(path).description().streams[0].claimed_length();
    let line =
        format!("-v error -xerror -i - -vf fps=10 -frames {slots} -pix_fmt rgb24 -f rawvideo -");
    let arguments: Vec<_> = line.split(' ').collect();
    through("ffmpeg", &arguments, &std::fs::read(path).unwrap())
}

#[test]
fn the_header_is_never_more_than_a_checkpoint_behind() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("a.avi");
    let clock = Clock::simulated();
    for slot in 1..30 {
        let path = path.clone();
        clock.schedule(ms(100 * slot + 1), move || {
            let claimed = reader(&path).description().streams[0].claimed_length();
            assert!(
                (slot - slot.min(2)..=slot + 1).contains(&claimed),
                "{claimed} at {slot}"
            );
        });
    }
    let (pixels, requests) = write(&clock, Output::File(path.clone(), IfExists::Refuse), 30);
    assert!(played(&path) == pixels);
    assert_eq!(requests, 0);
}

#[test]
fn a_suspend_is_noted_as_a_pause_in_a_single_file() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("a.avi");
    let clock = Clock::simulated();
    let hour = SignedDuration::from_hours(1);
    clock.schedule_calendar_jump(ms(1050), hour);
    write(&clock, Output::File(path.clone(), IfExists::Refuse), 20);
    assert_eq!(Pauses::of(reader(&path).description()).0, [(10, hour)]);
}

#[test]
fn each_segment_begins_with_a_requested_keyframe_and_a_suspend_ends_one_early() {
    let directory = tempfile::tempdir().unwrap();
    let segments = Segments {
        directory: directory.path().to_owned(),
        time: Some(ms(1400)),
        bytes: None,
    };
    let clock = Clock::simulated();
    clock.schedule_calendar_jump(ms(2550), SignedDuration::from_hours(1));
    let (pixels, requests) = write(&clock, Output::Segments(segments), 35);

    let entries = std::fs::read_dir(directory.path()).unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort_by_key(|path| reader(path).description().start());
    let first_start = reader(&paths[0]).description().start().unwrap();
    let start_and_slots = |path: &std::path::PathBuf| {
        let mut reader = reader(path);
        let first = reader.next_chunk().unwrap().unwrap();
        let first = reader.payload(first, 1).unwrap();
        let picture = &reader.description().streams[0];
        assert_eq!(picture.codec().kind(&first), Some(FrameKind::Key));
        let start = reader.description().start().unwrap();
        (
            start.duration_since(&first_start).as_millis(),
            picture.claimed_length(),
        )
    };
    let found: Vec<_> = paths.iter().map(start_and_slots).collect();
    assert_eq!(found, [(0, 14), (1400, 11), (3_602_500, 10)]);
    assert_eq!(requests, 2);
    assert!(paths.iter().flat_map(|path| played(path)).eq(pixels));
}

#[test]
fn an_encoder_that_waits_for_room_still_answers_a_request_for_a_keyframe() {
    let frames = frames(4);
    let now = Clock::simulated().now();
    let mut encoder = VideoSettings::new(LOSSLESS_CODEC)
        .encoder(&frames[0])
        .unwrap();
    let (to_writer, to_encoder) = link(0);
    let writer = std::thread::spawn(move || {
        let mut kinds = Vec::new();
        for _ in 0..3 {
            if let Message::Picture { packet, .. } = to_encoder.messages.recv().unwrap() {
                kinds.push((packet.kind(), to_encoder.keyframe(packet).unwrap().kind()));
            }
        }
        kinds
    });
    let sent: Vec<_> = (0..)
        .zip(&frames)
        .map(|(slot, frame)| {
            let packet = encoder.encode(frame, now);
            let message = Message::Picture { slot, packet };
            to_writer.send(message, &mut *encoder, || now).is_ok()
        })
        .collect();
    use FrameKind::{Delta, Key};
    assert_eq!(
        writer.join().unwrap(),
        [(Key, Key), (Delta, Key), (Delta, Key)]
    );
    assert_eq!(sent, [true, true, true, false]);
}
