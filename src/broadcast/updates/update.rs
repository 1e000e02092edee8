//! One frame's changes, encoded for all viewers.

use std::sync::{Arc, OnceLock, Weak};
use std::time::Instant;

use bytes::Bytes;

use super::viewer_tiles::Effects;
use crate::broadcast::messages::Header;
use crate::codec::tiles::TilePatch;
use crate::frame::Rect;

/// Stands for one zstd stream. The encoder holds one, and so does each viewer that has had all
/// of the stream so far.
pub type StreamTicket = Arc<()>;

/// An update, apart from its JPEGs, which the log may drop.
pub struct Update {
    pub header: Header,
    pub captured: Instant,
    pub effects: Effects,
    /// The areas that it leaves to JPEGs, in the order of their tiles.
    pub film_parts: Vec<(usize, Rect)>,
    /// The message of its patch, with the plan as a part of the present stream.
    pub in_stream: Bytes,
    /// The ticket of that stream, if this update begins it. It is dead once a later one has begun
    /// and every viewer has left this one.
    pub begins_stream: Option<Weak<()>>,
    /// The same message for a viewer that is not in the stream, made when one first needs it.
    /// It is `None` if that is over the size limit.
    pub alone: OnceLock<Option<Bytes>>,
    pub patch: TilePatch,
}
