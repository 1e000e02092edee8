//! What the header says of a file, apart from its lengths and indexes.

use std::time::SystemTime;

use jiff::tz::TimeZone;
use jiff::{Timestamp, ZonedDateTime};

use super::chunk::FourCc;
use super::muxer::PICTURE;
use super::stream::Stream;
use crate::codec::sound::SoundCodec;

/// The tag with the start time, which FFmpeg calls "date".
const START: FourCc = *b"ICRD";
/// The form of the start time: RFC 3339, to the millisecond.
pub const START_FORMAT: &str = "%Y-%m-%dT%H:%M:%S%.3f%:z";

/// The tag that names the program which wrote a file.
const SOFTWARE: FourCc = *b"ISFT";

/// The streams and tags of a file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Description {
    pub streams: Vec<Stream>,
    /// The texts of the `INFO` list, without their closing zeros.
    pub tags: Vec<(FourCc, Vec<u8>)>,
}

impl Description {
    /// A recording of ours whose first frame is from `start`.
    pub fn new(streams: Vec<Stream>, start: SystemTime) -> Self {
        let start = Timestamp::try_from(start)
            .unwrap_or_default()
            .to_zoned_datetime(TimeZone::system());
        let tags = vec![
            (
                SOFTWARE,
                concat!("deskreel ", env!("CARGO_PKG_VERSION")).into(),
            ),
            (START, start.strftime(START_FORMAT).to_string().into()),
        ];
        Self { streams, tags }
    }

    /// The text of the tag `id`.
    pub fn tag(&self, id: FourCc) -> Option<&[u8]> {
        self.tags
            .iter()
            .find(|tag| tag.0 == id)
            .map(|tag| &tag.1[..])
    }

    /// Whether deskreel wrote the file.
    pub fn is_ours(&self) -> bool {
        self.tag(SOFTWARE)
            .is_some_and(|name| name.starts_with(b"deskreel "))
    }

    /// The same without a start time, for frames whose time is unknown.
    pub fn undated(mut self) -> Self {
        self.tags.retain(|tag| tag.0 != START);
        self
    }

    /// When the first frame was captured, at the offset from UTC that held then.
    pub fn start(&self) -> Option<ZonedDateTime> {
        ZonedDateTime::strptime("%Y-%m-%dT%H:%M:%S%.f%:z", self.tag(START)?).ok()
    }

    /// The number of the first video stream, which every file that we read has.
    pub fn picture(&self) -> usize {
        self.streams
            .iter()
            .position(Stream::is_video)
            .unwrap_or(PICTURE)
    }

    /// The number and the codec of the first stream that is sound as we write it.
    pub fn sound(&self) -> Option<(usize, SoundCodec)> {
        let mut streams = self.streams.iter().enumerate();
        streams.find_map(|(number, stream)| Some((number, stream.sound_codec()?)))
    }
}
