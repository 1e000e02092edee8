//! The windows that the window manager lists.

use x11rb::protocol::xproto::{Atom, AtomEnum, ConnectionExt as _};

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

/// The programs' windows, with their ids and names.
pub fn windows(display: &Display) -> Result<Vec<Window>, CaptureError> {
    let connection = &display.connection;
    let atoms = Atoms::new(connection)?.reply()?;
    // A window may close between the list and the request for its property.
    let property = |window, name: Atom| {
        unless_refused(
            connection
                .get_property(false, window, name, AtomEnum::ANY, 0, MAX_PROPERTY_WORDS)?
                .reply(),
        )
    };
    let text = |window, name| {
        Ok::<_, CaptureError>(match property(window, name)? {
            Some(it) if it.type_ == atoms.COMPOUND_TEXT => text::compound(&it.value),
            Some(it) if it.type_ == Atom::from(AtomEnum::STRING) => text::latin1_or_utf8(&it.value),
            Some(it) => String::from_utf8_lossy(&it.value).into_owned(),
            None => String::new(),
        })
    };
    let listed = property(display.root, atoms._NET_CLIENT_LIST)?;
    let ids = match listed.as_ref().and_then(|list| list.value32()) {
        Some(ids) => ids.collect(),
        // Without a window manager, the root's children are the programs' windows.
        None => connection.query_tree(display.root)?.reply()?.children,
    };
    let mut windows = Vec::new();
    for id in ids {
        let title = match text(id, atoms._NET_WM_NAME)? {
            title if title.is_empty() => text(id, AtomEnum::WM_NAME.into())?,
            title => title,
        };
        // `WM_CLASS` holds the instance's name, and then the program's.
        let class = text(id, AtomEnum::WM_CLASS.into())?;
        windows.push(Window {
            id: format!("{id:#x}"),
            app: class.split('\0').nth(1).unwrap_or_default().to_owned(),
            title,
        });
    }
    Ok(windows)
}
