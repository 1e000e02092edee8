//! `deskreel clip`

use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, anyhow};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use jiff::ZonedDateTime;

use super::archive_args::open_store;
use super::arguments::CONFIG_HELP;
use super::{info, local_time, signals, terminal};
use crate::archive::{
    self, Archive, ArchiveError, Cut, Export, ExportFormat, FileRange, Player, Selection, Span,
};
use crate::base::files;
use crate::base::new_file::{self, IfExists};
use crate::base::text::{clock_time, count};
use crate::codec::video::ExportCodec;
use crate::config::{ConfigFile, Destination, Encoding, TimeOptions, UsageError, units};
use crate::ffmpeg::EncoderName;
use crate::shot;

/// The progress bar's steps.
const STEPS: f64 = 1000.0;

#[derive(clap::Args)]
#[command(
    after_help = "Times are local: 14:32, 2:32pm, \"yesterday 14:32\", \"2026-12-20 14:32:10\", \"5m ago\". \
    With a FILE, 90s, 1:30 and 1:02:03 are offsets from its start."
)]
pub struct Args {
    /// A recording [default: the daemon's archive]
    file: Option<PathBuf>,

    /// Where the clip begins [default with a FILE: its start]
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    from: Option<String>,

    /// Where it ends [default: now, or the FILE's end]
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    to: Option<String>,

    /// Its length, in place of --to
    #[arg(short, long, value_name = "TIME", value_parser = units::positive_duration, conflicts_with = "to")]
    duration: Option<Duration>,

    /// Get the picture at this moment
    #[arg(long, value_name = "TIME", allow_hyphen_values = true, conflicts_with_all = ["from", "to", "duration"])]
    at: Option<String>,

    /// Show when there are recordings
    #[arg(short, long, conflicts_with_all = ["from", "to", "duration", "at", "output"])]
    list: bool,

    /// Print that list as JSON
    #[arg(long, requires = "list")]
    json: bool,

    /// An .avi, .mp4, .mkv, .webm or .gif; with --at a .png or another picture; - for standard output [default: clip-DATE_TIME.avi or .png]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// How an .avi stores its frames. Its sound is PCM, or Opus with tiles [default: as they were recorded, but never as tiles]
    #[arg(long, ignore_case = true, conflicts_with_all = ["at", "list"])]
    codec: Option<ExportCodec>,

    /// FFmpeg's video encoder for an .mp4, .mkv or .webm, such as libx265 [default: the best that it has]
    #[arg(long, value_name = "NAME", conflicts_with_all = ["at", "list"])]
    encoder: Option<EncoderName>,

    /// Replace the file if it exists
    #[arg(short, long)]
    force: bool,

    /// The archive [default: the one in the daemon's config file]
    #[arg(long, value_name = "DIR", conflicts_with = "file")]
    directory: Option<PathBuf>,

    #[arg(short, long, value_name = "FILE", help = CONFIG_HELP, conflicts_with_all = ["file", "directory"])]
    config: Option<PathBuf>,
}

/// Warns once of each flaw that touches the `ranges`.
fn warn_of_flaws(ranges: &[FileRange]) {
    let mut said = HashSet::new();
    for range in ranges {
        let file = &range.file;
        let (frames, seconds) = file.fps.ratio();
        for flaw in range.flaws() {
            let loss = info::describe(flaw, file.slots, f64::from(frames) / f64::from(seconds));
            if said.insert((&file.path, loss.clone())) {
                tracing::warn!("{} is damaged: {loss}", file.path.display());
            }
        }
    }
}

impl Args {
    fn archive(&self) -> anyhow::Result<Archive> {
        let directory = match &self.directory {
            Some(directory) => directory.clone(),
            None => {
                ConfigFile::new(self.config.as_deref())
                    .load()?
                    .segments
                    .directory
            }
        };
        open_store(&directory)?;
        Ok(Archive::new(&directory)?)
    }

