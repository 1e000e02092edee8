//! The checks of `deskreel doctor`. A check says `ok` only for what it has tried, and none opens
//! a dialog unless that is allowed.

mod capture;
mod ffmpeg;
mod finding;
mod history;
mod hotkeys;
#[cfg(target_os = "linux")]
mod limitations;
#[cfg(target_os = "linux")]
mod services;
#[cfg(windows)]
mod windows;

use std::path::Path;

pub use finding::{Finding, require_no_failure};

use crate::audio::{self, SoundError};
use crate::base::files;
use crate::base::new_file::{self, IfExists};
use crate::capture::Backend;
use crate::capture::consent::DialogPolicy;
use crate::config::{Config, ConfigFile};
use crate::daemon::control::{self, ControlError, Reply, Request};
use crate::daemon::{Status, starting_config};

/// Runs every check that applies to this desktop, with the settings of `file` or, if that is
/// invalid, the defaults.
pub fn run_checks(file: &ConfigFile, dialogs: DialogPolicy) -> Vec<Finding> {
    let found = file.read().map_err(|error| error.to_string());
    let loaded = found.and_then(|found| starting_config(file, found));
    let mut findings = vec![config_finding(file, loaded.as_ref())];
    let config = loaded.unwrap_or_else(|_| Config::defaults());
    let answer = control::send(Request::Status);
    let status = answer.as_ref().ok().and_then(|reply| reply.status.as_ref());

    findings.push(capture::picture(&config, dialogs));
    let backend = config
        .capture
        .source
        .backend
        .resolve()
        .unwrap_or(Backend::Auto);
    #[cfg(target_os = "linux")]
    findings.extend(limitations::check(backend));
    findings.push(capture::hiding(&config, backend));
    findings.extend(hotkeys::check(&config, backend, status));
    findings.push(match config.audio {
        Some(_) => Finding::required("sound", sound(&config)),
        None => Finding::optional("sound", sound(&config)),
    });
    findings.push(Finding::required(
        "recordings",
        writable(&config.segments.directory),
    ));
    findings.push(Finding::required(
        "screenshots",
        writable(&config.shot.directory),
    ));
    findings.push(ffmpeg::check(&config));
    findings.extend(history::check(&config));
    #[cfg(target_os = "linux")]
    findings.extend(services::check(backend));
    #[cfg(windows)]
    findings.extend(self::windows::check());
    findings.push(Finding::optional("daemon", daemon(answer)));
    findings
}

fn config_finding(file: &ConfigFile, loaded: Result<&Config, &String>) -> Finding {
    let place = match file.path.exists() {
        true => file.path.display().to_string(),
        false => format!("{} is absent, so the defaults hold", file.path.display()),
    };
    match loaded {
        Ok(config) if !config.warnings.is_empty() => {
            Finding::warning("config", format!("{place}\n{}", config.warnings.join("\n")))
        }
        _ => Finding::required("config", loaded.map(|_| place)),
    }
}

/// Checks the config's sound device, if it has one, and lists all devices.
fn sound(config: &Config) -> Result<String, SoundError> {
    if let Some(device) = &config.audio {
        audio::check(device)?;
    }
    let devices = audio::devices()?.into_iter();
    let lines = devices.map(|device| format!("\n{} ({})", device.name, device.description));
    let lines = lines.collect::<String>();
    Ok(format!(
        "--audio takes desktop, mic, both, or one of:{lines}"
    ))
}

/// Checks that a file can be made in `directory`. If that does not exist yet, it tries the
/// nearest parent that does, so as to create no directory.
fn writable(directory: &Path) -> Result<String, new_file::NewFileError> {
    let existing = directory.ancestors().find(|above| above.exists());
    new_file::check(
        &existing.unwrap_or(directory).join("test.avi"),
        IfExists::Renumber,
    )?;
    let free = files::free_bytes(directory).map(bytesize::ByteSize);
    Ok(match free {
        Some(free) => format!("{}, {} free", directory.display(), free.display().si()),
        None => directory.display().to_string(),
    })
}

/// The daemon's state, from its `answer` to a request for the status.
fn daemon(answer: Result<Reply, ControlError>) -> Result<String, String> {
    let reply = answer.map_err(|error| error.to_string())?;
    let status: Status = reply.status.ok_or("it gives no status; restart it")?;
    match status.last_error {
        Some(error) => Err(format!("its last error: {error}")),
        None => Ok(status.state.to_string()),
    }
}
