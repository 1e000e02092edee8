//! `deskreel doctor`

use std::fmt;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::ensure;
use serde::Serialize;

use super::terminal;
use crate::audio::{self, SoundError};
use crate::base::files;
use crate::base::fps::Fps;
use crate::base::new_file::{self, IfExists};
use crate::capture::{Backend, X11Display};
use crate::config::{Action, Config, ConfigFile};
use crate::daemon::control::{self, Request};
use crate::daemon::{desktop, hotkeys};
use crate::pipeline::Capture;

#[derive(clap::Args)]
pub struct Args {
    /// The daemon's config file [default: ~/.config/deskreel/config.toml, if it exists]
    #[arg(short, long, value_name = "FILE")]
    config: Option<PathBuf>,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Finding {
    check: &'static str,
    result: Grade,
    detail: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Grade {
    Ok,
    /// Something that deskreel does without.
    Warning,
    Failed,
}

impl fmt::Display for Grade {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

#[derive(Default)]
struct Report(Vec<Finding>);

impl Report {
    fn add(&mut self, check: &'static str, if_bad: Grade, outcome: Result<String, String>) {
        let result = if outcome.is_ok() { Grade::Ok } else { if_bad };
        self.0.push(Finding {
            check,
            result,
            detail: outcome.unwrap_or_else(|problem| problem),
        });
    }
}

fn verdict(works: bool, good: &str, bad: &str) -> Result<String, String> {
    works.then(|| good.to_owned()).ok_or_else(|| bad.to_owned())
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    let (mut report, file) = (Report::default(), ConfigFile::new(args.config.as_deref()));
    let loaded = file.load();
    let place = format!(
        "{}{}",
        file.path.display(),
        if file.path.exists() {
            ""
        } else {
            " is absent, so the defaults hold"
        }
    );
    report.add(
        "config",
        Grade::Failed,
        loaded.as_ref().map(|_| place).map_err(ToString::to_string),
    );
    let config = loaded.unwrap_or_else(|_| Config::defaults());
    let daemon = control::ask(Request::Status).map(|reply| reply.status);

    let feed = Capture::start(config.capture.clone())
        .map(|capture| (capture.subscribe(Fps::ONE), capture))?;
    let captured = feed
        .0
        .first()
        .map(|first| format!("{}, {}", feed.0.subject(), first.frame.size()));
    let backend = config.capture.source.backend.resolve();
    report.add(
        "capture",
        Grade::Failed,
        captured.map_err(|error| error.to_string()),
    );
    match backend {
        Ok(Backend::X11) => check_x11(&mut report, &config, daemon.is_ok()).unwrap_or(()),
        Ok(Backend::Wayland | Backend::Portal) => {
            report.add("hotkeys", Grade::Warning, wayland_hotkeys(&config))
        }
        _ => {}
    }
    report.add(
        "sound",
        if config.audio.is_some() {
            Grade::Failed
        } else {
            Grade::Warning
        },
        sound(&config).map_err(|error| error.to_string()),
    );
    report.add(
        "recordings",
        Grade::Failed,
        writable(&config.segments.directory),
    );
    report.add(
        "screenshots",
        Grade::Failed,
        writable(&config.shot.directory),
    );

    let desktop::Services {
        notifications,
        logind,
    } = desktop::probe()?;
    report.add(
        "notifications",
        Grade::Warning,
        verdict(
            notifications,
            "a service answers",
            "no service answers, so notices go to the log alone; install one, such as dunst",
        ),
    );
    report.add("screen lock", Grade::Warning, verdict(logind, "logind knows this session", "logind does not know this session, so only a screen saver on D-Bus pauses capture; or have your locker run \"deskreel ctl pause\""));
    report.add("systemd", Grade::Warning, user_manager());
    report.add(
        "daemon",
        Grade::Warning,
        match daemon {
            Ok(Some(status)) => status
                .last_error
                .map_or(Ok(status.state.to_string()), |error| {
                    Err(format!("its last error: {error}"))
                }),
            Ok(None) => Err("it gives no status; restart it".to_owned()),
            Err(error) => Err(error.to_string()),
        },
    );

    let lines = report.0.iter().map(|f| {
        format!(
            "{:8} {:14} {}\n",
            f.result,
            f.check,
            f.detail.replace('\n', &format!("\n{:24}", ""))
        )
    });
    match args.json {
        true => terminal::output_json(&report.0)?,
        false => terminal::output(lines.collect::<String>().as_bytes())?,
    }
    let failed: Vec<_> = report
        .0
        .iter()
        .filter(|f| f.result == Grade::Failed)
        .map(|f| f.check)
        .collect();
    ensure!(
        failed.is_empty(),
        "these checks failed: {}",
        failed.join(", ")
    );
    Ok(())
}

fn check_x11(report: &mut Report, config: &Config, daemon_runs: bool) -> anyhow::Result<()> {
    let display = X11Display::connect()?;
    let has = display.has;
    let extensions = [
        (has.shm, "MIT-SHM (capture is slower)"),
        (has.damage, "DAMAGE (a still screen costs more)"),
        (has.xfixes, "XFIXES (no cursor)"),
        (has.xinput, "XInputExtension (a still screen costs more)"),
        (has.randr, "RANDR (one monitor)"),
        (
            has.composite,
            "Composite (covered windows show their cover)",
        ),
    ];
    let missing: Vec<_> = extensions
        .iter()
        .filter(|(has, _)| !has)
        .map(|(_, name)| *name)
        .collect();
    let lacking = format!(
        "the X server lacks {}; switch that on in its configuration",
        missing.join(", ")
    );
    report.add(
        "extensions",
        Grade::Warning,
        verdict(missing.is_empty(), "all that deskreel uses", &lacking),
    );

    let hotkeys = match (config.hotkeys.len(), daemon_runs) {
        (0, _) => Ok("none are set".to_owned()),
        (_, true) => Ok("the daemon holds them, and reports any that it cannot".to_owned()),
        _ => {
            let problems = hotkeys::x11::grab(&display, &config.hotkeys)?.problems;
            verdict(problems.is_empty(), "all are free", &problems.join("\n"))
        }
    };
    report.add("hotkeys", Grade::Warning, hotkeys);
    Ok(())
}

fn sound(config: &Config) -> Result<String, SoundError> {
    config.audio.as_ref().map(audio::check).transpose()?;
    let devices = audio::devices()?
        .into_iter()
        .map(|device| format!("\n{} ({})", device.name, device.description));
    Ok(format!(
        "--audio takes desktop, mic, both, or one of:{}",
        devices.collect::<String>()
    ))
}

fn wayland_hotkeys(config: &Config) -> Result<String, String> {
    if hotkeys::portal::exists() {
        return Ok("the desktop grants them through its portal".to_owned());
    }
    let example = "Print".parse().map(|print| vec![(print, Action::Shot)])?;
    let wanted = if config.hotkeys.is_empty() {
        &example
    } else {
        &config.hotkeys
    };
    let desktop = std::env::var("XDG_CURRENT_DESKTOP").unwrap_or_default();
    Err(hotkeys::bindings::advice(&desktop, wanted))
}

/// Tries the nearest directory that exists, so that it creates none.
fn writable(directory: &Path) -> Result<String, String> {
    let existing = directory
        .ancestors()
        .find(|above| above.exists())
        .unwrap_or(directory);
    new_file::check(&existing.join("test.avi"), IfExists::Renumber)
        .map_err(|error| error.to_string())?;
    let free = terminal::size(files::free_bytes(directory).unwrap_or(0));
    Ok(format!("{}, {free} free", directory.display()))
}

fn user_manager() -> Result<String, String> {
    let asked = Command::new("systemctl")
        .args(["--user", "show-environment"])
        .output();
    let answer = asked.ok().filter(|answer| answer.status.success());
    let answer = answer.ok_or(
        "no user manager answers; start \"deskreel daemon\" from your session's autostart",
    )?;
    let has_display = String::from_utf8_lossy(&answer.stdout)
        .lines()
        .any(|line| line.starts_with("DISPLAY=") || line.starts_with("WAYLAND_DISPLAY="));
    verdict(
        has_display,
        "the user manager knows the display",
        "the user manager lacks DISPLAY; run \"systemctl --user import-environment DISPLAY WAYLAND_DISPLAY XAUTHORITY\" when you log in",
    )
}
