//! `deskreel setup`: what makes the daemon a part of one user's desktop.
//!
//! A manifest remembers each file that setup wrote, with a digest. A file that still has its
//! digest may be renewed or removed; any other is the user's, and stays.

mod directories;
mod launch;
mod manifest;
mod program;
mod report;
mod starter;

use std::path::{Path, PathBuf};

use anyhow::anyhow;

pub use launch::send_or_start;

use crate::config::ConfigFile;
use crate::daemon::control::{self, Request};
use crate::daemon::hotkeys::bindings;
use crate::desktop::user_manager::{self, UNIT, systemctl};
use crate::desktop::{APP_ID, Environment, config_lines};
use crate::history::HistorySettings;
use crate::text::check_tesseract;
use directories::{in_config, in_data};
use manifest::{Manifest, StartMethod};
use program::Program;
use report::Report;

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
    let file = ConfigFile::new(None);
    match file.path.symlink_metadata() {
        Ok(_) => report(format!("Kept {}", file.path.display())),
        Err(_) => manifest.write(&file.path, &starter::config(), report)?,
    }
    set_up_start_at_login(&program, &mut manifest, report)?;

    let config = file
        .load()
        .map_err(|error| anyhow!("all is set up, but the config needs mending:\n{error}"))?;
    let desktop = Environment::current();
    if desktop.is_compositor() && !config.hotkeys.is_empty() {
        report(format!(
            "For hotkeys, {}",
            bindings::advice(&program.shell_word(), &config.hotkeys)
        ));
    } else {
        for (hotkey, action) in &config.hotkeys {
            report(format!("Hotkey {hotkey}: {}", action.description()));
        }
    }
    report(history_advice(&config.history, &file.path));
    let is_running = control::send(Request::Status).is_ok();
    let captures_at_once =
        config.autostart_record || config.autostart_broadcast || config.replay.is_some();
    if manifest.start == StartMethod::Unit && !is_running && !captures_at_once {
        systemctl(&["start", UNIT]).map_err(|error| anyhow!(error))?;
        report("Started the daemon, which waits for commands and hotkeys.".to_owned());
    }
    report(match is_running {
        true => "The daemon was running, and is as it was; \"deskreel ctl reload\" makes it take this up.",
        false => "Nothing is being recorded; \"deskreel ctl start\" begins.",
    }.to_owned());
    Ok(())
}

/// What the history keeps, and how to have it keep more.
fn history_advice(settings: &HistorySettings, config: &Path) -> String {
    let mut advice = "\"deskreel history\" shows what was recorded.".to_owned();
    if !settings.titles || !settings.text {
        advice += &format!(
            " To search it, set titles = true and text = true under [history] in {}.",
            config.display()
        );
    }
    if let Err(error) = check_tesseract(&settings.language) {
        advice += &format!(" Note: {error}.");
    }
    advice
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
    let Some(mut manifest) = Manifest::load()? else {
        report("There is nothing to undo.".to_owned());
        return Ok(());
    };
    disable_unit(&mut manifest, &["--now"], report);
    let start = manifest.start;
    manifest.remove_all(report)?;
    match start {
        StartMethod::Unit => drop(systemctl(&["daemon-reload"])),
        StartMethod::ByHand => report(
            "Any lines that you added to your compositor's config are yours to remove.".to_owned(),
        ),
        StartMethod::Autostart => {}
    }
    if control::send(Request::Status).is_ok() {
        report("The daemon still runs; \"deskreel ctl quit\" ends it.".to_owned());
    }
    report("Your recordings and screenshots are untouched.".to_owned());
    Ok(())
}
