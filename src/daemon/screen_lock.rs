//! Whether the screen is locked, as logind or a screen saver on D-Bus tells it.

use std::collections::HashMap;

use crossbeam_channel::Sender;
use futures_util::StreamExt;
use futures_util::future::join_all;
use tokio::time::timeout;
use zbus::{Connection, MessageStream, OwnedObjectPath, OwnedVariant};

use super::Event;
use super::desktop::{PATIENCE, patiently};

const BUS: &str = "org.freedesktop.DBus";
const SAVER: &str = ".ScreenSaver";
const LOGIND: &str = "org.freedesktop.login1";
const SESSION: &str = "org.freedesktop.login1.Session";

/// Whether logind calls our session locked, and the signals that say when that changes.
pub async fn session_lock() -> zbus::Result<(bool, MessageStream)> {
    let (bus, manager) = (
        Connection::system().await?,
        Some("org.freedesktop.login1.Manager"),
    );
    // For a user service, "auto" is the user's graphical session.
    let reply = bus
        .call_method(
            Some(LOGIND),
            "/org/freedesktop/login1",
            manager,
            "GetSession",
            &"auto",
        )
        .await?;
    let path: OwnedObjectPath = reply.body().deserialize()?;
    let rule = format!(
        "type='signal',sender='{LOGIND}',path='{}',member='PropertiesChanged'",
        path.as_str()
    );
    let changes = MessageStream::for_match_rule(rule.as_str(), &bus, None).await?;
    let properties = Some("org.freedesktop.DBus.Properties");
    let reply = bus
        .call_method(
            Some(LOGIND),
            path.as_str(),
            properties,
            "Get",
            &(SESSION, "LockedHint"),
        )
        .await?;
    Ok((
        bool::try_from(reply.body().deserialize::<OwnedVariant>()?) == Ok(true),
        changes,
    ))
}

/// Whether a screen saver is active, and their signals. Each desktop has its own name for it.
async fn screen_savers() -> zbus::Result<(bool, MessageStream)> {
    let bus = Connection::session().await?;
    let changes =
        MessageStream::for_match_rule("type='signal',member='ActiveChanged'", &bus, None).await?;
    let names = bus
        .call_method(
            Some(BUS),
            "/org/freedesktop/DBus",
            Some(BUS),
            "ListNames",
            &(),
        )
        .await?;
    let names: Vec<String> = names.body().deserialize()?;
    let is_active = async |name: &String| {
        let path = format!("/{}", name.replace('.', "/"));
        let call = bus.call_method(
            Some(name.as_str()),
            path.as_str(),
            Some(name.as_str()),
            "GetActive",
            &(),
        );
        // Less patient than our caller, so that a saver that hangs costs no signals.
        timeout(PATIENCE / 2, call)
            .await
            .ok()?
            .ok()?
            .body()
            .deserialize::<bool>()
            .ok()
    };
    let answers = join_all(
        names
            .iter()
            .filter(|name| name.ends_with(SAVER))
            .map(is_active),
    )
    .await;
    Ok((answers.contains(&Some(true)), changes))
}

/// Never returns. `asking` is dropped once the present state has been sent.
pub async fn watch(events: &Sender<Event>, asking: Sender<()>) {
    let (session, savers) = tokio::join!(patiently(session_lock()), patiently(screen_savers()));
    let ((hinted, hints), (saving, savers)) = (session.unzip(), savers.unzip());
    let (mut hinted, mut saving) = (hinted == Some(true), saving == Some(true));
    if hinted || saving {
        let _ = events.send(Event::Locked(true));
    }
    drop(asking);
    let mut signals =
        futures_util::stream::iter([hints, savers].into_iter().flatten()).flatten_unordered(None);
    while let Some(signal) = signals.next().await {
        let Ok(signal) = signal else { continue };
        let (body, was_locked) = (signal.body(), hinted || saving);
        if signal
            .header()
            .interface()
            .is_some_and(|name| name.ends_with(SAVER))
        {
            saving = body.deserialize().unwrap_or(saving);
        } else if let Ok((_, mut changed, _)) =
            body.deserialize::<(String, HashMap<String, OwnedVariant>, Vec<String>)>()
        {
            hinted = changed
                .remove("LockedHint")
                .and_then(|value| value.try_into().ok())
                .unwrap_or(hinted);
        }
        if (hinted || saving) != was_locked {
            let _ = events.send(Event::Locked(!was_locked));
        }
    }
    std::future::pending().await
}
