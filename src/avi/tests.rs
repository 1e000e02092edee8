use std::io::{self, Cursor, ErrorKind};
use std::sync::{Arc, Mutex};

use proptest::prelude::*;

use super::chunk::{field, u32_at};
use super::disk::Disk;
use super::repair::RepairError;
use super::*;
use crate::base::fps::Fps;
use crate::codec::video::{FrameKind, VideoFormat};
use crate::frame::Size;
use crate::frame::testing::seeded;

type Watcher = Box<dyn FnMut(&[u8]) + Send>;

/// A disk in memory that fills up, and shows its state after every write.
#[derive(Clone)]
struct Memory {
    bytes: Arc<Mutex<Vec<u8>>>,
    capacity: usize,
    watcher: Arc<Mutex<Watcher>>,
}

impl Memory {
    fn new(capacity: usize) -> Self {
        Self {
            bytes: Arc::default(),
            capacity,
            watcher: Arc::new(Mutex::new(Box::new(|_| ()))),
        }
    }

    fn contents(&self) -> Vec<u8> {
        self.bytes.lock().unwrap().clone()
    }
}

impl Disk for Memory {
    fn write_at(&mut self, offset: u64, data: &[u8]) -> io::Result<()> {
        let (mut bytes, start) = (self.bytes.lock().unwrap(), offset as usize);
        assert!(start <= bytes.len(), "a write would leave a hole");
        let end = (start + data.len()).min(self.capacity);
        let length = end.max(bytes.len());
        bytes.resize(length, 0);
        bytes[start..end].copy_from_slice(&data[..end - start]);
        self.watcher.lock().unwrap()(&bytes);
        match end - start == data.len() {
            true => Ok(()),
            false => Err(ErrorKind::StorageFull.into()),
        }
    }

    fn truncate(&mut self, length: u64) -> io::Result<()> {
        let mut bytes = self.bytes.lock().unwrap();
        bytes.truncate(length as usize);
        self.watcher.lock().unwrap()(&bytes);
        Ok(())
    }
}

fn description() -> Description {
    let format = VideoFormat::compressed(*b"MJPG", Size::new(4, 4));
    Description::new(
        vec![Stream::video(&format, Fps::new(30, 1).unwrap())],
        std::time::UNIX_EPOCH,
    )
}

/// Each slot's payload, found by walking the chunks.
fn walk(file: &[u8]) -> Vec<Vec<u8>> {
    let mut reader = Reader::new(Cursor::new(file)).unwrap();
    std::iter::from_fn(|| reader.next_chunk().unwrap())
        .map(|chunk| file[chunk.position as usize + 8..][..chunk.length as usize].to_vec())
        .collect()
}

fn find(file: &[u8], id: &[u8]) -> usize {
    memchr::memmem::find(file, id).unwrap()
}

/// The payload of the chunk at `head`, which must be a frame of this length.
fn frame_at(file: &[u8], head: usize, length: u32) -> Vec<u8> {
    assert_eq!(file[head..head + 8], chunk::head(*b"00dc", length));
    file[head + 8..][..length as usize].to_vec()
}

/// Each slot's payload, found as a player finds it: through the OpenDML index.
fn by_index(file: &[u8]) -> Vec<Vec<u8>> {
    let top = &file[find(file, b"indx") + 8..];
    let mut slots = Vec::new();
    for entry in top[24..].chunks(16).take(u32_at(top, 4) as usize) {
        let page = &file[u64::from_le_bytes(field(entry, 0)) as usize..];
        assert_eq!(&page[..4], b"ix00");
        let base = u64::from_le_bytes(field(page, 20)) as usize;
        for entry in page[32..].chunks(8).take(u32_at(page, 12) as usize) {
            let head = base + u32_at(entry, 0) as usize - 8;
            slots.push(frame_at(file, head, u32_at(entry, 4) << 1 >> 1));
        }
    }
    slots
}

fn by_legacy_index(file: &[u8]) -> Vec<Vec<u8>> {
    let (movi, index) = (find(file, b"movi"), &file[find(file, b"idx1")..]);
    assert_eq!(
        file.len().min(movi + u32_at(file, movi - 4) as usize),
        find(file, b"idx1")
    );
    (index[8..][..u32_at(index, 4) as usize].chunks(16))
        .map(|entry| frame_at(file, movi + u32_at(entry, 8) as usize, u32_at(entry, 12)))
        .collect()
}

