//! The request that each hotkey's action stands for.

use crossbeam_channel::Sender;

use crate::config::Action;
use crate::daemon::machine::Event;
use crate::daemon::protocol::{Request, ShotOptions, Switch};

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
    let screen = ShotOptions::default();
    let window = ShotOptions {
        window: true,
        ..screen
    };
    let select = ShotOptions {
        select: true,
        ..screen
    };
    let text = |options: ShotOptions| Request::Shot(options.copying_text());
    let scroll = |options: ShotOptions| Request::Shot(options.scrolling());
    match action {
        Action::Shot => (Request::Shot(screen), "shot"),
        Action::ShotWindow => (Request::Shot(window), "shot --window"),
        Action::ShotSelect => (Request::Shot(select), "shot --select"),
        Action::ShotText => (text(screen), "shot --text --clipboard"),
        Action::ShotTextWindow => (text(window), "shot --text --clipboard --window"),
        Action::ShotTextSelect => (text(select), "shot --text --clipboard --select"),
        Action::ShotScroll => (scroll(screen), "shot --scroll"),
        Action::ShotScrollWindow => (scroll(window), "shot --scroll --window"),
        Action::ShotScrollSelect => (scroll(select), "shot --scroll --select"),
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
