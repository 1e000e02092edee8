//! Desktop notifications, through `org.freedesktop.Notifications`.

use std::collections::HashMap;
use std::time::Duration;

use zbus::{Connection, Variant};

use super::bus::{self, Remote};

/// The desktop's notification service.
pub const NOTIFICATIONS: Remote<'_> = Remote {
    name: "org.freedesktop.Notifications",
    path: "/org/freedesktop/Notifications",
    interface: "org.freedesktop.Notifications",
};
const CRITICAL_URGENCY: u8 = 2;
/// The desktop never closes a critical notification, so we do after this time.
const CRITICAL_SHOWN_FOR: Duration = Duration::from_secs(6);

/// Shows a notification, even under Do Not Disturb. Call it within a runtime.
pub async fn show(headline: &str, detail: &str) -> zbus::Result<()> {
    // A connection each time, so a bus that comes late or restarts is no special case.
    let bus = Connection::session().await?;
    // KDE turns on Do Not Disturb while the screen is shared, which hides all but critical
    // notifications. The person at the screen must still learn that it is recorded.
    let inhibited = NOTIFICATIONS.property(&bus, "Inhibited").await;
    let is_critical = inhibited.is_ok_and(|value| bool::try_from(value) == Ok(true));
    let mut hints = HashMap::new();
    if is_critical {
        hints.insert("urgency", Variant::from(CRITICAL_URGENCY));
    }
    // The body may be read as markup, and a path may have these characters.
    let body = detail.replace('&', "&amp;").replace('<', "&lt;");
    let replaces_none = 0u32;
    let actions: &[&str] = &[];
    let default_timeout = -1i32;
    let arguments = (
        "deskreel",
        replaces_none,
        "media-record",
        headline,
        body,
        actions,
        hints,
        default_timeout,
    );
    let id: u32 = NOTIFICATIONS.call(&bus, "Notify", &arguments).await?;
    if is_critical {
        tokio::spawn(async move {
            tokio::time::sleep(CRITICAL_SHOWN_FOR).await;
            bus::with_timeout(NOTIFICATIONS.call::<()>(&bus, "CloseNotification", &id)).await
        });
    }
    Ok(())
}
