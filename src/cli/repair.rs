//! `deskreel repair`

use std::path::PathBuf;

use anyhow::{Context, bail};

use super::{info, signals, terminal};
use crate::avi::repair;
use crate::base::files;
use crate::base::name_suffix::with_suffix;
use crate::base::new_file::{self, IfExists};
use crate::base::text::{clock_time, count};
use crate::config::UsageError;

#[derive(clap::Args)]
pub struct Args {
    /// The AVI file, which is only read
    file: PathBuf,

    /// Where to put the repaired copy [default: NAME.repaired.avi]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Replace that file if it exists
    #[arg(short, long)]
    force: bool,
}

/// Writes a repaired copy, and says what was recovered.
pub fn run(args: &Args) -> anyhow::Result<()> {
    let mut input = info::open(&args.file)?;
    let default = || with_suffix(&args.file, ".repaired");
    let output = args.output.clone().unwrap_or_else(default);
    if terminal::is_stdout(&output) {
        bail!(UsageError(
            "an index cannot be written to a pipe; give -o a file".into()
        ));
    }
    if files::is_same(&output, &args.file) {
        bail!(UsageError(
            "repair never overwrites its input; give -o another name".into()
        ));
    }

    let (file, name) = new_file::create(&output, IfExists::replace_if(args.force))?;
    if let Some(hidden) = name.hidden_path() {
        signals::delete_when_killed(hidden.to_owned())?;
    }
    let failed = || format!("cannot repair {}", args.file.display());
    let found = repair(&mut input, file.try_clone()?).with_context(failed)?;
    files::sync(&file).with_context(failed)?;
    let path = name.publish()?;

    let frames = count(found.picture().chunks, "frame");
    let time = clock_time(found.picture().seconds());
    let losses = info::losses(&found);
    for loss in &losses {
        tracing::warn!("{loss}");
    }
    let original_state = match found.problems() {
        problems if problems.is_empty() && !losses.is_empty() => {
            "The original needed no repair".to_owned()
        }
        problems if problems.is_empty() => "The original was already complete".to_owned(),
        problems => format!("The original is unchanged: {}", problems.join("; ")),
    };
    terminal::say(format_args!(
        "Recovered {frames} ({time}). {original_state}."
    ));
    terminal::output_path(&path)
}
