//! `deskreel daemon`

use std::path::PathBuf;

use anyhow::{anyhow, ensure};

use super::signals::{self, Signal};
use super::{logging, terminal};
use crate::capture::Backend;
use crate::config::{self, ConfigFile};
use crate::daemon::control::Request;
use crate::daemon::{self, Event, Runner, SavedFiles};
use crate::web::Token;

#[derive(clap::Args)]
pub struct Args {
    /// The config file [default: ~/.config/deskreel/config.toml, if it exists]
    #[arg(short, long, value_name = "FILE")]
    config: Option<PathBuf>,

    /// Only check the config file
    #[arg(long)]
    check: bool,

    /// Only print the config file's JSON Schema, for editors
    #[arg(long, conflicts_with = "check")]
    schema: bool,
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    if args.schema {
        return terminal::output_json(&config::schema());
    }
    let file = ConfigFile::new(args.config.as_deref());
    let found = file.read()?;
    let config = daemon::starting_config(found.clone(), SavedFiles::of(&file).load())
        .map_err(|problem| anyhow!("{}: {problem}", file.path.display()))?;
    if args.check {
        config
            .token_file
            .as_deref()
            .map(Token::from_file)
            .transpose()?;
        config.broadcast.tls.check()?;
        for warning in &config.warnings {
            tracing::warn!("{warning}");
        }
        let verdict = if found.is_some() {
            "is valid"
        } else {
            "does not exist, so the defaults hold"
        };
        return terminal::output(format!("{} {verdict}\n", file.path.display()).as_bytes());
    }
    // A process never gets variables later, but the unit's next start does.
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    ensure!(
        is_set("DISPLAY")
            || is_set("WAYLAND_DISPLAY")
            || !is_set("INVOCATION_ID")
            || !is_set("NOTIFY_SOCKET")
            || config.capture.source.backend == Backend::Demo,
        "systemd has no DISPLAY yet; if this goes on, run \"systemctl --user import-environment DISPLAY WAYLAND_DISPLAY XAUTHORITY\" when you log in"
    );

    let signals = signals::catch()?;
    logging::never_hang()?;
    let runner = Runner::start(file, found).map_err(|error| anyhow!(error))?;
    let events = runner.events();
    signals.forward(move |signal| {
        let request = match signal {
            Signal::Hangup => Request::Reload,
            Signal::Stop => Request::Quit,
        };
        let _ = events.send(Event::Request(request, None));
    })?;
    runner.run();
    Ok(())
}
