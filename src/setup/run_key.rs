//! Setup on Windows, where a value under the user's `Run` key starts a program at each log-in.

use anyhow::{Context, anyhow, ensure};
use windows_registry::CURRENT_USER;

use super::manifest::Manifest;
use super::report::{Report, kept_with_changes};
use super::steps;

/// The hidden subcommand that the log-in runs. The daemon itself would keep a console open.
pub const LOGIN_SUBCOMMAND: &str = "start-daemon";
const RUN_KEY: &str = r"Software\Microsoft\Windows\CurrentVersion\Run";
/// Where Settings and Task Manager note that the user has switched an entry off, by an odd first byte.
const APPROVALS_KEY: &str =
    r"Software\Microsoft\Windows\CurrentVersion\Explorer\StartupApproved\Run";
const VALUE: &str = "deskreel";
/// Windows runs no longer command from that key.
const MAX_COMMAND: usize = 260;

fn place() -> String {
    format!(r"HKCU\{RUN_KEY}\{VALUE}")
}

/// The command that starts this binary's daemon.
fn wanted_command() -> anyhow::Result<String> {
    let program = std::env::current_exe().context("cannot find out where deskreel is")?;
    let command = format!("\"{}\" {LOGIN_SUBCOMMAND}", program.display());
    ensure!(
        program.to_str().is_some() && command.encode_utf16().count() <= MAX_COMMAND,
        "Windows cannot start {} at login; move it to a shorter path",
        program.display()
    );
    Ok(command)
}

fn present_command() -> Option<String> {
    CURRENT_USER.open(RUN_KEY).ok()?.get_string(VALUE).ok()
}

/// Writes a first config, and has the daemon start at login. It can be run again at any time, and
/// never starts capturing.
pub fn install(report: Report<'_>) -> anyhow::Result<()> {
    let command = wanted_command()?;
    let mut manifest = Manifest::load()?.unwrap_or_default();
    let file = steps::write_first_config(&mut manifest, report)?;
    match present_command() {
        Some(found) if found == command => report(format!("Found {}", place())),
        Some(found) if Some(&found) != manifest.run_command.as_ref() => {
            report(kept_with_changes(place()));
        }
        _ => {
            let written =
                (CURRENT_USER.create(RUN_KEY)).and_then(|key| key.set_string(VALUE, &command));
            written.map_err(|error| anyhow!("cannot write {}: {error}", place()))?;
            manifest.run_command = Some(command);
            report(format!(
                "Wrote {}, which starts the daemon at login",
                place()
            ));
        }
    }
    manifest.save()?;
    let config = steps::load_config(&file)?;
    steps::list_hotkeys(&config, report);
    report(steps::history_advice(&config.history, &file.path));
    report(steps::last_words(steps::is_daemon_running()));
    Ok(())
}

/// Removes what [`install`] made, except what the user has changed.
pub fn undo(report: Report<'_>) -> anyhow::Result<()> {
    steps::undo(report, |manifest, report| {
        match present_command() {
            None => {}
            found if found == manifest.run_command => {
                let removed =
                    (CURRENT_USER.create(RUN_KEY)).and_then(|key| key.remove_value(VALUE));
                removed.map_err(|error| anyhow!("cannot remove {}: {error}", place()))?;
                report(format!("Removed {}", place()));
            }
            Some(_) => report(kept_with_changes(place())),
        }
        manifest.remove_all(report)
    })
}

/// What runs at login, or why this binary's daemon does not.
pub fn check_start_at_login() -> Result<String, String> {
    let found = present_command();
    let found = found.ok_or("the daemon does not start at login; \"deskreel setup\" makes it")?;
    let approval = CURRENT_USER
        .open(APPROVALS_KEY)
        .and_then(|key| key.get_bytes(VALUE));
    if approval.is_ok_and(|bytes| bytes.first().is_some_and(|flags| flags % 2 == 1)) {
        return Err("its start at login is switched off under Settings, Apps, Startup".to_owned());
    }
    match wanted_command().is_ok_and(|wanted| wanted.eq_ignore_ascii_case(&found)) {
        true => Ok(format!("the login runs {found}")),
        false => Err(format!(
            "the login runs {found}; if you have moved deskreel, run \"deskreel setup\" again"
        )),
    }
}
