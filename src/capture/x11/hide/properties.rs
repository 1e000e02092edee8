//! What a window's properties say of it. The names themselves are not kept, so none can be logged.

use x11rb::NONE;
use x11rb::cookie::Cookie;
use x11rb::protocol::xproto::{Atom, AtomEnum, ConnectionExt as _, GetPropertyReply, Window};
use x11rb::rust_connection::RustConnection;

use crate::capture::error::CaptureError;
use crate::capture::hide::{self, HidePattern};
use crate::capture::x11::error::unless_refused;
use crate::capture::x11::text;

x11rb::atom_manager! {
    pub Atoms: AtomCookies {
        COMPOUND_TEXT,
        WM_CLIENT_LEADER,
        WM_STATE,
        _NET_WM_NAME,
        _NET_WM_WINDOW_TYPE,
        _NET_WM_WINDOW_TYPE_NORMAL,
    }
}

/// The most 32-bit words that are read of a property.
const MAX_PROPERTY_WORDS: u32 = 1 << 16;
/// In `WM_HINTS`: the flag that says that it names a group.
const HAS_GROUP: u32 = 1 << 6;
/// In `WM_HINTS`: the index of the word that names the group.
const GROUP_WORD: usize = 8;
/// In `WM_STATE`: the value for a minimised window.
const ICONIC: u32 = 3;
/// How many of [`Atoms::watched`] are names.
pub const NAME_COUNT: usize = 3;

impl Atoms {
    /// The properties that [`Properties`] are made of, the names first.
    pub fn watched(&self) -> [Atom; 8] {
        [
            AtomEnum::WM_CLASS.into(),
            AtomEnum::WM_NAME.into(),
            self._NET_WM_NAME,
            AtomEnum::WM_TRANSIENT_FOR.into(),
            AtomEnum::WM_HINTS.into(),
            self.WM_CLIENT_LEADER,
            self._NET_WM_WINDOW_TYPE,
            self.WM_STATE,
        ]
    }
}

/// The facts about one window that decide whether it is hidden.
#[derive(Clone, Copy, Debug, Default)]
pub struct Properties {
    /// Whether a pattern is in its class or title.
    pub matches: bool,
    pub has_class: bool,
    pub has_title: bool,
    /// The window whose dialog or menu it says that it is.
    pub transient_for: Option<Window>,
    /// Its window group and its client leader.
    pub leaders: [Option<Window>; 2],
    /// Whether it calls itself a dialog, a menu, or anything else but a normal window.
    pub is_auxiliary: bool,
    /// Whether a window manager has taken it on, and so set its `WM_STATE`.
    pub is_managed: bool,
    /// Whether it is minimised.
    pub is_iconic: bool,
}

/// The requests for one window's properties.
pub struct PropertiesRequest<'a>(Vec<Cookie<'a, RustConnection, GetPropertyReply>>);

impl<'a> PropertiesRequest<'a> {
    /// Sends the requests for all of [`Atoms::watched`] on `window`.
    pub fn send(
        connection: &'a RustConnection,
        atoms: &Atoms,
        window: Window,
    ) -> Result<Self, CaptureError> {
        let ask = |name| {
            connection.get_property(false, window, name, AtomEnum::ANY, 0, MAX_PROPERTY_WORDS)
        };
        let cookies: Result<_, _> = atoms.watched().into_iter().map(ask).collect();
        Ok(Self(cookies?))
    }

    /// The sequence number of the request for the last name.
    pub fn sequence(&self) -> u64 {
        self.0[NAME_COUNT - 1].sequence_number()
    }

    /// Waits for the replies, and checks the names against `patterns`. `None` if the window is
    /// gone.
    pub fn reply(
        self,
        atoms: &Atoms,
        patterns: &[HidePattern],
    ) -> Result<Option<Properties>, CaptureError> {
        let mut replies = Vec::new();
        for cookie in self.0 {
            replies.extend(unless_refused(cookie.reply())?);
        }
        let [class, name, net_name, transient, hints, leader, kind, state] = &replies[..] else {
            return Ok(None);
        };
        let word = |reply: &GetPropertyReply, index| reply.value32()?.nth(index);
        let window = |reply, index| word(reply, index).filter(|id| *id != NONE);
        let has_group = word(hints, 0).is_some_and(|flags| flags & HAS_GROUP != 0);
        let has_text = |reply: &GetPropertyReply| reply.value.iter().any(|byte| *byte != 0);
        let matches = |reply: &GetPropertyReply| {
            let bytes = &reply.value;
            let is_compound = reply.type_ == atoms.COMPOUND_TEXT;
            let text = match is_compound {
                true => text::compound(bytes),
                false => text::latin1_or_utf8(bytes),
            };
            // Letters that cannot be read might be those of a pattern.
            let may_match = is_compound
                && !has_text(net_name)
                && text.contains(text::UNKNOWN)
                && patterns.iter().any(|pattern| !pattern.is_ascii());
            may_match
                || hide::matches(patterns, &text)
                // UTF-8 with a broken letter, as in a title that was cut short.
                || hide::matches(patterns, &String::from_utf8_lossy(bytes))
        };
        Ok(Some(Properties {
            matches: [class, name, net_name].into_iter().any(matches),
            has_class: has_text(class),
            has_title: has_text(name) || has_text(net_name),
            transient_for: window(transient, 0),
            leaders: [
                window(hints, GROUP_WORD).filter(|_| has_group),
                window(leader, 0),
            ],
            is_auxiliary: word(kind, 0).is_some_and(|it| it != atoms._NET_WM_WINDOW_TYPE_NORMAL),
            is_managed: state.type_ != NONE,
            is_iconic: word(state, 0) == Some(ICONIC),
        }))
    }
}
