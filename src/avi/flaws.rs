//! What a file's header says is missing from it, or out of time. It lasts through
//! `repair` and `clip`.
//!
//! The tag is text: `picture:120-180 ` means that those slots have lost their pictures.

use std::ops::Range;

use super::chunk::FourCc;
use super::description::Description;

/// The id of the tag.
pub const TAG: FourCc = *b"ILOS";
/// Past this many, a flaw widens the last of its kind.
const MAX_FLAWS: usize = 256;

/// What damage did to some slots.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FlawKind {
    /// The picture before these slots stays in their place.
    PictureLost,
    /// The sound of these slots is replaced by silence.
    SoundLost,
    /// Nothing tells how much time is missing before these slots.
    Untimed,
    /// The pictures are on time, and the sound may be early.
    SoundUntimed,
}

const NAMES: [(FlawKind, &str); 4] = [
    (FlawKind::PictureLost, "picture"),
    (FlawKind::SoundLost, "sound"),
    (FlawKind::Untimed, "time"),
    (FlawKind::SoundUntimed, "sound-time"),
];

/// A loss that no repair can undo.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Flaw {
    pub kind: FlawKind,
    /// The slots affected, which may reach past the end of the file.
    pub slots: Range<u64>,
}

/// Adds `new` to `flaws`, and joins it to the last of its kind if they touch.
pub(super) fn add(flaws: &mut Vec<Flaw>, new: Flaw) {
    if new.slots.is_empty() {
        return;
    }
    let is_full = flaws.len() >= MAX_FLAWS;
    let last = flaws.iter_mut().rfind(|flaw| flaw.kind == new.kind);
    match last.map(|flaw| &mut flaw.slots) {
        Some(old) if is_full || new.slots.start <= old.end && old.start <= new.slots.end => {
            *old = old.start.min(new.slots.start)..old.end.max(new.slots.end);
        }
        _ => flaws.push(new),
    }
}

fn parse(word: &str) -> Option<Flaw> {
    let (name, slots) = word.split_once(':')?;
    let (start, end) = slots.split_once('-')?;
    Some(Flaw {
        kind: NAMES.iter().find(|known| known.1 == name)?.0,
        slots: start.parse().ok()?..end.parse().ok()?,
    })
}

impl Description {
    /// The flaws that the header lists.
    pub fn flaws(&self) -> Vec<Flaw> {
        let text = String::from_utf8_lossy(self.tag(TAG).unwrap_or_default());
        let mut flaws = Vec::new();
        for flaw in text.split(' ').filter_map(parse) {
            add(&mut flaws, flaw);
        }
        flaws
    }

    /// Lists `more` in the header too.
    pub fn add_flaws(&mut self, more: impl IntoIterator<Item = Flaw>) {
        let mut flaws = self.flaws();
        for flaw in more {
            add(&mut flaws, flaw);
        }
        if flaws.is_empty() {
            return;
        }
        let word = |Flaw { kind, slots }: Flaw| {
            format!("{}:{}-{} ", NAMES[kind as usize].1, slots.start, slots.end)
        };
        let text: String = flaws.into_iter().map(word).collect();
        self.tags.retain(|tag| tag.0 != TAG);
        self.tags.push((TAG, text.into()));
    }
}
