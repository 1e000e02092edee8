//! Prints what changes in ten frames of the test picture.
//! `Screen::primary()` would capture your screen.

use std::time::Duration;

use deskreel::Screen;

fn main() -> Result<(), deskreel::Error> {
    let mut frames = Screen::demo().frames(10)?;
    for _ in 0..10 {
        let Some(frame) = frames.next_timeout(Duration::from_secs(1))? else {
            println!("nothing has changed for a second");
            continue;
        };
        let (width, height) = frame.picture().dimensions();
        let changed: Vec<_> = frame.changed().iter().map(ToString::to_string).collect();
        println!(
            "{:.2?}: of {width}x{height}, {}",
            frame.time(),
            changed.join(" ")
        );
    }
    Ok(())
}