fn surveyed(file: &[u8]) -> Survey {
    survey(&mut Reader::new(Cursor::new(file)).unwrap()).unwrap()
}

#[derive(Clone, Copy, Debug)]
enum Step {
    Frame(usize),
    Skip(u64),
    Repeat,
    Hold(u64),
    Checkpoint,
}

fn steps() -> impl Strategy<Value = Vec<Step>> {
    let step = prop_oneof![
        3 => (1..3000usize).prop_map(Step::Frame),
        4 => prop_oneof![6 => 0..20u64, 1 => 400..600u64].prop_map(Step::Skip),
        1 => Just(Step::Repeat),
        2 => (0..60u64).prop_map(Step::Hold),
        2 => Just(Step::Checkpoint),
    ];
    prop::collection::vec(step, 0..30).prop_map(|rest| [vec![Step::Frame(9)], rest].concat())
}

/// Runs `steps` until one fails, adding to `slots` what each one wrote.
fn play(writer: &mut impl Muxer, steps: &[Step], slots: &mut Vec<Vec<u8>>) -> io::Result<()> {
    let mut picture = Vec::new();
    for (number, step) in steps.iter().enumerate() {
        match *step {
            Step::Frame(length) => {
                picture = vec![0x80 + number as u8; length];
                writer.append(0, FrameKind::Key, &picture)?;
                slots.push(picture.clone());
            }
            Step::Skip(count) => {
                writer.skip(0, count)?;
                slots.extend((0..count).map(|_| Vec::new()));
            }
            Step::Repeat => {
                writer.repeat(FrameKind::Key, &picture)?;
                slots.push(picture.clone());
            }
            Step::Hold(count) => writer.hold(FrameKind::Key, &picture, count)?,
            Step::Checkpoint => writer.checkpoint()?,
        }
    }
    Ok(())
}

/// A finished file and its slots.
fn recorded(steps: &[Step], part_bytes: u64) -> (Vec<u8>, Vec<Vec<u8>>) {
    let (disk, mut slots) = (Memory::new(usize::MAX), Vec::new());
    let writer = FileWriter::new(disk.clone(), description()).unwrap();
    let mut writer = writer.with_part_bytes(part_bytes);
    play(&mut writer, &[steps, &[Step::Repeat]].concat(), &mut slots).unwrap();
    writer.finish().unwrap();
    (disk.contents(), slots)
}

/// What a viewer sees in each slot, by the picture's first byte.
fn shown(slots: &[Vec<u8>]) -> Vec<u8> {
    let see = |last: &mut u8, slot: &Vec<u8>| {
        *last = slot.first().copied().unwrap_or(*last);
        Some(*last)
    };
    slots.iter().scan(0, see).collect()
}

/// Asserts that `got` shows what `all` does; a closing frame may run one slot on.
fn assert_begins(all: &[Vec<u8>], got: &[Vec<u8>]) {
    let (all, mut got) = (shown(all), shown(got));
    if !all.starts_with(&got) {
        assert_eq!(got.pop(), got.last().copied());
    }
    assert!(all.starts_with(&got));
}

fn repaired(file: &[u8]) -> Result<Vec<u8>, RepairError> {
    let disk = Memory::new(usize::MAX);
    repair(&mut Reader::new(Cursor::new(file)).unwrap(), disk.clone())?;
    Ok(disk.contents())
}

