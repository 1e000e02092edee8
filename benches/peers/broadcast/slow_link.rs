//! The office scene over 1 Mbit/s with 100 ms of delay each way: how long after a scroll's end the
//! viewer has the scrolled window, pixel for pixel.
//!
//! A viewer on loopback stands for the screen. Both viewers' messages are drawn afterwards.

use std::thread::{scope, sleep};
use std::time::{Duration, Instant};

use super::percentile;
use crate::office::{Form, Office, PLACES};
use crate::rig::link::{Link, Shape};
use crate::rig::process::Signal;
use crate::rig::updates::{Binary, Replayed, replay};
use crate::scenes::{Scene, SceneDisplay};

/// An update that copies so many tiles is a scroll, and has ended if no other follows this soon.
const SCROLL_TILES: usize = 100;
const SCROLL_GAP: Duration = Duration::from_millis(300);
/// What is left out at a window's edges: its frame, and tiles that it shares with its shadow.
const MARGIN: [usize; 2] = [64, 32];
/// Time for the first picture, which is measured on its own.
const FIRST_PICTURE: Duration = Duration::from_secs(15);

pub fn delay(_: &SceneDisplay, _: &[Scene]) {
    let office = Office::open(Form::Plain);
    let served = office.xvfb.desk().serve("");
    let link = Link::to(&served.address, Shape::SLOW);
    let (joined, [near, far]) = scope(|threads| {
        let mut near = served.update_viewer();
        let near = threads.spawn(move || near.until_the_end());
        // The slow viewer comes second, and so lacks the start of the stream and of the cache.
        sleep(Duration::from_secs(2));
        let joined = Instant::now();
        let mut far = served.update_viewer_at(&link.address);
        let far = threads.spawn(move || far.until_the_end());
        sleep(FIRST_PICTURE);
        office.work();
        served.process.signal(Signal::SIGINT);
        (joined, [near, far].map(|viewer| viewer.join().unwrap()))
    });
    let [across, down] = MARGIN;
    let inside = |[x, y, width, height]: [usize; 4]| {
        [x + across, y + down, width - 2 * across, height - 2 * down]
    };
    let areas = [PLACES.map(inside).as_slice(), &[[0, 0, 1920, 1080]]].concat();
    let [near, far] = [near, far].map(|messages| {
        let replayed = replay(&messages, &areas);
        Vec::from_iter(messages.into_iter().zip(replayed))
    });

    let scrolls = Vec::from_iter(near.iter().filter(|(_, it)| it.moves.len() >= SCROLL_TILES));
    let scrolls = scrolls.chunk_by(|a, b| b.0.arrived - a.0.arrived < SCROLL_GAP);
    let mut seconds = Vec::from_iter(scrolls.map(|scroll| {
        let (end, _) = scroll[scroll.len() - 1];
        let moves = Vec::from_iter(scroll.iter().flat_map(|(_, it)| it.moves.clone()));
        time_to_equal(&near, &far, end.arrived, scrolled_window(&moves))
    }));
    println!(
        "| scrolls | median | 9 in 10 | slowest | over a second | from joining to an exact picture |"
    );
    println!("|---|---|---|---|---|---|");
    println!(
        "| {} | {:.2} s | {:.2} s | {:.2} s | {} | {:.1} s |",
        seconds.len(),
        percentile(&mut seconds, 0.5),
        percentile(&mut seconds, 0.9),
        percentile(&mut seconds, 1.0),
        seconds.iter().filter(|&&it| it > 1.0).count(),
        time_to_equal(&near, &far, joined, PLACES.len()),
    );
}

/// The number of the window that has the most of `moves`; of several, the smallest.
fn scrolled_window(moves: &[[usize; 2]]) -> usize {
    let count = |&window: &usize| {
        let [left, top, width, height] = PLACES[window];
        let is_inside = |[x, y]: &&[usize; 2]| {
            (left..left + width).contains(&(x + 32)) && (top..top + height).contains(y)
        };
        moves.iter().filter(is_inside).count()
    };
    (0..PLACES.len()).max_by_key(count).unwrap()
}

/// The seconds from `start` until `far` shows in one `area` what `near` has shown there since then.
fn time_to_equal(
    near: &[(Binary, Replayed)],
    far: &[(Binary, Replayed)],
    start: Instant,
    area: usize,
) -> f64 {
    let at_start = near.partition_point(|(message, _)| message.arrived <= start) - 1;
    let has_shown = |(late, picture): &&(Binary, Replayed)| {
        let mut before = (near[at_start..].iter()).take_while(|it| it.0.arrived <= late.arrived);
        before.any(|(_, it)| it.digests[area] == picture.digests[area])
    };
    let equal = far
        .iter()
        .filter(|(it, _)| it.arrived > start)
        .find(has_shown);
    equal.map_or(f64::INFINITY, |(it, _)| (it.arrived - start).as_secs_f64())
}
