//! What the menu holds.
//!
//! The list never changes: an entry that does not apply is hidden. So a number always means
//! the same action, and a click in a menu that is out of date does what its label said.

use super::actions::Action;
use super::text;
use super::view::TrayView;
use crate::daemon::protocol::{Request, ShotOptions, Switch};

/// A menu does not wrap its labels, so a failure takes several entries.
const FAILURE_LINES: usize = 5;
const LINE_LENGTH: usize = 56;

/// One line of the menu.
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

    /// An entry that only informs.
    fn text(label: String) -> Self {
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

/// The entries, from the top.
pub fn of(view: &TrayView) -> Vec<Entry> {
    let broadcast = |switch| Request::Broadcast { switch };
    let screen = ShotOptions::default();
    let select = ShotOptions {
        select: true,
        ..screen
    };
    let shot = |label, options| Entry::action(label, Action::SendLater(Request::Shot(options)));
    let start_scrolling = |label, options| {
        Entry::action(label, Action::SendLater(Request::StartScrolling(options)))
            .visible_if(view.scrolling.is_none())
    };
    let mut entries = vec![
        Entry::text(text::state(view)),
        Entry::SEPARATOR,
        Entry::request("Start recording", Request::Start).visible_if(!view.is_recording),
        Entry::request("Stop recording", Request::Stop).visible_if(view.is_recording),
        Entry::request("Pause", Request::Pause)
            .visible_if(!view.is_paused)
            .enabled_if(view.is_anything_on() || view.scrolling.is_some()),
        Entry::request("Resume", Request::Resume).visible_if(view.is_paused),
        Entry::SEPARATOR,
        shot("Take a screenshot", screen),
        shot("Copy the screen's text", screen.copying_text()),
        shot("Copy a selection's text", select.copying_text()),
        start_scrolling("Start a scrolling screenshot", screen),
        start_scrolling("Start a scrolling screenshot of a selection", select),
        Entry::action(
            "Finish the scrolling screenshot",
            Action::SendLater(Request::FinishScrolling),
        )
        .visible_if(view.scrolling.is_some()),
        Entry::request("Save the replay", Request::SaveReplay).enabled_if(view.has_replay),
        Entry::SEPARATOR,
        Entry::request("Start broadcasting", broadcast(Switch::On))
            .visible_if(!view.is_broadcasting),
        Entry::request("Stop broadcasting", broadcast(Switch::Off))
            .visible_if(view.is_broadcasting),
        Entry::action("Copy the link", Action::CopyLink).enabled_if(view.link.is_some()),
        Entry::SEPARATOR,
        Entry::action("Open the history", Action::OpenHistory),
        Entry::action("Open the folder", Action::OpenFolder),
        Entry::request("Quit", Request::Quit),
        Entry::SEPARATOR.visible_if(view.failure.is_some()),
    ];
    let lines = wrap(&text::failure(view).unwrap_or_default());
    for line in lines {
        let has_text = !line.is_empty();
        entries.push(Entry::text(line).visible_if(has_text));
    }
    entries
}

/// Breaks `text` at spaces where it can. Spare lines are empty, and an ellipsis marks a cut.
fn wrap(text: &str) -> [String; FAILURE_LINES] {
    let mut rest = text.trim();
    let mut lines = std::array::from_fn(|_| {
        let end = match rest.char_indices().nth(LINE_LENGTH) {
            Some((limit, _)) => rest[..limit].rfind(' ').unwrap_or(limit),
            None => rest.len(),
        };
        let line = rest[..end].to_owned();
        rest = rest[end..].trim_start();
        line
    });
    if !rest.is_empty() {
        lines[FAILURE_LINES - 1].push('…');
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_keeps_its_action_and_label_in_every_state() {
        let busy = TrayView {
            is_recording: true,
            has_replay: true,
            is_broadcasting: true,
            is_paused: true,
            link: Some("a link".to_owned()),
            failure: Some("a long failure ".repeat(100)),
            ..TrayView::default()
        };
        let actions = |view: &TrayView| -> Vec<_> {
            let meaning = |entry: Entry| Some((entry.action?, entry.label));
            of(view).into_iter().map(meaning).collect()
        };
        assert_eq!(actions(&busy), actions(&TrayView::default()));
    }

    #[test]
    fn a_pause_with_nothing_on_can_be_ended() {
        let view = TrayView {
            is_paused: true,
            ..TrayView::default()
        };
        assert!(of(&view).contains(&Entry::request("Resume", Request::Resume)));
    }

    #[test]
    fn a_failure_is_wrapped_at_spaces_or_within_a_long_word() {
        let word = "é".repeat(LINE_LENGTH);
        let lines = wrap(&format!("cannot create {word}s: no room"));
        assert_eq!(lines[..4], ["cannot create", &word, "s: no room", ""]);
        assert_eq!(wrap(&word.repeat(9))[FAILURE_LINES - 1], word + "…");
    }
}
