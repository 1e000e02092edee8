//! One grab: events, then the target's place, then damage, then pixels.

use std::os::fd::AsFd;
use std::time::{Duration, Instant};

use x11rb::connection::Connection;
use x11rb::protocol::Event;

use super::Display;
use super::damage::Damage;
use super::hide::Hider;
use super::mirror::Mirror;
use super::pointer::Pointer;
use super::screen::ScreenPart;
use super::window::{self, Followed};
use crate::capture::{
    CaptureError, Cursor, Density, Grab, IdleUntil, Source, SourceSettings, Target,
};
use crate::frame::{Rect, Size};

/// Some drivers report no damage for full-screen OpenGL, so everything is read
/// this often whatever they say.
const FULL_READ_INTERVAL: Duration = Duration::from_secs(10);
/// How long the server may refuse to give the screen's pixels.
const REFUSAL_LIMIT: Duration = Duration::from_secs(3);

enum View {
    Screen(ScreenPart),
    Window(Followed),
}

pub struct X11Source {
    display: Display,
    view: View,
    mirror: Mirror,
    watch: Option<Damage>,
    pointer: Option<Pointer>,
    cursor: Option<Cursor>,
    damage: Vec<Rect>,
    hider: Option<Hider>,
    /// What to black out.
    covers: Vec<Rect>,
    /// When all of the mirror was last read, and from where in the watched drawable.
    full_read: Option<(Instant, Rect)>,
    refused_since: Option<Instant>,
}

impl X11Source {
    pub fn new(display: Display, settings: &SourceSettings) -> Result<Self, CaptureError> {
        let start_hider = |captured| match settings.hide.is_empty() {
            true => Ok(None),
            false => Hider::start(&display, &settings.hide, captured).map(Some),
        };
        let mut hider = None;
        let view = match &settings.target {
            Target::Window(choice) => match window::resolve(&display, choice)? {
                root if root == display.root => {
                    View::Screen(ScreenPart::new(&display, &Target::All)?)
                }
                id => {
                    // First, to learn which pixels the window inherits when it is redirected.
                    hider = start_hider(id)?;
                    View::Window(Followed::new(&display, id)?)
                }
            },
            target => View::Screen(ScreenPart::new(&display, target)?),
        };
        let (visual, watched) = match &view {
            View::Window(window) if window.has_own_pixels() => (window.visual, window.id),
            _ => (display.screen().root_visual, display.root),
        };
        if watched == display.root {
            hider = start_hider(watched)?;
        }
        let mut watch = Damage::watch(&display, watched)?;
        if let Some(damage) = watch.as_mut().filter(|_| watched != display.root) {
            Followed::wait_until_painted(&display, damage)?;
        }
        Ok(Self {
            mirror: Mirror::new(&display, Size::new(1, 1), display.packing(visual)?)?,
            pointer: (settings.cursor.then(|| Pointer::watch(&display)))
                .transpose()?
                .flatten(),
            display,
            view,
            watch,
            cursor: None,
            damage: Vec::new(),
            hider,
            covers: Vec::new(),
            full_read: None,
            refused_since: None,
        })
    }

    fn take_events(&mut self) -> Result<(), CaptureError> {
        while let Some(event) = self.display.connection.poll_for_event()? {
            match (event, &mut self.watch, &mut self.pointer, &mut self.view) {
                (Event::DamageNotify(_), Some(watch), ..) => watch.reported = true,
                (Event::XfixesCursorNotify(_), _, Some(pointer), _) => pointer.shape_changed = true,
                (Event::XinputRawMotion(_), _, Some(pointer), _) => pointer.nudged = true,
                (
                    Event::ConfigureNotify(_)
                    | Event::RandrScreenChangeNotify(_)
                    | Event::RandrNotify(_),
                    ..,
                    View::Screen(part),
                ) => (part.stale, self.full_read) = (true, None),
                (other, ..) => tracing::trace!(?other, "ignored an event"),
            }
        }
        Ok(())
    }

