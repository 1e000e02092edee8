//! Panels of text for tests, drawn by ImageMagick.

use crate::frame::testing::{Paint, Screen, through};
use crate::frame::{Pixels, Point, Rect, Size, rgb};

/// A font of the Debian package fonts-dejavu-core.
pub const SANS: &str = "/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf";
/// Another, whose letters are equally wide.
pub const MONO: &str = "/usr/share/fonts/truetype/dejavu/DejaVuSansMono.ttf";
const PANEL: Size = Size::new(400, 130);

/// A panel with `lines`, in these colours of the text and of its background.
pub fn panel(font: &str, [ink, background]: [&str; 2], lines: &[&str]) -> Vec<u32> {
    let start = format!("-size {PANEL} xc:{background} -font {font} -pointsize 16 -fill {ink}");
    let text = lines.join("\n");
    let mut arguments = Vec::from_iter(start.split(' '));
    arguments.extend(["-interline-spacing", "4", "-annotate", "+12+24", &text]);
    arguments.extend(["-depth", "8", "rgb:-"]);
    let bytes = through("convert", &arguments, &[]);
    Vec::from_iter(bytes.as_chunks().0.iter().map(|&[r, g, b]| rgb(r, g, b)))
}

/// Draws a `panel` with its corner at `x` and `y`.
pub fn paste(screen: &mut Screen, panel: &[u32], x: i32, y: i32) {
    let area = Rect::at(Point { x, y }, PANEL);
    screen.paint(area, Paint::Flat, 0);
    let pixels = Pixels::new(panel, PANEL, PANEL.width as usize);
    screen.picture.pixels_mut().crop(area).copy_from(pixels);
}
