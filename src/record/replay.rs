//! Instant replay: a recording into memory, of which only the end is kept.
//!
//! Drop policy: a keyframe goes, with its deltas, once the next keyframe is older than
//! the replay's length, or, oldest first, when the ring passes its limit on memory. The
//! newest always stays. Sound goes with its pictures.

use std::collections::VecDeque;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant, SystemTime};

use super::error::RecordError;
use super::file_assembler::FileAssembler;
use super::frame_copier::{Fit, FrameCopier};
use super::reencoder::CopyError;
use super::wall_clock_map::WallClockMap;
use crate::avi::{Description, FileWriter, Muxer, PICTURE, SOUND, Stream};
use crate::base::clock::ClockReading;
use crate::base::files;
use crate::base::fps::Fps;
use crate::base::new_file::{self, IfExists};
use crate::base::threads::lock;
use crate::codec::pcm::{SAMPLE_BYTES, SAMPLE_RATE};
use crate::codec::video::{Codec, DecodeError, FrameKind, VideoFormat};

/// A handle on the ring; the recording that fills it has one too.
#[derive(Clone)]
pub struct ReplayRing(Arc<Mutex<Replay>>);

/// What the ring holds at one moment. A copy shares the pictures and the sound.
#[derive(Clone)]
pub struct Replay {
    fps: Fps,
    max_slots: u64,
    max_bytes: u64,
    /// The picture's, and perhaps the sound's, which is PCM.
    streams: Vec<Stream>,
    /// Each with the slot in which it first shows.
    pictures: VecDeque<(u64, FrameKind, Arc<[u8]>)>,
    /// The slots of the keyframes among them.
    keyframe_slots: VecDeque<u64>,
    /// Each with the number of its first sample.
    sounds: VecDeque<(u64, Arc<[u8]>)>,
    /// The samples recorded so far, kept or not.
    samples: u64,
    picture_bytes: u64,
    /// The slots recorded so far, kept or not.
    end: u64,
    /// When slot 0 would have been, had there been no pauses since.
    origin: Instant,
    wall_clock: WallClockMap,
}

impl ReplayRing {
    /// An empty ring that keeps `length`, or less if that would take over `max_bytes`.
    pub fn new(fps: Fps, length: Duration, max_bytes: u64) -> Self {
        Self(Arc::new(Mutex::new(Replay::new(
            fps,
            fps.slots_in(length),
            max_bytes,
            Vec::new(),
        ))))
    }

    /// Empties the ring for a new recording.
    pub(super) fn begin(&self, streams: Vec<Stream>) {
        let mut ring = lock(&self.0);
        *ring = Replay::new(ring.fps, ring.max_slots, ring.max_bytes, streams);
    }

    /// How much it holds now.
    pub fn length(&self) -> Duration {
        lock(&self.0).length()
    }

    /// A time no later than that of anything in it; `None` if it is empty.
    pub fn oldest_time(&self) -> Option<SystemTime> {
        let ring = lock(&self.0);
        let (first, ..) = ring.pictures.front()?;
        // The keyframe can be older than the replay's length, where the map of times has ended.
        let known = ring.wall_clock.start_and_pauses(*first);
        let known = known.filter(|_| ring.wall_clock.reaches_back_to(*first));
        Some(known.map_or(SystemTime::UNIX_EPOCH, |(time, _)| time))
    }

    /// A copy of what it holds now, to be saved while the recording goes on.
    pub fn replay(&self) -> Replay {
        lock(&self.0).clone()
    }
}

impl Replay {
    fn new(fps: Fps, max_slots: u64, max_bytes: u64, streams: Vec<Stream>) -> Self {
        Self {
            fps,
            max_slots,
            max_bytes,
            streams,
            pictures: VecDeque::new(),
            keyframe_slots: VecDeque::new(),
            sounds: VecDeque::new(),
            samples: 0,
            picture_bytes: 0,
            end: 0,
            origin: Instant::now(),
            wall_clock: WallClockMap::new(fps),
        }
    }

    fn slot_of(&self, sample: u64) -> u64 {
        self.fps.slot_at(Duration::from_secs(sample) / SAMPLE_RATE)
    }

    /// The first slot that a saved file would have.
    fn start(&self) -> u64 {
        let oldest = self.keyframe_slots.front().copied().unwrap_or(self.end);
        let first_with_sound = self
            .sounds
            .front()
            .map_or(0, |(sample, _)| self.slot_of(*sample));
        oldest
            .max(first_with_sound.min(self.end.saturating_sub(1)))
            .max(self.end.saturating_sub(self.max_slots))
    }

