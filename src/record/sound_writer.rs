//! Gives a muxer PCM, in the codec of its sound stream.

use std::io;

use crate::avi::{Muxer, SOUND};
use crate::codec::opus::{Encoder, PacketGroup};
use crate::codec::sound::SoundCodec;
use crate::codec::video::FrameKind;

/// Writes the sound of one recording, into one file after another. Samples are numbered from the
/// start of the recording.
pub struct SoundWriter {
    /// `None` for PCM, which is written as it comes.
    encoder: Option<Encoder>,
    /// The sample at which the open file begins.
    file_start: i64,
}

impl SoundWriter {
    /// For a stream of `codec`.
    pub fn new(codec: SoundCodec) -> Self {
        Self {
            encoder: (codec == SoundCodec::Opus).then(Encoder::default),
            file_start: 0,
        }
    }

    /// Adds the next samples. Opus holds back those that do not fill a packet.
    pub fn write(&mut self, pcm: &[u8], muxer: &mut dyn Muxer) -> io::Result<()> {
        match self.encoder.as_mut().map(|it| it.push(pcm)) {
            Some(groups) => self.append(groups, muxer),
            None => muxer.append(SOUND, FrameKind::Key, pcm),
        }
    }

    /// Writes all that was held back. Later samples do not build on these.
    pub fn flush(&mut self, muxer: &mut dyn Muxer) -> io::Result<()> {
        let groups = self.encoder.as_mut().map(Encoder::end_run);
        self.append(groups.unwrap_or_default(), muxer)
    }

    /// Writes the last packets of a file whose sound goes on in the next.
    pub fn end_file(&mut self, muxer: &mut dyn Muxer) -> io::Result<()> {
        let groups = self.encoder.as_mut().map(Encoder::drain);
        self.append(groups.unwrap_or_default(), muxer)
    }

    /// Goes on in a file that begins at the sample `start`. It gets the last packets again, so that
    /// it decodes on its own as it would after the file before it.
    pub fn begin_file(&mut self, start: u64, muxer: &mut dyn Muxer) -> io::Result<()> {
        self.file_start = start as i64;
        self.append(self.encoder.as_ref().and_then(Encoder::lead_in), muxer)
    }

    fn append(
        &self,
        groups: impl IntoIterator<Item = PacketGroup>,
        muxer: &mut dyn Muxer,
    ) -> io::Result<()> {
        for mut group in groups {
            group.start -= self.file_start;
            muxer.append(SOUND, FrameKind::Key, &group.to_bytes())?;
        }
        Ok(())
    }
}
