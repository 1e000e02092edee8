//! Reading the pictures of a recording.

use std::fmt;
use std::path::Path;
use std::time::Duration;

use image::RgbImage;

use super::error::Error;
use super::picture;
use crate::archive;

/// A recording that is open to read its picture at any time.
///
/// ```
#[doc = include_str!("../../examples/player.rs")]
/// ```
pub struct Player(archive::Player);

impl Player {
    /// Opens an AVI file in any codec that deskreel records. The file may have been cut short, or
    /// still be growing; it is never changed. It is opened anew for each picture, so it has to
    /// stay at `path`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        archive::Player::open(path.as_ref())
            .map(Self)
            .map_err(Error::new)
    }

    /// The width and the height of every picture.
    pub fn size(&self) -> (u32, u32) {
        let size = self.0.size();
        (size.width, size.height)
    }

    /// The playing time. To see what a growing file has gained, open it again.
    pub fn duration(&self) -> Duration {
        self.0.duration()
    }

    /// The picture that shows at `time`, counted from the start. The very end has the last one,
    /// and a later time is an error. So is a time whose picture fails its checksum.
    ///
    /// Times may come in any order. Rising ones are the cheapest, since a lossless recording is
    /// then decoded onwards from the last picture, and not again from a keyframe.
    pub fn picture_at(&mut self, time: Duration) -> Result<RgbImage, Error> {
        picture::copy_of(&*self.0.frame_at(time).map_err(Error::new)?)
    }
}

impl fmt::Debug for Player {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Player")
            .field("size", &self.size())
            .field("duration", &self.duration())
            .finish()
    }
}
