//! From the server's events to the areas that must be covered.

use std::time::{Duration, Instant};

use x11rb::NONE;
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::damage::{self, ConnectionExt as _, ReportLevel};
use x11rb::protocol::xfixes::{ConnectionExt as _, SelectionEventMask};
use x11rb::protocol::xproto::{ConnectionExt as _, Window};
use x11rb::wrapper::ConnectionExt as _;

use super::effects::{Effect, Effects, with_margin};
use super::hidden_windows::{HiddenWindows, frames_of};
use super::redraws::Redraws;
use super::region::Region;
use super::stale::StalePixels;
use super::tree::Change;
use super::tree_updater::TreeUpdater;
use crate::base::clock::Clock;
use crate::capture::error::CaptureError;
use crate::capture::hide::{HidePattern, MAX_STARTUP_WAIT, STARTUP_QUIET};
use crate::capture::x11::display::{Display, rect};
use crate::capture::x11::quiet::QuietWait;
use crate::frame::Rect;

/// Every place that a window can have.
const EVERYWHERE: Rect = Rect::new(-1 << 17, -1 << 17, 1 << 18, 1 << 18);
/// How many times one update asks about windows. More are needed only while a program keeps
/// changing them.
const MAX_ROUNDS: usize = 12;
/// How long a window may show what it drew under a name that we missed.
const UNCERTAIN_TIME: Duration = Duration::from_millis(100);

/// Follows every window through a connection of its own, and works out what must be covered.
pub struct Watcher {
    pub display: Display,
    /// The root, or a window whose own pixels are captured.
    captured: Window,
    damage: damage::Damage,
    is_composited: bool,
    updater: TreeUpdater,
    hidden: HiddenWindows,
    redraws: Redraws,
    stale: StalePixels,
    effects: Effects,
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
    /// All that had to be covered since the hider last set this, which it does before each read.
    pub covered_since_read: Region,
    /// Where windows are that may have matched for a moment, and until when they may show what they
    /// drew then.
    pub uncertain: Option<(Region, Instant)>,
}

impl Watcher {
    /// Connects, learns all windows, and waits for a quiet screen. `captured` is the root, or the
    /// window whose own pixels are read.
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

