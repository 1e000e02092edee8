//! One picture from several monitors, each of which may be turned and scaled.
//!
//! The picture has the density of the densest monitor in it. A monitor of that
//! density is copied exactly, and a coarser one has its pixels repeated.

use super::density::Density;
use super::error::CaptureError;
use super::orientation::Orientation;
use super::source::Grab;
use crate::frame::{Picture, Point, RawImage, Rect, Size};

/// Columns gathered at a time, so that a turned buffer's rows stay in the cache.
const BLOCK_COLUMNS: usize = 64;

/// What one monitor shows.
#[derive(Clone, Copy)]
pub struct MonitorView<'a> {
    /// On the desktop.
    pub area: Rect,
    pub image: RawImage<'a>,
    pub orientation: Orientation,
    /// Where `image` may differ from the last one.
    pub damage: &'a [Rect],
}

/// All of a view that the layout depends on.
#[derive(Clone, Copy, PartialEq)]
struct Shape {
    /// On the desktop.
    area: Rect,
    /// In pixels, when upright.
    size: Size,
    orientation: Orientation,
}

impl MonitorView<'_> {
    fn shape(&self) -> Shape {
        Shape {
            area: self.area,
            size: self.orientation.upright(self.image.size()),
            orientation: self.orientation,
        }
    }
}

/// Keeps one picture of several monitors, and redraws only their damage in it.
#[derive(Default)]
pub struct MonitorStitcher {
    layout: Option<Layout>,
    damage: Vec<Rect>,
}

/// Where each view goes in the picture. It is made anew when the target or a view's shape changes.
struct Layout {
    target: Rect,
    shapes: Vec<Shape>,
    density: Density,
    origin: Point,
    /// Where each view is in the picture.
    places: Vec<Rect>,
    picture: Picture,
    /// For each view, converted pixels that are yet to be turned or stretched.
    scratch: Vec<Option<Picture>>,
}

/// Pixels for each unit of the desktop. Compositors scale in steps of 1/120, and
/// round the size that results.
fn scale_of(Shape { area, size, .. }: &Shape) -> f64 {
    let units = f64::from(area.width.max(area.height));
    let pixels = f64::from(size.width.max(size.height));
    let stepped = (pixels / units * 120.0).round() / 120.0;
    if (pixels / stepped - units).abs() < 1.0 {
        stepped
    } else {
        pixels / units
    }
}

impl Layout {
    fn new(target: Rect, shapes: Vec<Shape>) -> Result<Self, CaptureError> {
        let densest = shapes
            .iter()
            .max_by(|a, b| scale_of(a).total_cmp(&scale_of(b)));
        let mut density = densest.map_or(Density::ONE, |shape| Density {
            anchor: shape.area.origin(),
            scale: scale_of(shape),
            bleed: 0,
        });
        let is_exact = |shape: &Shape| scale_of(shape) == density.scale;
        let places: Vec<_> = (shapes.iter())
            .map(|shape| {
                let place = density.nearest(shape.area);
                if is_exact(shape) {
                    Rect::at(place.origin(), shape.size)
                } else {
                    place
                }
            })
            .collect();
        let is_sharp =
            shapes.iter().all(is_exact) && (shapes.len() == 1 || density.scale.fract() == 0.0);
        density.bleed = if is_sharp {
            0
        } else {
            density.scale.ceil() as i32
        };

        // Where the target ends with a monitor, it ends with that monitor's last pixel.
        let near = density.nearest(target);
        let edge = |of: fn(Rect) -> i32| {
            let flush = shapes
                .iter()
                .zip(&places)
                .filter(|(shape, _)| of(shape.area) == of(target));
            flush.map(|(_, place)| of(*place)).max().unwrap_or(of(near))
        };
        let size = Size::new(
            (edge(Rect::right) - near.x).max(1) as u32,
            (edge(Rect::bottom) - near.y).max(1) as u32,
        );
        CaptureError::check_size(size)?;
        // The picture, and as much again for the views' scratch.
        crate::frame::check_memory(size, 2 * Picture::BYTES_PER_PIXEL)?;
        Ok(Self {
            target,
            density,
            origin: near.origin(),
            places: places
                .iter()
                .map(|place| place.moved(-near.origin()))
                .collect(),
            picture: Picture::new(size),
            scratch: shapes.iter().map(|_| None).collect(),
            shapes,
        })
    }

    /// The part of the picture that `area` of view `index`'s buffer shows in.
    fn area_in_picture(&self, index: usize, area: Rect) -> Option<Rect> {
        let Shape {
            size, orientation, ..
        } = self.shapes[index];
        let place = self.places[index];
        let upright =
            orientation.mirror(orientation.transpose(area).intersection(size.rect())?, size);
        stretched(upright, size, place.size())
            .moved(place.origin())
            .intersection(self.picture.pixels().size().rect())
    }

