//! Joins ranges into one AVI. Frames are copied as they are, but for three cases: a cut
//! into a chain of deltas begins with a new keyframe, a range with another size, rate or codec
//! than most of the clip is encoded anew, and so is a codec that other programs do not read.
//! Sound is PCM, or Opus beside pictures that only deskreel reads.

use std::fs::File;
use std::io::Write;
use std::ops::Range;
use std::time::Duration;

use jiff::{SignedDuration, Timestamp};

use super::error::ArchiveError;
use super::file_range::FileRange;
use super::opus_copier::{KeptOverlaps, OpusCopier};
use super::range_reader::{Item, Streams, decoder_for, read, warn_of_skipped_frames};
use crate::avi::{Description, FLAWS_TAG, FileWriter, Flaw, FourCc, Muxer, PipeWriter, Stream};
use crate::base::fps::Fps;
use crate::codec::sound::SoundCodec;
use crate::codec::video::{Codec, CodecOptions, FrameKind, LOSSLESS_CODEC};
use crate::frame::Size;
use crate::record::{FileAssembler, Fit, FrameCopier, PAUSES_TAG, Pauses};

/// Start times are kept to the millisecond, so a smaller gap than this is rounding.
const MIN_GAP: Duration = Duration::from_millis(3);

/// The plan of a clip.
pub struct Cut {
    /// Each is read in one pass over its file, whatever pauses it spans.
    ranges: Vec<FileRange>,
    /// For each of them: where its unbroken stretches begin in it, and when.
    stretches: Vec<Vec<(Duration, Option<Timestamp>)>>,
    /// The clip's video stream and its rate.
    video: Stream,
    pub fps: Fps,
    sound: Option<SoundCodec>,
    /// Present if packets of Opus are copied, and not decoded.
    overlaps: Option<KeptOverlaps>,
    /// The header's tags, apart from those of pauses and flaws. By default they are a new file's.
    tags: Option<Vec<(FourCc, Vec<u8>)>>,
}

/// Whether the frames of `range` fit the stream `into` as they are. Another encoder's deltas may
/// refer to the compressed bytes before them, and so follow no keyframe or repeat of ours.
fn can_be_copied(range: &FileRange, into: &Stream) -> bool {
    range.file.video.is_like(into) && (range.file.is_ours || into.codec().chains().is_none())
}

impl Cut {
    /// `unbroken` is not empty, and none of them spans a pause. Fails if one cannot be decoded.
    /// The clip has the codec `wanted`, or else one that other programs read.
    pub fn new(
        unbroken: &[FileRange],
        wanted: Option<&'static Codec>,
    ) -> Result<Self, ArchiveError> {
        let mut ranges = Vec::new();
        let mut stretches = Vec::new();
        for run in unbroken.chunk_by(FileRange::is_continued_by) {
            let joined = FileRange::joined(run);
            decoder_for(&joined.file)?;
            let offset = |slot| joined.file.fps.start_of(slot - joined.slots.start);
            let starts = run
                .iter()
                .map(|range| (offset(range.slots.start), range.start));
            stretches.push(starts.collect());
            ranges.push(joined);
        }
        let time_like = |model: &&FileRange| -> Duration {
            let alike = (ranges.iter()).filter(|range| range.file.video.is_like(&model.file.video));
            alike.map(FileRange::length).sum()
        };
        let model = &ranges
            .iter()
            .max_by_key(time_like)
            .expect("there is a range")
            .file;
        let mut video = model.video.for_export(wanted, model.fps);
        let codec = video.codec().ours().expect("it has a decoder");
        // Only a JPEG's header is the same for any pictures from any encoder.
        if codec.options != CodecOptions::Jpeg
            && !ranges.iter().all(|range| can_be_copied(range, &video))
        {
            video = Stream::compressed(wanted.unwrap_or(LOSSLESS_CODEC), video.size(), model.fps);
        }
        let has_sound = ranges.iter().any(|range| range.file.sound.is_some());
        Ok(Self {
            fps: model.fps,
            sound: has_sound.then(|| video.sound_codec_for_video()),
            overlaps: None,
            video,
            ranges,
            stretches,
            tags: None,
        })
    }

