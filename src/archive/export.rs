//! A cut through the user's FFmpeg, into a file that browsers play.
//!
//! FFmpeg reads a pipe, and writes into a file that we have made, which is private and
//! has no name yet.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::time::Duration;

use crossbeam_channel::{Receiver, bounded, select};

use super::cut::Cut;
use super::error::ArchiveError;
use crate::base::new_file::{self, IfExists, Unnamed};
use crate::ffmpeg::{self, Container, EncoderName, Encoders, FfmpegError, Process};

/// Browsers slow a GIF down that is much faster.
const GIF_FPS: f64 = 25.0;

/// The formats that FFmpeg makes of a cut.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ExportFormat {
    /// With this encoder, or else the best that FFmpeg has.
    Video(Container, Option<EncoderName>),
    Gif,
}

impl ExportFormat {
    /// The one that `extension` names, in any letter case.
    pub fn from_extension(extension: &str) -> Option<Self> {
        let container = clap::ValueEnum::from_str(extension, true).ok();
        let gif = extension.eq_ignore_ascii_case("gif").then_some(Self::Gif);
        container.map(|it| Self::Video(it, None)).or(gif)
    }
}

/// One run of an export.
pub struct Export<'a> {
    pub cut: &'a Cut,
    pub format: ExportFormat,
    /// Is called with the share that is done, from 0 to 1.
    pub progress: &'a (dyn Fn(f64) + Sync),
    /// A message here kills FFmpeg.
    pub stop_requests: &'a Receiver<()>,
}

impl Export<'_> {
    /// The filters for a video. Its sides must be even, so the last column or
    /// row of an odd one comes twice. That is done in RGB: in 4:2:0 `pad` drops it.
    fn video_filters(&self) -> String {
        let (frames, seconds) = self.cut.fps.ratio();
        let size = self.cut.size();
        let even = match (size.width % 2, size.height % 2) {
            (0, 0) => String::new(),
            (right, bottom) => format!(
                "format=gbrp,pad=iw+{right}:ih+{bottom},fillborders=right={right}:bottom={bottom}:mode=smear,"
            ),
        };
        let colours = "scale=out_color_matrix=bt709:out_range=tv,format=yuv420p";
        format!("fps={frames}/{seconds},{even}{colours},")
    }

    /// The filters that give a GIF its rate. Each of its frames shows what is on the screen
    /// as it begins, and the last picture is held until one does.
    fn gif_rate(&self) -> String {
        let (frames, seconds) = self.cut.fps.ratio();
        let own = format!("fps={frames}/{seconds}");
        match f64::from(frames) / f64::from(seconds) > GIF_FPS {
            true => format!(
                "{own},tpad=stop_mode=clone:stop={},fps={GIF_FPS}:round=up",
                self.gif_extra_slots()
            ),
            false => own,
        }
    }

    /// The slots to add so that a frame of a GIF begins within the last slot or after it.
    fn gif_extra_slots(&self) -> u64 {
        let fps = self.cut.fps;
        let slots = self.cut.slots();
        let frame = Duration::from_secs_f64(1.0 / GIF_FPS).as_nanos();
        let last_frame = fps
            .start_of(slots - 1)
            .as_nanos()
            .saturating_sub(1)
            .div_ceil(frame)
            * frame;
        (fps.slot_at(Duration::from_nanos(last_frame as u64)) + 1).saturating_sub(slots)
    }

    /// Writes the result into the file of `out`.
    pub fn run(&self, out: &Unnamed) -> Result<(), ArchiveError> {
        let directory = out.directory();
        let name = out.name_for_child()?;
        let ExportFormat::Video(container, wanted) = &self.format else {
            return self.run_gif(directory, &name);
        };
        let run_with = |encoders: &Encoders| {
            let options = encoders.options(&self.video_filters());
            let own = encoders.profile().clip_options;
            let format = match container {
                // Apple's players take HEVC only under this name.
                Container::Mp4 if encoders.makes_hevc() => {
                    "-tag:v hvc1 -movflags +faststart -f mp4"
                }
                Container::Mp4 => "-movflags +faststart -f mp4",
                Container::Mkv => "-f matroska",
                Container::Webm => "-f webm",
            };
            self.run_passes(&[format!("{options} {own} {format} {name}")], directory)
        };
        let choose = || ffmpeg::choose_for(*container, wanted.as_ref(), self.cut.has_sound());
        if wanted.is_some() {
            return run_with(&choose()?);
        }
        // A missing encoder fails at once, so our first choice needs no trial.
        let preferred = Encoders::preferred(*container, None);
        let outcome = run_with(&preferred);
        if let Err(ArchiveError::Ffmpeg(FfmpegError::Failed(_))) = outcome {
            let working = choose()?;
            if working != preferred {
                return run_with(&working);
            }
        }
        outcome
    }

    /// In one pass FFmpeg would keep every frame in memory, so the palette comes first.
    fn run_gif(&self, directory: &Path, name: &str) -> Result<(), ArchiveError> {
        let (_, scratch) =
            new_file::create(&directory.join("deskreel-palette"), IfExists::Renumber)?;
        let palette = scratch.name_for_child()?;
        let rate = self.gif_rate();
        let passes = [
            format!("-an -vf palettegen -c:v png -f image2pipe {palette}"),
            format!(
                "-f png_pipe -i {palette} -an -lavfi [0:v]{rate}[v];[v][1:v]paletteuse=dither=bayer:diff_mode=rectangle -f gif {name}"
            ),
        ];
        self.run_passes(&passes, directory)
    }

    /// Runs FFmpeg in `directory`, once with each of these options.
    fn run_passes(&self, passes: &[String], directory: &Path) -> Result<(), ArchiveError> {
        for (number, options) in passes.iter().enumerate() {
            let progress = |time: Duration| {
                let share = time.div_duration_f64(self.cut.length()).min(1.0);
                (self.progress)((number as f64 + share) / passes.len() as f64);
            };
            self.pass(options, directory, &progress)?;
        }
        Ok(())
    }

    fn pass(
        &self,
        options: &str,
        directory: &Path,
        progress: &(dyn Fn(Duration) + Sync),
    ) -> Result<(), ArchiveError> {
        let options = format!("-y -progress pipe:1 -f avi -i pipe:0 {options}");
        let (ffmpeg, input, report) = Process::start(&options, Some(directory))?;
        let (running, ended) = bounded::<()>(0);
        let (input_written, is_stopped) = std::thread::scope(|scope| {
            let feeder = scope.spawn(|| self.cut.write_pipe(input, &drop));
            scope.spawn(move || {
                let _running = running;
                let lines = BufReader::new(report).lines().map_while(Result::ok);
                let times =
                    lines.filter_map(|line| line.strip_prefix("out_time_us=")?.parse().ok());
                times.map(Duration::from_micros).for_each(progress);
            });
            let is_stopped = select! {
                recv(self.stop_requests) -> _ => true,
                recv(ended) -> _ => false,
            };
            if is_stopped {
                ffmpeg.killer().kill();
            }
            (feeder.join().expect("it does not panic"), is_stopped)
        });
        let outcome = ffmpeg.wait();
        if is_stopped || !self.stop_requests.is_empty() {
            return Err(ArchiveError::Interrupted);
        }
        match (input_written, outcome) {
            (Ok(()) | Err(ArchiveError::Write { .. }), Err(error)) => Err(error.into()),
            (input_written, _) => input_written,
        }
    }
}
