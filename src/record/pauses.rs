//! What a file's header says of the time that pauses left out of it.
//!
//! The tag is text: `450+12.300 ` means that 12.3 s passed before slot 450. The time is
//! negative if the pause was over before the last slot would have been. Zeros fill the tag
//! to a fixed length, since a header cannot grow.

use jiff::{SignedDuration, Timestamp};

use crate::avi::{Description, FourCc};

pub const TAG: FourCc = *b"IGAP";
const BYTES: usize = 511;

/// Each pause of a file: the slot after it, and its length.
#[derive(Default)]
pub struct Pauses(pub Vec<(u64, SignedDuration)>);

impl Pauses {
    pub fn of(description: &Description) -> Self {
        let text = String::from_utf8_lossy(description.tag(TAG).unwrap_or_default());
        let pause = |word: &str| {
            let (slot, seconds) = word.split_at(word.find(['+', '-'])?);
            Some((
                slot.parse().ok()?,
                SignedDuration::try_from_secs_f64(seconds.parse().ok()?).ok()?,
            ))
        };
        Self(text.split(' ').map_while(pause).collect())
    }

    /// When `slot` was on the screen, given its `time` had there been no pauses.
    pub fn delay(&self, time: Timestamp, slot: u64) -> Option<Timestamp> {
        let before = self.0.iter().filter(|(after, _)| *after <= slot);
        before
            .map(|pause| pause.1)
            .try_fold(time, Timestamp::checked_add)
            .ok()
    }

    /// `description` with these, unless they are too many.
    pub fn noted_in(&self, mut description: Description) -> Description {
        description.tags.extend(self.text().map(|text| (TAG, text)));
        description
    }

    /// `None` if they are too many.
    pub fn text(&self) -> Option<Vec<u8>> {
        let words = self
            .0
            .iter()
            .map(|(slot, time)| format!("{slot}{:+.3} ", time.as_secs_f64()));
        let mut text = words.collect::<String>().into_bytes();
        (text.len() <= BYTES).then(|| text.resize(BYTES, 0))?;
        Some(text)
    }
}