        let mut updater = TreeUpdater::new(&display, patterns)?;
        while updater.unknown().next().is_some() {
            updater.query_unknown(&display, None)?;
        }
        let mut watcher = Self {
            display,
            captured,
            damage,
            is_composited,
            updater,
            hidden: HiddenWindows::default(),
            redraws: Redraws::default(),
            stale: StalePixels::default(),
            effects: Effects::default(),
            places: Region::default(),
            visited: Region::default(),
            may_be_partial: false,
            last_painting: Instant::now(),
            covers: Region::default(),
            covered_since_read: Region::default(),
            uncertain: None,
        };
        watcher.classify(Instant::now())?;
        watcher.wait_for_quiet()?;
        Ok(watcher)
    }

    /// Takes over what `earlier` saw before this watcher began: former titles, pixels that stayed
    /// behind, and where a compositor may still draw.
    /// Both must just have caught up, this one first.
    pub fn inherit(&mut self, earlier: &Self) -> Result<(), CaptureError> {
        self.hidden.inherit(&earlier.hidden);
        for (id, node) in &mut self.updater.tree.nodes {
            node.has_matched |= earlier.redraws.is_watching(*id);
            let inherited = earlier.updater.tree.nodes.get(id);
            node.mapped_at = node.mapped_at.or(inherited.and_then(|it| it.mapped_at));
        }
        self.classify(Instant::now())?;
        self.redraws.inherit(&earlier.redraws);
        let picture = self.updater.tree.area(self.captured).unwrap_or(EVERYWHERE);
        self.stale.inherit(&earlier.stale, picture);
        if self.shows_screen() {
            self.effects.inherit(&earlier.effects);
        }
        self.catch_up()
    }

    /// Whether a part of the screen at `window` stays covered until it is drawn anew.
    pub fn awaits_drawing_at(&self, window: Window) -> bool {
        let tree = &self.updater.tree;
        let renamed = self
            .redraws
            .renamed(tree)
            .filter_map(|id| tree.shown_area(id));
        let place = tree.shown_area(window).unwrap_or_default();
        let mut areas = self.stale.areas().chain(renamed);
        self.shows_screen() && areas.any(|area| area.intersection(place).is_some())
    }

    /// Whether `window` is hidden, or not known yet.
    pub fn may_hide(&self, window: Window) -> bool {
        let tree = &self.updater.tree;
        let mut around = tree.self_and_ancestors(window);
        !tree.nodes.contains_key(&window) || around.any(|(id, _)| self.hidden.hides(id))
    }

    /// Whether the capture reads the screen, and not one window's own pixels.
    pub fn shows_screen(&self) -> bool {
        self.captured == self.display.root
    }

    /// Waits before the first picture. A window that closed just before we came may be fading out,
    /// and one that has just opened may be about to get its name.
    fn wait_for_quiet(&mut self) -> Result<(), CaptureError> {
        let wait = QuietWait {
            quiet: STARTUP_QUIET,
            timeout: MAX_STARTUP_WAIT,
            poll_interval: STARTUP_QUIET / 10,
        };
        let is_quiet = wait.run(&Clock::system(), || {
            self.catch_up()?;
            let may_fade = self.is_composited && self.shows_screen();
            Ok(may_fade.then_some(self.last_painting))
        })?;
        if is_quiet {
            return Ok(());
        }
        let tree = &self.updater.tree;
        let unmapped = (self.hidden.all()).filter(|id| tree.shown_area(*id).is_none());
        for area in unmapped.filter_map(|id| tree.area(id)) {
            self.effects.add(area, Effect::Fade);
        }
        self.catch_up()
    }

    /// When the covers next change, unless an event comes first.
    pub fn deadline(&self) -> Option<Instant> {
        let uncertain = self.uncertain.as_ref().map(|(_, end)| *end);
        let rest = [
            self.effects.deadline(),
            uncertain,
            self.classification_deadline(),
        ];
        rest.into_iter().flatten().min()
    }

    /// When time alone next changes which windows are hidden.
    fn classification_deadline(&self) -> Option<Instant> {
        let both = [self.hidden.deadline, self.redraws.deadline()];
        both.into_iter().flatten().min()
    }

    /// Makes a round trip, and so takes in all that the server has done until now.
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
        for _ in 0..MAX_ROUNDS {
            if self.updater.unknown().next().is_some() {
                self.updater
                    .query_unknown(&self.display, Some(Instant::now()))?;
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
        let is_due = complete_until.zip(self.classification_deadline());
        if has_changed || is_due.is_some_and(|(time, deadline)| deadline <= time) {
            self.classify(now)?;
        } else {
            self.replay(&HiddenWindows::default(), now);
        }
        if let Some(time) = complete_until {
            self.effects.expire(time);
            self.uncertain.take_if(|(_, end)| *end <= time);
        }
        self.updater.tree.log.clear();
        self.covers = self.present_covers();
        self.covered_since_read.add_region(&self.covers);
        Ok(())
    }

    /// Applies the events that have come. True if they may change which windows are hidden.
    fn take_events(&mut self) -> Result<bool, CaptureError> {
        let mut has_changed = false;
        let now = Instant::now();
        while let Some((event, sequence)) =
            self.display.connection.poll_for_event_with_sequence()?
        {
            let tree = &mut self.updater.tree;
            match &event {
                // Sent by a client, as is a window manager's notice of a move in other coordinates.
                event if event.sent_event() => continue,
                Event::DamageNotify(it) => {
                    let area = rect(it.area.x, it.area.y, it.area.width, it.area.height);
                    if it.damage == self.damage {
                        let area = area.moved(tree.origin(self.captured));
                        tree.log.push(Change::Painted(area));
                    } else {
                        has_changed |= self.redraws.note_drawing(tree, it, area);
                    }
                }
                Event::XfixesSelectionNotify(it) => {
                    self.is_composited = it.owner != NONE;
                    has_changed = true;
                }
                Event::PropertyNotify(it) if self.updater.is_renaming(it) => {
                    self.redraws.note_renaming(&self.updater.tree, it.window);
                }
                _ => {}
            }
            has_changed |= self.updater.apply(&event, sequence, now);
        }
        Ok(has_changed)
    }

    /// Decides anew which windows are hidden, and only then replays the log, since a window's name
    /// is learnt after its first changes.
    fn classify(&mut self, now: Instant) -> Result<(), CaptureError> {
        let redrawn = self.redraws.finished(&self.updater.tree, now);
        let next = self.hidden.next(&self.updater.tree, &redrawn, now);
        let before = std::mem::replace(&mut self.hidden, next);
        self.replay(&before, now);
        self.note_uncertain_windows(now);
        (self.redraws).update_watches(&self.display, &self.updater.tree, &self.hidden, &redrawn)?;
        self.updater.prune();

        let tree = &self.updater.tree;
        let mut minimised = self.hidden.minimised(tree);
        minimised.retain(|_| self.is_composited);
        let mut shown = Vec::from_iter(self.hidden.all().filter(|id| !minimised.contains(id)));
        shown.sort_unstable();
        self.places = (shown.into_iter().filter_map(|id| tree.shown_area(id))).collect();
        Ok(())
    }

    /// Marks the places of the windows whose names were missed or are not yet known.
    fn note_uncertain_windows(&mut self, now: Instant) {
        let mut windows = std::mem::take(&mut self.updater.missed_names);
        windows.extend(self.updater.unknown());
        let tree = &self.updater.tree;
        windows.retain(|id| self.shows_screen() || self.is_in_picture(*id));
        windows.retain(|id| !self.hidden.hides(*id));
        let framed = (windows.iter()).flat_map(|id| frames_of(tree, *id).chain([*id]));
        let mut areas = Vec::new();
        for id in framed {
            let places = tree.log.iter().flat_map(places_in);
            areas.extend(places.filter(|(it, _)| *it == id).map(|(_, area)| area));
            areas.extend(tree.shown_area(id));
        }
        let is_anywhere = match self.shows_screen() {
            true => self.hidden.has_lost_track(tree),
            false => !areas.is_empty(),
        };
        if is_anywhere {
            areas.push(EVERYWHERE);
        }
        if !areas.is_empty() {
            let (region, end) = self.uncertain.get_or_insert((Region::default(), now));
            region.extend(areas);
            *end = now + UNCERTAIN_TIME;
        }
    }

    /// Whether `window` is the captured one, a part of it, or one that it is a part of.
    fn is_in_picture(&self, window: Window) -> bool {
        let tree = &self.updater.tree;
        tree.is_inside(window, self.captured) || tree.is_inside(self.captured, window)
    }

    /// Goes through the log, for the windows that are hidden now or were `before`, and notes where
    /// they have been and what they may have left behind.
    fn replay(&mut self, before: &HiddenWindows, now: Instant) {
        let shows_screen = self.shows_screen();
        let tree = &self.updater.tree;
        let has_effects = self.is_composited && shows_screen;
        let hides = |id| before.hides(id) || self.hidden.hides(id);
        let is_private = |id| before.is_private(id) || self.hidden.is_private(id);
        // A window that is only nameless will be shown later, with whatever pixels it has
        // inherited.
        let is_covered = |id| tree.self_and_ancestors(id).any(|(it, _)| is_private(it));
        let is_popup = |id| {
            let is_frame = before.is_frame(id) || self.hidden.is_frame(id);
            !is_frame
                && tree
                    .nodes
                    .get(&id)
                    .is_some_and(|it| it.is_override_redirect)
        };
        let is_captured = |id| shows_screen || tree.is_inside(id, self.captured);
        let mut visited = std::mem::take(&mut self.visited);
        visited.add_region(&self.places);
        for change in &tree.log {
            tracing::trace!(?change, "the screen changed");
            for (id, area) in places_in(change).filter(|(id, _)| hides(*id)) {
                visited.add(area);
                if shows_screen {
                    self.covered_since_read.add(area);
                } else if self.is_in_picture(id) {
                    self.covered_since_read.add(EVERYWHERE);
                }
            }
            match *change {
                Change::Painted(area) => {
                    if area.width > 32 && area.height > 32 {
                        self.last_painting = now;
                    }
                    self.effects.painted(area, now);
                    self.stale.painted(area, &visited);
                }
                Change::Moved(id, old, new) if has_effects && hides(id) => {
                    self.effects.add(old.union(new), Effect::Move);
                }
                Change::Shown(id, area) | Change::Withdrawn(id, area)
                    if has_effects && hides(id) =>
                {
                    let may_zoom = is_private(id) && !is_popup(id);
                    let effect = if may_zoom {
                        Effect::ZoomOrSlide
                    } else {
                        Effect::Fade
                    };
                    if may_zoom || matches!(change, Change::Withdrawn(..)) {
                        self.effects.add(area, effect);
                    }
                }
                _ if has_effects => {}
                Change::Rearranged => self.stale.rearranged(),
                Change::Exposed(id, area) | Change::ShownUnwatched(id, area) => {
                    let node = tree.nodes.get(&id).filter(|it| it.properties.is_some());
                    let has_pixels = matches!(change, Change::Exposed(..))
                        || node.is_some_and(|it| !it.is_input_only);
                    if is_captured(id) && has_pixels && !is_covered(id) {
                        self.stale.exposed(area, &visited);
                    }
                }
                Change::Moved(id, old, new) if shows_screen && !is_covered(id) => {
                    self.stale.moved(old, new);
                }
                Change::Moved(id, old, new) if id == self.captured => {
                    self.stale.moved_whole(old, new);
                }
                Change::Moved(..) | Change::Shown(..) | Change::Withdrawn(..) => {}
            }
            // Pixels may have been read between any two changes.
            if !matches!(change, Change::Painted(_)) {
                self.covered_since_read.extend(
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

    /// What must be covered now.
    fn present_covers(&self) -> Region {
        if !self.shows_screen() {
            let is_hidden =
                !self.stale.is_empty() || self.hidden.all().any(|id| self.is_in_picture(id));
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
        let traces = self.stale.areas().chain(self.effects.areas());
        places.chain(traces).collect()
    }
}

/// The places that a window had before and after `change`.
fn places_in(change: &Change) -> impl Iterator<Item = (Window, Rect)> {
    let places = match *change {
        Change::Shown(id, area) | Change::Withdrawn(id, area) => [Some((id, area)), None],
        Change::Moved(id, old, new) => [Some((id, old)), Some((id, new))],
        _ => [None, None],
    };
    places.into_iter().flatten()
}
