//! The desktop's services that the daemon and the commands use beside capture.

use super::finding::Finding;
use crate::base::threads;
use crate::capture::Backend;
use crate::daemon::tray;
use crate::desktop::idle::IdleInhibitor;
use crate::desktop::notifications::NOTIFICATIONS;
use crate::desktop::screen_lock::ScreenLock;
use crate::desktop::user_manager::{self, UNIT, systemctl};
use crate::desktop::{Environment, bus};
use crate::setup;

/// A finding for each service. deskreel can do without any of them.
pub fn check(backend: Backend) -> Vec<Finding> {
    let mut findings = vec![
        Finding::optional("notifications", notifications()),
        Finding::optional("tray", tray()),
        Finding::optional("screen lock", screen_lock()),
    ];
    findings.extend(blanking(backend).map(|outcome| Finding::optional("blanking", outcome)));
    findings.push(Finding::optional("setup", desktop_entry()));
    findings.push(Finding::optional("systemd", systemd()));
    findings
}

fn notifications() -> Result<String, &'static str> {
    type Server = (String, String, String, String);
    bus::call_blocking(async |bus| {
        NOTIFICATIONS
            .call::<Server>(bus, "GetServerInformation", &())
            .await
    })
    .map(|_| "a service answers".to_owned())
    .ok_or("no service answers, so notices go to the log alone; install one, such as dunst")
}

fn tray() -> Result<String, &'static str> {
    if tray::watcher::has_panel() {
        return Ok("a panel shows tray icons".to_owned());
    }
    Err(match Environment::current() {
        Environment::Gnome => {
            "no panel shows tray icons, so the daemon has none; GNOME needs the AppIndicator extension"
        }
        _ => "no panel shows tray icons, so the daemon has none; add a tray to your panel",
    })
}

fn screen_lock() -> Result<String, String> {
    let runtime = threads::runtime().map_err(|error| error.to_string())?;
    let (hinted, saving) = runtime.block_on(async {
        let lock = ScreenLock::watch().await;
        (lock.logind_hint(), lock.saver_active())
    });
    let desktop = Environment::current();
    let tells_logind = matches!(
        desktop,
        Environment::Gnome | Environment::Kde | Environment::Niri
    );
    let cure = "have your locker run \"deskreel ctl pause\" and \"deskreel ctl resume\"";
    match (hinted, saving) {
        (_, Some(_)) => Ok("a screen saver on D-Bus says whether the screen is locked".to_owned()),
        (Some(_), None) if tells_logind => Ok("logind knows this session".to_owned()),
        (Some(_), None) => Err(format!(
            "logind knows this session, but lockers such as swaylock and i3lock do not tell it; {cure}"
        )),
        (None, None) => Err(format!(
            "neither logind nor a screen saver answers, so a lock does not pause capture; {cure}"
        )),
    }
}

/// Whether the screen can be kept on; `None` if `backend` has no display to ask.
fn blanking(backend: Backend) -> Option<Result<String, &'static str>> {
    let inhibitor = IdleInhibitor::start(backend.idle_display()?, "Checking the desktop").ok()?;
    Some(match inhibitor.granted_by().join(" and ") {
        names if names.is_empty() => Err(
            "nothing here agrees to keep the screen on, so it may blank during \"record\" and \"serve\"",
        ),
        names => Ok(format!(
            "{names} will keep the screen on for \"record\" and \"serve\""
        )),
    })
}

fn desktop_entry() -> Result<String, &'static str> {
    let entry = setup::desktop_entry().map(|path| path.display().to_string());
    entry.ok_or(
        "there is no desktop entry; \"deskreel setup\" installs it, and starts the daemon at login",
    )
}

fn systemd() -> Result<String, &'static str> {
    let variables = systemctl(&["show-environment"]).map_err(|_| {
        "no user manager answers, so the unit cannot run; \"deskreel setup\" starts the daemon without it"
    })?;
    if !user_manager::has_graphical_session() {
        return Err(
            "this desktop does not start graphical-session.target, so the unit cannot run; \
             \"deskreel setup\" starts the daemon without it",
        );
    }
    let is_display =
        |line: &str| line.starts_with("DISPLAY=") || line.starts_with("WAYLAND_DISPLAY=");
    if !variables.lines().any(is_display) {
        return Err(
            "the user manager lacks DISPLAY; run \"systemctl --user import-environment DISPLAY \
             WAYLAND_DISPLAY XAUTHORITY\" when you log in",
        );
    }
    let needs = systemctl(&["show", "--value", "--property=Requisite", UNIT]).unwrap_or_default();
    match needs.contains("graphical-session.target") {
        true => Err(
            "the unit's Requisite= line keeps it recording after you log out; \"deskreel setup\" \
             renews a unit that you have not changed, and else remove that line",
        ),
        false => Ok("the user manager knows the display and the session".to_owned()),
    }
}
