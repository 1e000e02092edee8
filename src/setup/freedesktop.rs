//! Setup on Linux: a desktop entry, and a unit or an autostart entry.

use std::path::PathBuf;

use anyhow::anyhow;

use super::directories::{in_config, in_data};
use super::manifest::{Manifest, StartMethod};
use super::program::Program;
use super::report::Report;
use super::steps;
use crate::daemon::hotkeys::bindings;
use crate::desktop::user_manager::{self, UNIT, systemctl};
use crate::desktop::{APP_ID, Environment, config_lines};

const ICON: &str = include_str!("../../desktop/org.deskreel.Deskreel.svg");

/// Our desktop entry, if this user or the system has one.
pub fn desktop_entry() -> Option<PathBuf> {
    let system = std::env::var("XDG_DATA_DIRS")
        .ok()
        .filter(|list| !list.is_empty());
    let system = system.unwrap_or_else(|| "/usr/local/share:/usr/share".to_owned());
    let directories = dirs::data_dir()
        .into_iter()
        .chain(std::env::split_paths(&system));
    let mut entries = directories.map(|it| it.join(format!("applications/{APP_ID}.desktop")));
    entries.find(|entry| entry.exists())
}

/// Installs the desktop entry, the icon and a first config, and has the daemon start at login.
/// It can be run again at any time, and never starts capturing.
pub fn install(report: Report<'_>) -> anyhow::Result<()> {
    let program = Program::current()?;
    let mut manifest = Manifest::load()?.unwrap_or_default();
    let entry = format!("applications/{APP_ID}.desktop");
    let icon = format!("icons/hicolor/scalable/apps/{APP_ID}.svg");
    for (name, text) in [(entry, program.desktop_entry()), (icon, ICON.to_owned())] {
        let packaged = program.packaged(&format!("share/{name}"));
        manifest.write_unless_packaged(&in_data(&name)?, &text, packaged, report)?;
    }
    let file = steps::write_first_config(&mut manifest, report)?;
    set_up_start_at_login(&program, &mut manifest, report)?;

    let config = steps::load_config(&file)?;
    let desktop = Environment::current();
    if desktop.is_compositor() && !config.hotkeys.is_empty() {
        report(format!(
            "For hotkeys, {}",
            bindings::advice(&program.shell_word(), &config.hotkeys)
        ));
    } else {
        steps::list_hotkeys(&config, report);
    }
    report(steps::history_advice(&config.history, &file.path));
    let is_running = steps::is_daemon_running();
    let captures_at_once =
        config.autostart_record || config.autostart_broadcast || config.replay.is_some();
    if manifest.uses_unit() && !is_running && !captures_at_once {
        systemctl(&["start", UNIT]).map_err(|error| anyhow!(error))?;
        report("Started the daemon, which waits for commands and hotkeys.".to_owned());
    }
    report(steps::last_words(is_running));
    Ok(())
}

/// Has the daemon start at login in the best way that this desktop has, and removes the others.
fn set_up_start_at_login(
    program: &Program,
    manifest: &mut Manifest,
    report: Report<'_>,
) -> anyhow::Result<()> {
    let unit = in_config(&format!("systemd/user/{UNIT}"))?;
    let autostart = in_config(&format!("autostart/{APP_ID}.desktop"))?;
    if user_manager::has_graphical_session() {
        manifest.remove(&autostart, report)?;
        let packaged = program.packaged(&format!("lib/systemd/user/{UNIT}"));
        manifest.write_unless_packaged(&unit, &program.unit(), packaged, report)?;
        systemctl(&["daemon-reload"]).map_err(|error| anyhow!(error))?;
        if systemctl(&["is-enabled", UNIT]).is_err() {
            systemctl(&["enable", UNIT]).map_err(|error| anyhow!(error))?;
            manifest.has_enabled_unit = true;
            report(format!(
                "Enabled {UNIT}, which starts the daemon with each session."
            ));
        }
        manifest.start = StartMethod::Unit;
        return manifest.save();
    }
    disable_unit(manifest, &[], report);
    manifest.remove(&unit, report)?;
    let command = format!("{} daemon", program.shell_word());
    match config_lines::at_login(Environment::current(), &command) {
        Some((place, line)) => {
            manifest.remove(&autostart, report)?;
            report(format!(
                "To start the daemon at login, add this to {place}:\n{line}"
            ));
            manifest.start = StartMethod::ByHand;
        }
        None => {
            manifest.write(&autostart, &program.autostart_entry(), report)?;
            manifest.start = StartMethod::Autostart;
        }
    }
    manifest.save()
}

/// Disables the unit if setup enabled it, with further `options` for systemctl.
fn disable_unit(manifest: &mut Manifest, options: &[&str], report: Report<'_>) {
    if std::mem::take(&mut manifest.has_enabled_unit) {
        report(
            match systemctl(&[&["disable"], options, &[UNIT]].concat()) {
                Ok(_) => format!("Disabled {UNIT}"),
                Err(error) => format!("{UNIT} may still be enabled, since {error}"),
            },
        );
    }
}

/// Removes what [`install`] made, except the files that the user has changed.
pub fn undo(report: Report<'_>) -> anyhow::Result<()> {
    steps::undo(report, |mut manifest, report| {
        disable_unit(&mut manifest, &["--now"], report);
        let start = manifest.start;
        manifest.remove_all(report)?;
        match start {
            StartMethod::Unit => drop(systemctl(&["daemon-reload"])),
            StartMethod::ByHand => report(
                "Any lines that you added to your compositor's config are yours to remove."
                    .to_owned(),
            ),
            StartMethod::Autostart => {}
        }
        Ok(())
    })
}
