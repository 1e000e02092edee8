//! The peer: Tesseract on a whole screen every few seconds, unless that is the one before.

use std::path::Path;
use std::time::Duration;

use deskreel::Player;

use crate::measure::ended_children_seconds;
use crate::rig::image::Image;
use crate::rig::process::filter;

const INTERVAL: Duration = Duration::from_secs(3);

/// What Tesseract made of a recording.
#[derive(Default)]
pub struct Reading {
    pub text: String,
    pub screens: usize,
    /// Tesseract's own. Decoding the recording is not counted.
    pub cpu_seconds: f64,
}

pub fn read(recording: &Path) -> Reading {
    let mut player = Player::open(recording).unwrap();
    let (mut reading, mut last, mut time) = (Reading::default(), None, Duration::ZERO);
    while time <= player.duration() {
        let picture = player.picture_at(time).unwrap();
        let screen = Image::from_rgb(
            picture.width() as usize,
            picture.height() as usize,
            &picture,
        );
        if last.as_ref() != Some(&screen) {
            let before = ended_children_seconds();
            let tesseract = "env OMP_THREAD_LIMIT=1 tesseract stdin stdout -l eng";
            reading.text += &String::from_utf8_lossy(&filter(tesseract, &screen.to_ppm()));
            reading.cpu_seconds += ended_children_seconds() - before;
            reading.screens += 1;
        }
        last = Some(screen);
        time += INTERVAL;
    }
    reading
}
