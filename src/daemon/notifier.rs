//! The thread that shows notifications and follows the screen lock.
//!
//! Drop policy: a notification that finds the queue full is only logged.

use std::collections::HashMap;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, bounded};
use tokio::sync::mpsc;
use zbus::{Connection, Variant};

use super::Event;
use crate::base::threads;
use crate::desktop::bus::{self, Remote};
use crate::desktop::screen_lock::ScreenLock;

pub const NOTIFICATIONS: Remote<'_> = Remote {
    name: "org.freedesktop.Notifications",
    path: "/org/freedesktop/Notifications",
    interface: "org.freedesktop.Notifications",
};
const CRITICAL: u8 = 2;
/// A critical notification stays until it is closed.
const SHOWN_FOR: Duration = Duration::from_secs(6);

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
    let (notifier, mut notices) = mpsc::channel(16);
    let (running, finished) = bounded::<()>(0);
    let (asking, asked) = bounded::<()>(0);
    let show_notices = async move {
        while let Some(notice) = notices.recv().await {
            bus::answer(show(notice)).await;
        }
    };
    let follow_lock = async move {
        let mut lock = ScreenLock::watch().await;
        if lock.is_locked() {
            let _ = events.send(Event::Locked(true));
        }
        drop(asking);
        loop {
            let _ = events.send(Event::Locked(lock.changed().await));
        }
    };
    let runtime = threads::runtime()?;
    threads::spawn("desktop", move || {
        let _running = running;
        runtime.block_on(async {
            tokio::select! {
                () = show_notices => {}
                () = follow_lock => {}
            }
        });
    })?;
    let _ = asked.recv_timeout(2 * bus::TIMEOUT);
    Ok(Desktop {
        notifier: Notifier(notifier),
        finished,
    })
}

async fn show((headline, detail): Notice) -> zbus::Result<()> {
    // A connection each time, so a bus that comes late or restarts is no special case.
    let bus = Connection::session().await?;
    // KDE turns on Do Not Disturb while the screen is shared, which hides all but critical
    // notices. The person at the screen must still hear that it is recorded.
    let inhibited = NOTIFICATIONS.property(&bus, "Inhibited").await;
    let is_hidden = inhibited.is_ok_and(|value| bool::try_from(value) == Ok(true));
    let hints: HashMap<_, _> =
        HashMap::from_iter(is_hidden.then(|| ("urgency", Variant::from(CRITICAL))));
    // The body may be markup, and a path may have these characters.
    let body = detail.replace('&', "&amp;").replace('<', "&lt;");
    let actions: &[&str] = &[];
    let arguments = (
        "deskreel",
        0u32,
        "media-record",
        headline,
        body,
        actions,
        hints,
        -1i32,
    );
    let id: u32 = NOTIFICATIONS.call(&bus, "Notify", &arguments).await?;
    if is_hidden {
        tokio::spawn(async move {
            tokio::time::sleep(SHOWN_FOR).await;
            bus::answer(NOTIFICATIONS.call::<()>(&bus, "CloseNotification", &id)).await
        });
    }
    Ok(())
}