    /// Gives the clip the tags of `original`, from which all of it is cut. It keeps that file's
    /// start time, so what is left out at the start becomes a pause. Its sound is copied as it is.
    pub(super) fn in_place_of(mut self, original: &Description, overlaps: KeptOverlaps) -> Self {
        self.sound = original.sound().map(|(_, codec)| codec);
        self.overlaps = Some(overlaps);
        let is_rewritten = |id: &FourCc| [PAUSES_TAG, FLAWS_TAG].contains(id);
        let kept = original.tags.iter().filter(|(id, _)| !is_rewritten(id));
        self.tags = Some(kept.cloned().collect());
        self
    }

    /// The size of the clip's pictures.
    pub fn size(&self) -> Size {
        self.video.size()
    }

    /// Whether any of it has sound.
    pub fn has_sound(&self) -> bool {
        self.sound.is_some()
    }

    /// How many of the clip's slots `range` takes.
    fn slots_for(&self, range: &FileRange) -> u64 {
        self.fps.slots_in(range.length())
    }

    /// The length of the clip in slots.
    pub fn slots(&self) -> u64 {
        self.ranges.iter().map(|range| self.slots_for(range)).sum()
    }

    /// Its playing time.
    pub fn length(&self) -> Duration {
        self.fps.start_of(self.slots())
    }

    /// How much of it has to be encoded anew. The usual turning of tiles into a standard codec
    /// does not count.
    pub fn reencoded(&self) -> Duration {
        let is_unlike = |range: &&FileRange| {
            let exported = range.file.video.for_export(None, range.file.fps);
            let is_only_exported =
                !exported.is_like(&range.file.video) && exported.is_like(&self.video);
            !can_be_copied(range, &self.video) && !is_only_exported
        };
        let others = self.ranges.iter().filter(is_unlike);
        others.map(FileRange::length).sum()
    }

    /// The time that is left out before each stretch, where that is more than rounding, in a file
    /// that says that it began at `first`.
    fn pauses(&self, first: Timestamp) -> Pauses {
        let mut pauses = Pauses::default();
        let mut base = 0;
        let mut delay = SignedDuration::ZERO;
        for (range, stretches) in self.ranges.iter().zip(&self.stretches) {
            for &(offset, start) in stretches {
                let slot = base + self.fps.slot_at(offset);
                let unbroken = first.checked_add(self.fps.start_of(slot)).ok();
                if let Some((start, unbroken)) = start.zip(unbroken) {
                    let gap = start.duration_since(unbroken) - delay;
                    if gap.unsigned_abs() >= MIN_GAP {
                        pauses.0.push((slot, gap));
                        delay += gap;
                    }
                }
            }
            base += self.slots_for(range);
        }
        pauses
    }

    /// The flaws of the ranges, in the clip's slots.
    fn flaws(&self) -> Vec<Flaw> {
        let mut flaws = Vec::new();
        let mut base = 0;
        for range in &self.ranges {
            let moved = |slot: u64| {
                let inner = slot.clamp(range.slots.start, range.slots.end) - range.slots.start;
                base + self
                    .fps
                    .slot_at(range.file.fps.start_of(inner) + Duration::from_micros(1))
            };
            flaws.extend(range.flaws().map(|flaw| {
                let start = moved(flaw.slots.start);
                Flaw {
                    kind: flaw.kind,
                    slots: start..moved(flaw.slots.end).max(start + 1),
                }
            }));
            base += self.slots_for(range);
        }
        flaws
    }

