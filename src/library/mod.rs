//! What other programs may call, beside [`run`](crate::run).
//!
//! Every public item here is promised for ever, so each type wraps an internal one and shows
//! none of it.

mod error;
mod frames;
mod picture;
mod player;
mod recorder;
mod rect;
mod screen;
mod source;

pub use error::Error;
pub use frames::{Frame, Frames};
pub use player::Player;
pub use recorder::{Codec, Recorder};
pub use rect::Rect;
pub use screen::Screen;
pub use source::Source;
