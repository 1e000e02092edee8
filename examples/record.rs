//! Records a second of the test picture, and takes a screenshot of it.
//! `Screen::primary()` would capture your screen.

use std::time::Duration;

use deskreel::{Codec, Screen};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let screen = Screen::demo();
    let directory = tempfile::tempdir()?;
    let [video, picture] = ["demo.avi", "demo.png"].map(|name| directory.path().join(name));

    let recorder = screen.record(&video, Codec::Zmbv, 30)?;
    screen.screenshot(&picture)?;
    std::thread::sleep(Duration::from_secs(1));
    recorder.stop()?;

    for path in [video, picture] {
        println!("{} has {} bytes", path.display(), path.metadata()?.len());
    }
    Ok(())
}
