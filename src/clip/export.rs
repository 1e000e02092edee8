//! A cut through the user's FFmpeg, into a file that browsers play.
//!
//! FFmpeg reads a pipe and writes a fixed name in a scratch directory. It never sees a
//! name of the user's, which it might take for an option or a protocol.

use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Seek};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use crossbeam_channel::{Receiver, bounded, select};

use super::{ClipError, Cut};
use crate::avi::PipeWriter;
use crate::base::files;

/// Video is even in size, and in the colours that browsers assume.
const FOR_BROWSERS: &str = "pad=ceil(iw/2)*2:ceil(ih/2)*2,scale=out_color_matrix=bt709:out_range=tv,format=yuv420p \
    -color_range tv -colorspace bt709 -color_primaries bt709 -color_trc iec61966-2-1";
/// Browsers slow a GIF down that is much faster.
const GIF_FPS: f64 = 25.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum ExportFormat {
    Mp4,
    Webm,
    Gif,
}

pub struct Export<'a> {
    pub cut: &'a Cut,
    pub format: ExportFormat,
    /// Is told what share is done.
    pub progress: &'a (dyn Fn(f64) + Sync),
    pub stop_requests: &'a Receiver<()>,
}

impl Export<'_> {
    /// FFmpeg's options for each pass; the last makes the file `clip`.
    fn passes(&self) -> Vec<String> {
        let (frames, seconds) = self.cut.fps.ratio();
        let steady = format!("-vf fps={frames}/{seconds},{FOR_BROWSERS}");
        let gif = format!(
            "fps={}",
            GIF_FPS.min(f64::from(frames) / f64::from(seconds))
        );
        match self.format {
            ExportFormat::Mp4 => vec![format!(
                "{steady} -c:v libx264 -preset veryfast -crf 20 -c:a aac -movflags +faststart -f mp4 clip"
            )],
            ExportFormat::Webm => vec![format!(
                "{steady} -c:v libvpx-vp9 -deadline realtime -cpu-used 7 -row-mt 1 -crf 28 -b:v 0 -c:a libopus -f webm clip"
            )],
            // In one pass FFmpeg would keep every frame in memory.
            ExportFormat::Gif => vec![
                "-an -vf palettegen -update 1 palette.png".to_owned(),
                format!(
                    "-i palette.png -an -lavfi [0:v]{gif}[v];[v][1:v]paletteuse=dither=bayer:diff_mode=rectangle -f gif clip"
                ),
            ],
        }
    }

    /// Writes the result to `out`, which is to be `path`.
    pub fn run(&self, path: &Path, out: &mut File) -> Result<(), ClipError> {
        let scratch = tempfile::Builder::new()
            .prefix(".deskreel-")
            .tempdir_in(files::directory_of(path))?;
        let passes = self.passes();
        for (number, options) in passes.iter().enumerate() {
            let progress = |time: Duration| {
                let share = time.div_duration_f64(self.cut.length()).min(1.0);
                (self.progress)((number as f64 + share) / passes.len() as f64);
            };
            self.pass(options, scratch.path(), &progress)?;
        }
        io::copy(&mut File::open(scratch.path().join("clip"))?, out)?;
        Ok(())
    }

    fn pass(
        &self,
        options: &str,
        directory: &Path,
        progress: &(dyn Fn(Duration) + Sync),
    ) -> Result<(), ClipError> {
        let mut complaints = tempfile::tempfile_in(directory)?;
        let started = Command::new("ffmpeg")
            .args("-v error -nostdin -progress pipe:1 -f avi -i pipe:0".split(' '))
            .args(options.split_whitespace())
            .current_dir(directory)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(complaints.try_clone()?)
            .spawn();
        let mut ffmpeg = started.map_err(|error| match error.kind() {
            ErrorKind::NotFound => ClipError::NoFfmpeg,
            _ => ClipError::Ffmpeg(error.to_string()),
        })?;
        let (input, report) =
            (ffmpeg.stdin.take().zip(ffmpeg.stdout.take())).expect("both are piped");
        let (running, ended) = bounded::<()>(0);
        let (fed, is_stopped) = std::thread::scope(|scope| {
            let feeder = scope.spawn(|| {
                self.cut
                    .write(&mut PipeWriter::new(input, &self.cut.description())?, &drop)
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
            return Err(ClipError::Interrupted);
        }
        if status.success() || matches!(fed, Err(ClipError::Read { .. })) {
            return fed;
        }
        let mut said = Vec::new();
        complaints.rewind()?;
        complaints.take(2000).read_to_end(&mut said)?;
        let said = String::from_utf8_lossy(&said);
        let cure = match said.contains("Unknown encoder") {
            true => "; install a fuller build of it, or ask for another format",
            false => "",
        };
        Err(ClipError::Ffmpeg(format!(
            "{} ({status}){cure}",
            said.trim()
        )))
    }
}
