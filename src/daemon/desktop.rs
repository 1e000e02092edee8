//! The desktop's services on D-Bus: notifications, and whether the screen is locked.
//! Each may be missing, and the daemon then does without.
//!
//! Drop policy: a notification that finds the queue full is only logged.

use std::collections::HashMap;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, bounded};
use tokio::sync::mpsc;
use tokio::time::timeout;
use zbus::{Connection, Variant};

use super::{Event, screen_lock};
use crate::base::threads;

/// For any one answer from the bus.
pub(super) const PATIENCE: Duration = Duration::from_secs(2);
const NOTIFICATIONS: &str = "org.freedesktop.Notifications";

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
                () = screen_lock::watch(&events, asking) => {}
            }
        });
    })?;
    let _ = asked.recv_timeout(2 * PATIENCE);
    Ok(Desktop {
        notifier: Notifier(notifier),
        finished,
    })
}

pub(super) async fn patiently<T>(call: impl Future<Output = zbus::Result<T>>) -> Option<T> {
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

/// Which of them answer.
pub struct Services {
    pub notifications: bool,
    /// And knows our session.
    pub logind: bool,
}

pub fn probe() -> std::io::Result<Services> {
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
        Services {
            notifications: notifications.await.is_some(),
            logind: patiently(screen_lock::session_lock()).await.is_some(),
        }
    }))
}
