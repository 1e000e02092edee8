//! Global hotkeys on X11, on a connection and a thread of their own.

use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, bounded};
use rustix::event::{PollFd, PollFlags, poll};
use x11rb::connection::Connection;
use x11rb::protocol::Event as XEvent;
use x11rb::protocol::xproto::{ConnectionExt as _, Grab, GrabMode, Keycode, ModMask};

use super::Event;
use super::control::{Request, Switch};
use crate::base::threads;
use crate::capture::{CaptureError, X11Display};
use crate::config::{Action, Hotkey};

const NUM_LOCK: u32 = 0xFF7F;
const SCROLL_LOCK: u32 = 0xFF14;
const RECONNECT: Duration = Duration::from_secs(2);

/// The rows of a US keyboard and their first key codes, for layouts without Latin letters.
const US_ROWS: [(&str, Keycode); 4] = [
    ("1234567890-=", 10),
    ("qwertyuiop[]", 24),
    ("asdfghjkl;'`", 38),
    ("zxcvbnm,./", 52),
];

/// The keys are held until this is dropped.
pub struct Hotkeys {
    /// The thread ends when it finds the other end closed.
    alive: Option<UnixStream>,
    ended: Receiver<()>,
}

impl Hotkeys {
    /// Returns once the keys are grabbed, if there is a display; else it keeps trying.
    pub fn start(bindings: Vec<(Hotkey, Action)>, events: Sender<Event>) -> std::io::Result<Self> {
        let (alive, watched) = UnixStream::pair()?;
        let ((running, ended), (starting, started)) = (bounded::<()>(0), bounded::<()>(0));
        threads::spawn("hotkeys", move || {
            let (_running, mut starting, mut reported) = (running, Some(starting), Vec::new());
            while !bindings.is_empty() {
                let outcome = X11Display::connect().and_then(|display| {
                    listen(&display, &bindings, &watched, &events, &mut |problems| {
                        for problem in problems
                            .iter()
                            .filter(|problem| !reported.contains(*problem))
                        {
                            let _ = events.try_send(Event::Failed(problem.clone()));
                        }
                        (reported, starting) = (problems, None);
                    })
                });
                tracing::debug!(?outcome, "hotkeys are not grabbed");
                starting = None;
                if outcome.is_ok() || wait(&[&watched], Some(RECONNECT))[0] {
                    return;
                }
            }
        })?;
        let _ = started.recv_timeout(RECONNECT);
        Ok(Self {
            alive: Some(alive),
            ended,
        })
    }
}

impl Drop for Hotkeys {
    /// Waits for the keys to be free again, unless the display is frozen.
    fn drop(&mut self) {
        self.alive = None;
        let _ = self.ended.recv_timeout(Duration::from_millis(300));
    }
}

/// Which of `sources` became readable.
fn wait<const N: usize>(sources: &[&dyn AsFd; N], time: Option<Duration>) -> [bool; N] {
    let mut polled = sources.map(|source| PollFd::from_borrowed_fd(source.as_fd(), PollFlags::IN));
    let _ = poll(
        &mut polled,
        time.and_then(|time| time.try_into().ok()).as_ref(),
    );
    polled.map(|source| !source.revents().is_empty())
}

/// The grabs for one keyboard layout.
pub struct Grabs {
    keys: Vec<(Keycode, u16, Action)>,
    /// The modifiers that are no part of a hotkey.
    locks: u16,
    /// A sentence for each hotkey that does not work.
    pub problems: Vec<String>,
}

