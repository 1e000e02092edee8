//! `deskreel doctor`

use std::path::PathBuf;

use super::arguments::CONFIG_HELP;
use super::terminal;
use crate::capture::consent::DialogPolicy;
use crate::config::ConfigFile;
use crate::doctor;

/// The arguments of `deskreel doctor`.
#[derive(clap::Args)]
pub struct Args {
    #[arg(short, long, value_name = "FILE", help = CONFIG_HELP)]
    config: Option<PathBuf>,

    /// Try capture even if the desktop must first ask what to share
    #[arg(long)]
    ask: bool,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

/// Prints every finding, and fails if any check did.
pub fn run(args: &Args) -> anyhow::Result<()> {
    let dialogs = match args.ask {
        true => DialogPolicy::Allowed,
        false => DialogPolicy::Forbidden,
    };
    let findings = doctor::run_checks(&ConfigFile::new(args.config.as_deref()), dialogs);
    let lines = findings.iter().map(|finding| {
        let detail = finding.detail.replace('\n', &format!("\n{:24}", ""));
        format!("{:8} {:14} {detail}\n", finding.result, finding.check)
    });
    match args.json {
        true => terminal::output_json(&findings)?,
        false => terminal::output(lines.collect::<String>().as_bytes())?,
    }
    Ok(doctor::require_no_failure(&findings)?)
}
