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
use crate::desktop::screen_lock::{LockState, ScreenLock};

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

pub struct Notifier {
    notices: mpsc::Sender<Notice>,
    /// Disconnects when the thread has shown the last notice.
    finished: Receiver<()>,
}

impl Notifier {
    /// Tells the user, on the desktop and in the log.
    pub fn say(&self, headline: &str, detail: &str) {
        tracing::info!(
            "{headline}{}{detail}",
            if detail.is_empty() { "" } else { ": " }
        );
        let _ = self
            .notices
            .try_send((headline.to_owned(), detail.to_owned()));
    }

    pub fn failure(&self, problem: &str) {
        tracing::error!("{problem}");
        let _ = self
            .notices
            .try_send(("Something failed".to_owned(), problem.to_owned()));
    }

    /// Gives the last notices a moment to go out.
    pub fn finish(self) {
        drop(self.notices);
        let _ = self.finished.recv_timeout(Duration::from_millis(300));
    }
}

/// Starts the thread, and returns the state of the lock once that is known or overdue.
pub fn start(events: Sender<Event>) -> std::io::Result<(Notifier, LockState)> {
    let (notices, mut queue) = mpsc::channel(16);
    let (running, finished) = bounded::<()>(0);
    let (tell_first, first) = bounded(1);
    let show_notices = async move {
        while let Some(notice) = queue.recv().await {
            bus::with_timeout(show(notice)).await;
        }
    };
    let follow_lock = async move || {
        let mut lock = ScreenLock::watch().await;
        let _ = tell_first.send(lock.state());
        loop {
            let _ = events.send(Event::Lock(lock.next_state().await));
        }
    };
    let runtime = threads::runtime()?;
    threads::spawn("desktop", move || {
        let _running = running;
        runtime.block_on(async {
            tokio::select! {
                () = show_notices => {}
                () = follow_lock() => {}
            }
        });
    })?;
    let lock = first.recv().map_err(std::io::Error::other)?;
    Ok((Notifier { notices, finished }, lock))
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
            bus::with_timeout(NOTIFICATIONS.call::<()>(&bus, "CloseNotification", &id)).await
        });
    }
    Ok(())
}
