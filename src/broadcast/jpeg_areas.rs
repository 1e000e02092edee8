//! Turns the changed areas of a frame into JPEGs within the size limit.
//!
//! The largest area gets the limit, and is blurred or scaled as that demands. The others stay
//! sharp if together they take a quarter of the limit, so typing beside a video is crisp.

use std::sync::Arc;
use std::time::Instant;

use super::protocol::JpegPatch;
use crate::codec::jpeg::{Encoder, JpegSettings, Shrinker};
use crate::frame::{Frame, Rect};

/// A JPEG's header costs about as much as this many pixels of text.
const HEADER_PIXELS: usize = 4096;
const MAX_RECTANGLES: usize = 8;

/// Encodes areas of a series of frames of one size.
pub struct AreaEncoder {
    settings: JpegSettings,
    /// The encoder of the largest area. It is kept while that is over the limit at the best
    /// quality, so that the quality of a video holds steady.
    motion: Option<Shrinker>,
    /// Encoders at the best quality, for the largest area and for the others. New ones for each
    /// frame would spend a twentieth of their time on allocating.
    sharp: [Encoder; 2],
}

impl AreaEncoder {
    /// For `settings` that pass [`Shrinker::check`].
    pub fn new(settings: JpegSettings) -> Self {
        Self {
            settings,
            motion: None,
            sharp: [(); 2].map(|()| {
                Encoder::new(
                    Rect::new(0, 0, 1, 1),
                    settings.sampling,
                    settings.quality.into(),
                )
            }),
        }
    }

    /// Patches that cover `areas` of `frame`, and perhaps more. The areas are from [`merge_nearby`].
    pub fn encode(
        &mut self,
        frame: &Arc<Frame>,
        mut areas: Vec<Rect>,
        now: Instant,
    ) -> Vec<JpegPatch> {
        areas.sort_by_key(|area| area.size().area());
        let Some(mut largest) = areas.pop() else {
            return Vec::new();
        };

        let mut patches = Vec::new();
        let mut bytes_left = self.settings.limit() / 4;
        for area in areas {
            match encode_within(&mut self.sharp[1], frame, area, bytes_left) {
                Some(patch) => {
                    bytes_left -= patch.jpeg.len();
                    patches.push(patch);
                }
                None => largest = largest.union(area),
            }
        }
        // The largest is drawn first, since its area may overlap the others.
        patches.insert(0, self.encode_largest(frame, largest, now));
        patches
    }

    /// Lets the next large area begin at the best quality.
    pub fn end_motion(&mut self) {
        self.motion = None;
    }

    /// Encodes `area` as well as the limit allows. It is widened to the area of the last
    /// such patch if that at most doubles it, so that a video keeps its encoder.
    fn encode_largest(&mut self, frame: &Arc<Frame>, area: Rect, now: Instant) -> JpegPatch {
        let is_similar = |wider: &Rect| wider.size().area() <= 2 * area.size().area();
        let wider = self.motion.as_ref().map(|motion| motion.area().union(area));
        let area = wider.filter(is_similar).unwrap_or(area);
        let kept = self.motion.take_if(|motion| motion.area() == area);
        let limit = self.settings.limit();
        if kept.is_none()
            && let Some(patch) = encode_within(&mut self.sharp[0], frame, area, limit)
        {
            return patch;
        }
        let mut motion = kept.unwrap_or_else(|| Shrinker::new(area, self.settings));
        motion.update(frame, now);
        let patch = patch_from(&motion);
        if !patch.is_sharp {
            self.motion = Some(motion);
        }
        patch
    }
}

/// `area` at the best quality, if that takes at most `max_bytes`.
pub fn sharp_patch(
    settings: JpegSettings,
    frame: &Frame,
    area: Rect,
    max_bytes: usize,
) -> Option<JpegPatch> {
    let mut encoder = Encoder::new(area, settings.sampling, settings.quality.into());
    encode_within(&mut encoder, frame, area, max_bytes)
}

fn encode_within(
    encoder: &mut Encoder,
    frame: &Frame,
    area: Rect,
    max_bytes: usize,
) -> Option<JpegPatch> {
    encoder.set_area(area);
    encoder.update(frame);
    (encoder.len() <= max_bytes).then(|| JpegPatch {
        area,
        jpeg: encoder.to_vec(),
        is_sharp: true,
    })
}

/// `area` as well as the limit allows.
pub fn limited_patch(
    settings: JpegSettings,
    frame: &Arc<Frame>,
    area: Rect,
    now: Instant,
) -> JpegPatch {
    let mut shrinker = Shrinker::new(area, settings);
    shrinker.update(frame, now);
    patch_from(&shrinker)
}

fn patch_from(shrinker: &Shrinker) -> JpegPatch {
    JpegPatch {
        area: shrinker.area(),
        jpeg: shrinker.encoder().to_vec(),
        is_sharp: shrinker.is_sharp(),
    }
}

/// Joins rectangles where that wastes less than a header, and then allows more and
/// more waste until at most [`MAX_RECTANGLES`] are left.
pub fn merge_nearby(mut areas: Vec<Rect>) -> Vec<Rect> {
    let mut waste = HEADER_PIXELS;
    loop {
        let before = areas.len();
        let mut groups = Vec::<Rect>::new();
        for area in areas {
            let is_near = |group: &&mut Rect| {
                group.union(area).size().area() <= group.size().area() + area.size().area() + waste
            };
            match groups.iter_mut().rfind(is_near) {
                Some(group) => *group = group.union(area),
                None => groups.push(area),
            }
        }
        areas = groups;
        if areas.len() == before {
            if before <= MAX_RECTANGLES {
                return areas;
            }
            waste *= 4;
        }
    }
}
