//! A mock of a panel with a tray; see `panel.py`.

use serde::Deserialize;

use super::bus::Bus;
use super::process::{Desk, Process};
use super::wait_for;

/// A running `panel.py`.
pub struct Panel<'a> {
    pub process: Process,
    bus: &'a Bus,
}

/// What the panel shows of the icon.
#[derive(Debug, Deserialize)]
pub struct ShownIcon {
    /// The icon's bus name.
    pub name: String,
    pub menu_path: String,
    pub status: String,
    /// A digest of its pixmaps.
    pub icon: String,
    /// The tooltip's title.
    pub title: String,
    pub description: String,
    /// The visible entries.
    pub menu: Vec<Entry>,
}

/// An entry of the icon's menu.
#[derive(Debug, Deserialize)]
pub struct Entry {
    pub id: i32,
    pub label: String,
    pub is_enabled: bool,
}

impl ShownIcon {
    /// The entry with this label, if it can be clicked.
    pub fn entry(&self, label: &str) -> Option<&Entry> {
        self.menu
            .iter()
            .find(|entry| entry.label == label && entry.is_enabled)
    }
}

impl<'a> Panel<'a> {
    /// Starts a panel, which replaces any earlier one on the bus.
    pub fn start(bus: &'a Bus, arguments: &str) -> Self {
        let desk = bus.serve(Desk::new());
        let mut command = desk.command("/usr/bin/python3 -u -c");
        command.arg(include_str!("panel.py"));
        command.args(arguments.split_whitespace()).current_dir("/");
        let mut process = Process::start(&mut command);
        process.wait_to_say("ready");
        Self { process, bus }
    }

    /// Waits until `holds` is true of what the panel shows.
    #[track_caller]
    pub fn when(&self, what: &str, holds: impl Fn(&ShownIcon) -> bool) -> ShownIcon {
        wait_for(what, || {
            let printed = self.process.stdout();
            let last = printed.strip_suffix('\n')?.lines().last()?;
            Some(serde_json::from_str(last).unwrap()).filter(&holds)
        })
    }

    /// Waits until the tooltip and the menu both say `state`.
    #[track_caller]
    pub fn wait_for_state(&self, state: &str) -> ShownIcon {
        self.when(state, |shown| {
            shown.title == format!("deskreel: {state}") && shown.menu[0].label == state
        })
    }

    /// Waits until the menu has this entry, and clicks it.
    #[track_caller]
    pub fn click(&self, label: &str) {
        let shown = self.when(label, |shown| shown.entry(label).is_some());
        self.send(&shown, label, "clicked");
    }

    /// Sends an event for an entry of `shown`, however old that is.
    #[track_caller]
    pub fn send(&self, shown: &ShownIcon, label: &str, event: &str) {
        let id = shown.entry(label).unwrap().id;
        self.bus.call(&format!(
            "--dest={} {} com.canonical.dbusmenu.Event int32:{id} string:{event} variant:int32:0 uint32:0",
            shown.name, shown.menu_path
        ));
    }
}
