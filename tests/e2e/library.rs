//! The public Rust API.

use std::time::{Duration, Instant};

use deskreel::image::RgbImage;
use deskreel::{Codec, Error, Frame, Frames, Player, Recorder, Rect, Screen, Source};

use crate::rig::image::Image;
use crate::rig::process::Desk;
use crate::rig::x_program::XProgram;
use crate::rig::xvfb::as_own_display;
use crate::rig::{wait_for, wait_until};
use crate::x11::set_cursor;

const BLACK: [u8; 3] = [0; 3];

fn image_of(picture: &RgbImage) -> Image {
    Image::from_rgb(picture.width() as usize, picture.height() as usize, picture)
}

/// What `screen` shows as a picture and in a screenshot, and then in a stream and in a recording.
fn outputs(screen: &Screen) -> [Image; 4] {
    let desk = Desk::new();
    screen.screenshot(desk.path("shot.png")).unwrap();
    let recorder = screen.record(desk.path("video.avi"), Codec::Zmbv, 10);
    recorder.unwrap().stop().unwrap();
    let frame = screen.frames(10).unwrap().next().unwrap().unwrap();
    [
        image_of(&screen.picture().unwrap()),
        desk.magick("shot.png"),
        image_of(frame.picture()),
        desk.frames("video.avi").remove(0),
    ]
}

#[track_caller]
fn assert_shows(screen: &Screen, expected: &Image) {
    for (n, output) in outputs(screen).iter().enumerate() {
        assert_eq!(output, expected, "output {n}");
    }
}

/// Asserts that the message has `words`, and names no flag of the command line.
#[track_caller]
fn assert_fails<T>(outcome: Result<T, Error>, words: &str) {
    let message = outcome.err().expect("an error").to_string();
    assert!(
        message.contains(words) && !message.contains(" --"),
        "{message}"
    );
    assert!(!message.starts_with("--"), "{message}");
}

#[track_caller]
fn assert_every_output_fails(screen: &Screen, words: &str) {
    let desk = Desk::new();
    assert_fails(screen.picture(), words);
    assert_fails(screen.screenshot(desk.path("a.png")), words);
    assert_fails(screen.frames(10), words);
    assert_fails(screen.record(desk.path("a.avi"), Codec::Zmbv, 10), words);
    assert_eq!(desk.files(), [""; 0]);
}

/// A reader that builds its own picture from nothing but the changed rectangles.
struct Mirror {
    frames: Frames,
    image: Image,
    time: Option<Duration>,
}

impl Mirror {
    fn new(screen: &Screen) -> Self {
        Self {
            frames: screen.frames(60).unwrap(),
            image: Image::flat(0, 0, BLACK),
            time: None,
        }
    }

    /// Reads until it shows `expected`, and returns those frames.
    #[track_caller]
    fn read_until(&mut self, expected: &Image) -> Vec<Frame> {
        let mut read = Vec::new();
        wait_for("the stream to show the picture", || {
            let frame = self
                .frames
                .next_timeout(Duration::from_millis(50))
                .unwrap()?;
            let whole = image_of(frame.picture());
            if (whole.width, whole.height) != (self.image.width, self.image.height) {
                self.image = Image::flat(whole.width, whole.height, BLACK);
            }
            for area in frame.changed() {
                let (x, y) = (area.x as usize, area.y as usize);
                let part = whole.crop(x, y, area.width as usize, area.height as usize);
                self.image = self.image.with(x, y, &part);
            }
            assert_eq!(self.image, whole);
            assert!(self.time.replace(frame.time()) < Some(frame.time()));
            read.push(frame);
            (whole == *expected).then(|| std::mem::take(&mut read))
        })
    }
}

#[test]
fn every_type_can_move_to_another_thread() {
    fn shared<T: Send + Sync + 'static>() {}
    shared::<(Screen, Source, Rect, Codec, Error, Frame, Frames, Recorder)>();
    fn sent<T: Send + 'static>() {}
    sent::<Player>();
    let screen = Screen::demo();
    let mut frames = std::thread::spawn(move || screen.frames(30))
        .join()
        .unwrap()
        .unwrap();
    let first = frames.next().unwrap().unwrap();
    assert_eq!(first.picture().dimensions(), (1280, 720));
}

