//! `deskreel record`

use std::io::{self, ErrorKind};
use std::num::NonZeroU64;
use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use anyhow::{anyhow, bail};
use crossbeam_channel::{Receiver, never, select, tick};
use indicatif::{ProgressBar, ProgressStyle};

use super::capture_args::CaptureArgs;
use super::{signals, terminal};
use crate::audio::{self, DeviceChoice, Sound};
use crate::base::fps::Fps;
use crate::base::new_file::{self, IfExists};
use crate::codec::video::{CODECS, Codec, DEFAULT_CODEC};
use crate::config::{Encoding, UsageError, units};
use crate::pipeline::Capture;
use crate::record::{Output, Progress, RecordError, RecordSettings, Recording};

/// How long a pipe's reader may take nothing once the recording is to end.
const PIPE_PATIENCE: Duration = Duration::from_millis(800);

#[derive(clap::Args)]
pub struct Args {
    /// The AVI file, or - for standard output [default: deskreel-DATE_TIME.avi]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Replace the file if it exists
    #[arg(short, long)]
    force: bool,

    /// Stop after this time, such as 10s, 1:30 or 1h30m [default: at Ctrl-C]
    #[arg(short, long, value_name = "TIME", value_parser = units::positive_duration)]
    duration: Option<Duration>,

    /// Frames a second, up to 240
    #[arg(long, default_value = "30", allow_negative_numbers = true)]
    fps: Fps,

    /// How frames are stored
    #[arg(long, default_value = DEFAULT_CODEC.name, ignore_case = true)]
    codec: &'static Codec,

    /// Write a still picture again this often, for seeking [default: 5s; in a pipe, every frame]
    #[arg(long, value_name = "TIME", value_parser = units::positive_duration)]
    refresh: Option<Duration>,

    /// Write every frame, changed or not, for editors that skip empty ones
    #[arg(long)]
    every_frame: bool,

    #[arg(long, value_name = "SIZE", value_parser = units::rate, help = max_rate_help())]
    max_rate: Option<u64>,

    /// Record sound too: desktop, mic, both, or a device that "deskreel doctor" lists
    #[arg(short, long, value_name = "DEVICE", num_args = 0..=1, default_missing_value = "desktop")]
    audio: Option<DeviceChoice>,

    #[command(flatten)]
    encoding: Encoding,

    #[command(flatten)]
    capture: CaptureArgs,
}

fn max_rate_help() -> String {
    let default = |codec: &&Codec| {
        Some(format!(
            "{}MB for {}",
            codec.default_max_rate? as f64 / 1e6,
            codec.name
        ))
    };
    let defaults: Vec<_> = CODECS.iter().filter_map(default).collect();
    format!(
        "Lower the frame rate to stay under these bytes a second, or none [default: {}]",
        defaults.join(", ")
    )
}

impl Args {
    fn settings(&self, output: &Output) -> Result<RecordSettings, UsageError> {
        let usual = RecordSettings::new(self.fps, self.encoding.for_video(self.codec)?);
        Ok(RecordSettings {
            max_rate: self.max_rate.map_or(usual.max_rate, NonZeroU64::new),
            refresh: match (self.every_frame, self.refresh, output) {
                // A pipe's reader is live, and would stall between real frames.
                (true, ..) | (_, None, Output::Pipe(_)) => Duration::ZERO,
                (_, refresh, _) => refresh.unwrap_or(usual.refresh),
            },
            duration: self.duration,
            ..usual
        })
    }

    fn output(&self) -> anyhow::Result<Output> {
        let Some(path) = &self.output else {
            return Ok(Output::File(
                new_file::timed_name("deskreel", "avi"),
                IfExists::Renumber,
            ));
        };
        if terminal::is_stdout(path) {
            terminal::refuse_binary()?;
            return Ok(Output::Pipe(Box::new(io::stdout())));
        }
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        if ["mp4", "mkv", "webm", "mov", "gif"]
            .iter()
            .any(|other| extension == *other)
        {
            bail!(UsageError(format!(
                "recordings are AVI files; name it {}, and \"deskreel clip\" makes an .mp4, .webm or .gif of it afterwards",
                path.with_extension("avi").display()
            )));
        }
        Ok(Output::at(path, IfExists::replace_if(self.force))?)
    }
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    let output = args.output()?;
    let settings = args.settings(&output)?;
    if let Some(players) = settings.video.unsupported_by() {
        tracing::warn!("FFmpeg and mpv play this pixel format; {players} cannot");
    }
    args.audio.as_ref().map(audio::check).transpose()?;
    let capture = Capture::start(args.capture.for_video())?;
    let feed = capture.subscribe(settings.fps);
    let first = feed.first()?;
    let what = format!(
        "{} ({} at {} fps)",
        feed.subject(),
        first.frame.size(),
        settings.fps
    );