    /// How long the saved file would play.
    pub fn length(&self) -> Duration {
        self.fps.start_of(self.end - self.start())
    }

    fn bytes(&self) -> u64 {
        let first = self
            .sounds
            .front()
            .map_or(self.samples, |(sample, _)| *sample);
        self.picture_bytes + (self.samples - first) * SAMPLE_BYTES as u64
    }

    /// Lets `slots` pass, and drops what is then too old or too much.
    fn advance(&mut self, slots: u64) {
        self.wall_clock
            .follow_calendar(self.end, ClockReading::now().calendar_at(self.origin));
        self.end += slots;
        self.wall_clock
            .forget_before(self.end.saturating_sub(self.max_slots));
        // Whichever of picture and sound is older goes first.
        loop {
            let key = self.keyframe_slots.get(1).copied();
            let sound = self
                .sounds
                .get(1)
                .map(|(sample, _)| self.slot_of(*sample) + 1);
            let next = key.into_iter().chain(sound).min();
            match next
                .filter(|next| next + self.max_slots <= self.end || self.bytes() > self.max_bytes)
            {
                None => return,
                Some(next) if Some(next) == key => {
                    self.keyframe_slots.pop_front();
                    while let Some((.., bytes)) =
                        self.pictures.pop_front_if(|(slot, ..)| *slot < next)
                    {
                        self.picture_bytes -= bytes.len() as u64;
                    }
                }
                Some(_) => drop(self.sounds.pop_front()),
            }
        }
    }

    /// Writes a new file in `directory`, whole or not at all. It has the codec `wanted`, or else
    /// one that other programs read.
    pub fn save(
        &self,
        directory: &Path,
        wanted: Option<&'static Codec>,
    ) -> Result<PathBuf, RecordError> {
        let start = self.start();
        if self.keyframe_slots.is_empty() {
            return Err(RecordError::NoReplay);
        }
        let mut streams = self.streams.clone();
        streams[PICTURE] = streams[PICTURE].for_export(wanted, self.fps);
        if streams.len() > SOUND {
            streams[SOUND] = Stream::of_sound(streams[PICTURE].sound_codec_for_video());
        }
        new_file::create_directory(directory)?;
        let path = directory.join(new_file::timed_name("replay", "avi"));
        let (file, name) = new_file::create(&path, IfExists::Renumber)?;
        let (date, pauses) = self
            .wall_clock
            .start_and_pauses(start)
            .ok_or(RecordError::NoReplay)?;
        let description = pauses.added_to(Description::new(streams.clone(), date));
        let mut writer = FileWriter::new(file.try_clone()?, description)?;
        let mut out = FileAssembler::new(&mut writer, &streams, self.fps, self.end - start);
        let copied = self.copy_to(&streams[PICTURE], &mut out);
        copied.map_err(|error| match error {
            CopyError::Decode(DecodeError::Memory(memory)) => RecordError::Memory(memory),
            CopyError::Decode(_) => RecordError::BadReplay,
            CopyError::Encoder(error) => error.into(),
            CopyError::Write(error) => error.into(),
        })?;
        out.finish()?;
        files::sync(&file)?;
        Ok(name.publish()?)
    }

    /// Gives `out`, whose pictures are the stream `video`, all that is to be saved.
    fn copy_to(&self, video: &Stream, out: &mut FileAssembler<'_>) -> Result<(), CopyError> {
        let start = self.start();
        let slots = self.end - start;
        let stored = &self.streams[PICTURE];
        let fit = match stored.is_like(video) {
            true => Fit::Same,
            false => Fit::Different,
        };
        let mut copier = FrameCopier::new(stored, fit, video, self.fps);

        let shown = self.pictures.partition_point(|(slot, ..)| *slot <= start);
        let mut before = self.pictures.range(..shown);
        let key = before.rposition(|(_, kind, _)| *kind == FrameKind::Key);
        let key = key.ok_or(DecodeError::Damaged)?;
        if key + 1 == shown {
            copier.add(0, FrameKind::Key, self.pictures[key].2.to_vec(), out)?;
        } else {
            (self.pictures.range(key..shown)).try_for_each(|(.., bytes)| copier.decode(bytes))?;
            copier.begin(0, out)?;
        }

        let mut pictures = self.pictures.range(shown..).peekable();
        let first_sample = out.sample_at(start);
        let sounds = self
            .sounds
            .iter()
            .map(|(sample, bytes)| (self.slot_of(*sample), *sample as i64, &bytes[..]));
        for (until, sample, bytes) in sounds.chain([(self.end, 0, &[][..])]) {
            while let Some((slot, kind, bytes)) = pictures.next_if(|(slot, ..)| *slot < until) {
                copier.add(slot - start, *kind, bytes.to_vec(), out)?;
            }
            copier.advance(until.saturating_sub(start), out)?;
            out.sound(sample - first_sample, bytes, slots)?;
        }
        match copier.has_skipped() {
            true => Err(DecodeError::Skipped.into()),
            false => Ok(()),
        }
    }
}

