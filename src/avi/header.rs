//! Everything before the first chunk of data. Its length never changes.

use std::time::SystemTime;

use jiff::tz::TimeZone;
use jiff::{Timestamp, ZonedDateTime};

use super::chunk::{self, FourCc, put_u32s, saturate, set_u32};
use super::index::Index;
use super::stream::Stream;

/// The tag with the start time, which FFmpeg calls "date", and its form: RFC 3339.
const START: FourCc = *b"ICRD";
pub const START_FORMAT: &str = "%Y-%m-%dT%H:%M:%S%.3f%:z";

const SOFTWARE: FourCc = *b"ISFT";

pub(super) const HAS_LEGACY_INDEX: u32 = 0x10;
const IS_INTERLEAVED: u32 = 0x100;

/// What a file is, as opposed to how much of it there is.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Description {
    pub streams: Vec<Stream>,
    /// The texts of the `INFO` list, without their closing zeros.
    pub tags: Vec<(FourCc, Vec<u8>)>,
}

/// How much of the first part there is.
#[derive(Clone, Copy, Debug, Default)]
pub struct FirstPart {
    pub frames: u64,
    pub movi_end: u64,
    /// Past `movi_end` if there is a legacy index.
    pub end: u64,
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

    pub fn tag(&self, id: FourCc) -> Option<&[u8]> {
        self.tags
            .iter()
            .find(|tag| tag.0 == id)
            .map(|tag| &tag.1[..])
    }

    pub fn is_ours(&self) -> bool {
        self.tag(SOFTWARE)
            .is_some_and(|name| name.starts_with(b"deskreel "))
    }

    /// The same, for frames of which nobody knows when they were captured.
    pub fn undated(mut self) -> Self {
        self.tags.retain(|tag| tag.0 != START);
        self
    }

    /// When the first frame was captured, at the offset from UTC that held then.
    pub fn start(&self) -> Option<ZonedDateTime> {
        ZonedDateTime::strptime("%Y-%m-%dT%H:%M:%S%.f%:z", self.tag(START)?).ok()
    }

    /// The number of the first video stream, which a [`Reader`](super::Reader) insists on.
    pub fn picture(&self) -> usize {
        self.streams
            .iter()
            .position(Stream::is_video)
            .unwrap_or(super::PICTURE)
    }

    /// The header of a file that holds `first` and what `indexes` list.
    pub(super) fn file_header(&self, first: FirstPart, indexes: &[Index]) -> Vec<u8> {
        let mut out = self.header(first, indexes);
        let movi_length = out.len() - 8;
        set_u32(&mut out, 4, saturate(first.end.saturating_sub(8)));
        let length = first.movi_end.saturating_sub(movi_length as u64 + 4);
        set_u32(&mut out, movi_length, saturate(length));
        out
    }

    /// The header of an output that cannot be rewritten: it has no index, and
    /// its lengths say "unknown".
    pub(super) fn pipe_header(&self) -> Vec<u8> {
        self.header(FirstPart::default(), &[])
    }

    fn header(&self, first: FirstPart, indexes: &[Index]) -> Vec<u8> {
        let picture = self.picture();
        let mut out = [&chunk::head(*b"RIFF", u32::MAX)[..], b"AVI "].concat();
        chunk::write_list(&mut out, *b"hdrl", |out| {
            chunk::write(out, *b"avih", |out| {
                let (video, streams) = (&self.streams[picture], self.streams.len() as u32);
                let micros = (1e6 / video.rate()).round() as u32;
                let indexed = u32::from(first.end > first.movi_end) * HAS_LEGACY_INDEX;
                let largest = indexes.iter().map(Index::largest).max().unwrap_or(0);
                put_u32s(out, &[micros, 0, 0, IS_INTERLEAVED | indexed]);
                put_u32s(out, &[saturate(first.frames), 0, streams, largest]);
                put_u32s(out, &[video.size().width, video.size().height, 0, 0, 0, 0]);
            });
            for (number, stream) in self.streams.iter().enumerate() {
                chunk::write_list(out, *b"strl", |out| {
                    stream_list(out, stream, indexes.get(number));
                });
            }
            if let Some(index) = indexes.get(picture) {
                chunk::write_list(out, *b"odml", |out| {
                    chunk::write(out, *b"dmlh", |out| {
                        put_u32s(out, &[saturate(index.chunks())]);
                        out.extend([0; 244]);
                    });
                });
            }
        });
        if !self.tags.is_empty() {
            chunk::write_list(&mut out, *b"INFO", |out| {
                for (id, text) in &self.tags {
                    chunk::write(out, *id, |out| out.extend(text.iter().chain(&[0])));
                }
            });
        }
        out.extend(chunk::head(*b"LIST", u32::MAX));
        out.extend(b"movi");
        out
    }
}

fn stream_list(out: &mut Vec<u8>, stream: &Stream, index: Option<&Index>) {
    let length = index.map_or(0, |index| stream.ticks(index.chunks(), index.bytes()));
    let header = stream.header(length, index.map_or(0, Index::largest));
    chunk::write(out, *b"strh", |out| out.extend(header));
    chunk::write(out, *b"strf", |out| out.extend(&stream.format));
    out.extend(&stream.extras);
    if let Some(index) = index {
        chunk::write(out, *b"indx", |out| index.write_super_index(stream, out));
    }
}
