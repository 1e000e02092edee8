//! The icon and its tooltip on the bus: the interface `org.kde.StatusNotifierItem`.

use zbus::object_server::SignalEmitter;
use zbus::{Connection, ObjectPath, interface};

use super::menu;
use crate::base::threads::lock;
use crate::daemon::tray::icon::{Icon, Pixmap};
use crate::daemon::tray::text;
use crate::daemon::tray::view::{PublishedView, TrayView};

/// Where a watcher looks when it is given only a bus name.
pub const PATH: &str = "/StatusNotifierItem";

/// An icon's name, its pixmaps, a title and a description.
type ToolTip = (String, Vec<Pixmap>, String, String);

/// The object that a panel reads the icon from.
pub struct Item {
    view: PublishedView,
}

impl Item {
    /// An item that shows whatever `view` holds.
    pub fn new(view: PublishedView) -> Self {
        Self { view }
    }
}

/// Tells panels what to read again.
pub async fn signal_changes(bus: &Connection, old: &TrayView, new: &TrayView) -> zbus::Result<()> {
    let emitter = SignalEmitter::new(bus, PATH)?;
    if Icon::of(old) != Icon::of(new) {
        Item::new_icon(&emitter).await?;
    }
    if tool_tip(old) != tool_tip(new) {
        Item::new_tool_tip(&emitter).await?;
    }
    Ok(())
}

fn tool_tip(view: &TrayView) -> ToolTip {
    // The state is in the title, since some panels show no description.
    let title = text::title(view);
    // The description is markup.
    let description = text::failure(view)
        .unwrap_or_default()
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;");
    (String::new(), Vec::new(), title, description)
}

#[interface(name = "org.kde.StatusNotifierItem", introspection_docs = false)]
impl Item {
    // There is no `Activate`. GNOME's extension ignores `ItemIsMenu`, and opens the menu at
    // the first click only for an icon that lacks that method.

    /// A middle click or the wheel may be a slip, so they start and stop nothing.
    fn secondary_activate(&self, _x: i32, _y: i32) {}

    fn scroll(&self, _delta: i32, _orientation: &str) {}

    /// Called only by panels that cannot show the menu themselves.
    fn context_menu(&self, _x: i32, _y: i32) {}

    #[zbus(property(emits_changed_signal = "const"))]
    fn category(&self) -> &str {
        "ApplicationStatus"
    }

    #[zbus(property(emits_changed_signal = "const"))]
    fn id(&self) -> &str {
        "deskreel"
    }

    #[zbus(property(emits_changed_signal = "const"))]
    fn title(&self) -> &str {
        "deskreel"
    }

    /// Panels hide a `Passive` icon, and show another picture for `NeedsAttention`.
    #[zbus(property(emits_changed_signal = "const"))]
    fn status(&self) -> &str {
        "Active"
    }

    #[zbus(property(emits_changed_signal = "const"))]
    fn window_id(&self) -> i32 {
        0
    }

    #[zbus(property(emits_changed_signal = "const"))]
    fn item_is_menu(&self) -> bool {
        true
    }

    #[zbus(property(emits_changed_signal = "const"))]
    fn menu(&self) -> ObjectPath<'_> {
        ObjectPath::from_static_str_unchecked(menu::PATH)
    }

    /// Empty, since panels prefer a name to the pixmaps.
    #[zbus(property(emits_changed_signal = "const"))]
    fn icon_name(&self) -> &str {
        ""
    }

    #[zbus(property(emits_changed_signal = "false"))]
    fn icon_pixmap(&self) -> Vec<Pixmap> {
        Icon::of(&lock(&self.view)).pixmaps()
    }

    #[zbus(property(emits_changed_signal = "false"))]
    fn tool_tip(&self) -> ToolTip {
        tool_tip(&lock(&self.view))
    }

    // The rest are unused, but a panel may log an error for one that is missing.

    #[zbus(property(emits_changed_signal = "const"))]
    fn icon_theme_path(&self) -> &str {
        ""
    }

    #[zbus(property(emits_changed_signal = "const"))]
    fn overlay_icon_name(&self) -> &str {
        ""
    }

    #[zbus(property(emits_changed_signal = "const"))]
    fn overlay_icon_pixmap(&self) -> Vec<Pixmap> {
        Vec::new()
    }

    #[zbus(property(emits_changed_signal = "const"))]
    fn attention_icon_name(&self) -> &str {
        ""
    }

    #[zbus(property(emits_changed_signal = "const"))]
    fn attention_icon_pixmap(&self) -> Vec<Pixmap> {
        Vec::new()
    }

    #[zbus(property(emits_changed_signal = "const"))]
    fn attention_movie_name(&self) -> &str {
        ""
    }

    #[zbus(signal)]
    async fn new_icon(emitter: &SignalEmitter<'_>) -> zbus::Result<()>;

    #[zbus(signal)]
    async fn new_tool_tip(emitter: &SignalEmitter<'_>) -> zbus::Result<()>;
}