    /// Redraws `area` of the picture from `image`, the buffer of view `index`.
    fn draw(&mut self, index: usize, image: RawImage<'_>, area: Rect) {
        let Shape {
            size, orientation, ..
        } = self.shapes[index];
        let place = self.places[index];
        let inner = area.moved(-place.origin());
        let mut pixels = self.picture.pixels_mut();
        if orientation == Orientation::default() && size == place.size() {
            return image.read(inner, &mut pixels.crop(area));
        }
        let source = image.native().unwrap_or_else(|| {
            let needed = orientation
                .transpose(orientation.mirror(stretched(inner, place.size(), size), size));
            let scratch = self.scratch[index].get_or_insert_with(|| Picture::new(image.size()));
            image.read(needed, &mut scratch.pixels_mut().crop(needed));
            scratch.pixels()
        });
        let nearest = |at: usize, from: u32, to: u32, mirrored: bool| {
            let at = (2 * at + 1) * to as usize / (2 * from as usize);
            if mirrored { to as usize - 1 - at } else { at }
        };
        for left in inner.columns().step_by(BLOCK_COLUMNS) {
            let width = BLOCK_COLUMNS.min(inner.right() as usize - left);
            let columns: [usize; BLOCK_COLUMNS] = std::array::from_fn(|n| {
                nearest(
                    left + n.min(width - 1),
                    place.width,
                    size.width,
                    orientation.mirror_x,
                )
            });
            let block = Rect::new(place.x + left as i32, area.y, width as u32, area.height);
            for (y, row) in inner.rows().zip(pixels.crop(block).rows()) {
                let y = nearest(y, place.height, size.height, orientation.mirror_y);
                for (pixel, &x) in row.iter_mut().zip(&columns) {
                    *pixel = if orientation.transposed {
                        source.row(x)[y]
                    } else {
                        source.row(y)[x]
                    };
                }
            }
        }
    }
}

/// What `area` of a picture of size `from` touches when that is stretched `to` another.
fn stretched(area: Rect, from: Size, to: Size) -> Rect {
    let down = |at: i32, from, to| (at as u64 * u64::from(to) / u64::from(from)) as i32;
    let up = |at: i32, from, to| (at as u64 * u64::from(to)).div_ceil(u64::from(from)) as i32;
    Rect::between(
        down(area.x, from.width, to.width),
        down(area.y, from.height, to.height),
        up(area.right(), from.width, to.width),
        up(area.bottom(), from.height, to.height),
    )
}

