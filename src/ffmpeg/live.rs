//! A recording's way through FFmpeg: a [`Muxer`] at its input, and a thread at its output.
//!
//! Drop policy: FFmpeg would queue many frames for an encoder that is slow, and a kill would lose
//! them. So while a few have not come back, [`Muxer::is_busy`] tells the recording to send no more. It
//! also turns down those that have grown old in the recording's own queues, behind a full pipe.

use std::fs::File;
use std::io;
use std::process::{ChildStdin, ChildStdout};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use super::choice::choose;
use super::encoders::Encoders;
use super::error::FfmpegError;
use super::filler::Filler;
use super::live_settings::LiveSettings;
use super::process::{Killer, Process};
use super::remuxer::{RemuxError, Remuxer, Totals};
use crate::avi::{Description, Muxer, PICTURE, PipeWriter, SOUND};
use crate::base::fps::Fps;
use crate::base::threads;
use crate::codec::video::FrameKind;
use crate::frame::Size;

/// How often a still picture is sent again. With the time that a frame takes to reach the file, this
/// is what a kill can cost.
const REPEAT_INTERVAL: Duration = Duration::from_millis(500);
/// The first slots all get a frame. FFmpeg, and so most programs that convert a file, take its rate
/// from the gaps that follow the fourth.
const OPENING_SLOTS: u64 = 8;
/// While frames follow each other, FFmpeg has one where it puts the streams in order, and one in its muxer.
const HELD_BY_FFMPEG: u64 = 2;
/// The frames that may be on their way beside those that are held back: at least this many, or
/// those of this time.
const MIN_QUEUED_FRAMES: u64 = 3;
const QUEUED_TIME: Duration = Duration::from_millis(150);
/// How long a frame may have waited for the pipe.
const MAX_LATENESS: Duration = Duration::from_millis(300);
/// If nothing has come back for this long, the encoder may hold more frames than we thought.
const HOLDING_TIMEOUT: Duration = Duration::from_secs(2);

/// An FFmpeg whose encoders work, and which waits for a recording.
pub struct LiveEncoder {
    settings: LiveSettings,
    encoders: Encoders,
    process: Process,
    input: ChildStdin,
    output: ChildStdout,
    totals: Arc<Totals>,
}

/// Tells whether a [`LiveEncoder`] is getting on, and ends one that is not.
#[derive(Clone)]
pub struct EncoderWatch {
    totals: Arc<Totals>,
    killer: Killer,
}

impl EncoderWatch {
    /// A number that grows for as long as it takes or gives pictures or sound.
    pub fn steps(&self) -> u64 {
        self.totals.steps.load(Ordering::Relaxed)
    }

    /// Kills it. The file is finished with what it has encoded.
    pub fn kill(&self) {
        self.killer.kill();
    }
}

impl LiveEncoder {
    /// Chooses the encoders, and starts FFmpeg.
    pub fn start(settings: LiveSettings) -> Result<Self, FfmpegError> {
        // It takes some frames' time to load, which it does while the trial runs.
        let preferred = Encoders::preferred(settings.container, settings.encoder.as_ref());
        let early = Process::start(&settings.options(&preferred), None)?;
        let encoders = choose(&settings)?;
        let (process, input, output) = match encoders == preferred {
            true => early,
            false => Process::start(&settings.options(&encoders), None)?,
        };
        // A frame then takes a few switches between the processes, and not fifty.
        #[cfg(target_os = "linux")]
        let _ = rustix::pipe::fcntl_setpipe_size(&input, 1 << 20);
        Ok(Self {
            settings,
            encoders,
            process,
            input,
            output,
            totals: Arc::default(),
        })
    }

    /// The name of the video encoder.
    pub fn name(&self) -> &str {
        &self.encoders.video
    }

    /// The longest time between two frames, which keeps what a kill costs under a second. An encoder
    /// that may hold any number back gets every frame.
    pub fn repeat_interval(&self) -> Duration {
        let held = self.encoders.profile().held_frames;
        held.map_or(Duration::ZERO, |held| REPEAT_INTERVAL / (held as u32 + 1))
    }

    /// A handle for other threads.
    pub fn watch(&self) -> EncoderWatch {
        EncoderWatch {
            totals: self.totals.clone(),
            killer: self.process.killer(),
        }
    }

    /// The muxer for a recording of YUV and PCM into the empty `file`.
    pub fn into_muxer(self, description: &Description, file: File) -> io::Result<Box<dyn Muxer>> {
        let video = description.streams[PICTURE].clone();
        let size = video.size();
        let description = Description {
            streams: vec![video, self.settings.second_stream()],
            ..description.clone()
        };
        let remuxer = Remuxer {
            file,
            container: self.settings.container,
            fps: self.settings.fps,
            size,
            has_sound: self.settings.has_sound,
            totals: self.totals.clone(),
        };
        let killer = self.process.killer();
        let remux = move || {
            let outcome = remuxer.run(self.output);
            if let Err(RemuxError::Disk(_)) = outcome {
                // The recording may be waiting for it to take a frame.
                killer.kill();
            }
            outcome
        };
        let queued = (self.settings.fps.slot_at(QUEUED_TIME)).max(MIN_QUEUED_FRAMES);
        let held = self.encoders.profile().held_frames;
        Ok(Box::new(LiveMuxer {
            avi: Some(PipeWriter::new(self.input, &description)?),
            running: Some((self.process, threads::spawn("remuxer", remux)?)),
            encoder: self.encoders.video,
            size,
            totals: self.totals,
            fps: self.settings.fps,
            filler: (!self.settings.has_sound).then(Filler::default),
            slots: 0,
            sent: 0,
            last_sent: Instant::now(),
            max_on_the_way: held.map_or(u64::MAX, |held| held + HELD_BY_FFMPEG + queued),
            extra_on_the_way: 0,
        }))
    }
}