#[test]
fn a_recorder_completes_its_file_when_stopped_or_dropped_and_replaces_none() {
    let desk = Desk::new();
    let screen = Screen::demo();
    let stopped = screen
        .record(desk.path("zmbv.avi"), Codec::Zmbv, 10)
        .unwrap();
    let dropped = screen
        .record(desk.path("mjpeg.avi"), Codec::Mjpeg, 10)
        .unwrap();
    screen.screenshot(desk.path("shot.webp")).unwrap();
    stopped.stop().unwrap();
    drop(dropped);
    for codec in ["zmbv", "mjpeg"] {
        let name = format!("{codec}.avi");
        assert!(desk.probe(&name).codec == codec && desk.info(&name)["complete"] == true);
    }
    assert_eq!(desk.probe("shot.webp").width, 1280);

    let refusal = screen
        .record(desk.path("zmbv.avi"), Codec::Zmbv, 10)
        .unwrap_err();
    assert!(refusal.to_string().contains("already exists"));
    assert!(screen.record(desk.path("new.avi"), Codec::Zmbv, 0).is_err());
}

#[test]
fn a_wrong_option_is_refused_with_its_cause_and_cure() {
    let demo = Screen::demo;
    for (area, words) in [
        (
            Rect::new(0, 0, 0, 5),
            "0x5+0+0: each side must be from 1 to 16384",
        ),
        (Rect::new(0, 0, 5, u32::MAX), "each side must be"),
        (
            Rect::new(i32::MAX, 0, 5, 5),
            "each coordinate must be within",
        ),
        (
            Rect::new(0, i32::MIN, 5, 5),
            "each coordinate must be within",
        ),
    ] {
        assert_fails(Screen::region(area), words);
        assert_fails(demo().with_mask(area), words);
    }
    for factor in [0.0, 0.009, 8.01, 50.0, -1.0, f64::NAN, f64::INFINITY] {
        assert_fails(demo().with_scale(factor), "from 0.01 to 8");
    }
    for (factor, size) in [(0.01, (1, 1)), (8.0, (800, 800))] {
        let small = Screen::region(Rect::new(0, 0, 100, 100)).unwrap();
        let scaled = small.with_source(Source::Demo).with_scale(factor).unwrap();
        assert_eq!(scaled.picture().unwrap().dimensions(), size);
    }
    assert_fails(demo().with_scale_to_fit(0, 100), "0x100: each side must be");
    assert_fails(demo().with_hidden_windows(" "), "would match every window");
    assert_fails(Screen::window("Firefox"), "\"deskreel windows\"");
    assert_fails(demo().frames(0), "from 1 to 240");
    assert_fails(demo().frames(241), "from 1 to 240");

    let desk = Desk::new();
    assert_fails(demo().screenshot(desk.path("a.gif")), "png, jpeg");
    desk.write("a.png", "");
    assert_fails(demo().screenshot(desk.path("a.png")), "already exists");

    let outside = Screen::region(Rect::new(1200, 0, 100, 100));
    for (screen, words) in [
        (outside.unwrap(), "reaches past the desktop (1280x720)"),
        (Screen::monitor("HDMI-9"), "only demo (0)"),
        (
            Screen::window("active").unwrap(),
            "cannot capture a single window",
        ),
    ] {
        assert_every_output_fails(&screen.with_source(Source::Demo), words);
    }
}

#[test]
fn the_target_the_masks_and_the_scale_hold_for_every_output() {
    let desktop = Image::pattern(320, 200, 0);
    as_own_display(&desktop, |xvfb| {
        let plain = |screen: Screen| screen.with_cursor(false);
        assert_shows(&plain(Screen::primary()), &desktop);
        xvfb.desk()
            .run("xrandr --setmonitor RIGHT 120/1x200/1+200+0 none")
            .ok();
        let right = Screen::monitor("RIGHT").with_source(Source::X11);
        assert_shows(&plain(right), &desktop.crop(200, 0, 120, 200));
        xvfb.desk().run("xrandr --delmonitor RIGHT").ok();

        let region = plain(Screen::region(Rect::new(40, 20, 200, 120)).unwrap());
        let region = region.with_mask(Rect::new(30, 10, 50, 50)).unwrap();
        let region = region.with_mask(Rect::new(140, 100, 21, 11)).unwrap();
        let masked = (desktop.with(30, 10, &Image::flat(50, 50, BLACK))).with(
            140,
            100,
            &Image::flat(21, 11, BLACK),
        );
        let masked = masked.crop(40, 20, 200, 120);
        assert_shows(&region, &masked);

        let desk = Desk::new();
        desk.write("masked.ppm", masked.to_ppm());
        desk.run("convert masked.ppm -filter Catrom -resize 50% half.png")
            .ok();
        for half in [
            region.clone().with_scale(0.5),
            region.with_scale_to_fit(100, 100),
        ] {
            for output in outputs(&half.unwrap()) {
                output.assert_near(&desk.magick("half.png"), 40.0);
            }
        }

        let inside = Image::noise(70, 50, 1);
        let window = xvfb.window(100, 60, &inside);
        let window = plain(Screen::window(&format!("{window:#x}")).unwrap());
        // The window's content begins at 102, 62, inside its border.
        let window = window.with_mask(Rect::new(0, 0, 112, 67)).unwrap();
        assert_shows(&window, &inside.with(0, 0, &Image::flat(10, 5, BLACK)));
    });
}