    /// Finds what was asked for, and warns of what it lacks.
    fn find(&self) -> anyhow::Result<Vec<FileRange>> {
        let now = ZonedDateTime::now();
        let options = TimeOptions {
            at: self.at.as_deref(),
            from: self.from.as_deref(),
            to: self.to.as_deref(),
            duration: self.duration,
        };
        let (selection, ranges) = match &self.file {
            Some(path) => {
                let length = || Player::duration_of(path).unwrap_or(Duration::MAX);
                let selection = options.in_file(&now, length)?;
                let found = archive::find_in_file(path, selection).map_err(|error| match error {
                    ArchiveError::PastEnd { .. } => {
                        anyhow!("{error}; for a time of day, add the day")
                    }
                    other => other.into(),
                });
                (selection, found?)
            }
            None => {
                let times = options.times(&now)?;
                (Selection::Times(times), self.archive()?.find(times)?)
            }
        };
        if let Selection::Times(times) = selection
            && let Some(missing) = archive::unrecorded(times, now.timestamp(), &ranges)
        {
            let missing = clock_time(missing.as_secs_f64());
            tracing::warn!("{missing} of that time was not recorded, and is left out");
        }
        if self.at.is_none() && ranges.iter().any(|range| range.file.has_other_sound) {
            tracing::warn!(
                "its sound is not 48 kHz stereo PCM, and is left out; FFmpeg can keep it"
            );
        }
        warn_of_flaws(&ranges);
        Ok(ranges)
    }

    /// The recorded spans of the file, or else of the archive.
    fn spans(&self) -> anyhow::Result<Vec<Span>> {
        let Some(path) = &self.file else {
            return Ok(self.archive()?.spans()?);
        };
        let (whole, spans) = archive::spans_of_file(path)?;
        warn_of_flaws(&[whole]);
        Ok(spans)
    }

    /// The file to write; `None` for standard output.
    fn destination(
        &self,
        ranges: &[FileRange],
        extension: &str,
    ) -> Result<Option<(PathBuf, IfExists)>, UsageError> {
        let is_input =
            |path: &Path| (ranges.iter()).any(|range| files::is_same(path, &range.file.path));
        match terminal::destination(self.output.as_deref(), IfExists::replace_if(self.force))? {
            Destination::Default => Ok(Some((
                new_file::timed_name("clip", extension),
                IfExists::Renumber,
            ))),
            Destination::Stdout => Ok(None),
            Destination::File(path, _) if is_input(&path) => Err(UsageError(
                "clip never overwrites its input; give -o another name".to_owned(),
            )),
            Destination::File(path, if_exists) => Ok(Some((path, if_exists))),
        }
    }

    /// What FFmpeg is to make, by the output's extension; `None` for an AVI.
    fn export_format(&self) -> Result<Option<ExportFormat>, UsageError> {
        let extension = self.output.as_deref().and_then(Path::extension);
        let extension = extension.map_or("avi".into(), |text| text.to_string_lossy());
        let format = ExportFormat::from_extension(&extension);
        let refusal = match (format, &self.encoder) {
            (None, _) if !extension.eq_ignore_ascii_case("avi") => format!(
                "a clip is an .avi, .mp4, .mkv, .webm or .gif, not a .{extension}; --at gets one picture"
            ),
            (Some(_), _) if self.codec.is_some() => {
                "--codec is for an .avi; leave it out, or give -o such a name".to_owned()
            }
            (Some(ExportFormat::Video(container, _)), encoder) => {
                return Ok(Some(ExportFormat::Video(container, encoder.clone())));
            }
            (format, None) => return Ok(format),
            (_, Some(_)) => return Err(UsageError::encoder_without_ffmpeg()),
        };
        Err(UsageError(refusal))
    }
}

/// Lists the recordings, or cuts a clip, or saves a picture.
pub fn run(args: &Args) -> anyhow::Result<()> {
    if args.list {
        list(args)
    } else if args.at.is_some() {
        save_picture(args)
    } else {
        cut(args)
    }
}

