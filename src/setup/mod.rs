//! `deskreel setup`: what makes the daemon a part of one user's desktop.
//!
//! A manifest remembers each file that setup wrote, with a digest. A file that still has its
//! digest may be renewed or removed; any other is the user's, and stays.

mod launch;
mod manifest;
mod program;
mod starter;

use std::path::PathBuf;

use anyhow::{Context, anyhow};

pub use launch::start_daemon;
pub use manifest::Manifest;

use crate::config::ConfigFile;
use crate::daemon::control::{self, Request};
use crate::daemon::hotkeys::bindings;
use crate::desktop::user_manager::{self, UNIT, systemctl};
use crate::desktop::{APP_ID, Environment, config_lines};
use manifest::Start;
use program::Program;

const ICON: &str = include_str!("../../desktop/org.deskreel.Deskreel.svg");

/// Is told of each step as it is done.
pub type Say<'a> = &'a mut dyn FnMut(String);

fn in_data(name: &str) -> anyhow::Result<PathBuf> {
    Ok(dirs::data_dir()
        .context("there is no home directory; set HOME")?
        .join(name))
}

fn in_config(name: &str) -> anyhow::Result<PathBuf> {
    Ok(dirs::config_dir()
        .context("there is no home directory; set HOME")?
        .join(name))
}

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

pub fn install(say: Say<'_>) -> anyhow::Result<()> {
    let (program, mut manifest) = (Program::current()?, Manifest::load()?.unwrap_or_default());
    let entry = format!("applications/{APP_ID}.desktop");
    let icon = format!("icons/hicolor/scalable/apps/{APP_ID}.svg");
    for (name, text) in [(entry, program.desktop_entry()), (icon, ICON.to_owned())] {
        let packaged = program.packaged(&format!("share/{name}"));
        manifest.provide(&in_data(&name)?, &text, packaged, say)?;
    }
    let file = ConfigFile::new(None);
    match file.path.symlink_metadata() {
        Ok(_) => say(format!("Kept {}", file.path.display())),
        Err(_) => manifest.write(&file.path, &starter::config(), say)?,
    }
    arrange_start(&program, &mut manifest, say)?;

    let config = file
        .load()
        .map_err(|error| anyhow!("all is set up, but the config needs mending:\n{error}"))?;
    let desktop = Environment::current();
    if desktop.is_compositor() && !config.hotkeys.is_empty() {
        say(format!(
            "For hotkeys, {}",
            bindings::advice(&program.shell_word(), &config.hotkeys)
        ));
    } else {
        for (hotkey, action) in &config.hotkeys {
            say(format!("Hotkey {hotkey}: {}", action.key().1));
        }
    }
    let is_running = control::ask(Request::Status).is_ok();
    let captures_at_once =
        config.autostart_record || config.autostart_broadcast || config.replay.is_some();
    if manifest.start == Start::Unit && !is_running && !captures_at_once {
        systemctl(&["start", UNIT]).map_err(|error| anyhow!(error))?;
        say("Started the daemon, which waits for commands and hotkeys.".to_owned());
    }
    say(match is_running {
        true => "The daemon was running, and is as it was; \"deskreel ctl reload\" makes it take this up.",
        false => "Nothing is being recorded; \"deskreel ctl start\" begins.",
    }.to_owned());
    Ok(())
}

/// Sees to it that the daemon starts at login, in one way only.
fn arrange_start(program: &Program, manifest: &mut Manifest, say: Say<'_>) -> anyhow::Result<()> {
    let unit = in_config(&format!("systemd/user/{UNIT}"))?;
    let autostart = in_config(&format!("autostart/{APP_ID}.desktop"))?;
    if user_manager::has_graphical_session() {
        manifest.remove(&autostart, say)?;
        let packaged = program.packaged(&format!("lib/systemd/user/{UNIT}"));
        manifest.provide(&unit, &program.unit(), packaged, say)?;
        systemctl(&["daemon-reload"]).map_err(|error| anyhow!(error))?;
        if systemctl(&["is-enabled", UNIT]).is_err() {
            systemctl(&["enable", UNIT]).map_err(|error| anyhow!(error))?;
            manifest.has_enabled_unit = true;
            say(format!(
                "Enabled {UNIT}, which starts the daemon with each session."
            ));
        }
        manifest.start = Start::Unit;
        return manifest.save();
    }
    disable_unit(manifest, &[], say);
    manifest.remove(&unit, say)?;
    let command = format!("{} daemon", program.shell_word());
    match config_lines::at_login(Environment::current(), &command) {
        Some((place, line)) => {
            manifest.remove(&autostart, say)?;
            say(format!(
                "To start the daemon at login, add this to {place}:\n{line}"
            ));
            manifest.start = Start::ByHand;
        }
        None => {
            manifest.write(&autostart, &program.autostart_entry(), say)?;
            manifest.start = Start::Autostart;
        }
    }
    manifest.save()
}

fn disable_unit(manifest: &mut Manifest, options: &[&str], say: Say<'_>) {
    if std::mem::take(&mut manifest.has_enabled_unit) {
        say(
            match systemctl(&[&["disable"], options, &[UNIT]].concat()) {
                Ok(_) => format!("Disabled {UNIT}"),
                Err(error) => format!("{UNIT} may still be enabled, since {error}"),
            },
        );
    }
}

pub fn undo(say: Say<'_>) -> anyhow::Result<()> {
    let Some(mut manifest) = Manifest::load()? else {
        say("There is nothing to undo.".to_owned());
        return Ok(());
    };
    disable_unit(&mut manifest, &["--now"], say);
    let start = manifest.start;
    manifest.remove_all(say)?;
    match start {
        Start::Unit => drop(systemctl(&["daemon-reload"])),
        Start::ByHand => say(
            "Any lines that you added to your compositor's config are yours to remove.".to_owned(),
        ),
        Start::Autostart => {}
    }
    if control::ask(Request::Status).is_ok() {
        say("The daemon still runs; \"deskreel ctl quit\" ends it.".to_owned());
    }
    say("Your recordings and screenshots are untouched.".to_owned());
    Ok(())
}
