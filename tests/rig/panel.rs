//! A stand-in for a panel with a tray; see `panel.py`.

use serde::Deserialize;

use super::bus::Bus;
use super::process::{Desk, Process};
use super::wait_for;

pub struct Panel<'a> {
    pub process: Process,
    bus: &'a Bus,
}

/// What the panel shows of the icon.
#[derive(Debug, Deserialize)]
pub struct Shown {
    /// On the bus.
    pub name: String,
    pub menu_path: String,
    pub status: String,
    /// A digest of its pixmaps.
    pub icon: String,
    /// Of the tooltip.
    pub title: String,
    pub description: String,
    /// The visible entries.
    pub menu: Vec<Entry>,
}

#[derive(Debug, Deserialize)]
pub struct Entry {
    pub id: i32,
    pub label: String,
    pub is_enabled: bool,
}

impl Shown {
    /// The entry with this label, if it can be clicked.
    pub fn entry(&self, label: &str) -> Option<&Entry> {
        self.menu
            .iter()
            .find(|entry| entry.label == label && entry.is_enabled)
    }
}

impl<'a> Panel<'a> {
    /// It takes the place of any earlier one.
    pub fn start(bus: &'a Bus, arguments: &str) -> Self {
        let desk = bus.serve(Desk::new());
        let mut command = desk.command("/usr/bin/python3 -u -c");
        command.arg(include_str!("panel.py"));
        command.args(arguments.split_whitespace()).current_dir("/");
        let mut process = Process::start(&mut command);
        process.wait_to_say("ready");
        Self { process, bus }
    }

    #[track_caller]
    pub fn when(&self, what: &str, holds: impl Fn(&Shown) -> bool) -> Shown {
        wait_for(what, || {
            let printed = self.process.stdout();
            let last = printed.strip_suffix('\n')?.lines().last()?;
            Some(serde_json::from_str(last).unwrap()).filter(&holds)
        })
    }

    /// Waits until the tooltip and the menu both say `state`.
    #[track_caller]
    pub fn wait_for_state(&self, state: &str) -> Shown {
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
    pub fn send(&self, shown: &Shown, label: &str, event: &str) {
        let id = shown.entry(label).unwrap().id;
        self.bus.call(&format!(
            "--dest={} {} com.canonical.dbusmenu.Event int32:{id} string:{event} variant:int32:0 uint32:0",
            shown.name, shown.menu_path
        ));
    }
}
