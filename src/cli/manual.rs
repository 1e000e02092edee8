//! `deskreel man`

use std::path::PathBuf;

use anyhow::Context;

use super::terminal;

/// The arguments of `deskreel man`.
#[derive(clap::Args)]
pub struct Args {
    /// Where to put them, such as ~/.local/share/man/man1
    directory: PathBuf,
}

/// Writes a page for `command` and one for each subcommand, and prints their directory.
pub fn run(args: &Args, command: clap::Command) -> anyhow::Result<()> {
    let written = std::fs::create_dir_all(&args.directory)
        .and_then(|()| clap_mangen::generate_to(command, &args.directory));
    written.with_context(|| format!("cannot write to {}", args.directory.display()))?;
    terminal::output_path(&args.directory)
}
