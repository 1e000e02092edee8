//! The encoder thread on a simulated clock. Each test is a script of steps, which run while
//! the thread waits.

use std::sync::Mutex;

use bytes::Bytes;
use crossbeam_channel::{Sender, bounded, unbounded};

use super::*;
use crate::base::threads::lock;
use crate::broadcast::patch_stack::ViewerPosition;
use crate::broadcast::shared::ViewerSlot;
use crate::broadcast::sound_channel::SoundChannel;
use crate::codec::jpeg::{Quality, Sampling};
use crate::frame::testing::{Edit, Paint, Screen};

const SIZE: Size = Size::new(256, 128);
/// About a quarter of what noise of that size takes at the best quality.
const LIMIT: usize = 6000;
const MINUTE: u64 = 60_000;

/// The encoder's surroundings: a screen, its capture and the viewers.
struct World {
    shared: Arc<Shared>,
    clock: Clock,
    start: Instant,
    screen: Screen,
    /// The capture's end of the newest feed.
    frames: Option<Sender<Delivery>>,
    /// What a feed reports once `frames` is dropped.
    error: CaptureError,
    /// When each feed was opened, in milliseconds.
    opened: Vec<u128>,
    /// How often the thread has begun to wait with a feed open.
    waits: usize,
    viewers: Vec<ViewerSlot>,
    positions: Vec<ViewerPosition>,
}

impl World {
    fn join(&mut self, route: Route) {
        let slot = self.shared.admit(route, [127, 0, 0, 1].into());
        self.viewers.push(slot.unwrap());
        if route == Route::Patches {
            self.positions.push(self.shared.join_patches());
        }
    }

    fn draw(&mut self, edit: Edit) {
        self.screen.apply(&edit);
        let delivery = Delivery {
            frame: self.screen.frame(),
            slot: 0,
            time: self.clock.now(),
        };
        assert!(self.frames.as_ref().unwrap().send(delivery).is_ok());
    }

    fn fill(&mut self, paint: Paint, seed: u32) {
        self.draw(Edit::whole(paint, seed));
    }

    fn fail(&mut self, error: CaptureError) {
        self.error = error;
        self.frames = None;
    }

    fn whole(&self) -> Option<Bytes> {
        self.shared.whole.borrow().picture.clone()
    }

    /// The messages that the `viewer`th on the socket has not had yet.
    fn take_patches(&mut self, viewer: usize) -> Vec<Bytes> {
        let stack = &self.shared.patches.borrow().picture;
        let batch = stack.take(&mut self.positions[viewer], usize::MAX);
        batch.map_or(Vec::new(), |batch| batch.messages)
    }

    fn is_capturing(&self) -> bool {
        self.shared.metrics.capturing.get() == 1
    }
}

fn is_sharp(message: &Bytes) -> bool {
    message[1] == 1
}

struct MockFeed {
    frames: Receiver<Delivery>,
    world: Arc<Mutex<World>>,
}

impl FrameFeed for MockFeed {
    fn frames(&self) -> &Receiver<Delivery> {
        lock(&self.world).waits += 1;
        &self.frames
    }

    fn error(&self) -> CaptureError {
        lock(&self.world).error.clone()
    }

    fn take_dropped(&self) -> u64 {
        0
    }
}

struct Script {
    world: Arc<Mutex<World>>,
    clock: Clock,
    wake_ups: Receiver<()>,
}

impl Script {
    fn new() -> Self {
        let clock = Clock::simulated();
        let (wake_encoder, wake_ups) = bounded(1);
        let world = World {
            shared: Shared::new(
                8,
                wake_encoder,
                bounded(1).0,
                SoundChannel::default(),
                clock.clone(),
            ),
            clock: clock.clone(),
            start: clock.now(),
            screen: Screen::new(SIZE),
            frames: None,
            error: CaptureError::Timeout,
            opened: Vec::new(),
            waits: 0,
            viewers: Vec::new(),
            positions: Vec::new(),
        };
        Self {
            world: Arc::new(world.into()),
            clock,
            wake_ups,
        }
    }

