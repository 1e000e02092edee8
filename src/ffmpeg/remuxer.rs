//! Puts what FFmpeg has encoded into the recording's file.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use super::container::{Container, mp4_codec};
use crate::base::files;
use crate::base::fps::Fps;
use crate::frame::Size;
use crate::matroska::{self, Block, DocType, Header, TrackKind};
use crate::mp4;

/// The blocks that come within this time are written together.
const FLUSH_INTERVAL: Duration = Duration::from_millis(200);

/// How far the file is, for other threads.
#[derive(Default)]
pub struct Totals {
    /// The pictures that have come back from FFmpeg.
    pub pictures: AtomicU64,
    /// The length of the file; zero until it has a picture.
    pub bytes: AtomicU64,
}

/// Why a file ended early.
pub enum RemuxError {
    /// FFmpeg's output broke off, or is not as we asked.
    Stream(io::Error),
    Disk(io::Error),
}

enum Writer {
    Mp4(Box<mp4::Writer<File>>),
    Matroska(Box<matroska::Writer<File>>),
}

/// Writes one file.
pub struct Remuxer {
    pub file: File,
    pub container: Container,
    pub fps: Fps,
    pub size: Size,
    /// If not, the second stream is a filler, and is left out.
    pub has_sound: bool,
    pub totals: Arc<Totals>,
}

impl Remuxer {
    /// Writes until `stream` ends, or something fails; either way it finishes the file.
    pub fn run(self, stream: impl Read) -> Result<(), RemuxError> {
        let reader = matroska::Reader::new(BufReader::new(stream)).map_err(RemuxError::Stream)?;
        let mut header = reader.header().clone();
        header.sound.take_if(|_| !self.has_sound);
        let mut writer = self.open(&header)?;
        let copied = self.copy(reader, &mut writer);
        // After a failed write, later blocks would build on ones that the file lacks.
        let flushed = match copied {
            Err(RemuxError::Disk(_)) => Ok(()),
            _ => self.flush(&mut writer),
        };
        let finished = match &mut writer {
            Writer::Mp4(mp4) => mp4.finish(|| files::sync(&self.file)),
            Writer::Matroska(matroska) => matroska.finish(),
        };
        if self.totals.bytes.load(Ordering::Relaxed) > 0 {
            self.report_bytes(&writer);
        }
        copied.and(flushed.and(finished).map_err(RemuxError::Disk))
    }

    fn open(&self, header: &Header) -> Result<Writer, RemuxError> {
        let file = self.file.try_clone().map_err(RemuxError::Disk)?;
        let opened = match self.container {
            Container::Mp4 => {
                let codec = mp4_codec(&header.video.codec_id);
                let tracks = mp4::Tracks {
                    codec: codec.ok_or_else(|| unexpected("its codec has changed"))?,
                    video_config: header.video.codec_private.clone(),
                    size: self.size,
                    sound_config: (header.sound.as_ref()).map(|it| it.codec_private.clone()),
                };
                mp4::Writer::new(file, tracks, self.ticks_before(1))
                    .map(|it| Writer::Mp4(it.into()))
            }
            Container::Mkv | Container::Webm => {
                let doc_type = match self.container {
                    Container::Webm => DocType::Webm,
                    _ => DocType::Matroska,
                };
                matroska::Writer::new(file, doc_type, header, self.fps.start_of(1))
                    .map(|it| Writer::Matroska(it.into()))
            }
        };
        opened.map_err(RemuxError::Disk)
    }

    fn ticks_before(&self, slot: u64) -> u64 {
        self.fps.ticks_before(slot, mp4::VIDEO_TICKS_PER_SECOND)
    }

    /// The slot of a picture, whose time Matroska has rounded to a millisecond.
    fn slot_of(&self, block: &Block) -> u64 {
        let time = Duration::from_millis(block.millis.max(0) as u64);
        self.fps.slot_at(time + self.fps.start_of(1) / 2)
    }

    fn copy(
        &self,
        mut reader: matroska::Reader<BufReader<impl Read>>,
        writer: &mut Writer,
    ) -> Result<(), RemuxError> {
        let mut last_flush: Option<Instant> = None;
        let mut last_slot = None;
        let mut has_unflushed = false;
        while let Some(block) = reader.next_block().map_err(RemuxError::Stream)? {
            let is_picture = block.kind == TrackKind::Video;
            let is_kept = is_picture || self.has_sound;
            has_unflushed |= is_kept;
            match writer {
                _ if !is_kept => {}
                Writer::Matroska(matroska) => matroska.push(block),
                Writer::Mp4(mp4) if is_picture => {
                    let slot = self.slot_of(&block);
                    if last_slot.replace(slot) >= Some(slot) {
                        return Err(unexpected("its frames are out of order; ask for an .mkv"));
                    }
                    mp4.push_picture(self.ticks_before(slot), block.is_key, block.data());
                }
                Writer::Mp4(mp4) => mp4.push_sound(block.data()),
            }
            (self.totals.pictures).fetch_add(is_picture.into(), Ordering::Relaxed);
            let is_due = last_flush.map_or(is_picture, |last| last.elapsed() >= FLUSH_INTERVAL);
            if is_due && std::mem::take(&mut has_unflushed) {
                last_flush = Some(Instant::now());
                self.flush(writer).map_err(RemuxError::Disk)?;
            }
        }
        Ok(())
    }

    fn flush(&self, writer: &mut Writer) -> io::Result<()> {
        match writer {
            Writer::Mp4(mp4) => mp4.flush(),
            Writer::Matroska(matroska) => matroska.flush(),
        }?;
        if self.totals.pictures.load(Ordering::Relaxed) > 0 {
            self.report_bytes(writer);
        }
        Ok(())
    }

    fn report_bytes(&self, writer: &Writer) {
        let bytes = match writer {
            Writer::Mp4(mp4) => mp4.bytes(),
            Writer::Matroska(matroska) => matroska.bytes(),
        };
        self.totals.bytes.store(bytes, Ordering::Relaxed);
    }
}

fn unexpected(what: &str) -> RemuxError {
    RemuxError::Stream(io::Error::other(what))
}