fn part_sizes() -> impl Strategy<Value = u64> {
    prop_oneof![Just(1 << 30), Just(80_000), Just(12_000)]
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn both_indexes_of_a_finished_file_list_its_chunks(steps in steps(), part in part_sizes()) {
        let (file, slots) = recorded(&steps, part);
        prop_assert_eq!(surveyed(&file).problems(), Vec::<String>::new());
        prop_assert_eq!(&walk(&file), &slots);
        prop_assert_eq!(&by_index(&file), &slots);
        let first_part = u32_at(&file, find(&file, b"avih") + 24) as usize;
        prop_assert_eq!(&by_legacy_index(&file), &slots[..first_part]);
    }

    #[test]
    fn the_file_is_valid_after_every_write(steps in steps(), part in part_sizes()) {
        let (_, slots) = recorded(&steps, part);
        let disk = Memory::new(usize::MAX);
        let mut writer = FileWriter::new(disk.clone(), description()).unwrap().with_part_bytes(part);
        let mut longest = 0;
        *disk.watcher.lock().unwrap() = Box::new(move |file| {
            let (walked, indexed, found) = (walk(file), by_index(file), surveyed(file));
            assert_begins(&slots, &walked);
            assert_begins(&slots, &indexed);
            assert!(found.findings.claimed_bytes <= file.len() as u64);
            // Only the closing frame is ever taken back.
            let claimed = found.picture().stream.claimed_length();
            assert!(claimed <= walked.len() as u64 && claimed + 1 >= longest);
            longest = longest.max(claimed);
        });
        play(&mut writer, &steps, &mut Vec::new()).unwrap();
        writer.finish().unwrap();
    }

    #[test]
    fn a_full_disk_keeps_all_that_was_written(
        steps in steps(),
        part in part_sizes(),
        room in 4200..30_000usize,
    ) {
        let header = header::file_header(&description(), Default::default(), &[index::Index::new(*b"00dc")]);
        let (disk, mut written) = (Memory::new(header.len() + room), Vec::new());
        let mut writer = FileWriter::new(disk.clone(), description()).unwrap().with_part_bytes(part);
        let _ = play(&mut writer, &steps, &mut written);
        let _ = writer.finish();

        let file = disk.contents();
        let mut problems = surveyed(&file).problems();
        problems.retain(|problem| problem != "it has no legacy index");
        prop_assert_eq!(problems, Vec::<String>::new());
        prop_assert_eq!(by_index(&file), walk(&file));
        prop_assert!(walk(&file).starts_with(&written));
    }

    #[test]
    fn after_holes_each_slot_shows_its_own_picture_or_has_a_flaw(
        steps in steps(),
        part in part_sizes(),
        holes in prop::collection::vec((0.0..1.0f64, 20..9000usize), 1..4),
    ) {
        let (mut file, slots) = recorded(&steps, part);
        let (data, length) = (find(&file, b"movi") + 4, file.len());
        for &(place, bytes) in &holes {
            let start = data + ((length - data) as f64 * place) as usize;
            file[start..length.min(start + bytes)].fill(0);
        }
        let Ok(mended) = repaired(&file) else {
            return Ok(());
        };
        let flaws = surveyed(&mended).losses.flaws;
        // Zeros inside one payload cannot be told from a picture.
        let (truth, got) = (shown(&slots), shown(&by_index(&mended)));
        for (slot, picture) in got.iter().enumerate().filter(|(_, picture)| **picture != 0) {
            let is_flagged = flaws.iter().any(|flaw| flaw.slots.contains(&(slot as u64)));
            prop_assert!(is_flagged || truth.get(slot) == Some(picture), "slot {slot}: {flaws:?}");
        }
    }

    #[test]
    fn mangled_files_are_read_and_repaired_without_a_panic(
        steps in steps(),
        blows in prop::collection::vec(
            (prop_oneof![0..260usize, 65_700..75_000usize], prop_oneof![Just(0), Just(u32::MAX), any::<u32>()]),
            1..6,
        ),
    ) {
        let (mut file, _) = recorded(&steps, 80_000);
        for (at, value) in blows {
            let at = at.min(file.len() - 4);
            chunk::set_u32(&mut file, at, value);
        }
        if Reader::new(Cursor::new(&file)).is_ok() && let Ok(mended) = repaired(&file) {
            prop_assert_eq!(surveyed(&mended).problems(), Vec::<String>::new());
        }
    }
}

#[test]
fn a_killed_recording_of_a_still_screen_ends_on_a_real_frame() {
    use Step::*;
    let disk = Memory::new(usize::MAX);
    let mut writer = FileWriter::new(disk.clone(), description()).unwrap();
    let steps = [Frame(5000), Skip(12), Hold(137), Checkpoint];
    play(&mut writer, &steps, &mut Vec::new()).unwrap();
    let size = disk.contents().len();
    for seconds in 1..=4 {
        writer.skip(0, 30).unwrap();
        writer.checkpoint().unwrap();
        let slots = by_index(&disk.contents());
        assert_eq!(slots.len(), 14 + 30 * seconds);
        assert_eq!(slots.last(), slots.first());
        assert_eq!(disk.contents().len(), size);
    }
}

