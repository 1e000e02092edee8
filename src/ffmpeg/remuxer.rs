//! Puts what FFmpeg has encoded into the recording's file.
//!
//! Drop policy: none. A slow disk holds FFmpeg up.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, bounded};

use super::container::{Container, mp4_codec};
use crate::base::fps::Fps;
use crate::base::{files, threads};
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
    /// Grows with each chunk that FFmpeg takes, and each block that it gives.
    pub steps: AtomicU64,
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
    pub fn run(self, stream: impl Read + Send + 'static) -> Result<(), RemuxError> {
        let reader = matroska::Reader::new(BufReader::new(stream)).map_err(RemuxError::Stream)?;
        let mut header = reader.header().clone();
        header.sound.take_if(|_| !self.has_sound);
        let mut writer = self.open(&header)?;
        let blocks = read_blocks(reader, self.has_sound).map_err(RemuxError::Stream)?;
        let copied = self.copy(&blocks, &mut writer);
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
        blocks: &Receiver<io::Result<Block>>,
        writer: &mut Writer,
    ) -> Result<(), RemuxError> {
        let mut last_flush: Option<Instant> = None;
        let mut flush_due: Option<Instant> = None;
        let mut last_slot = None;
        loop {
            if flush_due.take_if(|due| *due <= Instant::now()).is_some() {
                last_flush = Some(Instant::now());
                self.flush(writer).map_err(RemuxError::Disk)?;
            }
            let received = match flush_due {
                Some(due) => blocks.recv_deadline(due),
                None => blocks.recv().map_err(Into::into),
            };
            let block = match received {
                Ok(block) => block.map_err(RemuxError::Stream)?,
                Err(RecvTimeoutError::Timeout) => continue,
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
            };
            let is_picture = block.kind == TrackKind::Video;
            match writer {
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
            self.totals.steps.fetch_add(1, Ordering::Relaxed);
            flush_due = match last_flush {
                Some(last) => Some(last + FLUSH_INTERVAL),
                None => is_picture.then(Instant::now),
            };
        }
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

/// Reads on a thread of its own, so that a flush never waits for the next block. The thread ends with
/// the stream, or at the first block that nobody takes.
fn read_blocks(
    mut reader: matroska::Reader<impl BufRead + Send + 'static>,
    has_sound: bool,
) -> io::Result<Receiver<io::Result<Block>>> {
    let (sender, blocks) = bounded(1);
    threads::spawn("ffmpeg-output", move || {
        while let Some(block) = reader.next_block().transpose() {
            let is_filler =
                !has_sound && block.as_ref().is_ok_and(|it| it.kind == TrackKind::Sound);
            let is_last = block.is_err();
            if !is_filler && sender.send(block).is_err() || is_last {
                break;
            }
        }
    })?;
    Ok(blocks)
}

fn unexpected(what: &str) -> RemuxError {
    RemuxError::Stream(io::Error::other(what))
}