fn save_picture(args: &Args) -> anyhow::Result<()> {
    let codec = Encoding::default()
        .for_still(None, args.output.as_deref())
        .map_err(|_| {
            UsageError(
                "--at gets a .png, .jpg, .bmp, .tiff or .webp; --from gets a clip".to_owned(),
            )
        })?;
    let ranges = args.find()?;
    let destination = args.destination(&ranges, "png")?;
    let bytes = codec
        .encode(&archive::first_frame(&ranges[ranges.len() - 1])?)
        .context("cannot encode the picture")?;
    match destination {
        Some((path, if_exists)) => terminal::output_path(&shot::save(&bytes, &path, if_exists)?),
        None => terminal::output(&bytes),
    }
}

fn cut(args: &Args) -> anyhow::Result<()> {
    let format = args.export_format()?;
    let ranges = args.find()?;
    let destination = args.destination(&ranges, "avi")?;
    let codec = args.codec.map(|ExportCodec(codec)| codec);
    let cut = Cut::new(&ranges, codec)?;
    if let Some(notice) = codec.and_then(|codec| codec.notice()) {
        terminal::say(format_args!("{notice}"));
    }
    if format.is_none() && !cut.reencoded().is_zero() {
        let time = clock_time(cut.reencoded().as_secs_f64());
        terminal::say(format_args!(
            "{time} of it is in another format than the clip, and is encoded anew."
        ));
    }
    let style = ProgressStyle::with_template("{wide_bar} {percent}%, {elapsed} so far")?;
    let bar = ProgressBar::new(STEPS as u64)
        .with_style(style)
        .with_finish(ProgressFinish::AndClear);
    let progress = |share: f64| bar.set_position((share * STEPS) as u64);
    let reached = |time: Duration| progress(time.div_duration_f64(cut.length()));

    let Some((path, if_exists)) = destination else {
        return match cut.write_pipe(io::stdout(), &reached) {
            Err(ArchiveError::Write { cause }) if cause.kind() == io::ErrorKind::BrokenPipe => {
                Ok(())
            }
            outcome => Ok(outcome?),
        };
    };
    // An export has FFmpeg to stop, and so handles signals itself.
    let export = match format {
        Some(format) => Some((format, signals::stop_requests()?)),
        None => None,
    };
    let (file, name) = new_file::create(&path, if_exists)?;
    if let Some((format, stop_requests)) = &export {
        let export = Export {
            cut: &cut,
            format: format.clone(),
            progress: &progress,
            stop_requests,
        };
        export.run(&name)?;
    } else {
        if let Some(hidden) = name.hidden_path() {
            signals::delete_when_killed(hidden.to_owned())?;
        }
        cut.write_file(file.try_clone()?, &reached)?;
    }
    files::sync(&file).map_err(ArchiveError::from)?;
    bar.finish_and_clear();
    let path = name.publish()?;
    terminal::say(format_args!(
        "Cut {}, {}.",
        clock_time(cut.length().as_secs_f64()),
        terminal::size(file.metadata()?.len())
    ));
    terminal::output_path(&path)
}

fn list(args: &Args) -> anyhow::Result<()> {
    let spans = args.spans()?;
    let seconds = |span: &Span| span.to.duration_since(span.from).as_secs_f64();
    if args.json {
        let entry = |span: &Span| {
            let files: Vec<_> = span
                .files
                .iter()
                .map(|path| path.to_string_lossy())
                .collect();
            let [from, to] = [span.from, span.to].map(local_time::for_json);
            serde_json::json!({"from": from, "to": to, "duration": seconds(span), "files": files})
        };
        return terminal::output_json(&spans.iter().map(entry).collect::<Vec<_>>());
    }
    let line = |span: &Span| {
        format!(
            "{span}  {:>10}  {}\n",
            clock_time(seconds(span)),
            count(span.files.len() as u64, "file")
        )
    };
    terminal::output(spans.iter().map(line).collect::<String>().as_bytes())
}
