//! What the menu holds.
//!
//! The list never changes: an entry that does not apply is hidden. So a number always means
//! the same action, and a click in a menu that is out of date does what its label said.

use super::actions::Action;
use super::{TrayView, text};
use crate::daemon::control::{Request, Switch};

/// A menu does not wrap its lines. The tooltip has the whole failure.
const LONGEST_FAILURE: usize = 70;

#[derive(Debug, PartialEq, Eq)]
pub struct Entry {
    /// `None` for a separator.
    pub label: Option<String>,
    pub action: Option<Action>,
    pub is_visible: bool,
    pub is_enabled: bool,
}

impl Entry {
    const SEPARATOR: Self = Self {
        label: None,
        action: None,
        is_visible: true,
        is_enabled: true,
    };

    fn note(label: String) -> Self {
        Self {
            label: Some(label),
            is_enabled: false,
            ..Self::SEPARATOR
        }
    }

    fn action(label: &str, action: Action) -> Self {
        Self {
            label: Some(label.to_owned()),
            action: Some(action),
            ..Self::SEPARATOR
        }
    }

    fn request(label: &str, request: Request) -> Self {
        Self::action(label, Action::Send(request))
    }

    fn visible_if(self, is_visible: bool) -> Self {
        Self { is_visible, ..self }
    }

    fn enabled_if(self, is_enabled: bool) -> Self {
        Self { is_enabled, ..self }
    }
}

/// The entries, from the top. The failure is below the actions, so that it moves none of them
/// under the pointer when it appears.
pub fn of(view: &TrayView) -> Vec<Entry> {
    let broadcast = |switch| Request::Broadcast { switch };
    let failure = shortened(text::failure(view).unwrap_or_default());
    vec![
        Entry::note(text::state(view)),
        Entry::SEPARATOR,
        Entry::request("Start recording", Request::Start).visible_if(!view.is_recording),
        Entry::request("Stop recording", Request::Stop).visible_if(view.is_recording),
        Entry::request("Pause", Request::Pause)
            .visible_if(!view.is_paused)
            .enabled_if(view.is_anything_on()),
        Entry::request("Resume", Request::Resume).visible_if(view.is_paused),
        Entry::SEPARATOR,
        Entry::action("Take a screenshot", Action::Screenshot),
        Entry::request("Save the replay", Request::SaveReplay).enabled_if(view.has_replay),
        Entry::SEPARATOR,
        Entry::request("Start broadcasting", broadcast(Switch::On))
            .visible_if(!view.is_broadcasting),
        Entry::request("Stop broadcasting", broadcast(Switch::Off))
            .visible_if(view.is_broadcasting),
        Entry::action("Copy the link", Action::CopyLink).enabled_if(view.link.is_some()),
        Entry::SEPARATOR,
        Entry::action("Open the folder", Action::OpenFolder),
        Entry::request("Quit", Request::Quit),
        Entry::SEPARATOR.visible_if(view.failure.is_some()),
        Entry::note(failure).visible_if(view.failure.is_some()),
    ]
}

fn shortened(text: String) -> String {
    match text.char_indices().nth(LONGEST_FAILURE) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text,
    }
}
