//! The loop that reads key events from an X server.

use std::os::unix::net::UnixStream;
use std::time::Duration;

use crossbeam_channel::Sender;
use x11rb::connection::Connection;
use x11rb::protocol::Event as XEvent;
use x11rb::protocol::xproto::{ConnectionExt as _, Grab, Keycode, ModMask};
use x11rb::wrapper::ConnectionExt as _;

use super::grabs::grab;
use super::locker;
use super::raw_keys::RawKeys;
use crate::capture::{CaptureError, X11Display};
use crate::config::{Action, Hotkey};
use crate::daemon::hotkeys::actions::send_request;
use crate::daemon::hotkeys::wait;
use crate::daemon::machine::Event;
use crate::daemon::protocol::KeyReport;

/// How often to ask whether keys that seem to be down still are.
const KEY_CHECK_INTERVAL: Duration = Duration::from_secs(1);

/// Grabs the keys and sends a request for each press, until `stop` closes or the display goes.
/// `on_grabbed` is called after the first grab, and after each change of keyboard layout.
pub fn listen(
    display: &X11Display,
    bindings: &[(Hotkey, Action)],
    stop: &UnixStream,
    events: &Sender<Event>,
    on_grabbed: &mut dyn FnMut(Vec<KeyReport>),
) -> Result<(), CaptureError> {
    let connection = &display.connection;
    let mut grabs = grab(display, bindings)?;
    let mut last_release = None;
    let mut raw = RawKeys::watch(display)?;
    on_grabbed(grabs.reports.clone());
    loop {
        let event = connection.poll_for_event()?;
        // Our grab reports a press before the next raw event, or not at all. So a press that is
        // still unclaimed now went to a program that holds the keyboard.
        if let None | Some(XEvent::XinputRawKeyPress(_) | XEvent::XinputRawKeyRelease(_)) = event
            && let Some(key) = raw.take_unclaimed()
        {
            if !locker::may_hold_keyboard(display, key.hotkey)? && raw.claim(key.code) {
                send_request(key.action, events);
            }
            // Asking the server may have read events, which would not end the wait below.
            if event.is_none() {
                continue;
            }
        }
        match event {
            Some(XEvent::XinputRawKeyPress(down)) => {
                if raw.press(down.detail as Keycode, &grabs) {
                    // The round trip brings our grab's event for this press, if there is one.
                    connection.sync()?;
                }
            }
            Some(XEvent::XinputRawKeyRelease(up)) => raw.release(up.detail as Keycode),
            // A key that is held repeats as a release and a press at the same time.
            Some(XEvent::KeyPress(down)) if last_release != Some((down.detail, down.time)) => {
                raw.note_if_modifier(down.detail, &grabs);
                if let Some(key) = grabs.find(down.detail, down.state.into())
                    && raw.claim(key.code)
                {
                    send_request(key.action, events);
                }
            }
            Some(XEvent::KeyRelease(up)) => {
                last_release = Some((up.detail, up.time));
                raw.release(up.detail);
            }
            // The layout has changed. The first key from another keyboard also brings this event,
            // and may be a hotkey's modifier, so grabs that stay the same are never released.
            Some(XEvent::MappingNotify(_)) => {
                let old = std::mem::replace(&mut grabs, grab(display, bindings)?);
                old.release_all_but(&grabs, display)?;
                on_grabbed(grabs.reports.clone());
            }
            Some(_) => {}
            None => {
                let timeout = raw.is_any_down().then_some(KEY_CHECK_INTERVAL);
                match wait::until_readable(&[stop, connection.stream()], timeout) {
                    [true, _] => break,
                    [false, false] => raw.forget_released(display)?,
                    [false, true] => {}
                }
            }
        }
    }
    Ok((connection.ungrab_key(Grab::ANY, display.root, ModMask::ANY)?).check()?)
}