    fn at(&self, milliseconds: u64, step: impl FnOnce(&mut World) + Send + 'static) {
        let world = self.world.clone();
        let delay = Duration::from_millis(milliseconds);
        self.clock.schedule(delay, move || step(&mut lock(&world)));
    }

    /// Like [`Script::at`], for a step whose result is read after the run.
    fn read_at<T: Send + 'static>(
        &self,
        times: impl IntoIterator<Item = u64>,
        read: fn(&mut World) -> T,
    ) -> Receiver<T> {
        let (sender, results) = unbounded();
        for time in times {
            let sender = sender.clone();
            self.at(time, move |world| sender.send(read(world)).unwrap());
        }
        results
    }

    /// Runs the thread at 10 fps, and ends the broadcast at `milliseconds`.
    fn run_until(&self, milliseconds: u64) -> Result<(), CaptureError> {
        self.at(milliseconds, |world| world.shared.set_state(State::Ended));
        let world = self.world.clone();
        let subscribe = move |_| {
            let (sender, frames) = unbounded();
            let mut locked = lock(&world);
            let now = locked.clock.since(locked.start).as_millis();
            locked.opened.push(now);
            locked.frames = Some(sender);
            let world = world.clone();
            MockFeed { frames, world }
        };
        let jpeg = JpegSettings {
            sampling: Sampling::Yuv420,
            quality: Quality::new(80).unwrap(),
            max_bytes: Some(LIMIT),
        };
        let shared = lock(&self.world).shared.clone();
        let fps = Fps::new(10, 1).unwrap();
        let encoder = BroadcastEncoder::new(
            shared,
            Box::new(subscribe),
            fps,
            jpeg,
            StillPhotos::Exact,
            self.clock.clone(),
        );
        encoder.run(&self.wake_ups)?;
        let ended = self.clock.since(lock(&self.world).start);
        assert_eq!(ended, Duration::from_millis(milliseconds));
        Ok(())
    }

    fn opened(&self) -> Vec<u128> {
        lock(&self.world).opened.clone()
    }
}

#[test]
fn nothing_is_captured_or_kept_while_nobody_watches() {
    let script = Script::new();
    script.at(90 * MINUTE, |world| world.join(Route::Stream));
    script.at(91 * MINUTE, |world| world.fill(Paint::Flat, 1));
    script.at(92 * MINUTE, |world| {
        assert!(world.is_capturing() && world.whole().is_some());
        world.viewers.clear();
    });
    script.at(92 * MINUTE + 1, |world| {
        assert!(!world.is_capturing() && world.whole().is_none());
    });
    script.run_until(600 * MINUTE).unwrap();
    assert_eq!(script.opened(), [u128::from(90 * MINUTE)]);
}

#[test]
fn a_still_screen_does_not_wake_the_thread() {
    let script = Script::new();
    script.at(0, |world| world.join(Route::Stream));
    script.at(0, |world| world.join(Route::Patches));
    script.at(10, |world| world.fill(Paint::Noise, 1));
    let waits = script.read_at([5000, 50 * MINUTE], |world| world.waits);
    script.run_until(51 * MINUTE).unwrap();
    assert_eq!(waits.try_recv().unwrap(), waits.try_recv().unwrap());
}

#[test]
fn a_pause_withdraws_the_picture_and_stops_capture_until_the_resume() {
    let script = Script::new();
    script.at(0, |world| world.join(Route::Stream));
    script.at(0, |world| world.join(Route::Patches));
    script.at(10, |world| world.fill(Paint::Flat, 1));
    script.at(100, |world| world.shared.set_state(State::Paused));
    script.at(101, |world| {
        assert!(!world.is_capturing() && world.whole().is_none());
        assert!(world.take_patches(0).is_empty());
    });
    script.at(5000, |world| world.shared.set_state(State::Live));
    script.run_until(6000).unwrap();
    assert_eq!(script.opened(), [0, 5000]);
}

