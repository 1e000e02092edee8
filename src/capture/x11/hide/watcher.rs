//! From the server's events to the areas that must be covered.

use std::time::{Duration, Instant};

use x11rb::NONE;
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::damage::{self, ConnectionExt as _, ReportLevel};
use x11rb::protocol::xfixes::{ConnectionExt as _, SelectionEventMask};
use x11rb::protocol::xproto::{ConnectionExt as _, Window};
use x11rb::wrapper::ConnectionExt as _;

use super::afterimages::{Afterimages, Effect, with_margin};
use super::redraws::Redraws;
use super::region::Region;
use super::stale::StalePixels;
use super::survey::Survey;
use super::tree::Step;
use super::verdict::{Verdict, frames_of};
use crate::capture::hide::{CALM, LONGEST_START};
use crate::capture::x11::Display;
use crate::capture::x11::display::rect;
use crate::capture::{CaptureError, HidePattern};
use crate::frame::Rect;

/// Every place that a window can have.
const EVERYWHERE: Rect = Rect::new(-1 << 17, -1 << 17, 1 << 18, 1 << 18);
/// How often one update asks about windows. More is needed only while a program keeps changing them.
const ROUNDS: usize = 12;
/// How long a window may show what it drew under a name that we missed.
const DOUBT: Duration = Duration::from_millis(100);

pub struct Watcher {
    pub display: Display,
    /// The root, or a window whose own pixels are captured.
    captured: Window,
    damage: damage::Damage,
    is_composited: bool,
    survey: Survey,
    verdict: Verdict,
    redraws: Redraws,
    stale: StalePixels,
    afterimages: Afterimages,
    /// Where the hidden windows are.
    places: Region,
    /// Where they have been since the last update that ended between two requests.
    visited: Region,
    /// Whether the last update may have ended among the events of one request.
    may_be_partial: bool,
    /// When more than a few pixels were last painted.
    last_painting: Instant,
    /// What must be covered now.
    pub covers: Region,
    /// All that had to be covered since the caller last set it.
    pub covered: Region,
    /// Windows that may have matched for a moment, and until when that matters.
    pub doubt: Option<(Region, Instant)>,
}

impl Watcher {
    pub fn new(patterns: &[HidePattern], captured: Window) -> Result<Self, CaptureError> {
        let display = Display::connect()?;
        let connection = &display.connection;
        let name = format!("_NET_WM_CM_S{}", display.screen_number());
        let compositor = connection
            .intern_atom(false, name.as_bytes())?
            .reply()?
            .atom;
        let changes = SelectionEventMask::SET_SELECTION_OWNER
            | SelectionEventMask::SELECTION_WINDOW_DESTROY
            | SelectionEventMask::SELECTION_CLIENT_CLOSE;
        connection.xfixes_select_selection_input(display.root, compositor, changes)?;
        let is_composited = connection.get_selection_owner(compositor)?.reply()?.owner != NONE;
        let damage = connection.generate_id()?;
        // If the window does not exist, the source says so.
        (connection.damage_create(damage, captured, ReportLevel::RAW_RECTANGLES)?).ignore_error();

        let mut survey = Survey::new(&display, patterns)?;
        while survey.unknown().next().is_some() {
            survey.ask(&display, None)?;
        }
        let mut watcher = Self {
            display,
            captured,
            damage,
            is_composited,
            survey,
            verdict: Verdict::default(),
            redraws: Redraws::default(),
            stale: StalePixels::default(),
            afterimages: Afterimages::default(),
            places: Region::default(),
            visited: Region::default(),
            may_be_partial: false,
            last_painting: Instant::now(),
            covers: Region::default(),
            covered: Region::default(),
            doubt: None,
        };
        watcher.judge(Instant::now())?;
        watcher.wait_for_calm()?;
        Ok(watcher)
    }