    /// Brings the mirror up to date with `area` of the desktop.
    fn read(&mut self, area: Rect) -> Result<bool, CaptureError> {
        let display = &self.display;
        let watched = match &self.view {
            View::Window(window) if window.has_own_pixels() => window.body(),
            _ => area,
        };
        if self.mirror.size() != area.size() {
            self.mirror.resize(display, area.size())?;
        }
        let reported = (self.watch.as_mut().map(|watch| watch.take(display))).transpose()?;
        let trusted = (self.full_read)
            .is_some_and(|(time, from)| from == watched && time.elapsed() < FULL_READ_INTERVAL);
        self.damage.clear();
        match reported.filter(|_| trusted) {
            Some(reported) => {
                self.damage
                    .extend((reported.into_iter()).filter_map(|drawn| {
                        Some(drawn.intersection(watched)?.moved(-watched.origin()))
                    }))
            }
            None => {
                self.damage.push(area.size().rect());
                self.full_read = Some((Instant::now(), watched));
            }
        }
        if let Some(hider) = &mut self.hider {
            let released = hider.before_read()?.into_iter();
            let inside = released.filter_map(|part| part.intersection(area));
            self.damage
                .extend(inside.map(|part| part.moved(-area.origin())));
        }
        if self.damage.is_empty() {
            return Ok(true);
        }
        match &mut self.view {
            View::Window(window) => window.read(display, &mut self.mirror, &self.damage),
            View::Screen(part) => {
                if (self.mirror).read(display, (display.root, area.origin()), &self.damage)? {
                    self.refused_since = None;
                    return Ok(true);
                }
                // Most likely the screen shrank just now.
                part.stale = true;
                match self
                    .refused_since
                    .get_or_insert_with(Instant::now)
                    .elapsed()
                {
                    waited if waited < REFUSAL_LIMIT => Ok(false),
                    _ => Err(CaptureError::Refused(format!(
                        "it gives no pixels for {area}"
                    ))),
                }
            }
        }
    }

    /// Works out what to black out of `area`, just read. False if the grab is to be dropped.
    fn find_covers(&mut self, area: Rect) -> Result<bool, CaptureError> {
        self.covers.clear();
        if let View::Screen(part) = &self.view {
            self.covers.extend(&part.unseen);
        }
        if let Some(hider) = &mut self.hider {
            let Some(hidden) = hider.after_read(area, !self.damage.is_empty())? else {
                return Ok(false);
            };
            let inside = hidden.iter().filter_map(|part| part.intersection(area));
            self.covers.extend(inside);
        }
        Ok(true)
    }
}

impl Source for X11Source {
    fn description(&self) -> String {
        match &self.view {
            View::Screen(part) => part.tracker.subject.clone(),
            View::Window(window) => format!("window {:#x}", window.id),
        }
    }

    fn target(&self) -> Target {
        match &self.view {
            View::Screen(part) => part.tracker.target.clone(),
            View::Window(window) => Target::Window(window.choice()),
        }
    }

    fn grab(&mut self) -> Result<Option<Grab<'_>>, CaptureError> {
        self.take_events()?;
        if let Some(pointer) = &mut self.pointer {
            self.cursor = pointer.cursor(&self.display)?;
        }
        let area = match &mut self.view {
            View::Screen(part) => part.area(&self.display)?,
            View::Window(window) => window.area(&self.display)?,
        };
        let Some(area) = area else {
            return Ok(None);
        };
        if !self.read(area)? || !self.find_covers(area)? {
            self.full_read = None;
            return Ok(None);
        }
        Ok(Some(Grab {
            image: self.mirror.image(),
            origin: area.origin(),
            density: Density::ONE,
            is_placed: true,
            damage: &self.damage,
            blackout: &self.covers,
            cursor: self.cursor.as_ref(),
        }))
    }

    fn idle_until(&mut self) -> Result<Option<IdleUntil<'_>>, CaptureError> {
        self.take_events()?;
        // A window is asked for its place at every grab.
        let is_quiet = matches!(&self.view, View::Screen(part) if !part.stale && !part.tracker.is_missing())
            && self.watch.as_ref().is_some_and(|watch| !watch.reported);
        let Some((read, _)) = self.full_read.filter(|_| is_quiet) else {
            return Ok(None);
        };
        let until = read + FULL_READ_INTERVAL;
        let until = match &self.pointer {
            Some(pointer) => pointer
                .rests_until(&self.display)
                .map(|time| time.min(until)),
            None => Some(until),
        };
        if let Some((hider, until)) = self.hider.as_ref().zip(until) {
            return hider.idle_until(until);
        }
        let socket = self.display.connection.stream().as_fd();
        Ok(until.map(|until| IdleUntil { socket, until }))
    }
}
