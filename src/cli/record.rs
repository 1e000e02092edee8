//! `deskreel record`

use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::time::Duration;

use anyhow::{anyhow, bail};
use crossbeam_channel::Receiver;
use indicatif::{ProgressBar, ProgressStyle};

use super::{signals, terminal};
use crate::audio::DeviceChoice;
use crate::base::clock::Clock;
use crate::base::fps::Fps;
use crate::base::new_file::{self, IfExists};
use crate::base::text::{clock_time, count};
use crate::codec::video::{CODECS, Codec, DEFAULT_CODEC, VideoAreas};
use crate::config::{CaptureOptions, Destination, Encoding, RecordOptions, UsageError, units};
use crate::ffmpeg::{Container, DEFAULT_KEYFRAME_INTERVAL, EncoderName, LiveEncoder, LiveSettings};
use crate::record::{EndWatch, Inputs, Output, Progress, RecordError, Session};

/// How often the progress line is drawn.
const REDRAW_INTERVAL: Duration = Duration::from_millis(250);
/// The interval where there is no terminal, so that a still screen wakes nothing.
const NEVER: Duration = Duration::from_secs(365 * 86_400);

/// The arguments of `deskreel record`.
#[derive(clap::Args)]
pub struct Args {
    /// An .avi; an .mp4, .mkv or .webm, which need FFmpeg; or - for an AVI on standard output [default: deskreel-DATE_TIME.avi]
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

    #[arg(long, ignore_case = true, help = format!("How an .avi stores its frames [default: {}]", DEFAULT_CODEC.name))]
    codec: Option<&'static Codec>,

    /// FFmpeg's video encoder for an .mp4, .mkv or .webm, such as libx265 [default: the best that it has]
    #[arg(long, value_name = "NAME")]
    encoder: Option<EncoderName>,

    /// How --codec tiles stores the areas that play a film [default: exact]
    #[arg(long, value_name = "HOW", ignore_case = true)]
    video_areas: Option<VideoAreas>,

    /// Write a still picture again this often, for seeking [default: 5s; in a pipe, every frame; through FFmpeg, a keyframe every 10s]
    #[arg(long, value_name = "TIME", value_parser = units::positive_duration)]
    refresh: Option<Duration>,

    /// Write every frame, changed or not, for editors that skip empty ones
    #[arg(long)]
    every_frame: bool,

    #[arg(long, value_name = "SIZE", value_parser = units::rate, help = max_rate_help())]
    max_rate: Option<u64>,

    /// Record sound too: desktop, mic, both, or a device that "deskreel doctor" lists. In an .avi it is PCM, or Opus with the codec tiles
    #[arg(short, long, value_name = "DEVICE", num_args = 0..=1, default_missing_value = "desktop")]
    audio: Option<DeviceChoice>,

    #[command(flatten)]
    encoding: Encoding,

    #[command(flatten)]
    capture: CaptureOptions,
}

/// The help of `--max-rate`, with each codec's default.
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
    /// The output and the options of an AVI.
    fn for_avi(&self, destination: Destination) -> anyhow::Result<(Output, RecordOptions)> {
        if self.encoder.is_some() {
            bail!(UsageError::encoder_without_ffmpeg());
        }
        let output = destination.for_recording()?;
        let codec = self.codec.unwrap_or(DEFAULT_CODEC);
        let options = RecordOptions {
            fps: self.fps,
            video: self.encoding.for_video(codec, self.video_areas)?,
            refresh: self.refresh,
            every_frame: self.every_frame,
            max_rate: self.max_rate,
        };
        Ok((output, options))
    }

    /// The same for a file whose frames FFmpeg compresses. That is known to work when this returns.
    fn for_ffmpeg(
        &self,
        container: Container,
        path: PathBuf,
        if_exists: IfExists,
    ) -> anyhow::Result<(Output, RecordOptions)> {
        let unused = (self.codec.map(|_| "codec"))
            .or(self.video_areas.map(|_| "video-areas"))
            .or(self.max_rate.map(|_| "max-rate"))
            .or(self.encoding.first_setting().map(|it| it.key()));
        if let Some(flag) = unused {
            bail!(UsageError(format!(
                "--{flag} is for an .avi, and FFmpeg encodes {container} files; leave it out, or give -o such a name"
            )));
        }
        // Not `check`, which lets a FIFO or a device pass.
        drop(new_file::create(&path, if_exists)?);
        let encoder = LiveEncoder::start(LiveSettings {
            container,
            encoder: self.encoder.clone(),
            fps: self.fps,
            has_sound: self.audio.is_some(),
            keyframe_interval: self.refresh.unwrap_or(DEFAULT_KEYFRAME_INTERVAL),
        })?;
        let options = RecordOptions::for_ffmpeg(self.fps, &encoder, self.every_frame);
        Ok((Output::Ffmpeg(path, if_exists, encoder.into()), options))
    }
}