    /// Takes over what `elder` has seen before this one began: earlier titles, pixels that stayed
    /// behind, and where a compositor may still draw.
    pub fn inherit(&mut self, elder: &mut Self) -> Result<(), CaptureError> {
        // In this order, so that nothing happens that neither hears of.
        self.catch_up()?;
        elder.catch_up()?;
        self.verdict.inherit(&elder.verdict);
        for (id, node) in &mut self.survey.tree.nodes {
            node.has_matched |= elder.redraws.is_watching(*id);
            let theirs = elder.survey.tree.nodes.get(id);
            node.mapped_at = node.mapped_at.or(theirs.and_then(|it| it.mapped_at));
        }
        self.judge(Instant::now())?;
        self.redraws.inherit(&elder.redraws);
        let picture = self.survey.tree.area(self.captured).unwrap_or(EVERYWHERE);
        self.stale.inherit(&elder.stale, picture);
        if self.shows_screen() {
            self.afterimages.inherit(&elder.afterimages);
        }
        self.catch_up()
    }

    /// Whether a part of the screen at `window` stays covered until it is drawn anew.
    pub fn awaits_drawing_at(&self, window: Window) -> bool {
        let tree = &self.survey.tree;
        let renamed = self
            .redraws
            .renamed(tree)
            .filter_map(|id| tree.shown_area(id));
        let place = tree.shown_area(window).unwrap_or_default();
        let mut areas = self.stale.areas().chain(renamed);
        self.shows_screen() && areas.any(|area| area.intersection(place).is_some())
    }

    pub fn shows_screen(&self) -> bool {
        self.captured == self.display.root
    }

    /// A window that closed just before we came may be fading out, and one that has just opened
    /// may be about to get its name.
    fn wait_for_calm(&mut self) -> Result<(), CaptureError> {
        let start = Instant::now();
        while start.elapsed() < LONGEST_START {
            std::thread::sleep(CALM / 10);
            self.catch_up()?;
            let may_fade = self.is_composited && self.shows_screen();
            let since = if may_fade { self.last_painting } else { start };
            if since.elapsed() >= CALM {
                return Ok(());
            }
        }
        let tree = &self.survey.tree;
        let unmapped = (self.verdict.hidden()).filter(|id| tree.shown_area(*id).is_none());
        for area in unmapped.filter_map(|id| tree.area(id)) {
            self.afterimages.add(area, Effect::Fade);
        }
        self.catch_up()
    }

    /// When the covers next change, unless an event comes first.
    pub fn deadline(&self) -> Option<Instant> {
        let doubt = self.doubt.as_ref().map(|(_, end)| *end);
        let rest = [self.afterimages.deadline(), doubt, self.verdict_deadline()];
        rest.into_iter().flatten().min()
    }

    fn verdict_deadline(&self) -> Option<Instant> {
        let both = [self.verdict.deadline, self.redraws.deadline()];
        both.into_iter().flatten().min()
    }

    /// Takes all that the server has done until now.
    pub fn catch_up(&mut self) -> Result<(), CaptureError> {
        let now = Instant::now();
        self.display.connection.sync()?;
        self.update(Some(now))
    }

    /// Takes the events that have come. Covers end only up to the time `complete_until`, since
    /// an event that is on its way may prolong them.
    pub fn update(&mut self, complete_until: Option<Instant>) -> Result<(), CaptureError> {
        let mut has_changed = self.take_events()?;
        // The server may send one request's events in parts. A round trip brings the rest.
        let mut may_be_partial = has_changed || self.may_be_partial;
        for _ in 0..ROUNDS {
            if self.survey.unknown().next().is_some() {
                self.survey.ask(&self.display, Some(Instant::now()))?;
                has_changed = true;
            } else if may_be_partial {
                self.display.connection.sync()?;
            } else {
                break;
            }
            may_be_partial = self.take_events()?;
            has_changed |= may_be_partial;
        }
        self.may_be_partial = may_be_partial;
        let now = Instant::now();
        let is_due = complete_until.zip(self.verdict_deadline());
        if has_changed || is_due.is_some_and(|(time, deadline)| deadline <= time) {
            self.judge(now)?;
        } else {
            self.replay(&Verdict::default(), now);
        }
        if let Some(time) = complete_until {
            self.afterimages.expire(time);
            self.doubt.take_if(|(_, end)| *end <= time);
        }
        self.survey.tree.log.clear();
        self.covers = self.present_covers();
        self.covered.extend(self.covers.pieces().iter().copied());
        Ok(())
    }

