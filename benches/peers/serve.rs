//! Broadcasting on loopback: delay, bytes, a large audience, and a stalled one.

use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, poll};

use crate::measure::{self, RUN, cpu_seconds};
use crate::record;
use crate::rig::image::Image;
use crate::rig::served::Served;
use crate::scenes::{Scene, SceneDisplay};

const FRAME_MILLIS: f64 = 1000.0 / 30.0;
const WARM_UP: Duration = Duration::from_millis(1500);

pub fn all(display: &SceneDisplay, _: &[Scene]) {
    println!("| measure | result | target |");
    println!("|---|---|---|");
    delay(display);
    audience(display);
    stalled(display);
}

fn serve(display: &SceneDisplay) -> Served {
    display.xvfb.desk().serve("")
}

/// From asking the X server to draw until the last byte of the result is read.
fn delay(display: &SceneDisplay) {
    let glyphs = [0, 1].map(|seed| display.xvfb.pixmap(&Image::noise(10, 20, seed)));
    let median = |next: &mut dyn FnMut()| {
        next();
        let mut millis: Vec<_> = (0..60)
            .map(|n| {
                // Spread over the phases of a frame.
                std::thread::sleep(Duration::from_micros(40_000 + n * 7919 % 33_333));
                let start = Instant::now();
                display.xvfb.copy(
                    (glyphs[n as usize % 2], 0, 0),
                    (display.xvfb.root, 1400, 400),
                    (10, 20),
                );
                display.xvfb.sync();
                next();
                start.elapsed().as_secs_f64() * 1e3
            })
            .collect();
        millis.sort_by(f64::total_cmp);
        millis[30]
    };
    display.during(Scene::Idle, || {
        let served = serve(display);
        let mut viewer = served.viewer();
        let socket = median(&mut || while viewer.receive().unwrap().is_none() {});
        let (mut stream, mut last) = (served.get("/stream.mjpg?token=$T", &[]), Vec::new());
        let multipart =
            median(&mut || while std::mem::replace(&mut last, stream.part()) == last {});
        for (route, millis) in [("/ws", socket), ("/stream.mjpg", multipart)] {
            println!(
                "| median delay on `{route}` | {millis:.0} ms, {:.2} frames | under 1.5 |",
                millis / FRAME_MILLIS
            );
        }
    });
}

/// What a viewer got during [`RUN`], and the server's share of a core.
struct ViewerResult {
    updates: usize,
    bytes: usize,
    cpu: f64,
}

/// Lets `count` viewers watch, and reports the one that got the least.
fn watch(served: &Served, count: usize) -> ViewerResult {
    let mut viewers: Vec<_> = (0..count).map(|_| (served.viewer(), usize::MAX)).collect();
    for (viewer, _) in &viewers {
        viewer.socket.get_ref().0.set_nonblocking(true).unwrap();
    }
    let mut attend = |time: Duration| {
        let (mut tallies, start) = (vec![(0, 0); count], Instant::now());
        while let Some(left) = time.checked_sub(start.elapsed()) {
            let sockets = viewers.iter().map(|(viewer, _)| &viewer.socket.get_ref().0);
            let mut polled: Vec<_> = sockets
                .map(|socket| PollFd::new(socket, PollFlags::IN))
                .collect();
            poll(&mut polled, Some(&left.try_into().unwrap())).unwrap();
            let ready: Vec<_> = (0..count)
                .filter(|&n| !polled[n].revents().is_empty())
                .collect();
            for n in ready {
                let ((viewer, last), (updates, bytes)) = (&mut viewers[n], &mut tallies[n]);
                for patch in std::iter::from_fn(|| viewer.receive().ok()).flatten() {
                    *updates += usize::from(std::mem::replace(last, patch.update) != patch.update);
                    // With our header and the WebSocket frame's.
                    *bytes += patch.jpeg.len() + 20;
                }
            }
        }
        tallies.into_iter().min().unwrap()
    };
    attend(WARM_UP);
    let before = cpu_seconds(served.process.child.id());
    let (updates, bytes) = attend(RUN);
    let cpu = (cpu_seconds(served.process.child.id()) - before) / RUN.as_secs_f64();
    ViewerResult {
        updates,
        bytes,
        cpu,
    }
}

fn audience(display: &SceneDisplay) {
    let [one, many] =
        [1, 200].map(|count| display.during(Scene::Typing, || watch(&serve(display), count)));
    assert!(
        many.updates + 1 >= one.updates,
        "the large audience lost updates"
    );
    println!(
        "| typing, CPU for 200 viewers and for one | {:.2}% and {:.2}%: {:.1}× | at most 5× |",
        100.0 * many.cpu,
        100.0 * one.cpu,
        many.cpu / one.cpu,
    );
    let desk = display.xvfb.desk();
    measure::recorder(display, Scene::Typing, &desk, &record::ffmpeg(display));
    let theirs = desk.read("out.avi").len() as f64 / desk.probe("out.avi").duration;
    let ours = one.bytes as f64 / RUN.as_secs_f64();
    println!(
        "| typing, `/ws` and FFmpeg's MJPEG | {:.1} and {:.0} KB/s: 1/{:.0} | at most 1/100 |",
        ours / 1e3,
        theirs / 1e3,
        theirs / ours,
    );
}

fn stalled(display: &SceneDisplay) {
    for route in ["/ws", "/stream.mjpg"] {
        let [alone, among] = [0, 50].map(|count| {
            display.during(Scene::Scroll, || {
                let served = serve(display);
                let stall = |_| -> Box<dyn Send> {
                    // They connect at different times, so that each stalls on a different picture.
                    std::thread::sleep(Duration::from_millis(40));
                    match route {
                        "/ws" => Box::new(served.viewer()),
                        _ => Box::new(served.get("/stream.mjpg?token=$T", &[])),
                    }
                };
                let _stalled: Vec<_> = (0..count).map(stall).collect();
                (watch(&served, 1).updates, served.process.megabytes("VmHWM"))
            })
        });
        println!(
            "| scroll, 50 stalled on `{route}` | {:+.0} MB; a healthy viewer gets {} frames, and {} alone | at most 30 MB, no frames |",
            among.1 - alone.1,
            among.0,
            alone.0,
        );
    }
}
