//! Joins pieces into one AVI. Frames are copied as they are, but for two cases: a cut
//! into a chain of deltas begins with a new keyframe, and a piece with another size, rate
//! or codec than the longest is encoded anew.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::piece::Item;
use super::{ClipError, Piece};
use crate::avi::{Description, Kind, Muxer, StoredCodec, Stream};
use crate::base::fps::Fps;
use crate::codec::jpeg::{JpegSettings, Quality, Sampling};
use crate::codec::video::{Codec, Encoder};
use crate::codec::zmbv;
use crate::frame::{Frame, Scaler};
use crate::record::{Pauses, Splicer};

const JPEG: JpegSettings = JpegSettings {
    sampling: Sampling::Yuv420,
    quality: Quality::new(90).unwrap(),
    max_bytes: None,
};

pub struct Cut {
    pieces: Vec<Piece>,
    picture: Stream,
    pub fps: Fps,
}

/// Another encoder's ZMBV refers to the compressed bytes before it.
fn can_be_copied(piece: &Piece, into: &Stream) -> bool {
    piece.picture.is_like(into) && (piece.is_ours || StoredCodec::of(into) != StoredCodec::Zmbv)
}

impl Cut {
    /// `pieces` is not empty.
    pub fn new(pieces: Vec<Piece>) -> Result<Self, ClipError> {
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
        })
    }

    pub fn has_sound(&self) -> bool {
        self.pieces.iter().any(|piece| piece.has_sound)
    }

    fn slots_for(&self, piece: &Piece) -> u64 {
        self.fps.slots_in(piece.length())
    }

    fn slots(&self) -> u64 {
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

    /// The time that is left out between pieces, where that is more than rounding.
    fn pauses(&self) -> Pauses {
        let (mut pauses, mut slot) = (Pauses::default(), 0);
        for piece in &self.pieces {
            let unbroken = self.pieces[0]
                .start
                .and_then(|start| start.checked_add(self.fps.start_of(slot)).ok());
            let expected = unbroken.and_then(|time| pauses.delay(time, slot));
            let gap = piece
                .start
                .zip(expected)
                .map(|(start, expected)| start.duration_since(expected));
            pauses.0.extend(
                gap.filter(|gap| gap.unsigned_abs() > self.fps.start_of(1))
                    .map(|gap| (slot, gap)),
            );
            slot += self.slots_for(piece);
        }
        pauses
    }

    pub fn description(&self) -> Description {
        let streams = [
            Some(self.picture.clone()),
            self.has_sound().then(Stream::sound),
        ];
        let streams = streams.into_iter().flatten().collect();
        match self.pieces[0].start.and_then(|start| start.try_into().ok()) {
            Some(start) => self.pauses().noted_in(Description::new(streams, start)),
            None => Description::new(streams, std::time::UNIX_EPOCH).undated(),
        }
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
        Ok(recoder.map_or(Ok(()), |mut recoder| recoder.flush(slots.end, out))?)
    }
}

/// Encodes pictures for a stream, the last of each slot.
struct Recoder {
    codec: Codec,
    scaler: Scaler,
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
            scaler: Scaler::new(stream.size()),
            encoder: None,
            waiting: None,
        }
    }

    fn show(&mut self, slot: u64, frame: Arc<Frame>) {
        self.waiting = Some((slot, frame));
    }

    /// Writes the picture that waits, if its slot is before `until`.
    fn flush(&mut self, until: u64, out: &mut Splicer<'_>) -> std::io::Result<()> {
        let Some((slot, mut frame)) = self.waiting.take_if(|(slot, _)| *slot < until) else {
            return Ok(());
        };
        if frame.size() != self.scaler.size() {
            frame = self.scaler.scale(&frame, &[]);
        }
        let encoder = self.encoder.get_or_insert_with(|| {
            Encoder::new(self.codec, &frame).expect("there is no size limit")
        });
        let packet = encoder.encode(&frame, Instant::now());
        out.picture(slot, packet.kind, packet.bytes.clone())
    }
}
