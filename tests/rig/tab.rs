//! What a test does in a browser's tab, whichever browser that is.

use serde_json::Value;

use super::image::Image;
use super::process::{Desk, filter};

/// A name that the browsers resolve to loopback, and yet take for another machine: a page from it over
/// plain HTTP is not a secure context.
pub const OTHER_HOST: &str = "presenter.test";

/// A move of the mouse, or of its left button.
#[derive(Clone, Copy)]
pub enum Mouse {
    MoveTo(f64, f64),
    Down,
    Up,
}

/// One tab.
pub trait Tab {
    /// Goes to `url`, and waits until there is a page.
    fn open(&mut self, url: &str);

    /// The value of a JavaScript expression in the page; null if it throws.
    fn eval(&mut self, expression: &str) -> Value;

    /// Presses and releases a key, which is named as `KeyboardEvent.key` names it.
    fn press(&mut self, key: &str);

    fn mouse(&mut self, steps: &[Mouse]);

    /// What the window shows.
    fn screenshot(&mut self) -> Image;

    /// Exceptions and violations of the content policy so far.
    fn errors(&mut self) -> &[String];

    /// Where downloads go.
    fn downloads(&self) -> &Desk;

    /// Waits until a JavaScript expression is true.
    #[track_caller]
    fn wait_until(&mut self, expression: &str) {
        super::wait_until(expression, || self.eval(expression) == true);
    }

    fn type_text(&mut self, text: &str) {
        for letter in text.chars() {
            self.press(&letter.to_string());
        }
    }

    /// The point of the window that is at these fractions of an element's width and height, once
    /// that element shows.
    #[track_caller]
    fn point_in(&mut self, selector: &str, across: f64, down: f64) -> Mouse {
        let element = format!("document.querySelector({selector:?})");
        self.wait_until(&format!("{element}?.checkVisibility()"));
        let area = self.eval(&format!("{element}.getBoundingClientRect().toJSON()"));
        let [x, y, width, height] =
            ["x", "y", "width", "height"].map(|it| area[it].as_f64().unwrap());
        Mouse::MoveTo(x + across * width, y + down * height)
    }

    #[track_caller]
    fn click(&mut self, selector: &str) {
        let middle = self.point_in(selector, 0.5, 0.5);
        self.mouse(&[middle, Mouse::Down, Mouse::Up]);
    }

    /// The pixels of the page's first canvas.
    fn canvas(&mut self) -> Option<Image> {
        let url = self.eval("document.querySelector('canvas')?.toDataURL()");
        Some(png(url.as_str()?.split_once(',')?.1))
    }
}

/// Decodes a PNG that is in Base64.
pub fn png(base64: &str) -> Image {
    use base64::Engine;
    let bytes = base64::engine::general_purpose::STANDARD.decode(base64);
    let ppm = filter("convert png:- -strip -depth 8 ppm:-", &bytes.unwrap());
    Image::from_ppm(&ppm)
}
