//! From desktop coordinates to pixels, which differ on a scaled monitor.

use crate::frame::{Point, Rect};

/// The mapping from desktop coordinates to a picture's pixels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Density {
    /// The point of the desktop that is pixel 0,0.
    pub anchor: Point,
    /// Pixels for each unit of the desktop.
    pub scale: f64,
    /// How many pixels away from its computed place a point may show, once monitors are stitched
    /// together.
    pub bleed: i32,
}

impl Density {
    /// Desktop coordinates are pixels.
    pub const ONE: Self = Self {
        anchor: Point { x: 0, y: 0 },
        scale: 1.0,
        bleed: 0,
    };

    fn edges(self, area: Rect) -> [f64; 4] {
        let area = area.moved(-self.anchor);
        [area.x, area.y, area.right(), area.bottom()].map(|edge| f64::from(edge) * self.scale)
    }

    /// `area` in pixels, with each edge rounded to the nearest one.
    pub fn nearest(self, area: Rect) -> Rect {
        let [left, top, right, bottom] = self.edges(area).map(|edge| edge.round() as i32);
        Rect::between(left, top, right, bottom)
    }

    /// Every pixel that shows any of `area`.
    pub fn covering(self, area: Rect) -> Rect {
        let [left, top, right, bottom] = self.edges(area);
        let [left, top] = [left, top].map(|edge| edge.floor() as i32 - self.bleed);
        let [right, bottom] = [right, bottom].map(|edge| edge.ceil() as i32 + self.bleed);
        Rect::between(left, top, right, bottom)
    }
}
