//! A running recording allocates no frames, and its memory does not grow.
#![allow(unsafe_code)]

mod rig;

use std::alloc::{GlobalAlloc, Layout, System};
use std::process::ExitCode;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use rig::image::Image;
use rig::process::Desk;
use rig::xvfb::Xvfb;

static LIVE: AtomicUsize = AtomicUsize::new(0);
static LARGEST: AtomicUsize = AtomicUsize::new(0);

struct Counting;

// SAFETY: every call goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        LIVE.fetch_add(layout.size(), Relaxed);
        LARGEST.fetch_max(layout.size(), Relaxed);
        // SAFETY: the caller's promises are the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        LIVE.fetch_sub(layout.size(), Relaxed);
        // SAFETY: the caller's promises are the same.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The only test here, since it measures the whole process and sets its `DISPLAY`.
#[test]
fn the_steady_state_allocates_no_frame_and_keeps_no_memory() {
    let (width, height) = (1280, 720);
    for (server, codec) in [("", "mjpeg"), ("", "raw"), ("-extension MIT-SHM", "mjpeg")] {
        let (xvfb, desk) = (Xvfb::with(width, height, 24, server), Desk::new());
        let pictures = [0, 1].map(|seed| xvfb.pixmap(&Image::noise(width, height, seed)));
        // SAFETY: no other thread reads the environment: earlier recordings have
        // ended, and the test harness is waiting.
        unsafe { std::env::set_var("DISPLAY", &xvfb.name) };
        let flip_for = |frames: usize| {
            for frame in 0..frames {
                xvfb.copy(
                    (pictures[frame % 2], 0, 0),
                    (xvfb.root, 0, 0),
                    (width, height),
                );
                xvfb.sync();
                std::thread::sleep(Duration::from_millis(25));
            }
        };

        let path = desk.path("out.avi");
        let arguments = [
            "deskreel",
            "record",
            "--codec",
            codec,
            "-o",
            path.to_str().unwrap(),
        ];
        std::thread::scope(|scope| {
            LARGEST.store(0, Relaxed);
            let recorder = scope.spawn(|| deskreel::run(arguments));
            rig::wait_until("the recording", || path.exists());
            flip_for(40);
            assert!(
                LARGEST.swap(0, Relaxed) >= width * height * 4,
                "the count sees no frames"
            );
            let live = LIVE.load(Relaxed);
            flip_for(80);
            let (largest, grown) = (
                LARGEST.load(Relaxed),
                LIVE.load(Relaxed).saturating_sub(live),
            );
            nix::sys::signal::raise(rig::process::Signal::SIGINT).unwrap();
            assert_eq!(recorder.join().unwrap(), ExitCode::SUCCESS);

            // The AVI header, at 66 KB, is the largest thing that is built again.
            assert!(
                largest < 150_000,
                "{codec} {server}: an allocation of {largest} bytes"
            );
            // At most the replies that are on their way from the server.
            let in_flight = if server.is_empty() {
                150_000
            } else {
                2_500_000
            };
            assert!(grown < in_flight, "{codec} {server}: grew by {grown} bytes");
        });
        assert!(desk.info("out.avi")["stored_frames"].as_u64().unwrap() > 20);
    }
}
