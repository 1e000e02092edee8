//! The binary messages of the second version of `/ws`, which docs/protocol.md specifies.

use std::time::Instant;

use bytes::Bytes;

use super::protocol::JpegPatch;
use crate::codec::tiles::PlanForm;
use crate::frame::{Rect, Size};

const KIND_PATCH: u8 = 2;
const KIND_JPEG: u8 = 3;
const KIND_SOUND: u8 = 4;

const FLAG_JPEG_FOLLOWS: u8 = 1;
const FLAG_CELL: u8 = 2;
const FLAG_BEGINS_STREAM: u8 = 4;
const FLAG_CONTINUES_STREAM: u8 = 8;

/// What all the messages of one update or cell begin with.
#[derive(Clone, Copy)]
pub struct Header {
    flags: u8,
    number: u64,
    time: u32,
    picture: Size,
}

/// The milliseconds from `epoch` to `time`, which wrap.
pub fn timestamp(epoch: Instant, time: Instant) -> u32 {
    time.saturating_duration_since(epoch).as_millis() as u32
}

/// The message of an Opus `packet` whose first sample sounded at `time`.
pub fn sound_message(number: u64, time: u32, packet: &[u8]) -> Bytes {
    let number = (number as u16).to_be_bytes();
    [&[KIND_SOUND, 0][..], &number, &time.to_be_bytes(), packet]
        .concat()
        .into()
}

impl Header {
    /// For the update with this `number`, of a `picture` that was `captured` then.
    pub fn of_update(number: u64, epoch: Instant, captured: Instant, picture: Size) -> Self {
        Self {
            flags: 0,
            number,
            time: timestamp(epoch, captured),
            picture,
        }
    }

    /// For a cell that is encoded `now`, and that the update with this `number` last drew on.
    pub fn of_cell(number: u64, epoch: Instant, now: Instant, picture: Size) -> Self {
        Self {
            flags: FLAG_CELL,
            ..Self::of_update(number, epoch, now, picture)
        }
    }

    /// The message of a patch's `body`.
    pub fn patch_message(self, form: PlanForm, body: &[u8], has_jpegs: bool) -> Bytes {
        let stream = match form {
            PlanForm::Alone => 0,
            PlanForm::BeginsStream => FLAG_BEGINS_STREAM,
            PlanForm::ContinuesStream => FLAG_CONTINUES_STREAM,
        };
        let flags = stream | (u8::from(has_jpegs) * FLAG_JPEG_FOLLOWS);
        self.message(KIND_PATCH, flags, &[], body)
    }

    /// The messages of the JPEGs that follow a patch.
    pub fn jpeg_messages(self, jpegs: &[JpegPatch]) -> Vec<Bytes> {
        let message = |(number, patch): (usize, &JpegPatch)| {
            let Rect {
                x,
                y,
                width,
                height,
            } = patch.area;
            let flags = u8::from(number + 1 < jpegs.len()) * FLAG_JPEG_FOLLOWS;
            self.message(
                KIND_JPEG,
                flags,
                &[x as u32, y as u32, width, height],
                &patch.jpeg,
            )
        };
        jpegs.iter().enumerate().map(message).collect()
    }

    fn message(self, kind: u8, flags: u8, area: &[u32], payload: &[u8]) -> Bytes {
        let mut head = vec![kind, self.flags | flags];
        head.extend((self.number as u16).to_be_bytes());
        head.extend(self.time.to_be_bytes());
        for &field in [self.picture.width, self.picture.height].iter().chain(area) {
            head.extend((field as u16).to_be_bytes());
        }
        [&head, payload].concat().into()
    }
}