#[test]
fn the_cursor_is_in_video_and_not_in_stills_unless_it_is_chosen() {
    let desktop = Image::noise(200, 100, 0);
    as_own_display(&desktop, |xvfb| {
        let cursor = set_cursor(xvfb, [200, 10, 20]);
        xvfb.move_pointer(63, 15);
        let with_cursor = desktop.with(60, 13, &cursor);
        let expected = [&desktop, &desktop, &with_cursor, &with_cursor];
        assert_eq!(outputs(&Screen::primary()).each_ref(), expected);
        assert_shows(&Screen::primary().with_cursor(true), &with_cursor);
        assert_shows(&Screen::primary().with_cursor(false), &desktop);
    });
}

#[test]
fn hidden_windows_are_black_in_every_output_or_there_is_no_output() {
    as_own_display(&Image::flat(200, 100, [128; 3]), |xvfb| {
        let program = XProgram::new(xvfb);
        program.open([10, 10, 40, 30], Some(0xFF00FF), "KeePassXC", "Passwords");
        program.open([70, 10, 40, 30], Some(0xFF00FF), "Browser", "My Bank");
        program.open([130, 10, 40, 30], Some(0x00C000), "Editor", "Notes");
        let screen = Screen::primary().with_cursor(false);
        let screen = screen.with_hidden_windows("keepass").unwrap();
        let screen = screen.with_hidden_windows("bank").unwrap();
        let cover = Image::flat(40, 30, BLACK);
        for output in outputs(&screen) {
            assert_eq!(output.crop(10, 10, 40, 30), cover);
            assert_eq!(output.crop(70, 10, 40, 30), cover);
            assert_eq!(output.at(150, 25), [0, 192, 0]);
        }
        for source in [Source::Portal, Source::Xcap] {
            assert_every_output_fails(&screen.clone().with_source(source), "cannot be honoured");
        }
    });
}

#[test]
fn a_stream_gives_what_changed_and_when_and_nothing_while_the_screen_is_still() {
    let desktop = Image::noise(320, 200, 0);
    as_own_display(&desktop, |xvfb| {
        let before_start = Instant::now();
        let mut mirror = Mirror::new(&Screen::primary().with_cursor(false));
        let first = mirror.read_until(&desktop).remove(0);
        assert_eq!(first.changed(), [Rect::new(0, 0, 320, 200)]);
        assert_eq!(first.time(), Duration::ZERO);

        let pause = Duration::from_millis(300);
        assert!(mirror.frames.next_timeout(pause).unwrap().is_none());
        let patch = Image::noise(10, 20, 1);
        xvfb.draw(70, 20, &patch);
        let second = mirror.read_until(&desktop.with(70, 20, &patch)).remove(0);
        assert_eq!(second.changed(), [Rect::new(64, 16, 64, 32)]);
        assert!((pause..before_start.elapsed()).contains(&second.time()));
        assert_eq!(image_of(first.picture()), desktop);
    });
}

#[test]
fn the_changes_stay_right_when_frames_are_skipped_and_when_the_screen_is_resized() {
    let desktop = Image::noise(320, 200, 0);
    as_own_display(&desktop, |xvfb| {
        let screen = Screen::primary().with_cursor(false);
        let mut slow = Mirror::new(&screen);
        let mut fast = Mirror::new(&screen);
        // Each drawing lasts until one stream has shown it; the other is not read meanwhile.
        for n in 0..10 {
            xvfb.draw(n % 5 * 64, n * 16, &Image::noise(9, 9, n + 1));
            fast.read_until(&xvfb.screen());
        }
        let read = slow.read_until(&xvfb.screen());
        assert!(read.len() < 10, "{read:?}");

        xvfb.resize(250, 150);
        let read = slow.read_until(&xvfb.screen());
        let resized = read.iter().find(|frame| frame.picture().width() == 250);
        assert_eq!(resized.unwrap().changed(), [Rect::new(0, 0, 250, 150)]);
    });
}

