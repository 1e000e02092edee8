//! Hotkeys through the GlobalShortcuts portal. The configured keys are only a preference: the
//! desktop lets the user confirm or change them.

use std::collections::HashMap;
use std::os::unix::net::UnixStream;
use std::time::{Duration, Instant};

use ashpd::desktop::Session;
use ashpd::desktop::global_shortcuts::{GlobalShortcuts, NewShortcut, Shortcut};
use crossbeam_channel::Sender;
use futures_util::StreamExt;
use tokio::time::timeout;
use zbus::{Message, OwnedObjectPath, OwnedVariant};

use super::actions::send_request;
use super::repeat_filter::RepeatFilter;
use super::report::Reporter;
use super::taken;
use super::wait::RECONNECT_DELAY;
use crate::base::threads;
use crate::config::{Action, Hotkey};
use crate::daemon::machine::Event;
use crate::daemon::protocol::KeyReport;
use crate::desktop::{Environment, portal};

/// An error that comes sooner than this is the desktop's own, and not the user's in a dialog.
const MIN_DIALOG_TIME: Duration = Duration::from_millis(700);

/// Why the portal grants no hotkeys.
#[derive(Debug, thiserror::Error)]
pub enum ShortcutsError {
    #[error(
        "the desktop grants hotkeys only to a program with a desktop entry; run \"deskreel setup\""
    )]
    NoDesktopEntry,
    #[error(
        "the hotkeys were declined in the desktop's dialog; \"deskreel ctl reload\" asks again"
    )]
    Declined,
    #[error(
        "this desktop grants no hotkeys; bind keys to \"deskreel ctl\" in its own settings, as \
         \"deskreel doctor\" shows"
    )]
    Unsupported,
}

/// Logs `error`, whose details would not help the user.
fn unsupported(error: impl std::fmt::Display) -> ShortcutsError {
    tracing::debug!(%error, "the GlobalShortcuts portal failed");
    ShortcutsError::Unsupported
}

/// Opens a session with the portal, which shows no dialog yet.
async fn connect() -> Result<(GlobalShortcuts, Session<GlobalShortcuts>), ShortcutsError> {
    // Their portal has no hotkeys, and once started it keeps graphical-session.target alive.
    if let Environment::Sway | Environment::Labwc | Environment::River = Environment::current() {
        return Err(ShortcutsError::Unsupported);
    }
    let connecting = async {
        let (bus, is_registered) = portal::connect().await.map_err(unsupported)?;
        let portal = GlobalShortcuts::with_connection(bus)
            .await
            .map_err(unsupported)?;
        match portal.create_session(Default::default()).await {
            Ok(session) => Ok((portal, session)),
            Err(ashpd::Error::Portal(ashpd::PortalError::NotAllowed(_))) if !is_registered => {
                Err(ShortcutsError::NoDesktopEntry)
            }
            Err(error) => Err(unsupported(error)),
        }
    };
    timeout(portal::START_TIMEOUT, connecting)
        .await
        .map_err(unsupported)?
}

/// Whether the portal would let us request hotkeys. It shows no dialog.
pub fn check() -> Result<(), ShortcutsError> {
    let runtime = threads::runtime().map_err(unsupported)?;
    runtime.block_on(async { connect().await.map(drop) })
}

/// Sends a request for each press, until `stop` closes.
pub(super) fn listen(
    bindings: &[(Hotkey, Action)],
    stop: UnixStream,
    events: &Sender<Event>,
    reporter: &Reporter,
) {
    let serve_for_ever = async {
        loop {
            serve(bindings, events, reporter).await?;
            tracing::debug!("the portal has ended the hotkeys' session");
            tokio::time::sleep(RECONNECT_DELAY).await;
        }
    };
    let until_closed = async {
        stop.set_nonblocking(true).map_err(unsupported)?;
        let stop = tokio::net::UnixStream::from_std(stop).map_err(unsupported)?;
        tokio::select! {
            _ = stop.readable() => Ok(()),
            error = serve_for_ever => error,
        }
    };
    let runtime = threads::runtime().map_err(unsupported);
    if let Err(error) = runtime.and_then(|runtime| runtime.block_on(until_closed)) {
        let keys = KeyReport::all_failed(bindings, &error.to_string());
        // A bare compositor's config binds the keys, so a notification at each login would be
        // noise.
        if Environment::current().is_compositor() {
            tracing::info!("Hotkeys: {error}");
            reporter.store(keys);
        } else {
            reporter.store_and_notify(keys);
        }
    }
}

