//! What a file's header says of the time that pauses left out of it.
//!
//! The tag is text: `450+12.300 ` means that 12.3 s passed before slot 450. The time is
//! negative if the pause was over before the last slot would have been. Zeros fill the tag
//! to a least length. A segment has only that room, since a header cannot grow; a clip or a
//! replay knows its pauses beforehand, and takes the room that they need.

use jiff::SignedDuration;

use crate::avi::{Description, Flaw, FlawKind, FourCc};

/// The id of the tag.
pub const TAG: FourCc = *b"IGAP";
const MIN_BYTES: usize = 511;
/// Over 150,000 pauses. A reader takes 4 MiB of header in all.
const MAX_BYTES: usize = 3 << 20;

/// Each pause of a file: the slot after it, and its length.
#[derive(Debug, Default)]
pub struct Pauses(pub Vec<(u64, SignedDuration)>);

impl Pauses {
    /// The pauses that a header lists.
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

    /// `description` with these pauses. If a header has no room for all, it says from where on
    /// its times are wrong.
    pub fn added_to(&self, mut description: Description) -> Description {
        let mut text = Vec::new();
        for (slot, word) in self.words() {
            if text.len() + word.len() > MAX_BYTES {
                description.add_flaws([Flaw {
                    kind: FlawKind::Untimed,
                    slots: slot..u64::MAX,
                }]);
                break;
            }
            text.extend(word.as_bytes());
        }
        text.resize(text.len().max(MIN_BYTES), 0);
        description.tags.push((TAG, text));
        description
    }

    /// The text for a header that began without pauses; `None` if they are too many.
    pub fn fixed_text(&self) -> Option<Vec<u8>> {
        let mut text: Vec<_> = self
            .words()
            .flat_map(|(_, word)| word.into_bytes())
            .collect();
        if text.len() > MIN_BYTES {
            return None;
        }
        text.resize(MIN_BYTES, 0);
        Some(text)
    }

    /// Each pause's slot and text. What rounding takes from one pause goes to the next, so
    /// that the errors do not add up.
    fn words(&self) -> impl Iterator<Item = (u64, String)> {
        self.0.iter().scan(0.0, |carried, (slot, length)| {
            let millis = length.as_millis_f64() + *carried;
            *carried = millis - millis.round();
            Some((*slot, format!("{slot}{:+.3} ", millis.round() / 1000.0)))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stored(count: u64) -> Description {
        let pauses = (1..=count).map(|slot| (slot, SignedDuration::from_micros(1_000_400)));
        Pauses(pauses.collect()).added_to(Description::default())
    }

    #[test]
    fn thousands_of_pauses_are_kept_and_their_rounding_does_not_add_up() {
        let description = stored(10_000);
        let total: SignedDuration = Pauses::of(&description).0.iter().map(|pause| pause.1).sum();
        assert_eq!(total.as_millis_f64().round(), 10_004_000.0);
        assert_eq!(description.flaws(), []);
    }

    #[test]
    fn pauses_past_the_room_of_a_header_leave_a_warning() {
        let description = stored(300_000);
        let first_lost = Pauses::of(&description).0.len() as u64 + 1;
        assert_eq!(description.flaws()[0].slots, first_lost..u64::MAX);
    }
}