    let what = args
        .audio
        .iter()
        .fold(what, |what, choice| format!("{what} with {choice}"));
    let listen = |choice| {
        Sound::start(choice, capture.gate().clone(), |problem| {
            tracing::warn!("{problem}")
        })
    };
    let sound = args.audio.as_ref().map(listen).transpose()?;

    #[cfg(target_os = "linux")]
    let _screen_on = args.capture.keep_screen_on("Recording the screen");
    let stop_requests = signals::stop_requests()?;
    let recording = Recording::start(feed, first, settings, output, sound)?;
    let (path, progress) = (recording.path(), recording.progress());
    let place = path
        .as_ref()
        .map_or("a stream".into(), |path| path.to_string_lossy());
    terminal::say(format_args!("Recording {what} to {place}. Ctrl-C stops."));

    wait(&recording, &stop_requests, settings.fps)?;
    let outcome = recording.finish();
    if matches!(outcome, Err(RecordError::Deleted)) {
        return Ok(outcome?);
    }
    terminal::say(format_args!(
        "Recorded {}",
        totals(&progress, settings.fps, None)
    ));
    if let Some(path) = &path {
        // After SIGHUP there may be no terminal to tell, and the file is no worse for it.
        let _ = terminal::output_path(path);
    }
    match (outcome, path) {
        (Err(RecordError::Write { cause }), _) if cause.kind() == ErrorKind::BrokenPipe => Ok(()),
        (Err(error), Some(path)) => Err(anyhow!(
            "{error}. {} plays up to that point",
            path.display()
        )),
        (outcome, _) => Ok(outcome?),
    }
}

/// Shows the live line until the recording ends, and passes on a request to stop.
fn wait(recording: &Recording, stop_requests: &Receiver<()>, fps: Fps) -> anyhow::Result<()> {
    let line = ProgressBar::no_length().with_style(ProgressStyle::with_template("{wide_msg}")?);
    let redraw = match line.is_hidden() {
        true => never(),
        false => tick(Duration::from_millis(250)),
    };
    let (started, progress) = (Instant::now(), recording.progress());
    let (mut give_up, mut written) = (never(), 0);
    let outcome = loop {
        select! {
            recv(recording.ended()) -> _ => break Ok(()),
            recv(redraw) -> _ => {
                let totals = totals(&progress, fps, Some(started.elapsed()));
                line.set_message(format!("● REC {totals}"));
            }
            recv(stop_requests) -> _ => {
                recording.stop();
                if recording.path().is_none() {
                    (give_up, written) = (tick(PIPE_PATIENCE), progress.frames.load(Ordering::Relaxed));
                }
            }
            recv(give_up) -> _ => {
                let before = std::mem::replace(&mut written, progress.frames.load(Ordering::Relaxed));
                if written == before {
                    break Err(anyhow!("the pipe's reader takes nothing, so the end is lost"));
                }
            }
        }
    };
    line.finish_and_clear();
    outcome
}

/// The time, by the clock or else by the frames written, and the other totals.
fn totals(progress: &Progress, fps: Fps, clock: Option<Duration>) -> String {
    let [frames, dropped, limited, bytes] = [
        &progress.frames,
        &progress.dropped,
        &progress.limited,
        &progress.bytes,
    ]
    .map(|count| count.load(Ordering::Relaxed));
    let time = terminal::clock(clock.unwrap_or(fps.start_of(frames)).as_secs_f64());
    let limited = match limited {
        0 => String::new(),
        _ => format!(" {limited} left out for --max-rate,"),
    };
    format!(
        "{time}, {}, {dropped} dropped,{limited} {}",
        terminal::count(frames, "frame"),
        terminal::size(bytes)
    )
}
