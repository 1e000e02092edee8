//! The interface of all that a recording can be written to.

use std::io;
use std::time::{Duration, Instant};

use super::chunk::FourCc;
use crate::codec::video::{FrameKind, VideoFormat};

/// The number of the video stream in our files.
pub const PICTURE: usize = 0;
/// The number of their sound stream, if they have one.
pub const SOUND: usize = 1;

/// The last slots are real frames, since empty ones show nothing. It takes three:
/// VLC stops as soon as it has shown the last picture but one, and FFmpeg, when it
/// converts, holds the last picture for the median of the last three gaps.
pub const CLOSING_SLOTS: u64 = 3;

/// Takes the chunks of a recording, and lays them out in a file, a pipe or memory.
pub trait Muxer: Send {
    /// Adds a chunk to `stream`.
    fn append(&mut self, stream: usize, kind: FrameKind, payload: &[u8]) -> io::Result<()>;

    /// Adds `slots` empty chunks to `stream`: time passes, and the picture stays.
    fn skip(&mut self, stream: usize, slots: u64) -> io::Result<()>;

    /// Adds `again`, a frame that shows the last picture once more.
    fn repeat(&mut self, kind: FrameKind, again: &[u8]) -> io::Result<()> {
        self.append(PICTURE, kind, again)
    }

    /// Says that the last picture may stay for `slots` more slots, so that what a
    /// crash leaves can end on `again`.
    fn hold(&mut self, _kind: FrameKind, _again: &[u8], _slots: u64) -> io::Result<()> {
        Ok(())
    }

    /// Replaces the picture's format by one that differs only in its palette.
    fn set_palette(&mut self, _format: &VideoFormat) -> io::Result<()> {
        Err(io::Error::other("a header that was sent cannot change"))
    }

    /// Replaces the text of a tag by one of the same length, where that can be done.
    fn set_tag(&mut self, _id: FourCc, _text: &[u8]) {}

    /// Says that from the next slot on, it is as if slot 0 had been at `origin`.
    fn set_origin(&mut self, _origin: Instant) {}

    /// How many slots at the start are to have a real frame.
    fn opening_slots(&self) -> u64 {
        0
    }

    /// Whether it would rather wait for a newer frame than take one that is `late` by this much.
    fn is_busy(&self, _late: Duration) -> bool {
        false
    }

    /// Says that no picture comes for now, so that any which wait for a later one are passed on.
    fn hand_on(&mut self) -> io::Result<()> {
        Ok(())
    }

    /// Whether the first picture that was added is in the output, after a checkpoint.
    fn has_picture(&self) -> bool {
        true
    }

    /// Makes all that was added playable, should the process die next.
    fn checkpoint(&mut self) -> io::Result<()>;

    /// Completes the output. After a failed call, completes what came before it.
    fn finish(&mut self) -> io::Result<()>;

    /// The bytes written so far.
    fn bytes(&self) -> u64;
}
