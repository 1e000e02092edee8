//! Hotkeys through the GlobalShortcuts portal. Ours are only wishes: the desktop
//! lets the user confirm or change them.

use std::collections::HashMap;
use std::os::unix::net::UnixStream;
use std::time::{Duration, Instant};

use ashpd::desktop::Session;
use ashpd::desktop::global_shortcuts::{GlobalShortcuts, NewShortcut, Shortcut};
use crossbeam_channel::Sender;
use futures_util::StreamExt;
use tokio::time::timeout;
use zbus::{Message, OwnedObjectPath, OwnedVariant};

use super::{KeyReport, Reporter, press, taken};
use crate::base::threads;
use crate::config::{Action, Hotkey};
use crate::daemon::Event;
use crate::desktop::{Environment, portal};

/// Longer than a keyboard waits before it repeats a key.
const REPEAT: Duration = Duration::from_millis(700);

/// Why there are no hotkeys.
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

fn unsupported(error: impl std::fmt::Display) -> ShortcutsError {
    tracing::debug!(%error, "the GlobalShortcuts portal failed");
    ShortcutsError::Unsupported
}

/// Goes as far as it can without a dialog.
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

/// Whether the portal would take a wish for hotkeys from us.
pub fn check() -> Result<(), ShortcutsError> {
    let runtime = threads::runtime().map_err(unsupported)?;
    runtime.block_on(async { connect().await.map(drop) })
}

/// Sends a request for each press, until `watched` closes.
pub(super) fn listen(
    bindings: &[(Hotkey, Action)],
    watched: UnixStream,
    events: &Sender<Event>,
    reporter: &Reporter,
) {
    let serve_for_ever = async {
        loop {
            serve(bindings, events, reporter).await?;
            tracing::debug!("the portal has ended the hotkeys' session");
            tokio::time::sleep(super::RECONNECT).await;
        }
    };
    let until_closed = async {
        watched.set_nonblocking(true).map_err(unsupported)?;
        let watched = tokio::net::UnixStream::from_std(watched).map_err(unsupported)?;
        tokio::select! {
            _ = watched.readable() => Ok(()),
            refusal = serve_for_ever => refusal,
        }
    };
    let runtime = threads::runtime().map_err(unsupported);
    if let Err(refusal) = runtime.and_then(|runtime| runtime.block_on(until_closed)) {
        let keys = KeyReport::all_failed(bindings, &refusal.to_string());
        // There the compositor's config binds the keys, and a notice at each login would be noise.
        if Environment::current().is_compositor() {
            tracing::info!("Hotkeys: {refusal}");
            reporter.note(keys);
        } else {
            reporter.announce(keys);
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
    let wishes = Vec::from_iter(bindings.iter().map(|(hotkey, action)| {
        let name = action.name();
        let description = action.description();
        let trigger = hotkey.spelled(["CTRL+", "ALT+", "LOGO+", "SHIFT+"]) + &hotkey.key_name();
        NewShortcut::new(name, description.trim_end_matches('.')).preferred_trigger(&*trigger)
    }));
    let began = Instant::now();
    let asked = portal.bind_shortcuts(&session, &wishes, None, Default::default());
    let granted = match asked.await.and_then(|request| request.response()) {
        // A quicker answer is not the user's.
        Err(ashpd::Error::Response(_)) if began.elapsed() > REPEAT => {
            return Err(ShortcutsError::Declined);
        }
        outcome => outcome.map_err(unsupported)?,
    };
    report(bindings, granted.shortcuts(), reporter);

    let mut held = None;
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
        } else if let Some(name) = pressed(&signal, &mut held)
            && let Some((_, action)) = bindings.iter().find(|(_, it)| it.name() == name)
        {
            press(*action, events);
        }
    }
}

/// The name of the key that `signal` presses anew. Some desktops repeat a key that is `held`,
/// and some never tell of its release.
fn pressed(signal: &Message, held: &mut Option<(String, Instant)>) -> Option<String> {
    type Key = (OwnedObjectPath, String, u64, HashMap<String, OwnedVariant>);
    let (_, name, ..) = signal.body().deserialize::<Key>().ok()?;
    let is_down = signal
        .header()
        .member()
        .is_some_and(|member| member == "Activated");
    let before = std::mem::replace(held, is_down.then(|| (name.clone(), Instant::now())));
    let is_repeat = before.is_some_and(|(held, since)| held == name && since.elapsed() < REPEAT);
    (is_down && !is_repeat).then_some(name)
}

fn report(bindings: &[(Hotkey, Action)], granted: &[Shortcut], reporter: &Reporter) {
    let desktop = Environment::current();
    // KDE gives no key that it uses, and counts ours as used once it has given them.
    let kept = match desktop {
        Environment::Gnome => taken::among(&Vec::from_iter(bindings.iter().map(|it| it.0))),
        _ => Vec::new(),
    };
    let keys = bindings.iter().map(|&(hotkey, action)| {
        let shortcut = granted.iter().find(|it| it.id() == action.name());
        let trigger = shortcut.map_or("", Shortcut::trigger_description);
        let is_as_wished = trigger.to_lowercase().ends_with(&hotkey.key_name().to_lowercase());
        let problem = if trigger.is_empty() {
            Some(format!("the desktop has not granted the hotkey {hotkey}; give deskreel a key in its shortcut settings"))
        } else if is_as_wished && kept.contains(&hotkey) {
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
    // Hyprland's portal takes no wishes, and leaves the keys to its config.
    match desktop.is_compositor() {
        true => reporter.note(keys.collect()),
        false => reporter.announce(keys.collect()),
    }
}