impl MonitorStitcher {
    /// An upright grab of one picture whose place on the desktop is not known, such as a window's
    /// on Wayland.
    #[cfg(target_os = "linux")]
    pub fn stitch_unplaced<'a>(
        &'a mut self,
        image: RawImage<'a>,
        orientation: Orientation,
        damage: &'a [Rect],
    ) -> Result<Grab<'a>, CaptureError> {
        let area = orientation.upright(image.size()).rect();
        let view = MonitorView {
            area,
            image,
            orientation,
            damage,
        };
        Ok(Grab {
            is_placed: false,
            ..self.stitch(area, &[view])?
        })
    }

    /// A grab of the `target` part of the desktop. What no view covers is black.
    pub fn stitch<'a>(
        &'a mut self,
        target: Rect,
        views: &[MonitorView<'a>],
    ) -> Result<Grab<'a>, CaptureError> {
        let shapes = views.iter().map(MonitorView::shape);
        let kept = self
            .layout
            .take()
            .filter(|old| old.target == target && shapes.clone().eq(old.shapes.iter().copied()));
        let is_new = kept.is_none();
        let layout = self
            .layout
            .insert(kept.map_or_else(|| Layout::new(target, shapes.collect()), Ok)?);
        let whole = layout.picture.pixels().size().rect();
        // One plain monitor needs no copy.
        let direct = match (views, &layout.places[..]) {
            ([view], [place])
                if view.orientation == Orientation::default()
                    && view.image.size() == place.size() =>
            {
                view.image.crop(whole.moved(-place.origin()))
            }
            _ => None,
        };

        self.damage.clear();
        if is_new {
            self.damage.push(whole);
        }
        for (index, view) in views.iter().enumerate() {
            let everything = [view.image.size().rect()];
            for &area in if is_new { &everything } else { view.damage } {
                let Some(area) = layout.area_in_picture(index, area) else {
                    continue;
                };
                self.damage.push(area);
                if direct.is_none() {
                    layout.draw(index, view.image, area);
                }
            }
        }
        Ok(Grab {
            image: direct.unwrap_or((&layout.picture).into()),
            origin: layout.origin,
            density: layout.density,
            is_placed: true,
            damage: &self.damage,
            blackout: &[],
            cursor: None,
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::frame::testing::{seeded, to_vec};
    use crate::frame::{BLACK, RawFormat};

    fn pixels_of(grab: &Grab<'_>) -> Vec<u32> {
        let mut picture = Picture::new(grab.image.size());
        grab.image
            .read(grab.image.size().rect(), &mut picture.pixels_mut());
        to_vec(picture.pixels())
    }

    #[test]
    fn a_padded_ten_bit_buffer_that_is_turned_and_stored_from_the_bottom_comes_out_upright() {
        let format = RawFormat::new(32, [0x3FF, 0x3FF << 10, 0x3FF << 20]).unwrap();
        // The screen is 1 2 3 over 4 5 6, in red. Turned left it is 3 6, 2 5, 1 4.
        let words = [1, 4, 99, 2, 5, 99, 3, 6, 99].map(|red: u32| (red << 2).to_le());
        let image =
            RawImage::new(bytemuck::cast_slice(&words), Size::new(2, 3), 12, format).unwrap();
        let turned = Orientation {
            mirror_x: true,
            mirror_y: false,
            transposed: true,
        };
        let area = Rect::new(-7, 0, 3, 2);
        let view = MonitorView {
            area,
            image,
            orientation: turned.bottom_up(),
            damage: &[],
        };
        let shown = pixels_of(&MonitorStitcher::default().stitch(area, &[view]).unwrap());
        assert_eq!(shown, [1, 2, 3, 4, 5, 6].map(|red| BLACK | red << 16));
    }

    #[test]
    fn a_scale_that_does_not_divide_the_monitor_keeps_every_pixel_and_places_masks_truly() {
        let picture = Picture::new(Size::new(1280, 720));
        let area = Rect::new(100, 0, 853, 480);
        let view = MonitorView {
            area,
            image: (&picture).into(),
            orientation: Orientation::default(),
            damage: &[],
        };
        let mut stitcher = MonitorStitcher::default();
        let grab = stitcher.stitch(area, &[view]).unwrap();
        assert_eq!(grab.image.size(), Size::new(1280, 720));
        assert_eq!(
            grab.density.covering(Rect::new(951, 1, 1, 2)),
            Rect::new(1276, 1, 2, 4)
        );
    }

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn redrawing_the_damage_gives_the_picture_that_a_new_stitcher_does(
            flags in any::<[[bool; 4]; 2]>(),
            scales in [2..7u32, 2..7],
            target in (-40..20i32, 0..20i32, 1..60u32, 1..30u32),
            edit in (0..40i32, 0..40i32, 1..50u32, 1..50u32),
        ) {
            let areas = [Rect::new(-40, 0, 40, 40), Rect::new(0, 10, 40, 40)];
            let sizes = scales.map(|halves| Size::new(20 * halves, 20 * halves));
            let target = Rect::new(target.0, target.1, target.2, target.3);
            let edit = [Rect::new(edit.0, edit.1, edit.2, edit.3)];
            let buffers = |edited: u32| sizes.map(|size| {
                let at = |n: u32| Rect::new((n % size.width) as i32, (n / size.width) as i32, 1, 1);
                Vec::from_iter((0..size.area() as u32).map(|n| n + edited * u32::from(edit[0].contains(at(n)))))
            });
            let show = |stitcher: &mut MonitorStitcher, buffers: [Vec<u32>; 2]| {
                let views = [0, 1].map(|n| {
                    let [mirror_x, mirror_y, transposed, is_native] = flags[n];
                    let format = if is_native { RawFormat::NATIVE } else { RawFormat::new(32, [0xFF, 0xFF00, 0xFF_0000]).unwrap() };
                    let image = RawImage::new(bytemuck::cast_slice(&buffers[n]), sizes[n], 4 * sizes[n].width as usize, format).unwrap();
                    MonitorView { area: areas[n], image, orientation: Orientation { mirror_x, mirror_y, transposed }, damage: &edit }
                });
                pixels_of(&stitcher.stitch(target, &views).unwrap())
            };
            let mut stitcher = MonitorStitcher::default();
            show(&mut stitcher, buffers(0));
            prop_assert_eq!(show(&mut stitcher, buffers(1 << 20)), show(&mut MonitorStitcher::default(), buffers(1 << 20)));
        }
    }
}