/// Binds the keys, and passes on their presses until the session or the portal ends.
async fn serve(
    bindings: &[(Hotkey, Action)],
    events: &Sender<Event>,
    reporter: &Reporter,
) -> Result<(), ShortcutsError> {
    let (portal, session) = connect().await?;
    // One stream for presses and releases, since two would lose their order.
    let mut signals = portal.receive_all_signals().await.map_err(unsupported)?;
    let mut restarts = portal.receive_owner_changed().await.map_err(unsupported)?;
    let mut closed = std::pin::pin!(session.receive_closed().await.map_err(unsupported)?);
    let shortcuts = Vec::from_iter(bindings.iter().map(|(hotkey, action)| {
        let name = action.name();
        let description = action.description();
        let trigger = hotkey.spelled(["CTRL+", "ALT+", "LOGO+", "SHIFT+"]) + &hotkey.key_name();
        NewShortcut::new(name, description.trim_end_matches('.')).preferred_trigger(&*trigger)
    }));
    let began = Instant::now();
    let request = portal.bind_shortcuts(&session, &shortcuts, None, Default::default());
    let granted = match request.await.and_then(|request| request.response()) {
        Err(ashpd::Error::Response(_)) if began.elapsed() > MIN_DIALOG_TIME => {
            return Err(ShortcutsError::Declined);
        }
        outcome => outcome.map_err(unsupported)?,
    };
    report(bindings, granted.shortcuts(), reporter);

    let mut repeats = RepeatFilter::default();
    loop {
        let signal = tokio::select! {
            Some(signal) = signals.next() => signal,
            _ = restarts.next() => return Ok(()),
            _ = closed.next() => return Ok(()),
        };
        if let Ok((_, changed)) = signal
            .body()
            .deserialize::<(OwnedObjectPath, Vec<Shortcut>)>()
        {
            report(bindings, &changed, reporter);
        } else if let Some(name) = new_press(&signal, &mut repeats)
            && let Some((_, action)) = bindings.iter().find(|(_, it)| it.name() == name)
        {
            send_request(*action, events);
        }
    }
}

/// The name of the shortcut, if `signal` is a new press of one.
fn new_press(signal: &Message, repeats: &mut RepeatFilter) -> Option<String> {
    type Key = (OwnedObjectPath, String, u64, HashMap<String, OwnedVariant>);
    let (_, name, ..) = signal.body().deserialize::<Key>().ok()?;
    let is_down = signal
        .header()
        .member()
        .is_some_and(|member| member == "Activated");
    if !is_down {
        repeats.release();
        return None;
    }
    repeats.press(&name, Instant::now()).then_some(name)
}

/// Reports for each of `bindings` which key the desktop has `granted`.
fn report(bindings: &[(Hotkey, Action)], granted: &[Shortcut], reporter: &Reporter) {
    let desktop = Environment::current();
    // Only GNOME is asked. KDE grants no key that it uses, and counts ours as used once granted.
    let reserved = match desktop {
        Environment::Gnome => taken::among(&Vec::from_iter(bindings.iter().map(|it| it.0))),
        _ => Vec::new(),
    };
    let keys = bindings.iter().map(|&(hotkey, action)| {
        let shortcut = granted.iter().find(|it| it.id() == action.name());
        let trigger = shortcut.map_or("", Shortcut::trigger_description);
        let is_as_configured = trigger.to_lowercase().ends_with(&hotkey.key_name().to_lowercase());
        let problem = if trigger.is_empty() {
            Some(format!("the desktop has not granted the hotkey {hotkey}; give deskreel a key in its shortcut settings"))
        } else if is_as_configured && reserved.contains(&hotkey) {
            Some(format!("GNOME keeps the hotkey {hotkey} for itself; free it under Settings, Keyboard, or choose another under Settings, Apps, deskreel"))
        } else {
            None
        };
        let mut report = KeyReport::new(hotkey, action, problem);
        if !trigger.is_empty() {
            report.key = trigger.trim_start_matches("Press ").to_owned();
        }
        report
    });
    // Hyprland's portal ignores preferred keys, and leaves the keys to its config.
    match desktop.is_compositor() {
        true => reporter.store(keys.collect()),
        false => reporter.store_and_notify(keys.collect()),
    }
}
