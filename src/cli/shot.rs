//! `deskreel shot`

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, bail};

use super::capture_args::CaptureArgs;
use super::terminal;
use crate::base::new_file::{self, IfExists};
use crate::capture::{self, Backend, CaptureError, Target, WindowChoice};
use crate::codec::still::ImageFormat;
use crate::config::{Encoding, UsageError, units};
use crate::frame::Frame;
use crate::pipeline::Capture;
use crate::shot;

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
    capture: CaptureArgs,
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    let codec = args
        .encoding
        .for_still(args.format, args.output.as_deref())?;
    if args.clipboard && cfg!(not(target_os = "linux")) {
        bail!(UsageError(
            "--clipboard works on Linux only; use -o for a file".to_owned()
        ));
    }
    let to_stdout = args.output.as_deref().is_some_and(terminal::is_stdout);
    if to_stdout {
        terminal::refuse_binary()?;
    }
    let destination = || match &args.output {
        Some(_) if to_stdout => None,
        Some(path) => Some((path.clone(), IfExists::replace_if(args.force))),
        None if args.clipboard => None,
        None => Some((
            new_file::timed_name("deskreel", codec.format().extension()),
            IfExists::Renumber,
        )),
    };

    // Nobody should select or wait, only to learn that it was for nothing.
    if let Some((path, if_exists)) = destination().filter(|_| args.select || args.delay.is_some()) {
        new_file::check(&path, if_exists)?;
    }
    let frame = take(args)?;
    let destination = destination();
    let bytes = codec.encode(&frame).context("cannot encode the picture")?;

    if let Some((path, if_exists)) = destination {
        terminal::output_path(&shot::save(&bytes, &path, if_exists)?)?;
    } else if to_stdout {
        terminal::output(&bytes)?;
    }
    #[cfg(target_os = "linux")]
    if args.clipboard {
        shot::clipboard::copy_picture(codec, &frame, &bytes)
            .context("cannot copy to the clipboard")?;
        terminal::say(format_args!(
            "Copied to the clipboard ({}).",
            terminal::size(bytes.len() as u64)
        ));
    }
    Ok(())
}

/// Lets the user choose first, and then waits out the delay.
fn take(args: &Args) -> Result<Arc<Frame>, CaptureError> {
    let mut settings = args.capture.for_still();
    let Some(delay) = args.delay else {
        if args.select {
            settings.select()?;
        }
        return Capture::start(settings)?.snapshot();
    };
    settings.source.check_hiding()?;
    let is_portal = settings.source.backend.resolve()? == Backend::Portal;
    if args.select && is_portal {
        // The desktop's own tool takes the picture as it opens.
        std::thread::sleep(delay);
        settings.select()?;
        return Capture::start(settings)?.snapshot();
    }
    if args.select {
        settings.select()?;
    }
    let capture = Capture::start(settings.clone())?;
    match settings.source.target {
        // A capture keeps the window that was picked for its first picture.
        Target::Window(choice) if is_portal || choice == WindowChoice::Pick => {
            drop(capture.snapshot()?)
        }
        _ => drop(capture::monitors(settings.source.backend)?),
    }
    std::thread::sleep(delay);
    capture.snapshot()
}
