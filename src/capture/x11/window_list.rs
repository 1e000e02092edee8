//! The windows that the window manager lists, and their names.

use x11rb::protocol::xproto::{Atom, AtomEnum, ConnectionExt as _, GetPropertyReply};

use super::display::Display;
use super::error::unless_refused;
use super::text;
use crate::capture::error::CaptureError;
use crate::capture::target::Window;

x11rb::atom_manager! {
    Atoms: AtomCookies { COMPOUND_TEXT, _NET_CLIENT_LIST, _NET_WM_NAME, }
}

/// The most 32-bit words that are read of a property.
const MAX_PROPERTY_WORDS: u32 = 1 << 14;

/// Reads the names of windows.
pub struct NameReader(Atoms);

/// `None` if the window has closed.
fn property(
    display: &Display,
    window: u32,
    name: Atom,
) -> Result<Option<GetPropertyReply>, CaptureError> {
    let connection = &display.connection;
    let request =
        connection.get_property(false, window, name, AtomEnum::ANY, 0, MAX_PROPERTY_WORDS);
    unless_refused(request?.reply())
}

impl NameReader {
    /// A reader for the windows of `display`.
    pub fn new(display: &Display) -> Result<Self, CaptureError> {
        Ok(Self(Atoms::new(&display.connection)?.reply()?))
    }

    /// The window `id` with its names, which are empty if it has closed.
    pub fn window(&self, display: &Display, id: u32) -> Result<Window, CaptureError> {
        let text = |name| {
            Ok::<_, CaptureError>(match property(display, id, name)? {
                Some(it) if it.type_ == self.0.COMPOUND_TEXT => text::compound(&it.value),
                Some(it) if it.type_ == Atom::from(AtomEnum::STRING) => {
                    text::latin1_or_utf8(&it.value)
                }
                Some(it) => String::from_utf8_lossy(&it.value).into_owned(),
                None => String::new(),
            })
        };
        let title = match text(self.0._NET_WM_NAME)? {
            title if title.is_empty() => text(AtomEnum::WM_NAME.into())?,
            title => title,
        };
        // `WM_CLASS` holds the instance's name, and then the program's.
        let class = text(AtomEnum::WM_CLASS.into())?;
        Ok(Window {
            id: format!("{id:#x}"),
            app: class.split('\0').nth(1).unwrap_or_default().to_owned(),
            title,
        })
    }
}

/// The programs' windows, with their ids and names.
pub fn windows(display: &Display) -> Result<Vec<Window>, CaptureError> {
    let names = NameReader::new(display)?;
    let listed = property(display, display.root, names.0._NET_CLIENT_LIST)?;
    let ids = match listed.as_ref().and_then(|list| list.value32()) {
        Some(ids) => ids.collect(),
        // Without a window manager, the root's children are the programs' windows.
        None => {
            display
                .connection
                .query_tree(display.root)?
                .reply()?
                .children
        }
    };
    ids.into_iter()
        .map(|id| names.window(display, id))
        .collect()
}
