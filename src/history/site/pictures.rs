//! The picture of a moment, as an image file.
//!
//! A picture late in a chain takes all the frames before it. So a hand that scrubs may say how far
//! off a picture can be, and gets the cheapest within that: one that was made before, the one that
//! the decoder has, or a keyframe. On the way through a chain, pictures are kept for going back.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use axum::http::{HeaderMap, HeaderName, HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use serde::Deserialize;
use serde_json::json;

use super::recordings::{Moment, Neighbours, Recordings};
use super::reply::Failure;
use crate::archive::{ArchiveError, FrameReader, Millis, Stretch};
use crate::base::threads::lock;
use crate::codec::jpeg::{JpegSettings, Quality, Sampling};
use crate::codec::pixel::Halftone;
use crate::codec::still::StillCodec;
use crate::frame::{Frame, Rect, Scaler, Size};

const JPEG: StillCodec = StillCodec::Jpeg(JpegSettings {
    sampling: Sampling::Yuv420,
    quality: Quality::new(85).unwrap(),
    max_bytes: None,
});
/// The bytes of the pictures that are kept.
const MAX_KEPT_BYTES: usize = 32_000_000;
/// How many are kept on the way to one that takes more than [`LONG_WAY`] frames.
const KEPT_ON_THE_WAY: i64 = 16;
const LONG_WAY: usize = 40;

/// The kind of image.
#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    #[default]
    Png,
    Jpeg,
}

/// How a picture is wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Look {
    pub format: Format,
    /// The most pixels across.
    pub width: Option<u32>,
    pub crop: Option<Rect>,
}

/// An image, and what the page is told of it.
#[derive(Clone)]
pub struct Rendered {
    look: Look,
    bytes: Bytes,
    times: Stretch,
    neighbours: Neighbours,
    screen: Size,
    part: Rect,
}

impl IntoResponse for Rendered {
    fn into_response(self) -> Response {
        let Rect {
            x,
            y,
            width,
            height,
        } = self.part;
        let facts = [
            ("picture-from", Some(self.times.from.to_string())),
            ("picture-until", Some(self.times.to.to_string())),
            (
                "picture-previous",
                self.neighbours.previous.map(|it| it.to_string()),
            ),
            (
                "picture-next",
                self.neighbours.next.map(|it| it.to_string()),
            ),
            ("picture-size", Some(self.screen.to_string())),
            ("picture-crop", Some(format!("{x},{y},{width},{height}"))),
        ];
        let header = |(name, text): (_, Option<String>)| {
            Some((
                HeaderName::from_static(name),
                HeaderValue::try_from(text?).ok()?,
            ))
        };
        let media_type = match self.look.format {
            Format::Png => "image/png",
            Format::Jpeg => "image/jpeg",
        };
        let facts = HeaderMap::from_iter(facts.into_iter().filter_map(header));
        (facts, [(header::CONTENT_TYPE, media_type)], self.bytes).into_response()
    }
}

/// One decoder, and the pictures that it has made.
#[derive(Default)]
pub struct Pictures {
    /// The version of the recordings that all this is of.
    version: u64,
    reader: Option<FrameReader>,
    /// The times of the picture that the reader has.
    decoded: Option<Stretch>,
    scaler: Option<Scaler>,
    /// Oldest first.
    kept: VecDeque<Rendered>,
}

/// The moment at `time`, or the 404 that says which recordings are nearest.
pub fn moment_at(recordings: &mut Recordings, time: Millis) -> Result<Moment, Failure> {
    recordings
        .at(time)
        .map_err(|Neighbours { previous, next }| {
            let body =
                json!({"error": "nothing was recorded then", "previous": previous, "next": next});
            Failure(StatusCode::NOT_FOUND, body)
        })
}

/// How far `time` is from `times`.
fn distance(times: Stretch, time: Millis) -> Millis {
    (times.from - time).max(time - times.to + 1).max(0)
}

impl Pictures {
    /// The moment at `time` in the `recordings` as they are now.
    pub fn find(
        &mut self,
        recordings: &Mutex<Recordings>,
        time: Millis,
    ) -> Result<Moment, Failure> {
        let mut recordings = lock(recordings);
        recordings.refresh()?;
        if self.version != recordings.version {
            *self = Self {
                version: recordings.version,
                ..Self::default()
            };
        }
        moment_at(&mut recordings, time)
    }

