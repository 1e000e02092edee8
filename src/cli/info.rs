//! `deskreel info`

use std::fmt;
use std::fs::File;
use std::path::{Path, PathBuf};

use anyhow::Context;
use serde::Serialize;

use super::terminal;
use crate::avi::{Description, Flaw, FlawKind, Reader, START_FORMAT, Survey, survey};
use crate::base::files;
use crate::base::text::clock_time;

#[derive(clap::Args)]
pub struct Args {
    /// The AVI file
    file: PathBuf,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

/// The fields of the JSON, which docs/recording.md explains.
#[derive(Serialize)]
struct Report {
    codec: String,
    width: u32,
    height: u32,
    bits_per_pixel: u16,
    fps: f64,
    start: Option<String>,
    duration: f64,
    frames: u64,
    stored_frames: u64,
    largest_frame: u32,
    bytes: u64,
    audio: Vec<SoundReport>,
    complete: bool,
    problems: Vec<String>,
    /// Those of the problems that no repair mends.
    losses: Vec<String>,
}

#[derive(Serialize)]
struct SoundReport {
    codec: String,
    duration: f64,
}

/// A sentence on a `flaw` of a file of `slots` slots, `rate` a second.
pub fn describe(flaw: &Flaw, slots: u64, rate: f64) -> String {
    let time = |slot: u64| clock_time(slot as f64 / rate);
    let (from, to) = (time(flaw.slots.start), time(flaw.slots.end.min(slots)));
    match flaw.kind {
        FlawKind::PictureLost => {
            format!("the pictures from {from} to {to} were lost, and an earlier one stands in")
        }
        FlawKind::SoundLost => format!("the sound from {from} to {to} was lost, and is silence"),
        FlawKind::Untimed => format!(
            "the times from {from} to {to} are off, since an unknown length was lost before them"
        ),
        FlawKind::SoundUntimed => {
            format!("the sound from {from} to {to} is early by what was lost of it")
        }
    }
}

/// A sentence on each flaw of a file.
pub fn losses(found: &Survey) -> Vec<String> {
    let slots = found.slots();
    let rate = found.picture().stream.rate();
    let flaws = found.losses.flaws.iter();
    flaws.map(|flaw| describe(flaw, slots, rate)).collect()
}

impl Report {
    fn new(found: &Survey, description: &Description) -> Self {
        let picture = found.picture();
        let losses = losses(found);
        let problems = [found.problems(), losses.clone()].concat();
        let sounds = found
            .streams
            .iter()
            .filter(|totals| totals.stream.is_audio());
        let audio = sounds.map(|totals| SoundReport {
            codec: totals.stream.codec_name(),
            duration: found.seconds_of(totals),
        });
        Self {
            codec: picture.stream.codec_name(),
            width: picture.stream.size().width,
            height: picture.stream.size().height,
            bits_per_pixel: picture.stream.bits_per_pixel(),
            fps: picture.stream.rate(),
            start: description
                .start()
                .map(|start| start.strftime(START_FORMAT).to_string()),
            duration: picture.seconds(),
            frames: picture.chunks,
            stored_frames: picture.filled,
            largest_frame: picture.largest,
            bytes: found.bytes,
            audio: audio.collect(),
            complete: problems.is_empty(),
            problems,
            losses,
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let codec = &self.codec;
        let bits = self.bits_per_pixel;
        let fps = (self.fps * 1e4).round() / 1e4;
        writeln!(
            f,
            "video     {codec}, {}x{}, {bits} bits, {fps} fps",
            self.width, self.height
        )?;
        for sound in &self.audio {
            writeln!(
                f,
                "audio     {}, {}",
                sound.codec,
                clock_time(sound.duration)
            )?;
        }
        if let Some(start) = &self.start {
            writeln!(f, "start     {start}")?;
        }
        writeln!(f, "duration  {}", clock_time(self.duration))?;
        let frames = self.frames;
        let stored = self.stored_frames;
        writeln!(
            f,
            "frames    {frames} ({stored} stored, {} unchanged)",
            frames - stored
        )?;
        let [bytes, largest] = [self.bytes, self.largest_frame.into()].map(terminal::size);
        writeln!(f, "size      {bytes}, largest frame {largest}")?;
        let repairable = &self.problems[..self.problems.len() - self.losses.len()];
        if self.complete {
            writeln!(f, "state     complete")?;
        } else if stored == 0 && !repairable.is_empty() {
            writeln!(f, "state     unfinished, and has no whole frame to recover")?;
        } else if repairable.is_empty() {
            writeln!(
                f,
                "state     plays, but has losses that no repair brings back"
            )?;
        } else {
            writeln!(f, "state     unfinished: {}", repairable.join("; "))?;
            let copy = if self.losses.is_empty() {
                "a complete copy"
            } else {
                "a copy of the rest"
            };
            writeln!(f, "          \"deskreel repair\" makes {copy}")?;
        }
        (self.losses.iter()).try_for_each(|loss| writeln!(f, "damage    {loss}"))
    }
}

/// Opens an AVI file for reading.
pub fn open(path: &Path) -> anyhow::Result<Reader<File>> {
    let read = || anyhow::Ok(Reader::new(files::open_regular(path)?)?);
    read().with_context(|| format!("cannot read {}", path.display()))
}

/// Prints what the file holds, and what is wrong with it.
pub fn run(args: &Args) -> anyhow::Result<()> {
    let mut reader = open(&args.file)?;
    let found = survey(&mut reader);
    let report = Report::new(
        &found.with_context(|| format!("cannot read {}", args.file.display()))?,
        reader.description(),
    );
    match args.json {
        true => terminal::output_json(&report),
        false => terminal::output(report.to_string().as_bytes()),
    }
}
