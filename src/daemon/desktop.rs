//! The desktop's services on D-Bus: notifications, and whether the screen is locked.
//! Each may be missing, and the daemon then does without.
//!
//! Drop policy: a notification that finds the queue full is only logged.

use std::collections::HashMap;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, bounded};
use futures_util::StreamExt;
use tokio::sync::mpsc;
use tokio::time::timeout;
use zbus::{Connection, MessageStream, OwnedObjectPath, OwnedVariant, Variant};

use super::Event;
use crate::base::threads;

/// For any one answer from the bus.
const PATIENCE: Duration = Duration::from_secs(2);
const NOTIFICATIONS: &str = "org.freedesktop.Notifications";
const LOGIND: &str = "org.freedesktop.login1";
const SESSION: &str = "org.freedesktop.login1.Session";

/// A headline and its detail.
type Notice = (String, String);

#[derive(Clone)]
pub struct Notifier(mpsc::Sender<Notice>);

impl Notifier {
    /// Tells the user, on the desktop and in the log.
    pub fn say(&self, headline: &str, detail: &str) {
        tracing::info!(
            "{headline}{}{detail}",
            if detail.is_empty() { "" } else { ": " }
        );
        let _ = self.0.try_send((headline.to_owned(), detail.to_owned()));
    }

    pub fn failure(&self, problem: &str) {
        tracing::error!("{problem}");
        let _ = self
            .0
            .try_send(("Something failed".to_owned(), problem.to_owned()));
    }
}

pub struct Desktop {
    pub notifier: Notifier,
    /// Disconnects once every notifier is gone and its notices are shown.
    pub finished: Receiver<()>,
}

/// Starts the thread. If the screen is locked now, that event is sent before this returns.
pub fn start(events: Sender<Event>) -> std::io::Result<Desktop> {
    let (notifier, notices) = mpsc::channel(16);
    let (running, finished) = bounded::<()>(0);
    let (asking, asked) = bounded::<()>(0);
    let runtime = threads::runtime()?;
    threads::spawn("desktop", move || {
        let _running = running;
        runtime.block_on(async {
            tokio::select! {
                () = show(notices) => {}
                () = watch_lock(&events, asking) => {}
            }
        });
    })?;
    let _ = asked.recv_timeout(PATIENCE);
    Ok(Desktop {
        notifier: Notifier(notifier),
        finished,
    })
}

async fn patiently<T>(call: impl Future<Output = zbus::Result<T>>) -> Option<T> {
    let answer = timeout(PATIENCE, call).await.ok()?;
    answer
        .inspect_err(|error| tracing::debug!(%error, "a D-Bus call failed"))
        .ok()
}

async fn show(mut notices: mpsc::Receiver<Notice>) {
    while let Some((headline, detail)) = notices.recv().await {
        // The body may be markup, and a path may have these characters.
        let body = detail.replace('&', "&amp;").replace('<', "&lt;");
        let (actions, hints): ([&str; 0], HashMap<&str, Variant<'_>>) = Default::default();
        let arguments = (
            "deskreel",
            0u32,
            "media-record",
            headline,
            body,
            &actions[..],
            hints,
            -1i32,
        );
        // A connection each time, so a bus that comes late or restarts is no special case.
        patiently(async {
            let (bus, path) = (
                Connection::session().await?,
                "/org/freedesktop/Notifications",
            );
            bus.call_method(
                Some(NOTIFICATIONS),
                path,
                Some(NOTIFICATIONS),
                "Notify",
                &arguments,
            )
            .await
        })
        .await;
    }
}

/// Whether logind calls our session locked, and the signals that say when that changes.
async fn session_lock() -> zbus::Result<(bool, MessageStream)> {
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

/// The signals of screen savers, which each desktop sends under a name of its own.
async fn screen_savers() -> zbus::Result<MessageStream> {
    MessageStream::for_match_rule(
        "type='signal',member='ActiveChanged'",
        &Connection::session().await?,
        None,
    )
    .await
}

/// Never returns. `asking` is dropped once the present state has been sent.
async fn watch_lock(events: &Sender<Event>, asking: Sender<()>) {
    let (session, savers) = tokio::join!(patiently(session_lock()), patiently(screen_savers()));
    let (hinted, hints) = session.unzip();
    let (mut hinted, mut saving) = (hinted == Some(true), false);
    if hinted {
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
            .is_some_and(|name| name.ends_with(".ScreenSaver"))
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

/// Whether a notification service answers, and whether logind knows our session.
pub fn probe() -> std::io::Result<(bool, bool)> {
    let notifications = patiently(async {
        let (bus, path) = (
            Connection::session().await?,
            "/org/freedesktop/Notifications",
        );
        bus.call_method(
            Some(NOTIFICATIONS),
            path,
            Some(NOTIFICATIONS),
            "GetServerInformation",
            &(),
        )
        .await
    });
    Ok(threads::runtime()?.block_on(async {
        (
            notifications.await.is_some(),
            patiently(session_lock()).await.is_some(),
        )
    }))
}