/// Grabs each key under every combination of CapsLock, NumLock and ScrollLock.
pub fn grab(display: &X11Display, bindings: &[(Hotkey, Action)]) -> Result<Grabs, CaptureError> {
    let (connection, root) = (&display.connection, display.root);
    connection.ungrab_key(Grab::ANY, root, ModMask::ANY)?;
    let modifiers = connection.get_modifier_mapping()?.reply()?;
    let lock_keys = [display.keycodes(NUM_LOCK)?, display.keycodes(SCROLL_LOCK)?].concat();
    let rows = modifiers
        .keycodes
        .chunks(usize::from(modifiers.keycodes_per_modifier()).max(1));
    let locks = (rows
        .enumerate()
        .filter(|(_, row)| row.iter().any(|code| lock_keys.contains(code))))
    .fold(u16::from(ModMask::LOCK), |locks, (bit, _)| locks | 1 << bit);

    let mut grabs = Grabs {
        keys: Vec::new(),
        locks,
        problems: Vec::new(),
    };
    for &(hotkey, action) in bindings {
        let mut codes = display.keycodes(hotkey.keysym)?;
        if codes.is_empty() {
            let place = |(row, first): &(&str, Keycode)| {
                Some(first + row.find(char::from_u32(hotkey.keysym)?)? as u8)
            };
            codes.extend(US_ROWS.iter().find_map(place));
        }
        let mut is_free = true;
        for &code in &codes {
            for on in (0..=locks).filter(|on| on & !locks == 0) {
                let (modifiers, mode) = (ModMask::from(hotkey.modifiers | on), GrabMode::ASYNC);
                is_free &= connection
                    .grab_key(false, root, modifiers, code, mode, mode)?
                    .check()
                    .is_ok();
            }
            grabs.keys.push((code, hotkey.modifiers, action));
        }
        if codes.is_empty() {
            grabs.problems.push(format!(
                "the hotkey {hotkey} is not on this keyboard; choose another"
            ));
        } else if !is_free {
            grabs.problems.push(format!("the hotkey {hotkey} is held by another program; free it in the desktop's keyboard settings, or choose another"));
        }
    }
    Ok(grabs)
}

/// Sends a request for each press, until `watched` closes or the display goes.
fn listen(
    display: &X11Display,
    bindings: &[(Hotkey, Action)],
    watched: &UnixStream,
    events: &Sender<Event>,
    grabbed: &mut dyn FnMut(Vec<String>),
) -> Result<(), CaptureError> {
    let connection = &display.connection;
    let (mut grabs, mut released) = (None, None);
    loop {
        let Grabs { keys, locks, .. } = match &mut grabs {
            Some(grabs) => grabs,
            none => {
                let mut fresh = grab(display, bindings)?;
                grabbed(std::mem::take(&mut fresh.problems));
                none.insert(fresh)
            }
        };
        match connection.poll_for_event()? {
            // A key that is held repeats as a release and a press at the same time.
            Some(XEvent::KeyPress(press)) if released != Some((press.detail, press.time)) => {
                let held = u16::from(press.state) & 0xFF & !*locks;
                if let Some((.., action)) = keys
                    .iter()
                    .find(|key| (key.0, key.1) == (press.detail, held))
                {
                    let _ = events.try_send(Event::Request(request_for(*action), None));
                }
            }
            Some(XEvent::KeyRelease(release)) => released = Some((release.detail, release.time)),
            Some(XEvent::MappingNotify(_)) => grabs = None,
            Some(_) => {}
            None if wait(&[watched, connection.stream()], None)[0] => {
                return Ok(connection
                    .ungrab_key(Grab::ANY, display.root, ModMask::ANY)?
                    .check()?);
            }
            None => {}
        }
    }
}

fn request_for(action: Action) -> Request {
    let shot = |window, select| Request::Shot { window, select };
    match action {
        Action::Shot => shot(false, false),
        Action::ShotWindow => shot(true, false),
        Action::ShotSelect => shot(false, true),
        Action::ToggleRecord => Request::Toggle,
        Action::TogglePause => Request::TogglePause,
        Action::SaveReplay => Request::SaveReplay,
        Action::ToggleBroadcast => Request::Broadcast {
            switch: Switch::Toggle,
        },
    }
}
