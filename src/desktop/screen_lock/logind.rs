//! Whether logind calls our session locked: its property `LockedHint`.

use std::collections::HashMap;

use futures_util::StreamExt;
use futures_util::stream::{self, LocalBoxStream};
use zbus::{Connection, Message, MessageStream, OwnedObjectPath, OwnedVariant};

use crate::desktop::bus::Remote;

const LOGIND: Remote<'_> = Remote {
    name: "org.freedesktop.login1",
    path: "/org/freedesktop/login1",
    interface: "org.freedesktop.login1.Manager",
};

/// A subscription to the changes of our session, and to the end of logind.
pub struct Logind {
    signals: LocalBoxStream<'static, zbus::Result<Message>>,
}

impl Logind {
    /// Subscribes, and also returns whether the session is locked now.
    pub async fn connect() -> zbus::Result<(Self, bool)> {
        let bus = Connection::system().await?;
        // For a user service, "auto" is the user's graphical session.
        let path: OwnedObjectPath = LOGIND.call(&bus, "GetSession", &"auto").await?;
        let session = Remote {
            path: path.as_str(),
            interface: "org.freedesktop.login1.Session",
            ..LOGIND
        };
        let rule = format!(
            "type='signal',sender='{}',path='{}',member='PropertiesChanged'",
            session.name, session.path
        );
        let changes = MessageStream::for_match_rule(rule.as_str(), &bus, None).await?;
        let rule = format!(
            "type='signal',member='NameOwnerChanged',arg0='{}'",
            LOGIND.name
        );
        let restarts = MessageStream::for_match_rule(rule.as_str(), &bus, None).await?;
        let signals = stream::select(changes, restarts).boxed_local();
        let hint = session.property(&bus, "LockedHint").await?;
        Ok((Self { signals }, bool::try_from(hint) == Ok(true)))
    }

    /// Waits for the next signal about the lock, and returns whether it is on. `None` once logind
    /// or the bus has gone.
    pub async fn next_hint(&mut self) -> Option<bool> {
        loop {
            let signal = self.signals.next().await?.ok()?;
            if signal.header().member()?.as_str() == "NameOwnerChanged" {
                return None;
            }
            if let Some(is_locked) = locked_hint(&signal) {
                return Some(is_locked);
            }
        }
    }
}

/// The new `LockedHint`, if `signal` changes that.
fn locked_hint(signal: &Message) -> Option<bool> {
    type Changes = (String, HashMap<String, OwnedVariant>, Vec<String>);
    let (_, mut changed, _) = signal.body().deserialize::<Changes>().ok()?;
    changed.remove("LockedHint")?.try_into().ok()
}
