//! Reads a stream as it comes, block by block. It knows only what FFmpeg writes: times in
//! milliseconds, and one frame in a block.

use std::io::{self, BufRead, ErrorKind, Read};

use super::element::{children, id, malformed, number, read_head, read_size};

/// The flag of a simple block that decodes on its own.
const KEYFRAME: u8 = 0x80;
/// The flags of a block with several frames.
const LACING: u8 = 0x06;
/// A time that no recording reaches, and with which no sum overflows.
pub(super) const MAX_MILLIS: u64 = 1 << 48;
/// A cluster may begin later than a block in it.
const MAX_CLUSTER_MILLIS: u64 = 2 * MAX_MILLIS;

/// What a track holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TrackKind {
    Video,
    Sound,
}

/// One stream of blocks.
#[derive(Clone, Debug)]
pub struct Track {
    pub number: u64,
    /// Such as `V_VP9`.
    pub codec_id: String,
    /// What a decoder needs before the first block.
    pub codec_private: Vec<u8>,
    /// The payload of its element TrackEntry.
    pub(super) entry: Vec<u8>,
}

/// All that comes before the first block.
#[derive(Clone, Debug)]
pub struct Header {
    pub video: Track,
    pub sound: Option<Track>,
}

/// One encoded picture, or one packet of sound.
#[derive(Clone, Debug)]
pub struct Block {
    pub kind: TrackKind,
    /// An encoder's lead-in of sound lies before zero.
    pub millis: i64,
    pub is_key: bool,
    /// The element that held it, which is a simple block or a group.
    pub(super) id: u32,
    pub(super) payload: Vec<u8>,
    /// Where in `payload` its time from the start of the cluster is.
    pub(super) time_at: usize,
    data: std::ops::Range<usize>,
}

impl Block {
    /// The encoder's bytes.
    pub fn data(&self) -> &[u8] {
        &self.payload[self.data.clone()]
    }
}

/// Gives the blocks of a stream.
pub struct Reader<R> {
    input: R,
    header: Header,
    cluster_millis: i64,
}

/// The next element that is not a segment or a cluster. Those are entered, so their sizes may be
/// unknown.
fn next_element(input: &mut impl BufRead) -> io::Result<Option<(u32, Vec<u8>)>> {
    while !input.fill_buf()?.is_empty() {
        let (id, size) = read_head(input)?;
        if id == id::SEGMENT || id == id::CLUSTER {
            continue;
        }
        // It grows with the bytes that come, whatever the size claims.
        let mut payload = Vec::new();
        if input.take(size).read_to_end(&mut payload)? as u64 != size {
            return Err(ErrorKind::UnexpectedEof.into());
        }
        return Ok(Some((id, payload)));
    }
    Ok(None)
}

/// The first track of this `kind` in the payload of Tracks.
fn find_track(tracks: &[u8], kind: TrackKind) -> io::Result<Option<Track>> {
    let track_type = match kind {
        TrackKind::Video => 1,
        TrackKind::Sound => 2,
    };
    for (id, place) in children(tracks)? {
        if id != id::TRACK_ENTRY {
            continue;
        }
        let entry = &tracks[place];
        let fields = children(entry)?;
        let field = |wanted| {
            let found = fields.iter().find(|(id, _)| *id == wanted);
            found.map_or(&[][..], |(_, place)| &entry[place.clone()])
        };
        if number(field(id::TRACK_TYPE)) == track_type {
            return Ok(Some(Track {
                number: number(field(id::TRACK_NUMBER)),
                codec_id: String::from_utf8_lossy(field(id::CODEC_ID)).into_owned(),
                codec_private: field(id::CODEC_PRIVATE).to_vec(),
                entry: entry.to_vec(),
            }));
        }
    }
    Ok(None)
}

impl<R: BufRead> Reader<R> {
    /// Reads the header.
    pub fn new(mut input: R) -> io::Result<Self> {
        let tracks = loop {
            let (id, payload) = next_element(&mut input)?.ok_or(ErrorKind::UnexpectedEof)?;
            if id == id::TRACKS {
                break payload;
            }
        };
        let video = find_track(&tracks, TrackKind::Video)?;
        let header = Header {
            video: video.ok_or_else(|| malformed("it has no video"))?,
            sound: find_track(&tracks, TrackKind::Sound)?,
        };
        Ok(Self {
            input,
            header,
            cluster_millis: 0,
        })
    }

    /// The tracks.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// Waits for the next block; `None` at the end.
    pub fn next_block(&mut self) -> io::Result<Option<Block>> {
        while let Some((id, payload)) = next_element(&mut self.input)? {
            match id {
                id::TIMESTAMP => {
                    self.cluster_millis = number(&payload).min(MAX_CLUSTER_MILLIS) as i64
                }
                id::SIMPLE_BLOCK | id::BLOCK_GROUP => return self.block(id, payload).map(Some),
                _ => {}
            }
        }
        Ok(None)
    }

    fn block(&self, id: u32, payload: Vec<u8>) -> io::Result<Block> {
        let parts = match id {
            id::BLOCK_GROUP => children(&payload)?,
            _ => vec![(id::BLOCK, 0..payload.len())],
        };
        let part = |wanted| parts.iter().find(|(id, _)| *id == wanted);
        let (_, place) = part(id::BLOCK).ok_or_else(|| malformed("a group has no block"))?;
        let mut rest = &payload[place.clone()];
        let track = read_size(&mut rest)?;
        let Some((&[high, low, flags], data)) = rest.split_first_chunk() else {
            return Err(malformed("a block is too short"));
        };
        if flags & LACING != 0 {
            return Err(malformed("a block has several frames"));
        }
        Ok(Block {
            kind: match track == self.header.video.number {
                true => TrackKind::Video,
                false => TrackKind::Sound,
            },
            millis: (self.cluster_millis + i64::from(i16::from_be_bytes([high, low])))
                .min(MAX_MILLIS as i64),
            is_key: match id {
                id::BLOCK_GROUP => part(id::REFERENCE_BLOCK).is_none(),
                _ => flags & KEYFRAME != 0,
            },
            id,
            time_at: place.end - rest.len(),
            data: place.end - data.len()..place.end,
            payload,
        })
    }
}
