//! Resampling of frames to another size, in the changed areas only.

use std::sync::Arc;

use fast_image_resize::images::{CroppedImageMut, Image, ImageRef};
use fast_image_resize::{FilterType, PixelType, ResizeAlg, ResizeOptions, Resizer};

use super::canvas::{Canvas, Frame, Overlay, Version};
use super::geometry::{Rect, Size};
use super::memory::{OutOfMemory, check_memory};
use super::pixels::Picture;
use super::tiles::TileSet;

/// Keeps small text sharp, with less ringing and less work than Lanczos.
const FILTER: FilterType = FilterType::CatmullRom;
/// How far the filter reaches, in pixels of the coarser picture.
const FILTER_REACH: f64 = 2.0;
/// Rows resampled at a time, so that the half-done rows stay in the cache.
const BAND_HEIGHT: u32 = 64;

/// Fits frames of any size into one size, keeping their shape; what they leave
/// free is black.
pub struct Scaler {
    scaled: Picture,
    canvas: Canvas,
    /// The tiles of `scaled` that must be resampled.
    stale: TileSet,
    /// The last frame that was scaled, and which part of it.
    last_input: Option<(Version, Rect)>,
    resizer: Resizer,
}

impl Scaler {
    /// The memory of a scaler for each pixel of its output.
    pub const BYTES_PER_PIXEL: usize = Picture::BYTES_PER_PIXEL + Canvas::BYTES_PER_PIXEL;

    /// A scaler, if there is memory for it.
    pub fn try_new(size: Size) -> Result<Self, OutOfMemory> {
        check_memory(size, Self::BYTES_PER_PIXEL).map(|()| Self::new(size))
    }

    /// A scaler to `size`, whose memory the caller has checked.
    pub fn new(size: Size) -> Self {
        Self {
            scaled: Picture::new(size),
            canvas: Canvas::new(size),
            stale: TileSet::new(size),
            last_input: None,
            resizer: Resizer::new(),
        }
    }

    /// The size of its output.
    pub fn size(&self) -> Size {
        self.canvas.size()
    }

    /// Notes that an overlay has changed in `area` of the scaled picture.
    pub fn damage(&mut self, area: Rect) {
        self.canvas.damage(area);
    }

    /// The scaled form of `frame`, with `overlays` drawn on it.
    pub fn scale(&mut self, frame: &Frame, overlays: &[&dyn Overlay]) -> Arc<Frame> {
        self.scale_part(frame, frame.size().rect(), overlays)
    }

    /// The scaled form of a `part` of `frame`, with `overlays` drawn on it.
    pub fn scale_part(
        &mut self,
        frame: &Frame,
        part: Rect,
        overlays: &[&dyn Overlay],
    ) -> Arc<Frame> {
        let (from, to) = (part.size(), self.size());
        if self
            .last_input
            .take_if(|(_, last_part)| *last_part != part)
            .is_some()
        {
            self.scaled.pixels_mut().fill(0);
            self.canvas.damage(to.rect());
        }
        let place = placement(from, to);
        let changes = frame.changes_since(self.last_input.map(|(version, _)| version));
        self.last_input = Some((frame.version(), part));

        if changes.strips().next().is_none() {
            return self.canvas.update((&self.scaled).into(), overlays);
        }

        self.stale.clear();
        for strip in changes.strips() {
            self.stale
                .add(affected_area(strip.moved(-part.origin()), from, place));
        }
        for area in self.stale.rects() {
            self.canvas.damage(area);
            for top in area.rows().step_by(BAND_HEIGHT as usize) {
                let band = Rect::new(area.x, top as i32, area.width, BAND_HEIGHT);
                if let Some(band) = band.intersection(area).and_then(|b| b.intersection(place)) {
                    self.resample(frame, part, place, band);
                }
            }
        }
        self.canvas.update((&self.scaled).into(), overlays)
    }

