//! The messages of `/ws`, which docs/protocol.md specifies.

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use crate::frame::{Rect, Size};

const PATCH: u8 = 1;
const SHARP: u8 = 1;

/// A JPEG of a part of the picture. It may be smaller than its area.
pub struct Piece {
    pub area: Rect,
    pub jpeg: Vec<u8>,
    /// Whether it has its full size and the best quality.
    pub is_sharp: bool,
}

impl Piece {
    /// The binary message for a piece of a `picture`, as part of an `update`.
    pub fn message(&self, picture: Size, update: u64) -> Bytes {
        let Rect {
            x,
            y,
            width,
            height,
        } = self.area;
        let fields = [
            update as u32,
            picture.width,
            picture.height,
            x as u32,
            y as u32,
            width,
            height,
        ];
        let head = [PATCH, u8::from(self.is_sharp) * SHARP];
        [
            &head,
            fields.map(|n| (n as u16).to_be_bytes()).as_flattened(),
            &self.jpeg,
        ]
        .concat()
        .into()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum State {
    Live,
    Paused,
    Ended,
}

#[derive(Debug, Serialize)]
#[serde(tag = "type", rename_all = "lowercase")]
pub enum ToViewer {
    State {
        state: State,
    },
    /// To be answered once all before it is drawn.
    Sync {
        id: u32,
        delay: u32,
    },
}

#[derive(Debug, PartialEq, Eq, Deserialize)]
#[serde(tag = "type", rename_all = "lowercase")]
pub enum FromViewer {
    Ack {
        id: u32,
    },
    /// From a later version.
    #[serde(other)]
    Unknown,
}
