//! Writes blocks into a file. Clusters go after the end of the segment, which then grows over them,
//! so a player finds a whole file with its duration at any moment.

use std::io;
use std::time::Duration;

use super::element::{element, id, id_bytes, number_element, wide_size};
use super::reader::{Block, Header, TrackKind};
use crate::avi::Disk;

const APPLICATION: &str = concat!("deskreel ", env!("CARGO_PKG_VERSION"));
const NANOS_PER_TICK: u64 = 1_000_000;
/// How much later the time of a block of sound can be than the sound in it.
const MAX_SOUND_LEAD_IN: Duration = Duration::from_millis(25);

/// What a file says that it is.
#[derive(Clone, Copy)]
pub enum DocType {
    Matroska,
    Webm,
}

/// The element EBML, with which a file begins.
fn file_head(doc_type: DocType) -> Vec<u8> {
    let name = match doc_type {
        DocType::Matroska => "matroska",
        DocType::Webm => "webm",
    };
    // Version 4 brought the tags of colours and Opus's delay, and version 2 the simple blocks.
    let fields = [
        element(id::DOC_TYPE, name.as_bytes()),
        number_element(id::DOC_TYPE_VERSION, 4),
        number_element(id::DOC_TYPE_READ_VERSION, 2),
    ];
    element(id::EBML, &fields.concat())
}

/// The writer of one file.
pub struct Writer<D> {
    disk: D,
    header: Header,
    /// How long the last picture stays.
    slot: Duration,
    /// Where the payload of the segment begins. Positions within it count from there.
    segment_start: u64,
    segment_bytes: u64,
    end: Duration,
    cluster_millis: i64,
    /// The milliseconds that are added to the times of the sound, once its first block has come.
    sound_shift: Option<i64>,
    /// The blocks that the next [`Self::flush`] writes.
    waiting: Vec<Block>,
    /// The payload of Cues so far.
    cue_points: Vec<u8>,
}

impl<D: Disk> Writer<D> {
    /// Writes the header of a file whose frames come at least a `slot` apart.
    pub fn new(disk: D, doc_type: DocType, header: &Header, slot: Duration) -> io::Result<Self> {
        let start = [file_head(doc_type), id_bytes(id::SEGMENT)].concat();
        let mut writer = Self {
            disk,
            header: header.clone(),
            slot,
            segment_start: (start.len() + wide_size(0).len()) as u64,
            segment_bytes: 0,
            end: Duration::ZERO,
            cluster_millis: 0,
            sound_shift: None,
            waiting: Vec::new(),
            cue_points: Vec::new(),
        };
        writer.disk.write_at(0, &start)?;
        writer.segment_bytes = writer.summary(writer.end, None).len() as u64;
        let tracks = std::iter::once(&header.video).chain(&header.sound);
        let entries = Vec::from_iter(tracks.flat_map(|it| element(id::TRACK_ENTRY, &it.entry)));
        writer.append(&element(id::TRACKS, &entries), writer.end, None)?;
        Ok(writer)
    }

    /// SeekHead and Info, which have the same length whatever they say.
    fn summary(&self, end: Duration, cues_at: Option<u64>) -> Vec<u8> {
        let millis = end.as_secs_f64() * 1000.0;
        let info = [
            number_element(id::TIMESTAMP_SCALE, NANOS_PER_TICK),
            element(id::MUXING_APP, APPLICATION.as_bytes()),
            element(id::WRITING_APP, APPLICATION.as_bytes()),
            element(id::DURATION, &millis.to_be_bytes()),
        ];
        let info = element(id::INFO, &info.concat());
        let seek = |target, position: u64| {
            let target = element(id::SEEK_ID, &id_bytes(target));
            let position = element(id::SEEK_POSITION, &position.to_be_bytes());
            element(id::SEEK, &[target, position].concat())
        };
        let seek_head = |info_at: u64| {
            let tracks_at = info_at + info.len() as u64;
            let mut cues = seek(id::CUES, cues_at.unwrap_or(0));
            if cues_at.is_none() {
                // A void's id and its size take a byte each.
                cues = element(id::VOID, &vec![0; cues.len() - 2]);
            }
            let entries = [seek(id::INFO, info_at), seek(id::TRACKS, tracks_at), cues];
            element(id::SEEK_HEAD, &entries.concat())
        };
        [&seek_head(seek_head(0).len() as u64)[..], &info].concat()
    }

