//! Whether the screen is locked, as logind or a screen saver on D-Bus tells it.

use std::collections::HashMap;

use futures_util::StreamExt;
use futures_util::future::join_all;
use futures_util::stream::{SelectAll, select_all};
use tokio::time::timeout;
use zbus::{Connection, Message, MessageStream, OwnedObjectPath, OwnedVariant};

use super::bus::{self, Remote};

const SAVER: &str = ".ScreenSaver";
const LOGIND: Remote<'_> = Remote {
    name: "org.freedesktop.login1",
    path: "/org/freedesktop/login1",
    interface: "org.freedesktop.login1.Manager",
};

pub struct ScreenLock {
    /// What logind says of our session, if it knows that.
    pub hinted: Option<bool>,
    /// Whether a screen saver is active, if one answers.
    pub saving: Option<bool>,
    signals: SelectAll<MessageStream>,
}

impl ScreenLock {
    /// Asks for the present state, and listens for changes.
    pub async fn watch() -> Self {
        let (session, savers) =
            tokio::join!(bus::answer(session_lock()), bus::answer(screen_savers()));
        let (hinted, hints) = session.unzip();
        let (saving, savers) = savers.unzip();
        Self {
            hinted,
            saving: saving.flatten(),
            signals: select_all([hints, savers].into_iter().flatten()),
        }
    }

    pub fn is_locked(&self) -> bool {
        self.hinted == Some(true) || self.saving == Some(true)
    }

    /// Waits until [`Self::is_locked`] changes, and returns it. Cancelling this loses nothing.
    pub async fn changed(&mut self) -> bool {
        let was_locked = self.is_locked();
        while self.is_locked() == was_locked {
            match self.signals.next().await {
                Some(Ok(signal)) => self.hear(&signal),
                Some(Err(_)) => {}
                None => std::future::pending().await,
            }
        }
        !was_locked
    }

    fn hear(&mut self, signal: &Message) {
        type Changes = (String, HashMap<String, OwnedVariant>, Vec<String>);
        let (header, body) = (signal.header(), signal.body());
        if header.interface().is_some_and(|name| name.ends_with(SAVER)) {
            self.saving = body.deserialize().ok().or(self.saving);
        } else if let Ok((_, mut changed, _)) = body.deserialize::<Changes>()
            && let Some(value) = changed.remove("LockedHint")
        {
            self.hinted = value.try_into().ok().or(self.hinted);
        }
    }
}

/// Whether logind calls our session locked, and the signals that say when that changes.
async fn session_lock() -> zbus::Result<(bool, MessageStream)> {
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
    let hint = session.property(&bus, "LockedHint").await?;
    Ok((bool::try_from(hint) == Ok(true), changes))
}

/// Whether a screen saver is active, and their signals. Each desktop has its own name for it.
async fn screen_savers() -> zbus::Result<(Option<bool>, MessageStream)> {
    let bus = Connection::session().await?;
    let rule = "type='signal',member='ActiveChanged'";
    let changes = MessageStream::for_match_rule(rule, &bus, None).await?;
    let names: Vec<String> = Remote::BUS.call(&bus, "ListNames", &()).await?;
    let is_active = async |name: &String| {
        // GNOME's saver is a proxy that starts on demand, and until then only its shell answers.
        let interface = match name.as_str() {
            "org.gnome.Shell.ScreenShield" => "org.gnome.ScreenSaver",
            name if name.ends_with(SAVER) => name,
            _ => return None,
        };
        let path = &format!("/{}", interface.replace('.', "/"));
        let saver = Remote {
            name,
            path,
            interface,
        };
        // Less patient than our caller, so that a saver that hangs costs no signals.
        let call = timeout(bus::TIMEOUT / 2, saver.call::<bool>(&bus, "GetActive", &()));
        call.await.ok()?.ok()
    };
    let answers = join_all(names.iter().map(is_active)).await;
    Ok((answers.into_iter().flatten().max(), changes))
}
