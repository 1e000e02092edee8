//! Joins pieces into one AVI. Frames are copied as they are, but for two cases: a cut
//! into a chain of deltas begins with a new keyframe, and a piece with another size, rate
//! or codec than the longest is encoded anew.

use std::sync::Arc;
use std::time::{Duration, Instant};

use jiff::{SignedDuration, Timestamp};

use super::piece::Item;
use super::{ClipError, Piece};
use crate::avi::{Description, Flaw, Kind, Muxer, StoredCodec, Stream};
use crate::base::fps::Fps;
use crate::codec::jpeg::{JpegSettings, Quality, Sampling};
use crate::codec::video::{Codec, Encoder, EncoderError};
use crate::codec::zmbv;
use crate::frame::{Frame, Scaler, Size};
use crate::record::{Pauses, Splicer};

const JPEG: JpegSettings = JpegSettings {
    sampling: Sampling::Yuv420,
    quality: Quality::new(90).unwrap(),
    max_bytes: None,
};

/// Start times are kept to the millisecond, so a smaller gap than this is rounding.
const LEAST_GAP: Duration = Duration::from_millis(3);

pub struct Cut {
    /// Each is read in one pass over its file, whatever pauses it spans.
    pieces: Vec<Piece>,
    /// For each of them: where its unbroken stretches begin in it, and when.
    stretches: Vec<Vec<(Duration, Option<Timestamp>)>>,
    picture: Stream,
    pub fps: Fps,
}

/// Another encoder's ZMBV refers to the compressed bytes before it.
fn can_be_copied(piece: &Piece, into: &Stream) -> bool {
    piece.picture.is_like(into) && (piece.is_ours || StoredCodec::of(into) != StoredCodec::Zmbv)
}

impl Cut {
    /// `unbroken` is not empty, and none of them spans a pause.
    pub fn new(unbroken: Vec<Piece>) -> Result<Self, ClipError> {
        let (mut pieces, mut stretches) = (Vec::new(), Vec::new());
        for run in unbroken.chunk_by(|a, b| a.path == b.path && a.slots.end == b.slots.start) {
            let mut joined = run[0].clone();
            joined.slots.end = run[run.len() - 1].slots.end;
            let offset = |piece: &Piece| piece.fps.start_of(piece.slots.start - joined.slots.start);
            stretches.push(
                run.iter()
                    .map(|piece| (offset(piece), piece.start))
                    .collect(),
            );
            pieces.push(joined);
        }
        pieces
            .iter()
            .try_for_each(|piece| piece.decoder().map(drop))?;
        let time_like = |model: &&Piece| -> Duration {
            pieces
                .iter()
                .filter(|piece| piece.picture.is_like(&model.picture))
                .map(Piece::length)
                .sum()
        };
        let model = pieces
            .iter()
            .max_by_key(time_like)
            .expect("there is a piece");
        let keeps_codec = StoredCodec::of(&model.picture) == StoredCodec::Mjpeg
            || pieces
                .iter()
                .all(|piece| can_be_copied(piece, &model.picture));
        let picture = match keeps_codec {
            true => model.picture.clone(),
            false => Stream::video(&zmbv::format(model.picture.size()), model.fps),
        };
        Ok(Self {
            fps: model.fps,
            picture,
            pieces,
            stretches,
        })
    }

    pub fn size(&self) -> Size {
        self.picture.size()
    }

    pub fn has_sound(&self) -> bool {
        self.pieces.iter().any(|piece| piece.has_sound)
    }

    fn slots_for(&self, piece: &Piece) -> u64 {
        self.fps.slots_in(piece.length())
    }

    pub fn slots(&self) -> u64 {
        self.pieces.iter().map(|piece| self.slots_for(piece)).sum()
    }

    pub fn length(&self) -> Duration {
        self.fps.start_of(self.slots())
    }

    /// How much of it has to be encoded anew.
    pub fn reencoded(&self) -> Duration {
        let others = self
            .pieces
            .iter()
            .filter(|piece| !can_be_copied(piece, &self.picture));
        others.map(Piece::length).sum()
    }

    /// The time that is left out before each stretch, where that is more than rounding.
    fn pauses(&self) -> Pauses {
        let (mut pauses, mut base, mut delay) = (Pauses::default(), 0, SignedDuration::ZERO);
        for (piece, stretches) in self.pieces.iter().zip(&self.stretches) {
            for &(offset, start) in stretches {
                let slot = base + self.fps.slot_at(offset);
                let unbroken = self.pieces[0]
                    .start
                    .and_then(|first| first.checked_add(self.fps.start_of(slot)).ok());
                if let Some((start, unbroken)) = start.zip(unbroken) {
                    let gap = start.duration_since(unbroken) - delay;
                    if gap.unsigned_abs() >= LEAST_GAP {
                        pauses.0.push((slot, gap));
                        delay += gap;
                    }
                }
            }
            base += self.slots_for(piece);
        }
        pauses
    }

    /// Those of the pieces, in the clip's slots.
    fn flaws(&self) -> Vec<Flaw> {
        let (mut flaws, mut base) = (Vec::new(), 0);
        for piece in &self.pieces {
            let moved = |slot: u64| {
                let inner = slot.clamp(piece.slots.start, piece.slots.end) - piece.slots.start;
                base + self
                    .fps
                    .slot_at(piece.fps.start_of(inner) + Duration::from_micros(1))
            };
            flaws.extend(piece.flaws().map(|flaw| {
                let start = moved(flaw.slots.start);
                Flaw {
                    kind: flaw.kind,
                    slots: start..moved(flaw.slots.end).max(start + 1),
                }
            }));
            base += self.slots_for(piece);
        }
        flaws
    }

