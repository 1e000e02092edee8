//! Reads the picture from the middle of a recording: of the file that the argument names,
//! or without one, of a second of the test picture.

use std::path::PathBuf;
use std::time::Duration;

use deskreel::{Codec, Player, Screen};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let directory = tempfile::tempdir()?;
    let path = match std::env::args_os().nth(1) {
        Some(path) => PathBuf::from(path),
        None => {
            let path = directory.path().join("demo.avi");
            let recorder = Screen::demo().record(&path, Codec::Zmbv, 10)?;
            std::thread::sleep(Duration::from_secs(1));
            recorder.stop()?;
            path
        }
    };

    let mut player = Player::open(&path)?;
    let (width, height) = player.size();
    println!(
        "{} is {width}x{height}, and lasts {:.1?}",
        path.display(),
        player.duration()
    );

    let middle = player.duration() / 2;
    let picture = player.picture_at(middle)?;
    println!(
        "at {middle:.1?} its top left pixel is {:?}",
        picture[(0, 0)]
    );
    Ok(())
}