impl Muxer for ReplayRing {
    fn append(&mut self, stream: usize, kind: FrameKind, payload: &[u8]) -> io::Result<()> {
        let bytes = Arc::from(payload);
        let ring = &mut *lock(&self.0);
        if stream == SOUND {
            ring.sounds.push_back((ring.samples, bytes));
            ring.samples += (payload.len() / SAMPLE_BYTES) as u64;
        } else {
            if kind == FrameKind::Key {
                ring.keyframe_slots.push_back(ring.end);
            }
            ring.pictures.push_back((ring.end, kind, bytes));
            ring.picture_bytes += payload.len() as u64;
        }
        ring.advance((stream != SOUND).into());
        Ok(())
    }

    fn skip(&mut self, _: usize, slots: u64) -> io::Result<()> {
        lock(&self.0).advance(slots);
        Ok(())
    }

    fn repeat(&mut self, _: FrameKind, _: &[u8]) -> io::Result<()> {
        self.skip(PICTURE, 1)
    }

    fn set_palette(&mut self, format: &VideoFormat) -> io::Result<()> {
        let ring = &mut *lock(&self.0);
        ring.streams[PICTURE] = Stream::video(format, ring.fps);
        Ok(())
    }

    fn set_origin(&mut self, origin: Instant) {
        let ring = &mut *lock(&self.0);
        ring.origin = origin;
        ring.wall_clock
            .begin_stretch(ring.end, ClockReading::now().calendar_at(origin));
    }

    fn checkpoint(&mut self) -> io::Result<()> {
        Ok(())
    }

    fn finish(&mut self) -> io::Result<()> {
        Ok(())
    }

    fn bytes(&self) -> u64 {
        lock(&self.0).bytes()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn held(ring: &ReplayRing) -> (u64, u64) {
        (ring.replay().length().as_secs(), ring.bytes())
    }

    #[test]
    fn the_ring_is_bounded_by_time_and_by_memory_and_keeps_the_picture_that_it_starts_on() {
        let mut ring = ReplayRing::new(Fps::ONE, Duration::from_secs(30), 1000);
        ring.append(PICTURE, FrameKind::Key, &[1; 10]).unwrap();
        ring.skip(PICTURE, 86_400).unwrap();
        assert_eq!(held(&ring), (30, 10));
        (0..100).for_each(|_| ring.append(PICTURE, FrameKind::Key, &[2; 20]).unwrap());
        assert_eq!(held(&ring), (30, 600));
        (0..100).for_each(|_| ring.append(PICTURE, FrameKind::Key, &[3; 300]).unwrap());
        assert_eq!(held(&ring), (3, 900));
    }

    #[test]
    fn its_oldest_time_is_known_again_once_a_pause_has_left_it() {
        let mut ring = ReplayRing::new(Fps::ONE, Duration::from_secs(30), 1000);
        let before = SystemTime::now() - Duration::from_secs(1);
        for _ in 0..2 {
            ring.set_origin(Instant::now());
            for _ in 0..10 {
                ring.append(PICTURE, FrameKind::Key, &[1]).unwrap();
                ring.skip(PICTURE, 6).unwrap();
            }
        }
        assert!(ring.oldest_time() > Some(before));
    }

    #[test]
    fn a_chain_goes_whole_and_sound_counts_as_memory() {
        let mut ring = ReplayRing::new(Fps::ONE, Duration::from_secs(30), 1_000_000);
        for slot in 0..125 {
            let kind = if slot % 50 == 0 {
                FrameKind::Key
            } else {
                FrameKind::Delta
            };
            ring.append(PICTURE, kind, &[0]).unwrap();
        }
        assert_eq!(held(&ring), (30, 75));
        for _ in 0..125 {
            ring.append(SOUND, FrameKind::Key, &[0; 192_000]).unwrap();
        }
        assert_eq!(held(&ring), (5, 5 * 192_000 + 25));
    }
}
