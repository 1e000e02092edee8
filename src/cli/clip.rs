//! `deskreel clip`

use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, bail, ensure};
use clap::ValueEnum;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use jiff::tz::TimeZone;
use jiff::{Timestamp, ZonedDateTime};

use super::{info, signals, terminal};
use crate::avi::{FileWriter, PipeWriter, START_FORMAT};
use crate::base::files;
use crate::base::new_file::{self, IfExists};
use crate::clip::{Catalogue, ClipError, Cut, Export, ExportFormat, Piece, Span};
use crate::config::{ConfigFile, Encoding, UsageError, moment, units};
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

    /// An .avi, .mp4, .webm or .gif; with --at a .png or another picture; - for standard output [default: clip-DATE_TIME.avi or .png]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Replace the file if it exists
    #[arg(short, long)]
    force: bool,

    /// The archive [default: the one in the daemon's config file]
    #[arg(long, value_name = "DIR", conflicts_with = "file")]
    directory: Option<PathBuf>,

    /// The daemon's config file [default: ~/.config/deskreel/config.toml, if it exists]
    #[arg(short, long, value_name = "FILE", conflicts_with_all = ["file", "directory"])]
    config: Option<PathBuf>,
}

fn wrong(text: &str) -> impl Fn(String) -> UsageError {
    move |problem| UsageError(format!("\"{text}\": {problem}"))
}

fn check_order<T: Ord>(from: T, to: T) -> Result<(), UsageError> {
    (from < to).then_some(()).ok_or_else(|| {
        UsageError("the clip would end before it begins; check --from and --to".to_owned())
    })
}

/// Warns once of each flaw that touches the `pieces`.
fn warn_of_flaws(pieces: &[Piece]) {
    let mut said = HashSet::new();
    for piece in pieces {
        let (frames, seconds) = piece.fps.ratio();
        for flaw in piece.flaws() {
            let loss = info::describe(
                flaw,
                piece.file_slots,
                f64::from(frames) / f64::from(seconds),
            );
            if said.insert((&piece.path, loss.clone())) {
                tracing::warn!("{} is damaged: {loss}", piece.path.display());
            }
        }
    }
}

impl Args {
    fn archive(&self) -> anyhow::Result<Catalogue> {
        let directory = match &self.directory {
            Some(directory) => directory.clone(),
            None => {
                ConfigFile::new(self.config.as_deref())
                    .load()?
                    .segments
                    .directory
            }
        };
        Ok(Catalogue::of_archive(&directory)?)
    }

    /// The file's, or else the archive's.
    fn catalogue(&self) -> anyhow::Result<Catalogue> {
        let Some(path) = &self.file else {
            return self.archive();
        };
        let (whole, pauses) = Piece::of_file(path)?;
        if self.list {
            warn_of_flaws(std::slice::from_ref(&whole));
        }
        let catalogue = Catalogue::new([(whole, pauses)]);
        ensure!(
            !catalogue.spans().is_empty(),
            "{} does not say when it was recorded; see \"deskreel info\"",
            path.display()
        );
        Ok(catalogue)
    }

    fn find(&self) -> anyhow::Result<Vec<Piece>> {
        let length = || {
            let whole = self
                .file
                .as_deref()
                .and_then(|path| Piece::of_file(path).ok());
            whole.map_or(Duration::MAX, |(whole, _)| whole.length())
        };
        let is_dated = |text: &String| {
            (moment::offset(text).is_err() || moment::is_time_of_day(text, length))
                && moment::moment(text, &ZonedDateTime::now(), None).is_ok()
        };
        let pieces = match &self.file {
            Some(path) if !self.at.iter().chain(&self.from).any(is_dated) => {
                self.find_by_offset(path)?
            }
            _ => self.find_by_time()?,
        };
        if self.at.is_none() && pieces.iter().any(|piece| piece.has_other_sound) {
            tracing::warn!(
                "its sound is not 48 kHz stereo PCM, and is left out; FFmpeg can keep it"
            );
        }
        warn_of_flaws(&pieces);
        Ok(pieces)
    }

    fn find_by_time(&self) -> anyhow::Result<Vec<Piece>> {
        let Some(first) = self.at.as_ref().or(self.from.as_ref()) else {
            bail!(UsageError(
                "say when, with --from or --at; --list shows what was recorded".to_owned()
            ));
        };
        let now = ZonedDateTime::now();
        let from = moment::moment(first, &now, None).map_err(wrong(first))?;
        if self.at.is_some() {
            return Ok(self.catalogue()?.find(from, from)?);
        }
        let after = |time: Duration| from.checked_add(time).unwrap_or(Timestamp::MAX);
        let to = match (&self.to, self.duration) {
            (Some(to), _) => moment::moment(to, &now, Some(from)).map_err(wrong(to))?,
            (_, Some(length)) => after(length),
            // A time yet to come is then not recorded, rather than after the end.
            _ => now.timestamp().max(after(Duration::from_nanos(1))),
        };
        check_order(from, to)?;
        let pieces = self.catalogue()?.find(from, to)?;
        let asked = to.min(now.timestamp()).duration_since(from).unsigned_abs();
        let missing = asked.saturating_sub(pieces.iter().map(Piece::length).sum());
        if missing > Duration::from_secs(1) + pieces[0].fps.start_of(1) {
            tracing::warn!(
                "{} of that time was not recorded, and is left out",
                terminal::clock(missing.as_secs_f64())
            );
        }
        Ok(pieces)
    }

