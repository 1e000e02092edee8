//! The request that each hotkey's action stands for.

use crossbeam_channel::Sender;

use crate::config::Action;
use crate::daemon::machine::Event;
use crate::daemon::protocol::{Request, Switch};

/// Sends the request for `action`, unless the queue is full.
pub fn send_request(action: Action, events: &Sender<Event>) {
    let (request, _) = request_for(action);
    let _ = events.try_send(Event::Request(request, None));
}

/// The arguments with which `deskreel ctl` does what `action` does.
pub fn ctl_arguments(action: Action) -> &'static str {
    request_for(action).1
}

fn request_for(action: Action) -> (Request, &'static str) {
    let shot = |window, select| Request::Shot { window, select };
    match action {
        Action::Shot => (shot(false, false), "shot"),
        Action::ShotWindow => (shot(true, false), "shot --window"),
        Action::ShotSelect => (shot(false, true), "shot --select"),
        Action::ToggleRecord => (Request::Toggle, "toggle"),
        Action::TogglePause => (Request::TogglePause, "toggle-pause"),
        Action::SaveReplay => (Request::SaveReplay, "save-replay"),
        Action::ToggleBroadcast => (
            Request::Broadcast {
                switch: Switch::Toggle,
            },
            "broadcast toggle",
        ),
    }
}
