//! The index of one track: when each sample is, and where.

use super::boxes::{full, plain, u32s, u64s};

/// One encoded picture, or one packet of sound.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    /// In the ticks of its track.
    pub time: u64,
    pub bytes: u32,
    pub is_key: bool,
}

/// The samples that are in the file. It takes under twenty bytes for each.
#[derive(Default)]
pub struct SampleTable {
    sizes: Vec<u32>,
    /// Runs of samples of one duration, as their count and that duration. The last sample is in none.
    durations: Vec<[u32; 2]>,
    last_time: Option<u64>,
    /// Samples are numbered from one.
    keys: Vec<u32>,
    /// Where each run of samples that lie together begins.
    chunk_offsets: Vec<u64>,
    /// Each chunk that has another count of samples than the one before, with that count.
    chunk_counts: Vec<[u32; 2]>,
}

/// The ticks from one time to a later one, as a sample's duration.
pub fn duration_between(from: u64, to: u64) -> u32 {
    to.saturating_sub(from).try_into().unwrap_or(u32::MAX)
}

fn add_duration(runs: &mut Vec<[u32; 2]>, duration: u32) {
    match runs.last_mut() {
        Some([count, last]) if *last == duration => *count += 1,
        _ => runs.push([1, duration]),
    }
}

/// A box that is a count, and that many entries.
fn list(name: &[u8; 4], count: usize, entries: &[u8]) -> Vec<u8> {
    full(name, 0, 0, &[&u32s([count as u32]), entries])
}

impl SampleTable {
    /// The time of the last sample.
    pub fn last_time(&self) -> Option<u64> {
        self.last_time
    }

    /// How many samples there are.
    pub fn count(&self) -> u32 {
        self.sizes.len() as u32
    }

    /// Adds `samples` that lie one after the other, from `offset` on.
    pub fn add_chunk(&mut self, offset: u64, samples: &[Sample]) {
        if samples.is_empty() {
            return;
        }
        self.chunk_offsets.push(offset);
        let count = samples.len() as u32;
        if (self.chunk_counts.last()).is_none_or(|[_, last]| *last != count) {
            (self.chunk_counts).push([self.chunk_offsets.len() as u32, count]);
        }
        for sample in samples {
            if let Some(last) = self.last_time.replace(sample.time) {
                add_duration(&mut self.durations, duration_between(last, sample.time));
            }
            self.sizes.push(sample.bytes);
            if sample.is_key {
                self.keys.push(self.sizes.len() as u32);
            }
        }
    }

    /// The box `stbl`, for a track of this `entry` whose last sample takes `last_duration`. It ends
    /// with the boxes `extra`.
    pub fn to_box(&self, entry: &[u8], last_duration: u32, extra: &[u8]) -> Vec<u8> {
        let mut durations = self.durations.clone();
        if self.last_time.is_some() {
            add_duration(&mut durations, last_duration);
        }
        let first_entry = 1;
        let counts = (self.chunk_counts.iter()).flat_map(|&[chunk, n]| [chunk, n, first_entry]);
        let offsets = self.chunk_offsets.iter().copied();
        let narrow_offsets: Result<Vec<u32>, _> = offsets.clone().map(u32::try_from).collect();
        // No size is common to all samples.
        let sizes = [0, self.sizes.len() as u32].into_iter();
        let parts: [&[u8]; 7] = [
            &list(b"stsd", 1, entry),
            &list(b"stts", durations.len(), &u32s(durations.concat())),
            // Without this box, every sample is a keyframe.
            &match self.keys.len() < self.sizes.len() {
                true => list(b"stss", self.keys.len(), &u32s(self.keys.iter().copied())),
                false => Vec::new(),
            },
            &list(b"stsc", self.chunk_counts.len(), &u32s(counts)),
            &full(b"stsz", 0, 0, &[&u32s(sizes.chain(self.sizes.clone()))]),
            &match narrow_offsets {
                Ok(narrow) => list(b"stco", narrow.len(), &u32s(narrow)),
                Err(_) => list(b"co64", offsets.len(), &u64s(offsets)),
            },
            extra,
        ];
        plain(b"stbl", &parts)
    }
}