    fn reader_for(&mut self, moment: &Moment) -> Result<&mut FrameReader, ArchiveError> {
        self.reader.take_if(|it| it.path() != moment.segment.path());
        Ok(match &mut self.reader {
            Some(reader) => reader,
            absent => absent.insert(FrameReader::new(&moment.segment)?),
        })
    }

    /// The pixels of a `moment` that [`Self::find`] has given.
    pub fn frame(&mut self, moment: &Moment) -> Result<Arc<Frame>, ArchiveError> {
        self.decoded = Some(moment.times);
        self.reader_for(moment)?
            .frame(&moment.segment, moment.frame)
    }

    /// The picture at `time`, or a cheaper one that is at most `within` from it.
    pub fn picture(
        &mut self,
        recordings: &Mutex<Recordings>,
        time: Millis,
        within: Millis,
        look: Look,
    ) -> Result<Rendered, Failure> {
        let mut moment = self.find(recordings, time)?;
        if within == 0 {
            return self.render(&moment, look);
        }
        let alike = self.kept.iter().filter(|it| it.look == look);
        let nearest = alike.min_by_key(|it| distance(it.times, time));
        if let Some(kept) = nearest.filter(|it| distance(it.times, time) <= within) {
            return Ok(kept.clone());
        }
        let segment = moment.segment.clone();
        let first = self
            .reader_for(&moment)?
            .first_needed(&segment, moment.frame);
        if moment.frame > first + LONG_WAY {
            // Where the decoder is, or else the keyframe.
            let start = segment.showings.partition_point(|it| it.frame < first);
            let start = segment.showings[start].times.from;
            let other = |time| lock(recordings).at(time).ok();
            if time - start <= within {
                moment = other(start).unwrap_or(moment);
            } else {
                let times = (1..=KEPT_ON_THE_WAY)
                    .rev()
                    .map(|steps| time - steps * 2 * within);
                for passed in times.filter(|time| *time >= start).filter_map(other) {
                    if self.decoded != Some(passed.times) {
                        self.render_and_keep(&passed, look)?;
                    }
                }
            }
        }
        self.render_and_keep(&moment, look)
    }

    fn render_and_keep(&mut self, moment: &Moment, look: Look) -> Result<Rendered, Failure> {
        let rendered = self.render(moment, look)?;
        // The last picture of a recording may yet get a successor.
        if moment.neighbours.next.is_some() {
            self.kept.push_back(rendered.clone());
        }
        let mut bytes: usize = self.kept.iter().map(|it| it.bytes.len()).sum();
        while let Some(oldest) = self.kept.pop_front_if(|_| bytes > MAX_KEPT_BYTES) {
            bytes -= oldest.bytes.len();
        }
        Ok(rendered)
    }

    fn render(&mut self, moment: &Moment, look: Look) -> Result<Rendered, Failure> {
        let mut frame = self.frame(moment)?;
        let screen = frame.size();
        let part = look
            .crop
            .map_or(screen.rect(), |crop| moved_into(crop, screen));
        let width = look.width.unwrap_or(part.width).clamp(1, part.width);
        let size = Size::new(width, (part.height * width).div_ceil(part.width));
        if size != screen {
            let scaler = match self.scaler.take().filter(|it| it.size() == size) {
                Some(scaler) => scaler,
                None => Scaler::try_new(size).map_err(Failure::internal)?,
            };
            frame = self.scaler.insert(scaler).scale_part(&frame, part, &[]);
        }
        let codec = match look.format {
            Format::Png => StillCodec::Png(None, Halftone::Threshold),
            Format::Jpeg => JPEG,
        };
        Ok(Rendered {
            look,
            bytes: codec.encode(&frame).map_err(Failure::internal)?.into(),
            times: moment.times,
            neighbours: moment.neighbours,
            screen,
            part,
        })
    }
}

/// `crop`, moved and shrunk so that it is on the `screen`.
fn moved_into(crop: Rect, screen: Size) -> Rect {
    let width = crop.width.clamp(1, screen.width);
    let height = crop.height.clamp(1, screen.height);
    let x = crop.x.clamp(0, (screen.width - width) as i32);
    let y = crop.y.clamp(0, (screen.height - height) as i32);
    Rect::new(x, y, width, height)
}