    /// True if the verdict may change.
    fn take_events(&mut self) -> Result<bool, CaptureError> {
        let (mut has_changed, now) = (false, Instant::now());
        while let Some((event, sequence)) =
            self.display.connection.poll_for_event_with_sequence()?
        {
            let tree = &mut self.survey.tree;
            match &event {
                // Not from the server, as a window manager's notice of a move in other coordinates.
                event if event.sent_event() => continue,
                Event::DamageNotify(it) => {
                    let area = rect(it.area.x, it.area.y, it.area.width, it.area.height);
                    if it.damage == self.damage {
                        let area = area.moved(tree.origin(self.captured));
                        tree.log.push(Step::Painted(area));
                    } else {
                        has_changed |= self.redraws.note_drawing(tree, it, area);
                    }
                }
                Event::XfixesSelectionNotify(it) => {
                    self.is_composited = it.owner != NONE;
                    has_changed = true;
                }
                Event::PropertyNotify(it) if self.survey.is_renaming(it) => {
                    self.redraws.note_renaming(&self.survey.tree, it.window);
                }
                _ => {}
            }
            has_changed |= self.survey.apply(&event, sequence, now);
        }
        Ok(has_changed)
    }

    /// Decides anew which windows are hidden, and only then goes through the log, since a window's
    /// name is learnt after its first steps.
    fn judge(&mut self, now: Instant) -> Result<(), CaptureError> {
        let redrawn = self.redraws.finished(&self.survey.tree, now);
        let next = self.verdict.next(&self.survey.tree, &redrawn, now);
        let before = std::mem::replace(&mut self.verdict, next);
        self.replay(&before, now);
        self.note_doubts(now);
        (self.redraws).follow(&self.display, &self.survey.tree, &self.verdict, &redrawn)?;
        self.survey.forget_the_past();

        let tree = &self.survey.tree;
        let mut minimised = self.verdict.minimised(tree);
        minimised.retain(|_| self.is_composited);
        let mut shown = Vec::from_iter(self.verdict.hidden().filter(|id| !minimised.contains(id)));
        shown.sort_unstable();
        self.places = (shown.into_iter().filter_map(|id| tree.shown_area(id))).collect();
        Ok(())
    }

    fn note_doubts(&mut self, now: Instant) {
        let mut windows = std::mem::take(&mut self.survey.missed);
        windows.extend(self.survey.unknown());
        let tree = &self.survey.tree;
        windows.retain(|id| self.shows_screen() || self.is_in_picture(*id));
        windows.retain(|id| !self.verdict.hides(*id));
        let framed = (windows.iter()).flat_map(|id| frames_of(tree, *id).chain([*id]));
        let mut areas = Vec::new();
        for id in framed {
            let places = tree.log.iter().flat_map(places_in);
            areas.extend(places.filter(|(it, _)| *it == id).map(|(_, area)| area));
            areas.extend(tree.shown_area(id));
        }
        let is_anywhere = match self.shows_screen() {
            true => self.verdict.has_lost_track(tree),
            false => !areas.is_empty(),
        };
        areas.extend(is_anywhere.then_some(EVERYWHERE));
        if !areas.is_empty() {
            let (region, end) = self.doubt.get_or_insert((Region::default(), now));
            region.extend(areas);
            *end = now + DOUBT;
        }
    }

    /// Whether `window` is the captured one, a part of it, or one that it is a part of.
    fn is_in_picture(&self, window: Window) -> bool {
        let tree = &self.survey.tree;
        tree.is_inside(window, self.captured) || tree.is_inside(self.captured, window)
    }

