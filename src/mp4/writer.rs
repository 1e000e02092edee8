//! Writes the file. Whatever is new goes into a box named `free`, which players skip even if it is
//! cut, and comes to light by one small write when it is whole.

use std::io;

use super::boxes::{HEAD_BYTES, head, plain, u32s, u64s};
use super::fragment::{LAST_DURATION_FROM_END, Run, fragment_box};
use super::movie::{self, AAC_PACKET, Samples};
use super::sample_entry::Tracks;
use super::sample_table::duration_between;
use crate::avi::Disk;

/// The room for the index at the start, where it lets a player begin before a download ends. It
/// holds about two minutes of a busy screen with sound.
const INDEX_ROOM: usize = 64 * 1024;
/// The head of an `mdat` with a size of 64 bits.
const WIDE_HEAD_BYTES: usize = 16;

/// The writer of one file.
pub struct Writer<D> {
    disk: D,
    tracks: Tracks,
    /// The ticks for which the last picture stays.
    slot_ticks: u64,
    /// Where the room for the index begins, and where the duration of the fragments is.
    room_at: u64,
    duration_at: u64,
    /// Where the duration of the last picture is, which is known only when the next one comes.
    last_duration_at: u64,
    bytes: u64,
    fragments: u32,
    written: Samples,
    waiting_video: Run,
    waiting_sound: Run,
    sound_packets: u64,
}

impl<D: Disk> Writer<D> {
    /// Writes the header.
    pub fn new(mut disk: D, tracks: Tracks, slot_ticks: u64) -> io::Result<Self> {
        let file_type = plain(b"ftyp", &[b"isom", &u32s([512]), b"isomiso2iso6mp41"]);
        // Written out, so that a disk which fills later still has room for the index.
        let room = plain(b"free", &[&vec![0; INDEX_ROOM - HEAD_BYTES]]);
        let room_at = file_type.len() as u64;
        let header = [file_type, room, movie::fragmented(&tracks)].concat();
        disk.write_at(0, &header)?;
        Ok(Self {
            disk,
            tracks,
            slot_ticks,
            room_at,
            duration_at: (header.len() - size_of::<u64>()) as u64,
            last_duration_at: 0,
            bytes: header.len() as u64,
            fragments: 0,
            written: Samples::default(),
            waiting_video: Run::default(),
            waiting_sound: Run::default(),
            sound_packets: 0,
        })
    }

    /// The length of the file.
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// Adds a picture, which the next [`Self::flush`] writes. The first is at time zero, and each is
    /// later than the one before.
    pub fn push_picture(&mut self, time: u64, is_key: bool, data: &[u8]) {
        self.waiting_video.push(time, is_key, data);
    }

    /// Adds the next packet of sound.
    pub fn push_sound(&mut self, data: &[u8]) {
        let time = self.sound_packets * u64::from(AAC_PACKET);
        self.waiting_sound.push(time, true, data);
        self.sound_packets += 1;
    }

    /// Writes what waits as a fragment. If that fails it is lost, and the file plays as before.
    pub fn flush(&mut self) -> io::Result<()> {
        let video = std::mem::take(&mut self.waiting_video);
        let sound = std::mem::take(&mut self.waiting_sound);
        if video.samples.is_empty() && sound.samples.is_empty() {
            return Ok(());
        }
        let last = video.samples.last();
        let video_end = last.map_or(self.written.video_end, |it| it.time + self.slot_ticks);
        let list = fragment_box(self.fragments + 1, &sound, &video, video_end);
        let data = plain(b"mdat", &[&sound.data, &video.data]);
        let size = list.len() + data.len();
        let hidden = [&head(b"free", size), &list[HEAD_BYTES..], &data].concat();
        let start = self.bytes;
        self.disk.write_at(start, &hidden)?;
        if let Some((last, next)) = self.written.video.last_time().zip(video.samples.first()) {
            let duration = duration_between(last, next.time);
            (self.disk).write_at(self.last_duration_at, &u32s([duration]))?;
        }
        self.disk.write_at(start, &list[..HEAD_BYTES])?;

        let list_end = start + list.len() as u64;
        let sound_at = list_end + HEAD_BYTES as u64;
        let video_at = sound_at + sound.data.len() as u64;
        self.written.sound.add_chunk(sound_at, &sound.samples);
        self.written.video.add_chunk(video_at, &video.samples);
        self.written.video_end = video_end;
        if last.is_some() {
            self.last_duration_at = list_end - LAST_DURATION_FROM_END;
        }
        self.bytes += size as u64;
        self.fragments += 1;
        let end = video_end.max(self.written.sound_end());
        self.disk.write_at(self.duration_at, &u64s([end]))
    }

    /// Turns the fragments into an ordinary file. If that fails, they stay as they are. `sync` waits
    /// until the disk has all that was written.
    pub fn finish(&mut self, sync: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
        let fragments_end = self.bytes;
        // A write that failed may have left a part of itself.
        self.disk.truncate(fragments_end)?;
        let mut index = movie::finished(&self.tracks, &self.written);
        if HEAD_BYTES + index.len() + WIDE_HEAD_BYTES > INDEX_ROOM {
            self.append_index(std::mem::take(&mut index))?;
        }
        let inside_room = self.room_at + HEAD_BYTES as u64;
        let data_size = fragments_end - inside_room - index.len() as u64;
        // A size of one says that the real one follows.
        let front = [index, head(b"mdat", 1), u64s([data_size])].concat();
        self.disk.write_at(inside_room, &front)?;
        // Without this, a power cut could leave the fragments covered, and no index.
        sync()?;
        (self.disk).write_at(self.room_at, &u32s([HEAD_BYTES as u32]))
    }

    /// Players ignore this second `moov` for as long as they find the first.
    fn append_index(&mut self, mut index: Vec<u8>) -> io::Result<()> {
        let size = index.len();
        index[..HEAD_BYTES].copy_from_slice(&head(b"free", size));
        if let Err(error) = self.disk.write_at(self.bytes, &index) {
            return self.disk.truncate(self.bytes).and(Err(error));
        }
        self.disk.write_at(self.bytes, &head(b"moov", size))?;
        self.bytes += size as u64;
        Ok(())
    }
}
