//! From a grab to a frame: the cursor and the covers are drawn here, once,
//! before any output sees a pixel.

use std::sync::Arc;

use crate::capture::{Cursor, Grab, SourceSettings};
use crate::frame::{BLACK, Canvas, Frame, Overlay, PixelsMut, Rect};

/// What to capture, and what to do to it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CaptureSettings {
    pub source: SourceSettings,
}

/// A solid black rectangle.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Cover(Rect);

impl Overlay for Cover {
    fn bounds(&self) -> Rect {
        self.0
    }

    fn paint(&self, _: Rect, under: &mut PixelsMut<'_>) {
        under.fill(BLACK);
    }
}

#[derive(Default)]
pub struct Composer {
    canvas: Option<Canvas>,
    /// The overlays of the last frame, in its coordinates.
    cursor: Option<Cursor>,
    covers: Vec<Cover>,
}

impl Composer {
    pub fn compose(&mut self, grab: &Grab<'_>) -> Arc<Frame> {
        let size = grab.image.size();
        self.canvas.take_if(|canvas| canvas.size() != size);
        let canvas = self.canvas.get_or_insert_with(|| Canvas::new(size));
        grab.damage.iter().for_each(|area| canvas.damage(*area));

        let cursor = grab.cursor.map(|cursor| cursor.moved(-grab.origin));
        if cursor != self.cursor {
            let both = cursor.iter().chain(&self.cursor);
            both.for_each(|cursor| canvas.damage(cursor.area));
            self.cursor = cursor;
        }
        let covers = (grab.unseen.iter()).map(|area| Cover(area.moved(-grab.origin)));
        if !covers.clone().eq(self.covers.iter().copied()) {
            canvas.damage(size.rect());
            self.covers = covers.collect();
        }

        let cursor = self.cursor.iter().map(|cursor| cursor as &dyn Overlay);
        let covers = self.covers.iter().map(|cover| cover as &dyn Overlay);
        canvas.update(grab.image, &cursor.chain(covers).collect::<Vec<_>>())
    }
}
