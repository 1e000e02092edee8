//! Videos by FFmpeg whose every frame shows its own number, as one colour.

use super::image::Image;
use super::process::Desk;

/// The colour of frame `number`, of up to 4096. Neighbours differ by more than JPEG's error.
fn colour(number: usize) -> [u8; 3] {
    [0, 4, 8].map(|shift| (number >> shift & 15) as u8 * 16 + 8)
}

/// The number that the pixel at `x`, `y` shows.
pub fn number_at(image: &Image, x: usize, y: usize) -> usize {
    let [low, middle, high] = image.at(x, y).map(|channel| usize::from(channel / 16));
    low | middle << 4 | high << 8
}

impl Desk {
    /// Makes a video of `frames` frames. `rest` has FFmpeg's further inputs, options and output.
    #[track_caller]
    pub fn counter(&self, (width, height): (usize, usize), fps: u32, frames: usize, rest: &[&str]) {
        let frame = |number| colour(number).repeat(width * height);
        self.write(
            "counter.rgb",
            (0..frames).flat_map(frame).collect::<Vec<_>>(),
        );
        let input =
            format!("-f rawvideo -pix_fmt rgb24 -s {width}x{height} -r {fps} -i counter.rgb");
        super::process::run(
            self.command(&format!("ffmpeg -v error -y {input}"))
                .args(rest),
        )
        .ok();
    }

    /// The number of the picture that `clip` gives for `time` of a file, and what it says.
    #[track_caller]
    pub fn number_shown(&self, name: &str, time: &str) -> (usize, String) {
        let clip = self
            .run(&format!("deskreel clip {name} --at {time} -fo at.bmp"))
            .ok();
        (number_at(&self.magick("at.bmp"), 0, 0), clip.stderr)
    }
}

/// Splits a command line at spaces.
pub fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().collect()
}
