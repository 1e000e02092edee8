//! `deskreel doctor`

use std::path::PathBuf;

use anyhow::ensure;

use super::terminal;
use crate::config::ConfigFile;
use crate::doctor::{self, Dialogs, Grade};

#[derive(clap::Args)]
pub struct Args {
    /// The daemon's config file [default: ~/.config/deskreel/config.toml, if it exists]
    #[arg(short, long, value_name = "FILE")]
    config: Option<PathBuf>,

    /// Try capture even if the desktop must first ask what to share
    #[arg(long)]
    ask: bool,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    let dialogs = match args.ask {
        true => Dialogs::Allowed,
        false => Dialogs::Forbidden,
    };
    let findings = doctor::examine(&ConfigFile::new(args.config.as_deref()), dialogs);
    let lines = findings.iter().map(|finding| {
        let detail = finding.detail.replace('\n', &format!("\n{:24}", ""));
        format!("{:8} {:14} {detail}\n", finding.result, finding.check)
    });
    match args.json {
        true => terminal::output_json(&findings)?,
        false => terminal::output(lines.collect::<String>().as_bytes())?,
    }
    let failed = findings.iter().filter(|it| it.result == Grade::Failed);
    let failed = Vec::from_iter(failed.map(|it| it.check));
    ensure!(
        failed.is_empty(),
        "these checks failed: {}",
        failed.join(", ")
    );
    Ok(())
}