#[test]
fn a_stream_ends_with_an_error_when_its_window_closes() {
    as_own_display(&Image::noise(200, 100, 0), |xvfb| {
        let program = XProgram::new(xvfb);
        let window = program.open([10, 10, 40, 30], Some(0x00C000), "Editor", "Notes");
        let mut frames = Screen::window(&window.to_string())
            .unwrap()
            .frames(30)
            .unwrap();
        program.destroy(window);
        let error = wait_for("the error", || frames.next_timeout(Duration::ZERO).err());
        assert!(error.to_string().contains("was closed"), "{error}");
        assert_fails(frames.next().unwrap(), "was closed");
        assert!(frames.next().is_none());
    });
}

#[test]
fn a_player_gives_ffmpegs_picture_at_any_time_in_any_order() {
    let desk = Desk::new();
    let screen = Screen::demo().with_scale(0.25).unwrap();
    for (codec, name, decibels) in [
        (Codec::Zmbv, "zmbv.avi", f64::INFINITY),
        (Codec::Tiles, "tiles.avi", f64::INFINITY),
        (Codec::Mjpeg, "mjpeg.avi", 38.0),
    ] {
        let recorder = screen.record(desk.path(name), codec, 10).unwrap();
        wait_until("several frames", || desk.probe(name).packets.len() >= 6);
        let mut growing = Player::open(desk.path(name)).unwrap();
        let first = image_of(&growing.picture_at(Duration::ZERO).unwrap());
        recorder.stop().unwrap();

        let probe = desk.probe(name);
        let expected = desk.frames(name);
        first.assert_near(&expected[0], decibels);
        let mut player = Player::open(desk.path(name)).unwrap();
        assert_eq!(player.size(), (320, 180));
        assert!((player.duration().as_secs_f64() - probe.duration).abs() < 0.001);

        let slots = probe.slots();
        let starts = slots.iter().map(|slot| Duration::from_millis(100 * slot));
        let ends = starts.clone().skip(1).chain([player.duration()]);
        let frames: Vec<_> = starts.zip(ends).zip(&expected).collect();
        for &((start, end), expected) in frames.iter().chain(frames.iter().rev()) {
            for time in [start, end - Duration::from_millis(1)] {
                image_of(&player.picture_at(time).unwrap()).assert_near(expected, decibels);
            }
        }
        let end = player.duration();
        for late in [end + Duration::from_secs(1), Duration::MAX] {
            assert_fails(player.picture_at(late), "so there is nothing from");
        }
        image_of(&player.picture_at(end).unwrap()).assert_near(expected.last().unwrap(), decibels);
    }
}

#[test]
fn a_player_reads_a_file_that_was_cut_short_and_refuses_what_it_cannot_read() {
    let desk = Desk::new();
    let options = "--source demo --region 320x180+0+0 --codec raw --fps 10 --every-frame";
    desk.run(&format!(
        "deskreel record {options} --duration 1s -o whole.avi"
    ))
    .ok();
    let whole = desk.read("whole.avi");
    let cut = &whole[..whole.len() - 3 * 320 * 180 * 3];
    desk.write("cut.avi", cut);
    let mut player = Player::open(desk.path("cut.avi")).unwrap();
    let first = image_of(&player.picture_at(Duration::ZERO).unwrap());
    let expected = desk.frames("whole.avi");
    assert_eq!(first, expected[0]);
    let duration = player.duration();
    assert!(duration < Duration::from_secs(1), "{duration:?}");
    let last = image_of(&player.picture_at(duration).unwrap());
    assert_eq!(last, expected[duration.as_millis() as usize / 100 - 1]);
    assert!(desk.read("cut.avi") == cut);

    desk.write("text.avi", "no video");
    desk.run("ffmpeg -v error -i whole.avi -c:v mpeg4 other.avi")
        .ok();
    for (name, words) in [
        ("missing.avi", "missing.avi"),
        ("text.avi", "text.avi"),
        ("other.avi", "use FFmpeg"),
    ] {
        assert_fails(Player::open(desk.path(name)), words);
    }
}