    pub fn description(&self) -> Description {
        let streams = [
            Some(self.picture.clone()),
            self.has_sound().then(Stream::sound),
        ];
        let streams = streams.into_iter().flatten().collect();
        let mut description = match self.pieces[0].start.and_then(|start| start.try_into().ok()) {
            Some(start) => self.pauses().noted_in(Description::new(streams, start)),
            None => Description::new(streams, std::time::UNIX_EPOCH).undated(),
        };
        description.add_flaws(self.flaws());
        description
    }

    /// Writes it all to a muxer of its [`Cut::description`], and tells `progress` how far it is.
    pub fn write(
        &self,
        muxer: &mut dyn Muxer,
        progress: &dyn Fn(Duration),
    ) -> Result<(), ClipError> {
        let mut out = Splicer::new(muxer, &self.description().streams, self.fps, self.slots());
        let mut base = 0;
        for piece in &self.pieces {
            let end = base + self.slots_for(piece);
            self.write_piece(piece, base..end, &mut out, progress)?;
            out.still(end)?;
            out.silence(end)?;
            base = end;
        }
        Ok(out.finish()?)
    }

    fn write_piece(
        &self,
        piece: &Piece,
        slots: std::ops::Range<u64>,
        out: &mut Splicer<'_>,
        progress: &dyn Fn(Duration),
    ) -> Result<(), ClipError> {
        let mut decoder = piece.decoder()?;
        let mut recoder =
            (!can_be_copied(piece, &self.picture)).then(|| Recoder::new(&self.picture));
        let second = self.fps.slots_in(Duration::from_secs(1));
        piece.read(|file, item| {
            match (item, &mut recoder) {
                (Item::Sound(sample, chunk), _) => out.sound(
                    out.sample_at(slots.start) + sample,
                    &file.bytes(chunk, usize::MAX)?,
                    slots.end,
                )?,
                (Item::Opening(chain), None) if chain.len() == 1 => {
                    out.picture(slots.start, Kind::Key, file.bytes(chain[0], usize::MAX)?)?
                }
                (Item::Opening(chain), recoder) => {
                    file.decode(&chain, &mut decoder)?;
                    match recoder {
                        Some(recoder) => recoder.show(slots.start, decoder.frame()),
                        None => {
                            out.picture(slots.start, Kind::Key, zmbv::keyframe(&decoder.frame()))?
                        }
                    }
                }
                (Item::Slot(slot, frame), recoder) => {
                    let slot = (slots.start + self.fps.slot_at(piece.fps.start_of(slot)))
                        .min(slots.end - 1);
                    recoder
                        .iter_mut()
                        .try_for_each(|recoder| recoder.flush(slot, out))?;
                    out.still(slot)?;
                    match (frame, recoder) {
                        (Some((kind, chunk)), None) => {
                            out.picture(slot, kind, file.bytes(chunk, usize::MAX)?)?
                        }
                        (Some((_, chunk)), Some(recoder)) => {
                            file.decode(&[chunk], &mut decoder)?;
                            recoder.show(slot, decoder.frame());
                        }
                        (None, _) => {}
                    }
                    if slot.is_multiple_of(second) {
                        progress(self.fps.start_of(slot));
                        if !piece.has_sound {
                            out.silence(slot)?;
                        }
                    }
                }
            }
            Ok(())
        })?;
        recoder.map_or(Ok(()), |mut recoder| recoder.flush(slots.end, out))
    }
}

/// Encodes pictures for a stream, the last of each slot.
struct Recoder {
    codec: Codec,
    size: Size,
    scaler: Option<Scaler>,
    encoder: Option<Encoder>,
    waiting: Option<(u64, Arc<Frame>)>,
}

impl Recoder {
    fn new(stream: &Stream) -> Self {
        let codec = if StoredCodec::of(stream) == StoredCodec::Mjpeg {
            Codec::Mjpeg(JPEG)
        } else {
            Codec::Zmbv
        };
        Self {
            codec,
            size: stream.size(),
            scaler: None,
            encoder: None,
            waiting: None,
        }
    }

    fn show(&mut self, slot: u64, frame: Arc<Frame>) {
        self.waiting = Some((slot, frame));
    }

    /// Writes the picture that waits, if its slot is before `until`.
    fn flush(&mut self, until: u64, out: &mut Splicer<'_>) -> Result<(), ClipError> {
        let Some((slot, mut frame)) = self.waiting.take_if(|(slot, _)| *slot < until) else {
            return Ok(());
        };
        if frame.size() != self.size {
            let scaler = match &mut self.scaler {
                Some(scaler) => scaler,
                absent => absent.insert(Scaler::try_new(self.size).map_err(EncoderError::from)?),
            };
            frame = scaler.scale(&frame, &[]);
        }
        let encoder = match &mut self.encoder {
            Some(encoder) => encoder,
            absent => absent.insert(Encoder::new(self.codec, &frame)?),
        };
        let packet = encoder.encode(&frame, Instant::now());
        Ok(out.picture(slot, packet.kind, packet.bytes.clone())?)
    }
}