#[test]
fn a_file_cut_at_any_byte_is_repaired_to_its_last_whole_chunk() {
    use Step::*;
    let steps = [
        Frame(33),
        Skip(3),
        Frame(16),
        Skip(2),
        Hold(4),
        Skip(1),
        Repeat,
        Frame(4500),
    ];
    let (file, slots) = recorded(&[&steps[..], &[Skip(2), Frame(7)]].concat(), 72_000);
    assert!(surveyed(&file).findings.parts > 1);
    let (data, mut recovered) = (find(&file, b"movi") + 4, 0);
    for cut in (0..400).chain(data - 400..=file.len()) {
        if cut < data {
            assert!(Reader::new(Cursor::new(&file[..cut])).is_err());
            continue;
        }
        let Ok(mended) = repaired(&file[..cut]) else {
            assert_eq!(recovered, 0);
            continue;
        };
        let got = by_index(&mended);
        assert_eq!(surveyed(&mended).problems(), Vec::<String>::new());
        assert!(shown(&slots).starts_with(&shown(&got)), "cut at {cut}");
        let mut closing = got.iter().rev().take(CLOSING_SLOTS as usize);
        assert!(closing.all(|slot| !slot.is_empty()), "cut at {cut}");
        assert!((recovered..=recovered + 1).contains(&got.len()));
        recovered = got.len();
    }
    assert_eq!(recovered, slots.len());
}

#[test]
fn frames_past_a_damaged_stretch_are_recovered() {
    let (mut file, slots) = recorded(&[Step::Frame(3000); 6], 1 << 30);
    let third = find(&file, &slots[2]) - 8;
    file[third..third + 4096].fill(0);
    assert_eq!(surveyed(&file).problems()[0], "6016 bytes are damaged");
    let expected = [&slots[..2], &[vec![], vec![]], &slots[4..]].concat();
    assert_eq!(by_index(&repaired(&file).unwrap()), expected);
}

#[test]
fn a_damaged_length_costs_only_its_own_frame_and_a_wiped_index_is_noticed() {
    let (file, slots) = recorded(&[Step::Frame(3000); 8], 1 << 30);
    let mut swollen = file.clone();
    chunk::set_u32(&mut swollen, find(&file, &slots[1]) - 4, 3000 + 8192);
    assert_eq!(
        by_index(&repaired(&swollen).unwrap()),
        [&slots[..1], &[vec![]], &slots[2..]].concat()
    );

    for entries in [find(&file, b"ix00") + 32, find(&file, b"idx1") + 8] {
        let mut wiped = file.clone();
        wiped[entries..entries + 32].fill(0);
        assert_eq!(
            surveyed(&wiped).problems(),
            ["its index does not list every frame"]
        );
    }
}

#[test]
fn a_month_of_empty_slots_keeps_the_first_part_and_its_index_small() {
    struct Nowhere;
    impl Disk for Nowhere {
        fn write_at(&mut self, _: u64, bytes: &[u8]) -> io::Result<()> {
            assert!(bytes.len() < 600_000);
            Ok(())
        }
        fn truncate(&mut self, _: u64) -> io::Result<()> {
            Ok(())
        }
    }
    let mut writer = FileWriter::new(Nowhere, description()).unwrap();
    let slots = 30 * 86_400 * 10;
    writer.skip(0, slots).unwrap();
    writer.finish().unwrap();
    assert!(writer.bytes() < slots * 16 + (20 << 20));
}

#[test]
fn a_seek_stops_at_index_pages_that_overlap() {
    let (mut file, _) = recorded(&[Step::Frame(9), Step::Skip(1600)], 1 << 30);
    let keyframe_for = |file: &[u8]| {
        let point = seek_point(&mut Reader::new(Cursor::new(file)).unwrap(), 1500, None);
        point.unwrap().map(|point| point.keyframe_slot)
    };
    assert_eq!(keyframe_for(&file), Some(0));
    // The super-index names its second page twice, in place of the third.
    let second = find(&file, b"indx") + 32 + 16;
    file.copy_within(second..second + 16, second + 16);
    assert_eq!(keyframe_for(&file), None);
}
