//! The X11 source. A grab takes the server's events, then the target's place, then the damage, and
//! then the pixels. Waking for an answer costs more than a few rows of pixels do, so its questions
//! share one round trip where they can.

use std::os::fd::AsFd;
use std::time::{Duration, Instant};

use x11rb::connection::Connection;
use x11rb::protocol::Event;

use super::damage::Damage;
use super::display::Display;
use super::hide::Hider;
use super::pixel_buffer::PixelBuffer;
use super::pointer::Pointer;
use super::screen::ScreenPart;
use super::window::{self, TrackedWindow};
use crate::capture::cursor::{Cursor, CursorMode};
use crate::capture::density::Density;
use crate::capture::driver::OpenRequest;
use crate::capture::error::CaptureError;
use crate::capture::grace_period::GracePeriod;
use crate::capture::source::{Grab, IdleUntil, Source};
use crate::capture::target::Target;
use crate::frame::{Rect, Size};

/// How often everything is read, whatever the damage says. Some drivers report none for full-screen
/// OpenGL.
const FULL_READ_INTERVAL: Duration = Duration::from_secs(10);
/// How long the server may refuse to give the screen's pixels.
const REFUSAL_LIMIT: Duration = Duration::from_secs(3);

/// What is captured.
enum Tracked {
    Screen(ScreenPart),
    Window(TrackedWindow),
}

/// A part of an X server's screen, or one of its windows.
pub struct X11Source {
    display: Display,
    tracked: Tracked,
    pixels: PixelBuffer,
    /// `None` without the DAMAGE extension.
    damage_watch: Option<Damage>,
    pointer: Option<Pointer>,
    cursor: Option<Cursor>,
    /// The last grab's damage, in the picture's coordinates.
    damage: Vec<Rect>,
    hider: Option<Hider>,
    /// What to black out of the last grab.
    blackout: Vec<Rect>,
    /// When all of `pixels` was last read, and from where in the watched drawable.
    full_read: Option<(Instant, Rect)>,
    refusals: GracePeriod,
}

impl X11Source {
    /// Finds the request's target on `display`, and begins to watch it.
    pub fn new(display: Display, request: &OpenRequest<'_>) -> Result<Self, CaptureError> {
        let start_hider = |captured| match request.hide.is_empty() {
            true => Ok(None),
            false => Hider::start(&display, request.hide, captured).map(Some),
        };
        let mut hider = None;
        let tracked = match &*request.target {
            Target::Window(choice) => match window::resolve(&display, choice)? {
                root if root == display.root => {
                    Tracked::Screen(ScreenPart::new(&display, &Target::All)?)
                }
                id => {
                    // The hider starts first, to learn which pixels the window inherits when it is
                    // redirected.
                    hider = start_hider(id)?;
                    Tracked::Window(TrackedWindow::new(&display, id)?)
                }
            },
            target => Tracked::Screen(ScreenPart::new(&display, target)?),
        };
        let (visual, watched) = match &tracked {
            Tracked::Window(window) if window.has_own_pixels() => (window.visual, window.id),
            _ => (display.screen().root_visual, display.root),
        };
        if watched == display.root {
            hider = start_hider(watched)?;
        }
        let mut damage_watch = Damage::watch(&display, watched)?;
        if let Some(damage) = damage_watch.as_mut().filter(|_| watched != display.root) {
            // A window that has just been redirected is asked to draw the parts that were covered.
            // Until it has, they hold nothing, or the pixels of what covered them.
            damage.wait_until_painted(&display)?;
        }
        Ok(Self {
            pixels: PixelBuffer::new(&display, Size::new(1, 1), display.image_layout(visual)?)?,
            pointer: match request.cursor {
                CursorMode::Shown => Pointer::watch(&display)?,
                CursorMode::Hidden => None,
            },
            display,
            tracked,
            damage_watch,
            cursor: None,
            damage: Vec::new(),
            hider,
            blackout: Vec::new(),
            full_read: None,
            refusals: GracePeriod::new(REFUSAL_LIMIT),
        })
    }

    fn take_events(&mut self) -> Result<(), CaptureError> {
        while let Some(event) = self.display.connection.poll_for_event()? {
            match (
                event,
                &mut self.damage_watch,
                &mut self.pointer,
                &mut self.tracked,
            ) {
                (Event::DamageNotify(event), Some(damage_watch), ..) => damage_watch.note(&event),
                (Event::XfixesCursorNotify(_), _, Some(pointer), _) => pointer.note_new_shape(),
                (Event::XinputRawMotion(_), _, Some(pointer), _) => pointer.note_device_motion(),
                (
                    Event::ConfigureNotify(_)
                    | Event::RandrScreenChangeNotify(_)
                    | Event::RandrNotify(_),
                    ..,
                    Tracked::Screen(part),
                ) => {
                    part.is_outdated = true;
                    self.full_read = None;
                }
                (other, ..) => tracing::trace!(?other, "ignored an event"),
            }
        }
        Ok(())
    }

