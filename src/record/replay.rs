//! Instant replay: a recording into memory, of which only the end is kept.
//!
//! Drop policy: a picture goes once the next one is older than the replay's length,
//! or, oldest first, when the pictures pass the limit on memory.

use std::collections::VecDeque;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, SystemTime};

use super::timeline::{Fill, Timeline};
use super::{REFRESH, RecordError};
use crate::avi::{Description, FileWriter, Kind, Muxer, Stream, VideoFormat};
use crate::base::fps::Fps;
use crate::base::new_file::{self, IfExists};
use crate::base::threads::lock;

/// A handle on the ring; the recording that fills it has one too.
#[derive(Clone)]
pub struct Ring(Arc<Mutex<Replay>>);

/// What the ring holds at one moment. A copy shares the pictures.
#[derive(Clone)]
pub struct Replay {
    fps: Fps,
    most_slots: u64,
    most_bytes: u64,
    format: Option<VideoFormat>,
    /// Each with the slot in which it first shows.
    pictures: VecDeque<(u64, Arc<[u8]>)>,
    bytes: u64,
    end: u64,
}

impl Ring {
    pub fn new(fps: Fps, length: Duration, most_bytes: u64) -> Self {
        Self(Arc::new(Mutex::new(Replay {
            fps,
            most_slots: fps.slots_in(length),
            most_bytes,
            format: None,
            pictures: VecDeque::new(),
            bytes: 0,
            end: 0,
        })))
    }

    /// Empties the ring for a new recording.
    pub(super) fn begin(&self, format: &VideoFormat) {
        let mut ring = lock(&self.0);
        ring.pictures.clear();
        (ring.format, ring.bytes, ring.end) = (Some(format.clone()), 0, 0);
    }

    pub fn replay(&self) -> Replay {
        lock(&self.0).clone()
    }
}

impl Replay {
    fn start(&self) -> u64 {
        let oldest = self.pictures.front().map_or(self.end, |(slot, _)| *slot);
        oldest.max(self.end.saturating_sub(self.most_slots))
    }

    pub fn length(&self) -> Duration {
        self.fps.start_of(self.end - self.start())
    }

    fn advance(&mut self, slots: u64) {
        self.end += slots;
        while let Some((second, _)) = self.pictures.get(1)
            && (*second + self.most_slots <= self.end || self.bytes > self.most_bytes)
            && let Some((_, oldest)) = self.pictures.pop_front()
        {
            self.bytes -= oldest.len() as u64;
        }
    }

    /// Writes a new file in `directory`, whole or not at all.
    pub fn save(&self, directory: &Path) -> Result<PathBuf, RecordError> {
        let format = self.format.as_ref().filter(|_| !self.pictures.is_empty());
        let streams = vec![Stream::video(
            format.ok_or(RecordError::NoReplay)?,
            self.fps,
        )];
        new_file::create_directory(directory)?;
        let path = directory.join(new_file::timed_name("replay", "avi"));
        let (file, name) = new_file::create(&path, IfExists::Renumber)?;
        let description = Description::new(streams, SystemTime::now() - self.length());
        let mut writer = FileWriter::new(file.try_clone()?, description)?;

        let (start, mut timeline) = (self.start(), Timeline::new(self.fps, REFRESH));
        timeline.expect_end(self.end - start);
        let ends = self
            .pictures
            .iter()
            .skip(1)
            .map(|(slot, _)| *slot)
            .chain([self.end]);
        for ((_, picture), end) in self.pictures.iter().zip(ends) {
            timeline.picture();
            while let Some(fill) = timeline.fill(end - start, Duration::ZERO) {
                match fill {
                    Fill::Empty(slots) | Fill::Skipped { slots, .. } => writer.skip(0, slots)?,
                    Fill::Fresh | Fill::Repeat => writer.append(0, Kind::Key, picture)?,
                }
            }
        }
        writer.finish()?;
        file.sync_data()?;
        Ok(name.publish()?)
    }
}

impl Muxer for Ring {
    fn append(&mut self, _: usize, _: Kind, payload: &[u8]) -> io::Result<()> {
        let (picture, mut ring) = (Arc::from(payload), lock(&self.0));
        let slot = ring.end;
        ring.pictures.push_back((slot, picture));
        ring.bytes += payload.len() as u64;
        ring.advance(1);
        Ok(())
    }

    fn skip(&mut self, _: usize, slots: u64) -> io::Result<()> {
        lock(&self.0).advance(slots);
        Ok(())
    }

    fn repeat(&mut self, _: &[u8]) -> io::Result<()> {
        self.skip(0, 1)
    }

    fn set_palette(&mut self, format: &VideoFormat) -> io::Result<()> {
        lock(&self.0).format = Some(format.clone());
        Ok(())
    }

    fn checkpoint(&mut self) -> io::Result<()> {
        Ok(())
    }

    fn finish(&mut self) -> io::Result<()> {
        Ok(())
    }

    fn bytes(&self) -> u64 {
        lock(&self.0).bytes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ring_is_bounded_by_time_and_by_memory_and_keeps_the_picture_that_it_starts_on() {
        let mut ring = Ring::new(Fps::ONE, Duration::from_secs(30), 1000);
        let held = |ring: &Ring| (ring.replay().length().as_secs(), ring.bytes());
        ring.append(0, Kind::Key, &[1; 10]).unwrap();
        ring.skip(0, 86_400).unwrap();
        assert_eq!(held(&ring), (30, 10));
        (0..100).for_each(|_| ring.append(0, Kind::Key, &[2; 20]).unwrap());
        assert_eq!(held(&ring), (30, 600));
        (0..100).for_each(|_| ring.append(0, Kind::Key, &[3; 300]).unwrap());
        assert_eq!(held(&ring), (3, 900));
    }
}
