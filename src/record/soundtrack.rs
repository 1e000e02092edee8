//! Moves sound from the tape into the file. Sample `n` of a recording is what sounded
//! `n` / 48,000 s after its origin, as slot `n` is what showed `n` / fps after it.

use std::io;
use std::time::{Duration, Instant};

use super::sound_writer::SoundWriter;
use crate::audio::{FADE, SAMPLE_RATE, Sample, Sound, faded};
use crate::avi::Muxer;
use crate::base::clock::Clock;
use crate::base::fps::Fps;
use crate::codec::sound::SoundCodec;

/// The samples in a chunk: from a tenth of a second to half of one.
const MIN_CHUNK: u64 = SAMPLE_RATE as u64 / 10;
const MAX_CHUNK: u64 = SAMPLE_RATE as u64 / 2;
const MAX_DELAY: Duration = Duration::from_millis(50);

/// How much later than it sounded a sample is placed. A change first shows in the slot after it,
/// half a slot late on average, so the sound is held back as much, up to a limit.
pub fn sound_delay(fps: Fps) -> Duration {
    (fps.start_of(1) / 2).min(MAX_DELAY)
}

/// The sound of one recording, across its pauses and segments.
pub struct Soundtrack {
    sound: Sound,
    codec: SoundCodec,
    writer: SoundWriter,
    fps: Fps,
    clock: Clock,
    /// The place on the tape of sample 0.
    shift: i64,
    written: u64,
    /// Where the present stretch began, and once that is known, where it ends.
    stretch: std::ops::Range<u64>,
    samples: Vec<Sample>,
}

impl Soundtrack {
    /// For a recording whose slot 0 is at `origin`.
    pub fn new(sound: Sound, codec: SoundCodec, fps: Fps, origin: Instant, clock: Clock) -> Self {
        let mut track = Self {
            sound,
            codec,
            writer: SoundWriter::new(codec),
            fps,
            clock,
            shift: 0,
            written: 0,
            stretch: 0..0,
            samples: Vec::new(),
        };
        track.begin(origin);
        track
    }

    fn begin(&mut self, origin: Instant) {
        self.shift = self.sound.position_at(origin - sound_delay(self.fps));
        self.stretch = self.written..u64::MAX;
    }

    fn sample_of(&self, place: i64) -> u64 {
        (place - self.shift).max(0) as u64
    }

    /// The sample before which all sound has come, or is taken for silence.
    fn ready_until(&mut self) -> u64 {
        let place = self.sound.wait_for_backlog();
        self.sample_of(place)
    }

    /// Writes what is ready of the sound before `slot`, if that is worth a chunk.
    pub fn write_ready(&mut self, slot: u64, muxer: &mut dyn Muxer) -> io::Result<()> {
        let until = (self.fps.ticks_before(slot, SAMPLE_RATE)).min(self.ready_until());
        // The last samples wait, since they are faded should a pause come next.
        match until >= self.written + MIN_CHUNK + FADE as u64 {
            true => self.write(until - FADE as u64, muxer),
            false => Ok(()),
        }
    }

    /// Writes all the sound before `slot`, and waits for it if need be.
    pub fn complete(&mut self, slot: u64, muxer: &mut dyn Muxer) -> io::Result<()> {
        self.wait_and_write(self.fps.ticks_before(slot, SAMPLE_RATE), muxer)?;
        self.writer.flush(muxer)
    }

    /// The same for a file that ends at `slot`, and whose sound the next file continues.
    pub fn end_file(&mut self, slot: u64, muxer: &mut dyn Muxer) -> io::Result<()> {
        let end = self.fps.ticks_before(slot, SAMPLE_RATE);
        // A file that ends at a pause must get nothing from after the pause.
        if end <= self.stretch.start {
            return self.complete(slot, muxer);
        }
        self.wait_and_write(end + self.codec.lookahead(), muxer)?;
        self.writer.end_file(muxer)
    }

    /// Goes on in a file that begins at `slot`.
    pub fn begin_file(&mut self, slot: u64, muxer: &mut dyn Muxer) -> io::Result<()> {
        (self.writer).begin_file(self.fps.ticks_before(slot, SAMPLE_RATE), muxer)
    }

    fn wait_and_write(&mut self, until: u64, muxer: &mut dyn Muxer) -> io::Result<()> {
        while self.ready_until() < until.min(self.stretch.end) {
            self.clock.sleep(Duration::from_millis(5));
        }
        self.write(until, muxer)
    }

    /// Says that this stretch ends at `slot`. Nothing that sounds from now on is kept.
    pub fn expect_end(&mut self, slot: u64) {
        let now = self.sample_of(self.sound.position_at(self.clock.now()));
        self.stretch.end = self
            .stretch
            .end
            .min(self.fps.ticks_before(slot, SAMPLE_RATE))
            .min(now);
    }

    /// Closes the sound devices.
    pub fn pause(&mut self) {
        self.sound.pause();
    }

    /// Opens them again. From here on, it is as if slot 0 had been at `origin`.
    pub fn resume(&mut self, origin: Instant) -> io::Result<()> {
        self.sound.resume()?;
        self.begin(origin);
        Ok(())
    }

    fn write(&mut self, until: u64, muxer: &mut dyn Muxer) -> io::Result<()> {
        while self.written < until {
            self.samples
                .resize((until - self.written).min(MAX_CHUNK) as usize, [0; 2]);
            self.sound
                .take(self.shift + self.written as i64, &mut self.samples);
            for (number, sample) in (self.written..).zip(&mut self.samples) {
                let to_edge =
                    (number - self.stretch.start).min(self.stretch.end.saturating_sub(number));
                *sample = faded(*sample, to_edge.min(FADE as u64) as usize).map(i16::to_le);
            }
            (self.writer).write(bytemuck::cast_slice(&self.samples), muxer)?;
            self.written += self.samples.len() as u64;
        }
        Ok(())
    }
}