    /// Adds `bytes` to the segment, which then plays until `end`.
    fn append(&mut self, bytes: &[u8], end: Duration, cues_at: Option<u64>) -> io::Result<()> {
        self.disk.write_at(self.bytes(), bytes)?;
        let size = self.segment_bytes + bytes.len() as u64;
        let head = wide_size(size);
        let update = [&head[..], &self.summary(end, cues_at)].concat();
        (self.disk).write_at(self.segment_start - head.len() as u64, &update)?;
        self.segment_bytes = size;
        self.end = end;
        Ok(())
    }

    /// The length of the file.
    pub fn bytes(&self) -> u64 {
        self.segment_start + self.segment_bytes
    }

    /// Adds a block, which the next [`Self::flush`] writes.
    pub fn push(&mut self, mut block: Block) {
        // Matroska has no time before zero, where FFmpeg 5 puts an encoder's lead-in. Players take
        // that of Opus off again. That of AAC is a whole packet without sound, and is left out.
        let is_aac = (self.header.sound.as_ref()).is_some_and(|it| it.codec_id == "A_AAC");
        if block.kind == TrackKind::Sound && !is_aac {
            block.millis += *self.sound_shift.get_or_insert((-block.millis).max(0));
        }
        if block.millis >= 0 {
            self.waiting.push(block);
        }
    }

    /// Writes the blocks that wait. If that fails they are lost, and the file is as it was.
    pub fn flush(&mut self) -> io::Result<()> {
        let mut blocks = std::mem::take(&mut self.waiting);
        let is_keyframe = |block: &Block| block.kind == TrackKind::Video && block.is_key;
        let mut bytes = Vec::new();
        let mut cue_points = Vec::new();
        let mut end = self.end;
        let mut blocks = blocks.iter_mut().peekable();
        while let Some(first) = blocks.next() {
            if is_keyframe(first) {
                let position = self.segment_bytes + bytes.len() as u64;
                cue_points.extend(self.cue_point(first.millis, position));
            }
            // Sound and pictures come a little out of step, but clusters should not go back in time.
            if !(i64::from(i16::MIN)..0).contains(&(first.millis - self.cluster_millis)) {
                self.cluster_millis = first.millis;
            }
            let start = self.cluster_millis;
            let fits = |block: &&mut Block| {
                !is_keyframe(block) && i16::try_from(block.millis - start).is_ok()
            };
            let mut cluster = number_element(id::TIMESTAMP, start as u64);
            for block in std::iter::once(first).chain(std::iter::from_fn(|| blocks.next_if(fits))) {
                let offset = (block.millis - start) as i16;
                block.payload[block.time_at..][..2].copy_from_slice(&offset.to_be_bytes());
                cluster.extend(element(block.id, &block.payload));
                let time = Duration::from_millis(block.millis as u64);
                end = end.max(match block.kind {
                    TrackKind::Video => time + self.slot,
                    TrackKind::Sound => time.saturating_sub(MAX_SOUND_LEAD_IN),
                });
            }
            bytes.extend(element(id::CLUSTER, &cluster));
        }
        self.append(&bytes, end, None)?;
        self.cue_points.extend(cue_points);
        Ok(())
    }

    fn cue_point(&self, millis: i64, position: u64) -> Vec<u8> {
        let place = [
            number_element(id::CUE_TRACK, self.header.video.number),
            number_element(id::CUE_CLUSTER_POSITION, position),
        ];
        let point = [
            number_element(id::CUE_TIME, millis as u64),
            element(id::CUE_TRACK_POSITIONS, &place.concat()),
        ];
        element(id::CUE_POINT, &point.concat())
    }

    /// Adds the cues, by which players seek. If that fails, the file stays without them.
    pub fn finish(&mut self) -> io::Result<()> {
        let mut added = Ok(());
        if !self.cue_points.is_empty() {
            let cues = element(id::CUES, &self.cue_points);
            added = self.append(&cues, self.end, Some(self.segment_bytes));
        }
        // A write that failed may have left a part of itself.
        added.and(self.disk.truncate(self.bytes()))
    }
}
