//! Hotkeys through the GlobalShortcuts portal. Ours are only wishes: the desktop
//! lets the user confirm or change them.

use std::collections::HashMap;
use std::os::unix::net::UnixStream;
use std::time::{Duration, Instant};

use ashpd::desktop::global_shortcuts::{GlobalShortcuts, NewShortcut};
use crossbeam_channel::Sender;
use futures_util::StreamExt;
use zbus::{OwnedObjectPath, OwnedVariant};

use super::press;
use crate::base::threads;
use crate::capture::PATIENCE;
use crate::config::{Action, Hotkey};
use crate::daemon::Event;

/// Longer than a keyboard waits before it repeats a key.
const REPEAT: Duration = Duration::from_millis(700);

async fn connect() -> ashpd::Result<GlobalShortcuts> {
    GlobalShortcuts::with_connection(zbus::Connection::session().await?).await
}

pub fn exists() -> bool {
    let asked = async { tokio::time::timeout(PATIENCE, connect()).await };
    matches!(
        threads::runtime().map(|runtime| runtime.block_on(asked)),
        Ok(Ok(Ok(_)))
    )
}

/// Sends a request for each press, until `watched` closes.
pub(super) fn listen(bindings: &[(Hotkey, Action)], watched: UnixStream, events: &Sender<Event>) {
    let until_closed = async {
        watched.set_nonblocking(true)?;
        let watched = tokio::net::UnixStream::from_std(watched)?;
        tokio::select! {
            _ = watched.readable() => Ok(()),
            outcome = bind(bindings, events) => outcome,
        }
    };
    let outcome = threads::runtime()
        .map_err(Into::into)
        .and_then(|runtime| runtime.block_on(until_closed));
    if let Err(error) = outcome {
        tracing::debug!(%error, "the GlobalShortcuts portal failed");
        let problem = "this desktop grants no hotkeys; bind keys to \"deskreel ctl\" in its own settings, as \"deskreel doctor\" shows";
        let _ = events.try_send(Event::Failed(problem.to_owned()));
    }
}

async fn bind(bindings: &[(Hotkey, Action)], events: &Sender<Event>) -> ashpd::Result<()> {
    let portal = connect().await?;
    let session = portal.create_session(Default::default()).await?;
    // One stream for presses and releases, since two would lose their order.
    let mut signals = portal.receive_all_signals().await?;
    let wishes = bindings.iter().map(|(hotkey, action)| {
        let (name, description) = action.key();
        let trigger = hotkey.spelled(["CTRL+", "ALT+", "LOGO+", "SHIFT+"]) + &hotkey.key_name();
        NewShortcut::new(name, description).preferred_trigger(&*trigger)
    });
    portal
        .bind_shortcuts(&session, &Vec::from_iter(wishes), None, Default::default())
        .await?
        .response()?;

    // Some desktops repeat a key that is held, and some never tell of its release.
    let mut held: Option<(String, Instant)> = None;
    while let Some(signal) = signals.next().await {
        type Key = (OwnedObjectPath, String, u64, HashMap<String, OwnedVariant>);
        let Ok((_, name, ..)) = signal.body().deserialize::<Key>() else {
            continue;
        };
        let is_down = signal
            .header()
            .member()
            .is_some_and(|member| member == "Activated");
        let before = std::mem::replace(&mut held, is_down.then(|| (name.clone(), Instant::now())));
        let is_repeat =
            before.is_some_and(|(held, since)| held == name && since.elapsed() < REPEAT);
        if let Some((_, action)) = bindings
            .iter()
            .find(|(_, action)| action.key().0 == name && is_down && !is_repeat)
        {
            press(*action, events);
        }
    }
    Err(ashpd::Error::NoResponse)
}
