//! The text messages of `/ws`, and the patches of its first version. docs/protocol.md specifies them.

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use crate::frame::{Rect, Size};

const KIND_PATCH: u8 = 1;
const FLAG_SHARP: u8 = 1;

/// A JPEG of a part of the picture. It may be smaller than its area.
pub struct JpegPatch {
    pub area: Rect,
    pub jpeg: Vec<u8>,
    /// Whether it has its full size and the best quality.
    pub is_sharp: bool,
}

impl JpegPatch {
    /// The binary message for this patch of a `picture`, as part of the numbered `update`.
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
        let kind_and_flags = [KIND_PATCH, u8::from(self.is_sharp) * FLAG_SHARP];
        [
            &kind_and_flags,
            fields.map(|n| (n as u16).to_be_bytes()).as_flattened(),
            &self.jpeg,
        ]
        .concat()
        .into()
    }
}

/// The state of the broadcast. Nothing follows `Ended`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum State {
    Live,
    Paused,
    Ended,
}

/// A text message from the server.
#[derive(Debug, Serialize)]
#[serde(tag = "type", rename_all = "lowercase")]
pub enum ToViewer {
    /// The first message of the second version.
    Hello {
        version: u32,
        /// Whether the broadcast has sound.
        sound: bool,
        /// The present time, as binary messages give it.
        time: u32,
    },
    State {
        state: State,
    },
    /// The viewer answers with an `Ack` once all that came before is drawn, or ready to be.
    Sync {
        id: u32,
        /// The last measured time from a capture to its acknowledgement, in milliseconds.
        delay: u32,
    },
}

/// A text message from a viewer.
#[derive(Debug, PartialEq, Eq, Deserialize)]
#[serde(tag = "type", rename_all = "lowercase")]
pub enum FromViewer {
    Ack {
        id: u32,
    },
    /// Whether the viewer wants the sound. The first version ignores it, whatever `on` is.
    Sound {
        #[serde(default)]
        on: serde_json::Value,
    },
    /// A message of a later version of the protocol, which is ignored.
    #[serde(other)]
    Unknown,
}