struct LiveMuxer {
    /// Both are `None` once it has ended.
    avi: Option<PipeWriter<ChildStdin>>,
    running: Option<(Process, JoinHandle<Result<(), RemuxError>>)>,
    encoder: String,
    size: Size,
    totals: Arc<Totals>,
    fps: Fps,
    /// `None` if there is sound, which does the same job.
    filler: Option<Filler>,
    /// The slots sent, with a picture or without.
    slots: u64,
    /// The pictures sent, and when the last one was.
    sent: u64,
    last_sent: Instant,
    max_on_the_way: u64,
    extra_on_the_way: u64,
}

impl LiveMuxer {
    /// Writes to FFmpeg. If it has gone, the error says why.
    fn send(&mut self, write: impl FnOnce(&mut dyn Muxer) -> io::Result<()>) -> io::Result<()> {
        let has_ended = (self.running.as_ref()).is_none_or(|(_, thread)| thread.is_finished());
        let avi = self.avi.as_mut().filter(|_| !has_ended);
        if avi.is_some_and(|avi| write(avi).is_ok()) {
            return Ok(());
        }
        self.finish()?;
        let early = FfmpegError::Failed("it ended before the recording".to_owned());
        Err(io::Error::other(early))
    }

    /// The pictures that have not come back.
    fn on_the_way(&self) -> u64 {
        (self.sent).saturating_sub(self.totals.pictures.load(Ordering::Relaxed))
    }

    fn is_window_full(&self) -> bool {
        self.on_the_way() >= self.max_on_the_way.saturating_add(self.extra_on_the_way)
    }

    /// Before a picture is sent: allows one more on the way if none has come back for long, and takes
    /// that back once the encoder shows that it does not need them.
    fn adjust_window(&mut self) {
        if self.on_the_way() < self.max_on_the_way {
            self.extra_on_the_way = 0;
        } else if self.is_window_full() && self.last_sent.elapsed() >= HOLDING_TIMEOUT {
            self.extra_on_the_way += 1;
        }
    }
}

impl Muxer for LiveMuxer {
    fn append(&mut self, stream: usize, kind: FrameKind, payload: &[u8]) -> io::Result<()> {
        if stream == PICTURE {
            self.adjust_window();
        }
        self.send(|avi| avi.append(stream, kind, payload))?;
        self.totals.steps.fetch_add(1, Ordering::Relaxed);
        if stream == PICTURE {
            self.slots += 1;
            self.sent += 1;
            self.last_sent = Instant::now();
        }
        Ok(())
    }

    fn skip(&mut self, stream: usize, slots: u64) -> io::Result<()> {
        self.send(|avi| avi.skip(stream, slots))?;
        self.slots += slots;
        Ok(())
    }

    fn hand_on(&mut self) -> io::Result<()> {
        if self.on_the_way() > 0
            && let Some(filler) = &mut self.filler
        {
            for silence in filler.next_packets(self.slots, self.fps) {
                self.send(|avi| avi.append(SOUND, FrameKind::Key, &silence))?;
            }
        }
        Ok(())
    }

    fn opening_slots(&self) -> u64 {
        OPENING_SLOTS
    }

    fn is_busy(&self, late: Duration) -> bool {
        let must_wait = self.is_window_full() && self.last_sent.elapsed() < HOLDING_TIMEOUT;
        self.sent >= OPENING_SLOTS && (must_wait || late > MAX_LATENESS)
    }

    fn has_picture(&self) -> bool {
        self.bytes() > 0
    }

    fn checkpoint(&mut self) -> io::Result<()> {
        self.send(|_| Ok(()))
    }

    fn finish(&mut self) -> io::Result<()> {
        // At the end of its input, FFmpeg encodes what it holds and ends.
        self.avi = None;
        let Some((process, thread)) = self.running.take() else {
            return Ok(());
        };
        let panicked = |_| io::Error::other("a thread panicked, which is a bug");
        let remuxed = thread.join().map_err(panicked)?;
        let failed = |cause| FfmpegError::Failed(format!("its output cannot be used: {cause}"));
        let outcome = match remuxed {
            Ok(()) => process.wait(),
            Err(RemuxError::Disk(cause)) => return Err(cause),
            Err(RemuxError::Stream(cause)) if cause.kind() == io::ErrorKind::UnexpectedEof => {
                process.wait().and(Err(failed(cause)))
            }
            Err(RemuxError::Stream(cause)) => Err(failed(cause)),
        };
        outcome.map_err(|error| {
            io::Error::other(match error {
                // It has passed its trial, which differed only in the size.
                FfmpegError::Failed(cause) if !self.has_picture() => FfmpegError::WrongSize {
                    name: self.encoder.clone(),
                    size: self.size,
                    cause,
                },
                other => other,
            })
        })
    }

    fn bytes(&self) -> u64 {
        self.totals.bytes.load(Ordering::Relaxed)
    }
}