#[test]
fn the_whole_jpeg_improves_once_when_the_picture_has_been_still_for_300_ms() {
    let script = Script::new();
    script.at(0, |world| world.join(Route::Stream));
    script.at(10, |world| world.fill(Paint::Noise, 1));
    script.at(200, |world| world.fill(Paint::Gradient, 2));
    let jpegs = script.read_at([201, 499, 501, 5000], |world| world.whole().unwrap());
    script.run_until(6000).unwrap();
    let jpegs: Vec<_> = jpegs.try_iter().collect();
    assert!(jpegs[0] == jpegs[1] && jpegs[2] == jpegs[3]);
    assert!(jpegs[1].len() < jpegs[2].len() && jpegs[2].len() <= LIMIT);
}

#[test]
fn patches_are_sharpened_after_300_ms_and_at_most_once_a_frame() {
    let script = Script::new();
    script.at(0, |world| world.join(Route::Patches));
    script.at(10, |world| world.fill(Paint::Noise, 1));
    let times = (15..3000).step_by(10);
    let batches = script.read_at(times.clone(), |world| world.take_patches(0));
    script.run_until(3000).unwrap();

    let mut updates = (times.zip(batches.try_iter())).filter(|(_, batch)| !batch.is_empty());
    let (time, blurred) = updates.next().unwrap();
    assert!(time == 15 && !blurred.iter().any(is_sharp));
    let (times, batches): (Vec<_>, Vec<_>) = updates.unzip();
    assert!(batches.iter().flatten().all(is_sharp));
    assert!((3..12).contains(&times.len()), "{times:?}");
    let each_frame = (315..).step_by(100).take(times.len());
    assert_eq!(times, each_frame.collect::<Vec<_>>());
}

#[test]
fn of_the_frames_that_are_queued_only_the_newest_is_encoded() {
    let script = Script::new();
    script.at(0, |world| world.join(Route::Stream));
    script.at(10, |world| {
        for colour in [0xFF, 0xFF00, 0xFF_0000] {
            world.fill(Paint::Flat, colour);
        }
    });
    script.at(20, |world| {
        let metrics = &world.shared.metrics;
        assert_eq!((metrics.frames.get(), metrics.dropped.get()), (1, 2));
        let picture = image::load_from_memory(&world.whole().unwrap()).unwrap();
        let [red, green, blue] = picture.to_rgb8().get_pixel(0, 0).0;
        assert!(red > 240 && green < 16 && blue < 16);
    });
    script.run_until(30).unwrap();
}

#[test]
fn a_viewer_that_joins_a_still_screen_gets_it_at_once_without_what_was_covered() {
    let script = Script::new();
    script.at(0, |world| world.join(Route::Patches));
    script.at(10, |world| world.fill(Paint::Flat, 1));
    script.at(20, |world| {
        world.draw(Edit {
            edges: [0, 0, 9, 9],
            ..Edit::whole(Paint::Flat, 0xFF)
        });
    });
    script.at(1000, |world| {
        assert_eq!(world.take_patches(0).len(), 2);
        world.join(Route::Patches);
        world.join(Route::Snapshot);
    });
    script.at(1001, |world| {
        assert!(world.take_patches(0).is_empty() && world.whole().is_some());
        assert_eq!(world.take_patches(1).len(), 1);
    });
    script.run_until(2000).unwrap();
}

#[test]
fn a_locked_screen_is_tried_again_after_250_ms_and_other_errors_end_the_thread() {
    let script = Script::new();
    script.at(0, |world| world.join(Route::Stream));
    script.at(100, |world| world.fail(CaptureError::Locked));
    // The wake-up for a new viewer must not cut the delay short.
    script.at(200, |world| world.join(Route::Patches));
    script.at(400, |world| world.fail(CaptureError::Revoked));
    script.at(1000, |world| world.fail(CaptureError::Timeout));
    assert_eq!(script.run_until(2000), Err(CaptureError::Timeout));
    assert_eq!(script.opened(), [0, 350, 650]);
}
