//! A stream's description: `strh` (AVISTREAMHEADER) and `strf`.
//!
//! A tick is a stream's unit of time: a slot of video, or a sample of PCM. Opus has a tick for each
//! chunk, which says nothing of time: its chunks carry their own.

use super::chunk::{self, FourCc, field, put_u32s, set_u32, u32_at};
use crate::base::fps::Fps;
use crate::codec::opus;
use crate::codec::pcm::{SAMPLE_BYTES, SAMPLE_RATE};
use crate::codec::sound::SoundCodec;
use crate::codec::video::{Codec, LOSSLESS_CODEC, StoredCodec, VideoFormat};
use crate::frame::Size;

const HEADER_BYTES: usize = 56;
// The offsets of fields in `strh`.
const SCALE: usize = 20;
const RATE: usize = 24;
const LENGTH: usize = 32;
const BUFFER_SIZE: usize = 36;
const SAMPLE_SIZE: usize = 44;
/// The format tag of our groups of Opus packets. It is not that of plain Opus, which they are not.
const OPUS_TAG: u32 = 0x4F44;

/// One stream, kept as bytes so that a repair carries any codec through.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stream {
    header: [u8; HEADER_BYTES],
    /// The payload of `strf`.
    pub(super) format: Vec<u8>,
    /// The chunks that follow `strf`, such as the stream's name.
    pub(super) extras: Vec<(FourCc, Vec<u8>)>,
}

impl Stream {
    /// A video stream of `fps` slots a second.
    pub fn video(format: &VideoFormat, fps: Fps) -> Self {
        let (rate, scale) = fps.ratio();
        let far_corner = format.size.width | format.size.height << 16;
        let mut header = [*b"vids", format.tag].concat();
        // No flags, priority or lead; from time zero; default quality.
        put_u32s(&mut header, &[0, 0, 0, scale, rate, 0, 0, 0]);
        put_u32s(&mut header, &[u32::MAX, 0, 0, far_corner]);
        Self {
            format: format.bitmap_info(),
            ..Self::from_header(&header)
        }
    }

    /// A video stream of a `codec` that compresses full-colour pictures.
    pub fn compressed(codec: &Codec, size: Size, fps: Fps) -> Self {
        Self::video(&VideoFormat::compressed(codec.tags[0], size), fps)
    }

    /// What this video stream, whose rate is `fps`, becomes in a clip or a saved replay: one of
    /// the codec `wanted`, or else one that other programs read.
    pub fn for_export(&self, wanted: Option<&Codec>, fps: Fps) -> Self {
        match wanted.or(self.is_ours_alone().then_some(LOSSLESS_CODEC)) {
            Some(codec) if self.codec().ours() != Some(codec) => {
                Self::compressed(codec, self.size(), fps)
            }
            _ => self.clone(),
        }
    }

    /// PCM, as we record it.
    pub fn sound() -> Self {
        Self::pcm(SAMPLE_RATE)
    }

    /// The same with `rate` samples a second.
    pub fn pcm(rate: u32) -> Self {
        let sample_bytes = SAMPLE_BYTES as u32;
        let mut header = [*b"auds", [1, 0, 0, 0]].concat();
        put_u32s(
            &mut header,
            &[0, 0, 0, 1, rate, 0, 0, 0, u32::MAX, sample_bytes],
        );
        // WAVEFORMAT: PCM in two channels; the rates; four bytes a sample, of 16 bits a channel.
        let mut format = Vec::new();
        put_u32s(
            &mut format,
            &[
                1 | 2 << 16,
                rate,
                rate * sample_bytes,
                sample_bytes | 16 << 16,
            ],
        );
        Self {
            format,
            ..Self::from_header(&header)
        }
    }

    /// Opus, as we record it.
    pub fn opus() -> Self {
        let mut header = [*b"auds", [0; 4]].concat();
        // About ten chunks a second, of any size.
        put_u32s(&mut header, &[0, 0, 0, 1, 10, 0, 0, 0, u32::MAX, 0]);
        // WAVEFORMATEX: two channels; the rates; blocks of a byte; two more bytes, for version 1.
        let mut format = Vec::new();
        let rate = opus::MAX_BYTES_PER_SECOND;
        put_u32s(
            &mut format,
            &[OPUS_TAG | 2 << 16, SAMPLE_RATE, rate, 1, 2 | 1 << 16],
        );
        Self {
            format,
            ..Self::from_header(&header)
        }
    }

    /// A stream of sound in `codec`.
    pub fn of_sound(codec: SoundCodec) -> Self {
        match codec {
            SoundCodec::Pcm => Self::sound(),
            SoundCodec::Opus => Self::opus(),
        }
    }

    /// The codec of the sound that goes with this video stream: PCM wherever other programs read
    /// the pictures.
    pub fn sound_codec_for_video(&self) -> SoundCodec {
        match self.is_ours_alone() {
            true => SoundCodec::Opus,
            false => SoundCodec::Pcm,
        }
    }

    /// Whether no other program reads its codec.
    pub fn is_ours_alone(&self) -> bool {
        self.codec().ours().is_some_and(|codec| !codec.is_standard)
    }

    /// Its codec, if it is sound as we write it.
    pub fn sound_codec(&self) -> Option<SoundCodec> {
        // The bytes a second of Opus are only a guide.
        let without_rate = |format: &[u8]| (field::<8>(format, 0), field::<8>(format, 12));
        if !self.is_audio() {
            None
        } else if self.format.starts_with(&Self::sound().format) {
            Some(SoundCodec::Pcm)
        } else {
            let is_opus = without_rate(&self.format) == without_rate(&Self::opus().format);
            is_opus.then_some(SoundCodec::Opus)
        }
    }

