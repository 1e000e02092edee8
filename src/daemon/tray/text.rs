//! The state in words, for the tooltip and the menu.

use super::view::TrayView;
use crate::base::text::count;
use crate::daemon::protocol::ScrollState;

/// The state as one line, such as "Recording, broadcasting to 2 viewers".
pub fn state(view: &TrayView) -> String {
    let mut broadcast = format!("broadcasting to {}", count(view.viewers, "viewer"));
    if let Some(sound) = &view.broadcast_sound {
        broadcast += &format!(" with {}", sound.replace(char::is_control, " "));
    }
    let outputs = [
        view.is_recording.then_some("recording"),
        view.has_replay.then_some("instant replay on"),
        view.is_broadcasting.then_some(broadcast.as_str()),
        view.scrolling.map(|state| match state {
            ScrollState::Lost => "taking a scrolling screenshot (lost track)",
            _ => "taking a scrolling screenshot",
        }),
    ];
    let outputs = outputs.into_iter().flatten().collect::<Vec<_>>().join(", ");
    let mut state = match (
        view.is_paused_or_locked(),
        view.is_paused,
        outputs.is_empty(),
    ) {
        (false, _, true) => "idle".to_owned(),
        (false, _, false) => outputs,
        (true, _, true) => "paused".to_owned(),
        (true, true, false) => format!("paused ({outputs})"),
        (true, false, false) => format!("paused by the screen lock ({outputs})"),
    };
    if view.failure.is_some() {
        state += "; failing";
    }
    state[..1].make_ascii_uppercase();
    state
}

/// The first line of the tooltip.
pub fn title(view: &TrayView) -> String {
    format!("deskreel: {}", state(view))
}

/// The failure on one line, without the link if it quotes that.
pub fn failure(view: &TrayView) -> Option<String> {
    // All control characters go, since the bus disconnects a client that sends a NUL.
    let failure = view.failure.as_ref()?.replace(char::is_control, " ");
    Some(match &view.link {
        Some(link) => failure.replace(link, "the link"),
        None => failure,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_state_names_everything_that_is_on() {
        let mut view = TrayView::default();
        let mut after = |change: fn(&mut TrayView)| {
            change(&mut view);
            state(&view)
        };
        assert_eq!(after(|view| view.is_locked = true), "Idle");
        assert_eq!(after(|view| view.is_paused = true), "Paused");
        assert_eq!(
            after(|view| view.has_replay = true),
            "Paused (instant replay on)"
        );
        assert_eq!(
            after(|view| view.is_paused = false),
            "Paused by the screen lock (instant replay on)"
        );
        assert_eq!(after(|view| view.is_locked = false), "Instant replay on");
        after(|view| view.is_recording = true);
        after(|view| view.is_broadcasting = true);
        after(|view| view.viewers = 1);
        assert_eq!(
            after(|view| view.failure = Some("the disk is full".to_owned())),
            "Recording, instant replay on, broadcasting to 1 viewer; failing"
        );
        assert_eq!(
            after(|view| view.broadcast_sound = Some("sound from the desktop".to_owned())),
            "Recording, instant replay on, broadcasting to 1 viewer with sound from the desktop; failing"
        );
    }

    #[test]
    fn a_failure_is_one_line_without_the_link() {
        let view = TrayView {
            link: Some("http://host/?token=secret".to_owned()),
            failure: Some("no\0answer\nat http://host/?token=secret".to_owned()),
            ..TrayView::default()
        };
        assert_eq!(failure(&view).unwrap(), "no answer at the link");
    }
}
