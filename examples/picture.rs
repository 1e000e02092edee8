//! Takes the test picture as an `image` buffer, reads a pixel, and saves a thumbnail.
//! `Screen::primary()` would capture your screen.

use deskreel::Screen;
use deskreel::image::{Rgb, imageops};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let picture = Screen::demo().picture()?;
    let (width, height) = picture.dimensions();
    let Rgb([red, green, blue]) = picture[(width / 2, height / 2)];
    println!("the middle of {width}x{height} is #{red:02x}{green:02x}{blue:02x}");

    let directory = tempfile::tempdir()?;
    let path = directory.path().join("thumbnail.png");
    imageops::thumbnail(&picture, width / 8, height / 8).save(&path)?;
    println!("{} has {} bytes", path.display(), path.metadata()?.len());
    Ok(())
}
