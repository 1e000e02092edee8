//! Saves a region of the test picture at half its size, with a corner masked.
//! Without `with_source` it would capture your screen.

use deskreel::{Rect, Screen, Source};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let screen = Screen::region(Rect::new(100, 50, 800, 600))?
        .with_source(Source::Demo)
        .with_cursor(true)
        .with_scale(0.5)?
        // In desktop coordinates, so this is the region's top left corner.
        .with_mask(Rect::new(100, 50, 200, 100))?
        .with_hidden_windows("KeePassXC")?;

    let directory = tempfile::tempdir()?;
    let path = directory.path().join("region.png");
    screen.screenshot(&path)?;

    let saved = deskreel::image::open(&path)?.into_rgb8();
    assert_eq!(saved.dimensions(), (400, 300));
    assert_eq!(saved[(10, 10)].0, [0, 0, 0]);
    println!("{} is 400x300, with a black corner", path.display());
    Ok(())
}