    /// Asks for the cursor and the damage in one round trip, which also reads the rows of `early` from
    /// the screen's `area`. Returns the damage, and whether those rows were read.
    fn ask_server(
        &mut self,
        area: Rect,
        early: Option<Rect>,
    ) -> Result<(Vec<Rect>, bool), CaptureError> {
        let display = &self.display;
        let mut damage_watch = self.damage_watch.as_mut().filter(|it| it.is_reported());
        if let Some(damage_watch) = &mut damage_watch {
            damage_watch.set_aside(display)?;
        }
        let ask = || {
            let areas = damage_watch.as_ref().map(|it| it.request(display));
            (areas, self.pointer.as_ref().map(|it| it.request(display)))
        };
        let from = (display.root, area.origin());
        let (is_read, (areas, position)) =
            self.pixels
                .read_and_ask(display, from, early.as_slice(), ask)?;
        if let Some((pointer, position)) = self.pointer.as_mut().zip(position) {
            self.cursor = pointer.cursor(display, position?)?;
        }
        match damage_watch.zip(areas) {
            Some((damage_watch, areas)) => Ok((damage_watch.areas(areas?)?, is_read)),
            None => Ok((Vec::new(), is_read)),
        }
    }

    /// Brings `pixels` and `cursor` up to date with `area` of the desktop. False if the server gives none just
    /// now.
    fn read(&mut self, area: Rect) -> Result<bool, CaptureError> {
        let display = &self.display;
        let watched = match &self.tracked {
            Tracked::Window(window) if window.has_own_pixels() => window.body(),
            _ => area,
        };
        if self.pixels.size() != area.size() {
            self.pixels.resize(display, area.size())?;
        }
        let is_trusted = (self.full_read)
            .is_some_and(|(time, from)| from == watched && time.elapsed() < FULL_READ_INTERVAL);
        let in_picture = |drawn: Rect| Some(drawn.intersection(watched)?.moved(-watched.origin()));
        // The hider has to know of every read beforehand.
        let may_read_early =
            is_trusted && self.hider.is_none() && matches!(self.tracked, Tracked::Screen(_));
        let early = self.damage_watch.as_ref().filter(|_| may_read_early);
        let early = early.and_then(|it| in_picture(it.bounds_to_read_early()?));
        let (reported, is_read) = self.ask_server(area, early)?;
        let read_early = early.filter(|_| is_read);
        let display = &self.display;
        self.damage.clear();
        match is_trusted && self.damage_watch.is_some() {
            true => self
                .damage
                .extend(reported.into_iter().filter_map(in_picture)),
            false => {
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
        let is_read = |part: &Rect| read_early.is_some_and(|early| early.contains(*part));
        if self.damage.iter().all(is_read) {
            return Ok(true);
        }
        match &mut self.tracked {
            Tracked::Window(window) => window.read(display, &mut self.pixels, &self.damage),
            Tracked::Screen(part) => {
                if (self.pixels).read(display, (display.root, area.origin()), &self.damage)? {
                    self.refusals.reset();
                    return Ok(true);
                }
                // Most likely the screen shrank just now.
                part.is_outdated = true;
                match self.refusals.tolerates(Instant::now()) {
                    true => Ok(false),
                    false => Err(CaptureError::Refused(format!(
                        "it gives no pixels for {area}"
                    ))),
                }
            }
        }
    }

    /// Works out what to black out of `area`, just read. False if the grab is to be dropped.
    fn find_blackout(&mut self, area: Rect) -> Result<bool, CaptureError> {
        self.blackout.clear();
        if let Tracked::Screen(part) = &self.tracked {
            self.blackout.extend(&part.off_monitor);
        }
        if let Some(hider) = &mut self.hider {
            let Some(hidden) = hider.after_read(area, &self.damage)? else {
                return Ok(false);
            };
            let inside = hidden.iter().filter_map(|part| part.intersection(area));
            self.blackout.extend(inside);
        }
        Ok(true)
    }
}

impl Source for X11Source {
    fn description(&self) -> String {
        match &self.tracked {
            Tracked::Screen(part) => part.tracker.description.clone(),
            Tracked::Window(window) => format!("window {:#x}", window.id),
        }
    }

    fn target(&self) -> Target {
        match &self.tracked {
            Tracked::Screen(part) => part.tracker.target.clone(),
            Tracked::Window(window) => Target::Window(window.choice()),
        }
    }

    fn grab(&mut self) -> Result<Option<Grab<'_>>, CaptureError> {
        self.take_events()?;
        let area = match &mut self.tracked {
            Tracked::Screen(part) => part.area(&self.display)?,
            Tracked::Window(window) => window.area(&self.display)?,
        };
        let Some(area) = area else {
            return Ok(None);
        };
        if !self.read(area)? || !self.find_blackout(area)? {
            self.full_read = None;
            return Ok(None);
        }
        Ok(Some(Grab {
            image: self.pixels.image(),
            origin: area.origin(),
            density: Density::ONE,
            is_placed: true,
            damage: &self.damage,
            blackout: &self.blackout,
            cursor: self.cursor.as_ref(),
        }))
    }

    fn idle_until(&mut self) -> Result<Option<IdleUntil<'_>>, CaptureError> {
        self.take_events()?;
        // A window is never idle, since it is asked for its place at every grab.
        let is_quiet = matches!(&self.tracked, Tracked::Screen(part) if !part.is_outdated && !part.tracker.is_missing())
            && self
                .damage_watch
                .as_ref()
                .is_some_and(|damage_watch| !damage_watch.is_reported());
        let Some((read, _)) = self.full_read.filter(|_| is_quiet) else {
            return Ok(None);
        };
        let until = read + FULL_READ_INTERVAL;
        let until = match &self.pointer {
            Some(pointer) => pointer.next_poll(&self.display).map(|time| time.min(until)),
            None => Some(until),
        };
        if let Some((hider, until)) = self.hider.as_ref().zip(until) {
            return hider.idle_until(until);
        }
        let socket = self.display.connection.stream().as_fd();
        Ok(until.map(|until| IdleUntil { socket, until }))
    }
}
