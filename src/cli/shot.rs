//! `deskreel shot`

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, bail};

use super::terminal;
use crate::base::clock::Clock;
use crate::base::new_file::IfExists;
use crate::codec::still::ImageFormat;
use crate::config::{CaptureOptions, Destination, Encoding, UsageError, units};
use crate::shot::ShotRequest;

/// The arguments of `deskreel shot`.
#[derive(clap::Args)]
pub struct Args {
    /// The file, or - for standard output [default: deskreel-DATE_TIME.png]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Replace the file if it exists
    #[arg(short, long)]
    force: bool,

    /// The kind of file [default: by the extension; else jpeg with a JPEG option, or png]
    #[arg(long, ignore_case = true)]
    format: Option<ImageFormat>,

    /// Copy to the clipboard; there is then no file unless -o names one
    #[arg(short, long)]
    clipboard: bool,

    /// Wait this long first, such as 3s
    #[arg(short, long, value_name = "TIME", value_parser = units::duration)]
    delay: Option<Duration>,

    /// Drag a rectangle or click a window; Escape cancels
    #[arg(short, long, group = "target")]
    select: bool,

    #[command(flatten)]
    encoding: Encoding,

    #[command(flatten)]
    capture: CaptureOptions,
}

/// Takes a screenshot, and prints its path or its bytes.
pub fn run(args: &Args) -> anyhow::Result<()> {
    let codec = args
        .encoding
        .for_still(args.format, args.output.as_deref())?;
    if args.clipboard && cfg!(not(target_os = "linux")) {
        bail!(UsageError(
            "--clipboard works on Linux only; use -o for a file".to_owned()
        ));
    }
    let destination =
        terminal::destination(args.output.as_deref(), IfExists::replace_if(args.force))?;
    let request = ShotRequest {
        capture: args.capture.for_still(),
        select: args.select,
        delay: args.delay,
        codec,
        file: match args.clipboard {
            true => destination.for_copied_shot(),
            false => destination.for_shot(),
        },
    };
    let shot = request.take(&Clock::system())?;
    if let Some(path) = &shot.path {
        terminal::output_path(path)?;
    } else if destination == Destination::Stdout {
        terminal::output(&shot.bytes)?;
    }
    #[cfg(target_os = "linux")]
    if args.clipboard {
        crate::shot::clipboard::copy_picture(codec, &shot.frame, &shot.bytes)
            .context("cannot copy to the clipboard")?;
        terminal::say(format_args!(
            "Copied to the clipboard ({}).",
            terminal::size(shot.bytes.len() as u64)
        ));
    }
    Ok(())
}