    /// Redraws `area`, which lies in `place`, where `part` of `frame` goes.
    fn resample(&mut self, frame: &Frame, part: Rect, place: Rect, area: Rect) {
        const CHECKED: &str = "pictures are aligned, and the area lies inside both";
        let (from, to) = (frame.size(), self.size());
        let inner = area.moved(-place.origin());
        let (left, width) = source_span(inner.x, inner.right(), place.width, part.width);
        let (top, height) = source_span(inner.y, inner.bottom(), place.height, part.height);
        let options = ResizeOptions::new()
            .resize_alg(ResizeAlg::Convolution(FILTER))
            .use_alpha(false)
            .crop(
                f64::from(part.x) + left,
                f64::from(part.y) + top,
                width,
                height,
            );

        let bytes = frame.picture().bytes();
        let source = ImageRef::new(from.width, from.height, bytes, PixelType::U8x4).expect(CHECKED);
        let bytes = self.scaled.bytes_mut();
        let mut whole =
            Image::from_slice_u8(to.width, to.height, bytes, PixelType::U8x4).expect(CHECKED);
        let (x, y) = (area.x as u32, area.y as u32);
        let mut target =
            CroppedImageMut::new(&mut whole, x, y, area.width, area.height).expect(CHECKED);
        (self.resizer.resize(&source, &mut target, &options)).expect(CHECKED);
    }
}

/// Where a picture of `from` goes in one of `to`.
fn placement(from: Size, to: Size) -> Rect {
    let fitted = from.fitted_into(to);
    // A bar of one pixel comes from rounding, not from another shape.
    let side = |fitted: u32, full: u32| if full - fitted <= 1 { full } else { fitted };
    let (width, height) = (side(fitted.width, to.width), side(fitted.height, to.height));
    let (x, y) = ((to.width - width) / 2, (to.height - height) / 2);
    Rect::new(x as i32, y as i32, width, height)
}

/// The scaled pixels that depend on `area` of a picture of `from`.
fn affected_area(area: Rect, from: Size, place: Rect) -> Rect {
    let span = |start: i32, end: i32, factor: f64| {
        let reach = FILTER_REACH * factor.max(1.0) + 1.0;
        let (start, end) = (f64::from(start) * factor, f64::from(end) * factor);
        ((start - reach).floor() as i32, (end + reach).ceil() as i32)
    };
    let across = f64::from(place.width) / f64::from(from.width);
    let down = f64::from(place.height) / f64::from(from.height);
    let (left, right) = span(area.x, area.right(), across);
    let (top, bottom) = span(area.y, area.bottom(), down);
    Rect::between(left, top, right, bottom).moved(place.origin())
}

/// The start and length in a side of `source` pixels that `start..end` shows of
/// a side of `scaled` pixels.
fn source_span(start: i32, end: i32, scaled: u32, source: u32) -> (f64, f64) {
    // Multiples of 2⁻²⁰ add up exactly, so the span never ends past the picture.
    const STEPS_PER_PIXEL: f64 = (1 << 20) as f64;
    let map =
        |at: i32| (f64::from(at) * f64::from(source) / f64::from(scaled) * STEPS_PER_PIXEL).floor();
    (
        map(start) / STEPS_PER_PIXEL,
        (map(end) - map(start)) / STEPS_PER_PIXEL,
    )
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::testing::{Screen, edits, seeded, sizes, to_vec};
    use super::super::{BLACK, channels};
    use super::*;

    proptest! {
        #![proptest_config(seeded(150))]

        #[test]
        fn scaling_only_the_changes_gives_the_same_picture(
            from in sizes(400, 150),
            to in sizes(400, 150),
            edits in prop::collection::vec(edits(), 1..5),
        ) {
            let mut screen = Screen::new(from);
            let mut scaler = Scaler::new(to);
            for edit in edits {
                screen.apply(&edit);
                let frame = screen.frame();
                let kept = to_vec(scaler.scale(&frame, &[]).pixels());
                let fresh = to_vec(Scaler::new(to).scale(&frame, &[]).pixels());
                for (a, b) in kept.into_iter().zip(fresh) {
                    // The library picks its fixed-point precision per call.
                    let mut pairs = channels(a).into_iter().zip(channels(b));
                    prop_assert!(pairs.all(|(a, b)| a.abs_diff(b) <= 2), "{a:x} {b:x}");
                }
            }
        }
    }

    #[test]
    fn another_shape_is_centred_between_black_bars() {
        let white = |size| {
            let mut screen = Screen::new(size);
            screen.picture.pixels_mut().fill(u32::MAX);
            screen.frame()
        };
        let mut scaler = Scaler::new(Size::new(8, 4));
        let wide = scaler.scale(&white(Size::new(40, 20)), &[]);
        assert_eq!(wide.pixels().row(2), [u32::MAX; 8]);
        let square = scaler.scale(&white(Size::new(20, 20)), &[]);
        let (b, w) = (BLACK, u32::MAX);
        assert_eq!(square.pixels().row(2), [b, b, w, w, w, w, b, b]);
    }
}