    /// Whether the two store their frames alike, and at one rate.
    pub fn is_like(&self, other: &Self) -> bool {
        self.format == other.format && self.fps() == other.fps()
    }

    /// The frame rate, if it is one that we could have recorded.
    pub fn fps(&self) -> Option<Fps> {
        Fps::new(u32_at(&self.header, RATE), u32_at(&self.header, SCALE))
    }

    /// For video: what a decoder needs to know.
    pub fn video_format(&self) -> VideoFormat {
        let table = self.format.get(40..).unwrap_or_default().as_chunks().0;
        VideoFormat {
            size: self.size(),
            tag: self.codec_tag(),
            bits_per_pixel: self.bits_per_pixel(),
            frame_bytes: u32_at(&self.format, 20),
            table: table.iter().copied().map(u32::from_le_bytes).collect(),
            is_top_down: i32::from_le_bytes(field(&self.format, 8)) < 0,
        }
    }

    fn codec_tag(&self) -> FourCc {
        field(&self.format, 16)
    }

    /// The codec, as far as we know it.
    pub fn codec(&self) -> StoredCodec {
        match self.is_video() {
            true => StoredCodec::of(self.codec_tag()),
            false => StoredCodec::OtherIntra,
        }
    }

    /// From the payload of a `strh`, which old writers cut short.
    pub(super) fn from_header(payload: &[u8]) -> Self {
        Self {
            header: std::array::from_fn(|at| payload.get(at).copied().unwrap_or(0)),
            format: Vec::new(),
            extras: Vec::new(),
        }
    }

    /// The payload of `strh` for a stream of `length` ticks.
    pub(super) fn header(&self, length: u64, largest_chunk: u32) -> [u8; HEADER_BYTES] {
        let mut header = self.header;
        set_u32(&mut header, LENGTH, chunk::saturate(length));
        set_u32(&mut header, BUFFER_SIZE, largest_chunk);
        header
    }

    /// Whether it holds pictures.
    pub fn is_video(&self) -> bool {
        self.header.starts_with(b"vids")
    }

    /// Whether it holds sound, in any format.
    pub fn is_audio(&self) -> bool {
        self.header.starts_with(b"auds")
    }

    /// The id of this stream's chunks when it is stream `number`.
    pub(super) fn chunk_id(&self, number: usize) -> FourCc {
        let kind = match &field(&self.header, 0) {
            b"auds" => *b"wb",
            b"txts" => *b"sb",
            _ => *b"dc",
        };
        bytemuck::cast([chunk::digits(number), kind])
    }

    /// Ticks a second: for video, the frame rate. Zero if the file gives none.
    pub fn rate(&self) -> f64 {
        match u32_at(&self.header, SCALE) {
            0 => 0.0,
            scale => f64::from(u32_at(&self.header, RATE)) / f64::from(scale),
        }
    }

    /// The length that the header claims, in ticks.
    pub fn claimed_length(&self) -> u64 {
        u32_at(&self.header, LENGTH).into()
    }

    /// How long `chunks` chunks of `bytes` bytes in all last, in ticks.
    pub(super) fn ticks(&self, chunks: u64, bytes: u64) -> u64 {
        match u32_at(&self.header, SAMPLE_SIZE) {
            sample @ 1.. if self.is_audio() => bytes / u64::from(sample),
            _ => chunks,
        }
    }

    /// The bytes of one tick of silence, for PCM sound.
    pub(super) fn silent_tick(&self) -> Option<Vec<u8>> {
        const PCM: u16 = 1;
        const FLOAT: u16 = 3;
        const EXTENSIBLE: u16 = 0xFFFE;
        let word = |at| u16::from_le_bytes(field(&self.format, at));
        let tag = if word(0) == EXTENSIBLE {
            word(24)
        } else {
            word(0)
        };
        let bytes = u32_at(&self.header, SAMPLE_SIZE) as usize;
        let is_pcm = self.is_audio() && matches!(tag, PCM | FLOAT) && (1..=256).contains(&bytes);
        // Samples of eight bits are unsigned.
        is_pcm.then(|| vec![if word(14) == 8 { 0x80 } else { 0 }; bytes])
    }

    /// The fewest bytes of a file that hold one tick.
    pub(super) fn least_bytes_per_tick(&self) -> u64 {
        match u32_at(&self.header, SAMPLE_SIZE) {
            sample @ 1.. if self.is_audio() => sample.into(),
            _ => chunk::HEAD,
        }
    }

    /// The picture's size, for video. A negative height means top-down rows.
    pub fn size(&self) -> Size {
        let side = |at| i32::from_le_bytes(field(&self.format, at)).unsigned_abs();
        Size::new(side(4), side(8))
    }

    /// The depth, for video.
    pub fn bits_per_pixel(&self) -> u16 {
        u16::from_le_bytes(field(&self.format, 14))
    }

    /// The codec's name, safe to print.
    pub fn codec_name(&self) -> String {
        if self.sound_codec() == Some(SoundCodec::Opus) {
            return "opus".into();
        } else if self.is_audio() {
            return match u16::from_le_bytes(field(&self.format, 0)) {
                1 => "pcm".into(),
                tag => format!("0x{tag:04x}"),
            };
        }
        StoredCodec::name_of(self.codec_tag())
    }
}
