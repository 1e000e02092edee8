//! The writer's files at every step, as FFmpeg lists them.

use std::io;
use std::process::Command;

use super::*;
use crate::avi::Disk;
use crate::frame::Size;

const SLOT_TICKS: u64 = 3000;
/// AAC-LC at 48 kHz in stereo.
const SOUND_CONFIG: [u8; 2] = [0x11, 0x90];

/// Keeps a copy of the file after each write, and halfway through each that makes it longer.
#[derive(Default)]
struct Snapshots {
    file: Vec<u8>,
    copies: Vec<Vec<u8>>,
    capacity: Option<usize>,
}

impl Disk for &mut Snapshots {
    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let end = offset as usize + bytes.len();
        if end > self.file.len() {
            (&mut self.file).write_at(offset, &bytes[..bytes.len() / 2])?;
            self.copies.push(self.file.clone());
        }
        if self.capacity.is_some_and(|capacity| end > capacity) {
            return Err(io::ErrorKind::StorageFull.into());
        }
        (&mut self.file).write_at(offset, bytes)?;
        self.copies.push(self.file.clone());
        Ok(())
    }

    fn truncate(&mut self, length: u64) -> io::Result<()> {
        Disk::truncate(&mut &mut self.file, length)
    }
}

/// The time, the size and the keyframe mark of picture `number`. The gaps between them vary.
fn picture(number: u64) -> (u64, usize, bool) {
    let slot = number * 4 + number % 3;
    let size = 20 + number as usize % 7;
    (slot * SLOT_TICKS, size, number.is_multiple_of(5))
}

/// Writes `fragments` of `count` pictures each, until the disk is full. Returns how many fitted.
fn write(disk: impl Disk, fragments: u64, count: u64) -> (u64, io::Result<()>) {
    let tracks = Tracks {
        // FFmpeg lists its packets whatever they hold.
        codec: VideoCodec::Mpeg4,
        video_config: vec![0; 4],
        size: Size::new(16, 16),
        sound_config: Some(SOUND_CONFIG.into()),
    };
    let mut writer = Writer::new(disk, tracks, SLOT_TICKS).unwrap();
    let fitted = (0..fragments).take_while(|fragment| {
        for (time, size, is_key) in (fragment * count..(fragment + 1) * count).map(picture) {
            writer.push_picture(time, is_key, &vec![size as u8; size]);
        }
        (0..fragment % 2 * 3).for_each(|_| writer.push_sound(&[0; 6]));
        writer.flush().is_ok()
    });
    (fitted.count() as u64, writer.finish(|| Ok(())))
}

/// How many pictures FFmpeg finds, each of which must have its own time and bytes.
#[track_caller]
fn count_pictures(file: &[u8]) -> u64 {
    let path = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&path, file).unwrap();
    let options = "-v quiet -nofind_stream_info -fflags +noparse+nofillin -select_streams v \
                   -show_entries packet=pts,size,pos,flags -of csv=p=0";
    let mut ffprobe = Command::new("ffprobe");
    let found = ffprobe.args(options.split(' ')).arg(path.path()).output();
    let found = found.expect("this needs `ffprobe`, which scripts/test installs");
    let lines = String::from_utf8(found.stdout).unwrap();
    for (number, line) in lines.lines().enumerate() {
        let (time, size, is_key) = picture(number as u64);
        let fields = Vec::from_iter(line.split(','));
        assert_eq!(fields[..2], [time.to_string(), size.to_string()], "{line}");
        assert_eq!(fields[3].starts_with('K'), is_key, "{line}");
        let start: usize = fields[2].parse().unwrap();
        assert_eq!(file[start..start + size], vec![size as u8; size]);
    }
    lines.lines().count() as u64
}

/// The names of the outermost boxes.
fn outline(mut file: &[u8]) -> String {
    let mut names = Vec::new();
    while !file.is_empty() {
        names.push(String::from_utf8_lossy(&file[4..8]));
        file = &file[match u32::from_be_bytes(file[..4].try_into().unwrap()) {
            1 => u64::from_be_bytes(file[8..16].try_into().unwrap()) as usize,
            size => size as usize,
        }..];
    }
    names.join(" ")
}

#[test]
fn no_write_and_no_half_of_one_loses_a_picture_wherever_the_index_goes() {
    for (count, finished) in [(2, "ftyp free moov mdat"), (4000, "ftyp free mdat moov")] {
        let mut disk = Snapshots::default();
        write(&mut disk, 2, count).1.unwrap();
        // The first two are the header's.
        let mut counts = Vec::from_iter(disk.copies[2..].iter().map(|it| count_pictures(it)));
        counts.dedup();
        assert_eq!(counts, [0, count, 2 * count]);
        assert_eq!(outline(&disk.file), finished);
    }
}

#[test]
fn a_full_disk_keeps_what_fitted_and_leaves_a_long_file_in_fragments() {
    for (count, capacity, ending) in [(2, 68_000, "moov mdat"), (4000, 400_000, "moof mdat")] {
        let mut disk = Snapshots {
            capacity: Some(capacity),
            ..Snapshots::default()
        };
        let (fitted, finished) = write(&mut disk, 100, count);
        assert!((2..100).contains(&fitted), "{fitted}");
        assert_eq!(count_pictures(&disk.file), fitted * count);
        assert!(outline(&disk.file).ends_with(ending));
        assert_eq!(finished.is_ok(), count == 2);
    }
}

#[test]
fn offsets_past_four_gibibytes_are_stored_in_64_bits() {
    let mut table = sample_table::SampleTable::default();
    let sample = sample_table::Sample {
        time: 0,
        bytes: 1,
        is_key: true,
    };
    table.add_chunk(5 << 30, &[sample]);
    let end = [&b"co64"[..], &boxes::u32s([0, 1]), &boxes::u64s([5 << 30])].concat();
    assert!(table.to_box(&[], 1, &[]).ends_with(&end));
}