/// Records until the duration is over, a signal comes or something fails, and prints the path.
pub fn run(args: &Args) -> anyhow::Result<()> {
    let if_exists = IfExists::replace_if(args.force);
    let destination = terminal::destination(args.output.as_deref(), if_exists)?;
    let (output, options) = match (args.output.as_deref().and_then(Container::of), destination) {
        (Some(container), Destination::File(path, _)) => {
            args.for_ffmpeg(container, path, if_exists)?
        }
        (_, destination) => args.for_avi(destination)?,
    };
    let settings = options.for_output(&output, args.duration);
    if let Some(players) = settings.video.unsupported_by() {
        tracing::warn!("FFmpeg and mpv play this pixel format; {players} cannot");
    }
    let inputs = Inputs::open(args.capture.for_video(), args.audio.as_ref(), settings)?;
    let mut subject = format!(
        "{} ({} at {} fps)",
        inputs.subject(),
        inputs.size(),
        args.fps
    );
    if let Some(device) = &args.audio {
        subject += &format!(" with {device}");
    }

    #[cfg(any(target_os = "linux", windows))]
    let _screen_on = args.capture.source.keep_screen_on("Recording the screen");
    // Only now, so that Ctrl-C still kills while the desktop's dialog is open.
    let stop_requests = signals::stop_requests()?;
    #[cfg(windows)]
    let _stop_at_sleep = crate::desktop::sleep::before_sleep(|| {
        signals::request_stop();
        tracing::warn!("the machine is going to sleep, so the recording ends");
    })?;
    // FFmpeg's file may get its name a little later.
    let encoded_place = match &output {
        Output::Ffmpeg(path, _, encoder) => {
            Some(format!("{}, encoded by {}", path.display(), encoder.name()))
        }
        _ => None,
    };
    let session = inputs.record(output)?;
    let progress = session.recording().progress();
    let place = encoded_place
        .or_else(|| Some(progress.path()?.display().to_string()))
        .unwrap_or("a stream".to_owned());
    terminal::say(format_args!(
        "Recording {subject} to {place}. Ctrl-C stops."
    ));
    if let Some(notice) = settings.video.codec.notice() {
        terminal::say(format_args!("{notice}"));
    }

    show_progress_until_end(&session, &stop_requests)?;
    let outcome = session.finish();
    if matches!(outcome, Err(RecordError::Deleted)) {
        return Ok(outcome?);
    }
    let length = args.fps.start_of(progress.frames.load(Ordering::Relaxed));
    terminal::say(format_args!("Recorded {}", totals(&progress, length)));
    let Some(path) = progress.path() else {
        return Ok(outcome?);
    };
    // After SIGHUP there may be no terminal to print to, and the file is no worse for it.
    let _ = terminal::output_path(&path);
    outcome.map_err(|error| anyhow!("{error}. {} plays up to that point", path.display()))
}

fn show_progress_until_end(session: &Session, stop_requests: &Receiver<()>) -> anyhow::Result<()> {
    let line = ProgressBar::no_length().with_style(ProgressStyle::with_template("{wide_msg}")?);
    let interval = match line.is_hidden() {
        true => NEVER,
        false => REDRAW_INTERVAL,
    };
    let clock = Clock::system();
    let start = clock.now();
    let progress = session.recording().progress();
    let mut watch = EndWatch::new(session, stop_requests, clock.clone());
    let outcome = loop {
        match watch.wait(interval) {
            Ok(false) => {
                line.set_message(format!("● REC {}", totals(&progress, clock.since(start))))
            }
            ended => break ended,
        }
    };
    line.finish_and_clear();
    outcome?;
    Ok(())
}

/// The `length` of the recording, and its counts of frames and bytes.
fn totals(progress: &Progress, length: Duration) -> String {
    let [frames, dropped, limited, bytes] = [
        &progress.frames,
        &progress.dropped,
        &progress.limited,
        &progress.bytes,
    ]
    .map(|count| count.load(Ordering::Relaxed));
    let limited = match limited {
        0 => String::new(),
        _ => format!(" {limited} left out for --max-rate,"),
    };
    format!(
        "{}, {}, {dropped} dropped,{limited} {}",
        clock_time(length.as_secs_f64()),
        count(frames, "frame"),
        terminal::size(bytes)
    )
}