    fn find_by_offset(&self, path: &Path) -> anyhow::Result<Vec<Piece>> {
        let read = |text: &String| moment::offset(text).map_err(wrong(text));
        let from = self
            .at
            .as_ref()
            .or(self.from.as_ref())
            .map(read)
            .transpose()?
            .unwrap_or_default();
        let to = self.to.as_ref().map(read).transpose()?;
        let to = to
            .or(self.duration.map(|length| from + length))
            .unwrap_or(Duration::MAX);
        check_order(from, to)?;
        let (whole, pauses) = Piece::of_file(path)?;
        let [length, asked] =
            [whole.length(), from].map(|time| terminal::clock(time.as_secs_f64()));
        let span = match self.at {
            // The very end still shows the last picture.
            Some(_) if from == whole.length() => {
                whole.between(from.saturating_sub(whole.fps.start_of(1) / 2), from)
            }
            Some(_) => whole.between(from, from),
            None => whole.between(from, to),
        };
        let piece = span.with_context(|| {
            format!("{} is {length} long, so there is nothing from {asked} on; for a time of day, add the day", path.display())
        })?;
        Ok(piece.split_at(&pauses))
    }

    /// `None` for standard output.
    fn destination(
        &self,
        pieces: &[Piece],
        extension: &str,
    ) -> Result<Option<(PathBuf, IfExists)>, UsageError> {
        match &self.output {
            None => Ok(Some((
                new_file::timed_name("clip", extension),
                IfExists::Renumber,
            ))),
            Some(path) if terminal::is_stdout(path) => terminal::refuse_binary().map(|()| None),
            Some(path) if pieces.iter().any(|piece| files::is_same(path, &piece.path)) => Err(
                UsageError("clip never overwrites its input; give -o another name".to_owned()),
            ),
            Some(path) => Ok(Some((path.clone(), IfExists::replace_if(self.force)))),
        }
    }

    fn export_format(&self) -> Result<Option<ExportFormat>, UsageError> {
        let extension = self
            .output
            .as_deref()
            .and_then(Path::extension)
            .map(|text| text.to_string_lossy());
        let format = |extension: std::borrow::Cow<'_, str>| {
            ExportFormat::from_str(&extension, true).map_err(|_| {
                UsageError(format!("a clip is an .avi, .mp4, .webm or .gif, not a .{extension}; --at gets one picture"))
            })
        };
        extension
            .filter(|extension| !extension.eq_ignore_ascii_case("avi"))
            .map(format)
            .transpose()
    }
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    if args.list {
        return list(args);
    } else if args.at.is_none() {
        let format = args.export_format()?;
        return cut(args, args.find()?, format);
    }
    let codec = Encoding::default()
        .for_still(None, args.output.as_deref())
        .map_err(|_| {
            UsageError(
                "--at gets a .png, .jpg, .bmp, .tiff or .webp; --from gets a clip".to_owned(),
            )
        })?;
    let pieces = args.find()?;
    let destination = args.destination(&pieces, "png")?;
    let bytes = codec
        .encode(&pieces[pieces.len() - 1].first_frame()?)
        .context("cannot encode the picture")?;
    match destination {
        Some((path, if_exists)) => terminal::output_path(&shot::save(&bytes, &path, if_exists)?),
        None => terminal::output(&bytes),
    }
}

fn cut(args: &Args, pieces: Vec<Piece>, format: Option<ExportFormat>) -> anyhow::Result<()> {
    let destination = args.destination(&pieces, "avi")?;
    let cut = Cut::new(pieces)?;
    if format.is_none() && !cut.reencoded().is_zero() {
        let time = terminal::clock(cut.reencoded().as_secs_f64());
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
        return match cut.write(
            &mut PipeWriter::new(io::stdout(), &cut.description())?,
            &reached,
        ) {
            Err(ClipError::Write { cause }) if cause.kind() == io::ErrorKind::BrokenPipe => Ok(()),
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
            format: *format,
            progress: &progress,
            stop_requests,
        };
        export.run(&name)?;
    } else {
        if let Some(hidden) = name.hidden_path() {
            signals::delete_when_killed(hidden.to_owned())?;
        }
        let writer = FileWriter::new(file.try_clone()?, cut.description());
        cut.write(&mut writer.map_err(ClipError::from)?, &reached)?;
    }
    files::sync(&file).map_err(ClipError::from)?;
    bar.finish_and_clear();
    let path = name.publish()?;
    terminal::say(format_args!(
        "Cut {}, {}.",
        terminal::clock(cut.length().as_secs_f64()),
        terminal::size(file.metadata()?.len())
    ));
    terminal::output_path(&path)
}

fn list(args: &Args) -> anyhow::Result<()> {
    let spans = args.catalogue()?.spans();
    let seconds = |span: &Span| span.to.duration_since(span.from).as_secs_f64();
    if args.json {
        let exact = |time: Timestamp| {
            time.to_zoned_datetime(TimeZone::system())
                .strftime(START_FORMAT)
                .to_string()
        };
        let entry = |span: &Span| {
            let files: Vec<_> = span
                .files
                .iter()
                .map(|path| path.to_string_lossy())
                .collect();
            serde_json::json!({"from": exact(span.from), "to": exact(span.to), "duration": seconds(span), "files": files})
        };
        return terminal::output_json(&spans.iter().map(entry).collect::<Vec<_>>());
    }
    let line = |span: &Span| {
        format!(
            "{span}  {:>10}  {}\n",
            terminal::clock(seconds(span)),
            terminal::count(span.files.len() as u64, "file")
        )
    };
    terminal::output(spans.iter().map(line).collect::<String>().as_bytes())
}