    /// Goes through the log, for the windows that are hidden now or were `before`.
    fn replay(&mut self, before: &Verdict, now: Instant) {
        let (shows_screen, tree) = (self.shows_screen(), &self.survey.tree);
        let has_effects = self.is_composited && shows_screen;
        let hides = |id| before.hides(id) || self.verdict.hides(id);
        let is_secret = |id| before.is_secret(id) || self.verdict.is_secret(id);
        // One that is only nameless will be shown later, with whatever it has inherited.
        let is_covered = |id| tree.lineage(id).any(|(it, _)| is_secret(it));
        let is_popup = |id| {
            let is_frame = before.is_frame(id) || self.verdict.is_frame(id);
            !is_frame
                && tree
                    .nodes
                    .get(&id)
                    .is_some_and(|it| it.is_override_redirect)
        };
        let is_captured = |id| shows_screen || tree.is_inside(id, self.captured);
        let mut visited = std::mem::take(&mut self.visited);
        visited.extend(self.places.pieces().iter().copied());
        for step in &tree.log {
            tracing::trace!(?step, "the screen changed");
            for (id, area) in places_in(step).filter(|(id, _)| hides(*id)) {
                visited.add(area);
                if shows_screen {
                    self.covered.add(area);
                } else if self.is_in_picture(id) {
                    self.covered.add(EVERYWHERE);
                }
            }
            match *step {
                Step::Painted(area) => {
                    if area.width > 32 && area.height > 32 {
                        self.last_painting = now;
                    }
                    self.afterimages.painted(area, now);
                    self.stale.painted(area, &visited);
                }
                Step::Moved(id, old, new) if has_effects && hides(id) => {
                    self.afterimages.add(old.union(new), Effect::Lag);
                }
                Step::Shown(id, area) | Step::Withdrawn(id, area) if has_effects && hides(id) => {
                    let flies = is_secret(id) && !is_popup(id);
                    let effect = if flies { Effect::Flight } else { Effect::Fade };
                    if flies || matches!(step, Step::Withdrawn(..)) {
                        self.afterimages.add(area, effect);
                    }
                }
                _ if has_effects => {}
                Step::Rearranged => self.stale.rearranged(),
                Step::Exposed(id, area) | Step::ShownUnwatched(id, area) => {
                    let node = tree.nodes.get(&id).filter(|it| it.labels.is_some());
                    let has_pixels = matches!(step, Step::Exposed(..))
                        || node.is_some_and(|it| !it.is_input_only);
                    if is_captured(id) && has_pixels && !is_covered(id) {
                        self.stale.exposed(area, &visited);
                    }
                }
                Step::Moved(id, old, new) if shows_screen && !is_covered(id) => {
                    self.stale.moved(old, new);
                }
                Step::Moved(id, old, new) if id == self.captured => {
                    self.stale.moved_whole(old, new);
                }
                Step::Moved(..) | Step::Shown(..) | Step::Withdrawn(..) => {}
            }
            // Pixels may have been read between any two steps.
            if !matches!(step, Step::Painted(_)) {
                self.covered.extend(
                    self.stale
                        .areas()
                        .map(|area| if shows_screen { area } else { EVERYWHERE }),
                );
            }
        }
        if self.may_be_partial {
            self.visited = visited;
        } else {
            self.stale.end_of_request();
        }
    }

    fn present_covers(&self) -> Region {
        if !self.shows_screen() {
            let is_hidden =
                !self.stale.is_empty() || self.verdict.hidden().any(|id| self.is_in_picture(id));
            return is_hidden.then_some(EVERYWHERE).into_iter().collect();
        }
        let places = self.places.pieces().iter().copied();
        let places = places.map(|it| {
            if self.is_composited {
                with_margin(it)
            } else {
                it
            }
        });
        let traces = self.stale.areas().chain(self.afterimages.areas());
        places.chain(traces).collect()
    }
}

/// The places that a window had before and after `step`.
fn places_in(step: &Step) -> impl Iterator<Item = (Window, Rect)> {
    let places = match *step {
        Step::Shown(id, area) | Step::Withdrawn(id, area) => [Some((id, area)), None],
        Step::Moved(id, old, new) => [Some((id, old)), Some((id, new))],
        _ => [None, None],
    };
    places.into_iter().flatten()
}
