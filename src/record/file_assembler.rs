//! Lays pictures and sound that were recorded earlier into a new file of a known length.

use std::io;
use std::time::Duration;

use super::settings::DEFAULT_REFRESH;
use super::sound_writer::SoundWriter;
use super::timeline::{Fill, Timeline};
use crate::avi::{Muxer, PICTURE, SOUND, Stream};
use crate::base::fps::Fps;
use crate::codec::opus::PacketGroup;
use crate::codec::pcm::{SAMPLE_BYTES, SAMPLE_RATE};
use crate::codec::video::FrameKind;

/// Writes a clip or a saved replay, with the refreshes and closing frames of a recording.
pub struct FileAssembler<'a> {
    muxer: &'a mut dyn Muxer,
    fps: Fps,
    slots: u64,
    timeline: Timeline,
    video: Stream,
    /// The delta that repeats a picture, for a codec with deltas.
    empty_delta: Option<Vec<u8>>,
    /// The frame written last.
    last: (FrameKind, Vec<u8>),
    /// `None` if the file has no sound.
    sound: Option<SoundWriter>,
    /// The samples written.
    samples: u64,
}

impl<'a> FileAssembler<'a> {
    /// For a `muxer` of these `streams`, which is to get `slots` slots.
    pub fn new(muxer: &'a mut dyn Muxer, streams: &[Stream], fps: Fps, slots: u64) -> Self {
        let mut timeline = Timeline::new(fps, DEFAULT_REFRESH);
        timeline.expect_end(slots);
        Self {
            muxer,
            fps,
            slots,
            timeline,
            video: streams[PICTURE].clone(),
            empty_delta: None,
            last: (FrameKind::Key, Vec::new()),
            sound: (streams.get(SOUND).and_then(Stream::sound_codec)).map(SoundWriter::new),
            samples: 0,
        }
    }

    /// Adds an encoded frame in `slot`. The first must be a keyframe.
    pub fn picture(&mut self, slot: u64, kind: FrameKind, bytes: Vec<u8>) -> io::Result<()> {
        let is_repeat = bytes == self.last.1 || Some(&bytes) == self.empty_delta.as_ref();
        if !is_repeat && !self.video.is_ours_alone() {
            self.timeline.expect_change(slot);
        }
        self.fill(slot)?;
        if self.empty_delta.is_none()
            && let Some(chains) = self.video.codec().chains()
        {
            self.empty_delta = (chains.repeat)(self.video.size(), &bytes);
        }
        self.last = (kind, bytes);
        self.timeline.announce_picture();
        self.fill(self.timeline.len() + 1)
    }

    /// Says that the picture stays in the slots before `until`.
    pub fn still(&mut self, until: u64) -> io::Result<()> {
        // The last of them waits, since it gets a repeat should a change come next.
        self.fill(until.saturating_sub(1))
    }

    /// Fills the slots before `until` with the last picture.
    fn fill(&mut self, until: u64) -> io::Result<()> {
        while let Some(fill) = self.timeline.fill(until.min(self.slots), Duration::ZERO) {
            match (fill, &self.empty_delta) {
                (Fill::Empty(slots) | Fill::Skipped { slots, .. }, _) => {
                    self.muxer.skip(PICTURE, slots)
                }
                _ if self.last.1.is_empty() => self.muxer.skip(PICTURE, 1),
                (Fill::Repeat, Some(delta)) => self.muxer.append(PICTURE, FrameKind::Delta, delta),
                _ => self.muxer.append(PICTURE, self.last.0, &self.last.1),
            }?;
        }
        Ok(())
    }

    /// The number of the sample at which `slot` begins.
    pub fn sample_at(&self, slot: u64) -> i64 {
        self.fps.ticks_before(slot, SAMPLE_RATE) as i64
    }

    /// Adds `bytes` from sample `first` on, less what is written already or lies past
    /// slot `end`. A hole before them is silence.
    pub fn sound(&mut self, first: i64, bytes: &[u8], end: u64) -> io::Result<()> {
        let end = self.sample_at(end.min(self.slots));
        let Some(writer) = &mut self.sound else {
            return Ok(());
        };
        let mut written = self.samples as i64;
        let start = first.min(end);
        while written < start {
            let count = (start - written).min(i64::from(SAMPLE_RATE / 2));
            writer.write(&vec![0; count as usize * SAMPLE_BYTES], self.muxer)?;
            written += count;
        }
        let count = (bytes.len() / SAMPLE_BYTES) as i64;
        let [from, to] = [written, end].map(|sample| (sample - first).clamp(0, count) as usize);
        if from < to {
            writer.write(&bytes[from * SAMPLE_BYTES..to * SAMPLE_BYTES], self.muxer)?;
        }
        self.samples = written as u64 + to.saturating_sub(from) as u64;
        Ok(())
    }

    /// Adds packets as they are, to a file with Opus that gets no other sound.
    pub fn packets(&mut self, group: &PacketGroup) -> io::Result<()> {
        self.muxer.append(SOUND, FrameKind::Key, &group.to_bytes())
    }

    /// Fills the sound before `slot` with silence.
    pub fn silence(&mut self, slot: u64) -> io::Result<()> {
        self.sound(self.sample_at(slot), &[], slot)
    }

    /// Fills the remaining slots, and completes the output.
    pub fn finish(mut self) -> io::Result<()> {
        self.fill(self.slots)?;
        self.silence(self.slots)?;
        if let Some(writer) = &mut self.sound {
            writer.flush(self.muxer)?;
        }
        self.muxer.finish()
    }
}