    /// The clip's header, with the pauses and the flaws of what it is cut from.
    fn description(&self) -> Description {
        let streams = [Some(self.video.clone()), self.sound.map(Stream::of_sound)];
        let streams = streams.into_iter().flatten().collect();
        let start = self.ranges[0].start;
        let (mut description, first) =
            match (self.tags.clone(), start.and_then(|it| it.try_into().ok())) {
                (Some(tags), _) => (Description { streams, tags }, self.ranges[0].file.start),
                (None, Some(time)) => (Description::new(streams, time), start),
                (None, None) => (
                    Description::new(streams, std::time::UNIX_EPOCH).undated(),
                    None,
                ),
            };
        if let Some(first) = first {
            description = self.pauses(first).added_to(description);
        }
        description.add_flaws(self.flaws());
        description
    }

    /// Writes the clip into the empty `file`, and tells `progress` how far it is.
    pub fn write_file(&self, file: File, progress: &dyn Fn(Duration)) -> Result<(), ArchiveError> {
        self.write(&mut FileWriter::new(file, self.description())?, progress)
    }

    /// The same for an output that cannot be rewritten, which gets no index.
    pub fn write_pipe(
        &self,
        out: impl Write + Send,
        progress: &dyn Fn(Duration),
    ) -> Result<(), ArchiveError> {
        self.write(&mut PipeWriter::new(out, &self.description())?, progress)
    }

    fn write(
        &self,
        muxer: &mut dyn Muxer,
        progress: &dyn Fn(Duration),
    ) -> Result<(), ArchiveError> {
        let mut out =
            FileAssembler::new(muxer, &self.description().streams, self.fps, self.slots());
        let mut base = 0;
        for range in &self.ranges {
            let end = base + self.slots_for(range);
            self.write_range(range, base..end, &mut out, progress)?;
            out.silence(end)?;
            base = end;
        }
        Ok(out.finish()?)
    }

    /// Writes `range` into the clip's `slots`.
    fn write_range(
        &self,
        range: &FileRange,
        slots: Range<u64>,
        out: &mut FileAssembler<'_>,
        progress: &dyn Fn(Duration),
    ) -> Result<(), ArchiveError> {
        let fit = match can_be_copied(range, &self.video) {
            true => Fit::Same,
            false => Fit::Different,
        };
        let mut copier = FrameCopier::new(&range.file.video, fit, &self.video, self.fps);
        let failed = |error| ArchiveError::copy(&range.file.path, error);
        let second = self.fps.slots_in(Duration::from_secs(1));
        let mut opus = (range.file.sound == Some(SoundCodec::Opus))
            .then(|| OpusCopier::new(range, slots.clone(), self.overlaps))
            .transpose()?;
        read(range, Streams::PictureAndSound, |file, item| {
            match item {
                Item::Sound(sample, chunk) => out.sound(
                    out.sample_at(slots.start) + sample,
                    &file.bytes(chunk)?,
                    slots.end,
                )?,
                Item::Opening(chain) if chain.len() == 1 => {
                    let keyframe = file.bytes(chain[0])?;
                    (copier.add(slots.start, FrameKind::Key, keyframe, out)).map_err(failed)?;
                }
                Item::Opening(chain) => {
                    for chunk in chain {
                        copier.decode(&file.bytes(chunk)?).map_err(failed)?;
                    }
                    copier.begin(slots.start, out).map_err(failed)?;
                }
                Item::Slot(slot, frame) => {
                    let slot = (slots.start + self.fps.slot_at(range.file.fps.start_of(slot)))
                        .min(slots.end - 1);
                    match frame {
                        Some((kind, chunk)) => copier.add(slot, kind, file.bytes(chunk)?, out),
                        None => copier.advance(slot, out),
                    }
                    .map_err(failed)?;
                    if let Some(opus) = &mut opus {
                        opus.advance(slot, out)?;
                    }
                    if slot.is_multiple_of(second) {
                        progress(self.fps.start_of(slot));
                        if range.file.sound != Some(SoundCodec::Pcm) {
                            out.silence(slot)?;
                        }
                    }
                }
            }
            Ok(())
        })?;
        if copier.has_skipped() {
            warn_of_skipped_frames(&range.file.path);
        }
        copier.advance(slots.end, out).map_err(failed)?;
        opus.map_or(Ok(()), |opus| opus.finish(out))
    }
}
