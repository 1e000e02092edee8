//! Pictures of text, drawn by ImageMagick.

use super::image::Image;
use super::process::{command, run};

/// From the Debian packages fonts-dejavu-core and fonts-wqy-microhei.
pub const SANS: &str = "/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf";
pub const MONO: &str = "/usr/share/fonts/truetype/dejavu/DejaVuSansMono.ttf";
pub const CHINESE: &str = "/usr/share/fonts/truetype/wqy/wqy-microhei.ttc";

/// The left margin of a panel's text, and the distance between its lines.
pub const MARGIN: usize = 12;
pub const LINE_HEIGHT: usize = 28;

/// How text is drawn.
#[derive(Clone, Copy)]
pub struct Style {
    pub font: &'static str,
    pub pixels: u32,
    pub ink: &'static str,
    pub background: &'static str,
}

pub const LIGHT: Style = Style {
    font: SANS,
    pixels: 16,
    ink: "#202020",
    background: "white",
};

pub const DARK: Style = Style {
    font: MONO,
    pixels: 16,
    ink: "#d0d0d0",
    background: "#1e1e28",
};

impl Style {
    /// A panel of this size with `lines`. Line `n` is within `LINE_HEIGHT` rows from row `n` times that.
    #[track_caller]
    pub fn panel(self, width: usize, height: usize, lines: &[&str]) -> Image {
        let Self {
            font,
            pixels,
            ink,
            background,
        } = self;
        assert!(std::fs::exists(font).unwrap(), "this needs {font}");
        let mut convert = command(&format!(
            "convert -size {width}x{height} xc:{background} -font {font} -pointsize {pixels} -fill {ink}"
        ));
        for (number, line) in lines.iter().enumerate() {
            let baseline = format!("+{MARGIN}+{}", (number + 1) * LINE_HEIGHT - 8);
            convert.args(["-annotate", &baseline, line]);
        }
        let drawn = run(convert.args(["-strip", "-depth", "8", "ppm:-"]));
        Image::from_ppm(&drawn.ok().stdout)
    }
}
