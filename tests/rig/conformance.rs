//! What every source must do.

use std::time::Instant;

use super::image::Image;
use super::process::{Desk, Signal};
use super::{slowdown, wait_until};

/// Asserts that screenshots and recordings through `source` are exact. The display of `desk` must
/// show `picture`, of at least 333x207, and `draw` must draw on it.
pub fn conforms(
    desk: &Desk,
    source: &str,
    picture: &Image,
    mut draw: impl FnMut(usize, usize, &Image),
) {
    let shot = |options: &str| {
        desk.run(&format!(
            "deskreel shot --source {source} -f -o out.png {options}"
        ))
        .ok();
        desk.magick("out.png")
    };
    let (first, black) = (picture.clone(), Image::flat(21, 9, [0; 3]));
    wait_until("exact pixels", || shot("") == first);
    assert_eq!(shot("--monitor all"), first);
    assert_eq!(shot("--region 111x5+222+202"), first.crop(222, 202, 111, 5));
    assert_eq!(shot("--region 1x1+7+3"), first.crop(7, 3, 1, 1));
    assert_eq!(
        shot("--region 99x77+11+13 --mask 21x9+30+40"),
        first.with(30, 40, &black).crop(11, 13, 99, 77)
    );
    desk.run(&format!(
        "deskreel shot --source {source} --region 9x9+{}+0",
        picture.width - 3
    ))
    .failed(1, &["reaches past"]);
    let monitors = desk
        .run(&format!("deskreel monitors --source {source} --json"))
        .ok()
        .json();
    assert_eq!(
        (&monitors[0]["width"], &monitors[0]["primary"]),
        (&picture.width.into(), &true.into())
    );

    let record = format!("--source {source} --no-cursor --codec raw --mask 21x9+30+40");
    desk.record(&format!("{record} -o still.avi -d 1s"))
        .wait()
        .ok();
    assert_eq!(desk.probe("still.avi").duration, 1.0);

    let recorder = desk.record(&format!("{record} -o out.avi"));
    let (began, mut expected) = (Instant::now(), vec![first.with(30, 40, &black)]);
    for (seed, (x, y)) in [(5, 7), (270, 160), (100, 90)].into_iter().enumerate() {
        let patch = Image::pattern(63, 47, seed);
        draw(x, y, &patch);
        expected.push(expected[seed].with(x, y, &patch).with(30, 40, &black));
        desk.let_grow("out.avi", 0.9 * f64::from(slowdown()));
    }
    let lived = began.elapsed().as_secs_f64();
    recorder.stop(Signal::SIGINT).ok();
    assert_eq!(desk.info("out.avi")["complete"], true);
    let duration = desk.probe("out.avi").duration;
    assert!(
        (lived - 0.05..began.elapsed().as_secs_f64() + 0.5 * f64::from(slowdown()))
            .contains(&duration),
        "{duration} of {lived}"
    );
    // A client may be caught half way through drawing.
    let mut frames = desk.frames("out.avi");
    assert_eq!(frames.last(), expected.last());
    frames.retain(|frame| expected.contains(frame));
    frames.dedup();
    assert_eq!(frames, expected);
}
