//! A cut through the user's FFmpeg, into a file that browsers play.
//!
//! FFmpeg reads a pipe, and writes into a file that we have made, which is private and
//! has no name yet. It never sees a name of the user's, which it might take for an option
//! or a protocol.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use crossbeam_channel::{Receiver, bounded, select};

use super::cut::Cut;
use super::error::ArchiveError;
use crate::base::new_file::{self, IfExists, Unnamed};

/// Video is in the colours that browsers assume.
const BROWSER_COLOURS: &str = "scale=out_color_matrix=bt709:out_range=tv,format=yuv420p \
    -color_range tv -colorspace bt709 -color_primaries bt709 -color_trc iec61966-2-1";
/// How much of FFmpeg's error output is passed on.
const MAX_ERROR_BYTES: u64 = 2000;
/// Browsers slow a GIF down that is much faster.
const GIF_FPS: f64 = 25.0;

/// The formats that FFmpeg makes of a cut.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum ExportFormat {
    Mp4,
    Webm,
    Gif,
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
    /// The filters and options for a video. Its sides must be even, so the last column or
    /// row of an odd one comes twice. That is done in RGB: in 4:2:0 `pad` drops it.
    fn video_options(&self) -> String {
        let (frames, seconds) = self.cut.fps.ratio();
        let size = self.cut.size();
        let even = match (size.width % 2, size.height % 2) {
            (0, 0) => String::new(),
            (right, bottom) => format!(
                "format=gbrp,pad=iw+{right}:ih+{bottom},fillborders=right={right}:bottom={bottom}:mode=smear,"
            ),
        };
        format!("-vf fps={frames}/{seconds},{even}{BROWSER_COLOURS}")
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
        let codecs = match self.format {
            ExportFormat::Mp4 => {
                "-c:v libx264 -preset veryfast -crf 20 -c:a aac -movflags +faststart -f mp4"
            }
            ExportFormat::Webm => {
                "-c:v libvpx-vp9 -deadline realtime -cpu-used 7 -row-mt 1 -crf 28 -b:v 0 -c:a libopus -f webm"
            }
            ExportFormat::Gif => return self.run_gif(directory, &name),
        };
        self.run_passes(
            &[format!("{} {codecs} {name}", self.video_options())],
            directory,
        )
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
        let started = Command::new("ffmpeg")
            .args("-v error -nostdin -y -progress pipe:1 -f avi -i pipe:0".split(' '))
            .args(options.split_whitespace())
            .current_dir(directory)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn();
        let mut ffmpeg = started.map_err(|error| match error.kind() {
            ErrorKind::NotFound => ArchiveError::NoFfmpeg,
            _ => ArchiveError::Ffmpeg(error.to_string()),
        })?;
        let input = ffmpeg.stdin.take().expect("it is piped");
        let report = ffmpeg.stdout.take().expect("it is piped");
        let mut errors = ffmpeg.stderr.take().expect("it is piped");
        let mut error_text = Vec::new();
        let (running, ended) = bounded::<()>(0);
        let (input_written, is_stopped) = std::thread::scope(|scope| {
            let feeder = scope.spawn(|| self.cut.write_pipe(input, &drop));
            scope.spawn(|| {
                let _ = errors
                    .by_ref()
                    .take(MAX_ERROR_BYTES)
                    .read_to_end(&mut error_text);
                let _ = io::copy(&mut errors, &mut io::sink());
            });
            scope.spawn(move || {
                let _running = running;
                let lines = BufReader::new(report).lines().map_while(Result::ok);
                let times =
                    lines.filter_map(|line| line.strip_prefix("out_time_us=")?.parse().ok());
                times.map(Duration::from_micros).for_each(progress);
            });
            let is_stopped = select! {
                recv(self.stop_requests) -> _ => ffmpeg.kill().is_ok(),
                recv(ended) -> _ => false,
            };
            (feeder.join().expect("it does not panic"), is_stopped)
        });
        let status = ffmpeg.wait()?;
        if is_stopped || !self.stop_requests.is_empty() {
            return Err(ArchiveError::Interrupted);
        }
        if status.success()
            || matches!(
                input_written,
                Err(ArchiveError::Read { .. } | ArchiveError::Encoder(_))
            )
        {
            return input_written;
        }
        let error_text = String::from_utf8_lossy(&error_text);
        let cure = match error_text.contains("Unknown encoder") {
            true => "; install a fuller build of it, or ask for another format",
            false => "",
        };
        Err(ArchiveError::Ffmpeg(format!(
            "{} ({status}){cure}",
            error_text.trim()
        )))
    }
}
