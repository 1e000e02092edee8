//! One grab: events, then the target's place, then the newest copies.

use std::time::{Duration, Instant};

use super::compositor::{Compositor, Protocol};
use super::copier::{Copier, Requests, Subject};
use super::hide::{Hider, Ruling};
use super::image_copy::ImageCopy;
use super::screencopy::Screencopy;
use super::window_choice;
use crate::base::fps::Fps;
use crate::capture::mosaic::{Mosaic, View};
use crate::capture::tracker::Tracker;
use crate::capture::{CaptureError, Grab, Source, SourceSettings, Target, WindowChoice};
use crate::desktop::Environment;
use crate::frame::Rect;

/// A copy shows the first change after its request. If that was longer ago than
/// this, there may have been more, and the grab waits for them.
const STALE: Duration = Duration::from_millis(120);
/// A compositor answers with its next frame.
const NEXT_FRAME: Duration = Duration::from_millis(40);
/// More than any picture, wherever it lies on the desktop.
const EVERYTHING: &[Rect] = &[Rect::new(-1 << 28, -1 << 28, 1 << 29, 1 << 29)];

enum Followed {
    Screen(Tracker, Protocol),
    /// By its id.
    Window(String),
}

pub struct WaylandSource {
    compositor: Compositor,
    followed: Followed,
    cursor: bool,
    mosaic: Mosaic,
    grabbed: Instant,
    /// Whether grabs are so far apart that a copy asked for ahead of time would be stale.
    is_slow: bool,
    /// See [`Screencopy::catch_up`].
    must_catch_up: bool,
    /// Whether the copiers' damage has been handed on.
    is_reported: bool,
    hider: Option<Hider>,
    /// See [`Ruling::Renew`].
    must_renew: bool,
}

impl WaylandSource {
    pub fn new(settings: &SourceSettings) -> Result<Self, CaptureError> {
        let mut compositor = Compositor::connect()?;
        let protocol = compositor.protocol()?;
        tracing::debug!(?protocol, "connected to the compositor");
        let desktop = compositor.desktop()?;
        let hider = match settings.hide.is_empty() {
            true => None,
            false => Some(Hider::start(&mut compositor, &settings.hide)?),
        };
        let followed = match &settings.target {
            Target::Window(choice) => {
                let id = window_choice::resolve(&mut compositor, choice)?;
                start_window_copier(&mut compositor, &id, settings.cursor)?;
                Followed::Window(id)
            }
            target => Followed::Screen(Tracker::new(&desktop, target)?, protocol),
        };
        Ok(Self {
            compositor,
            followed,
            cursor: settings.cursor,
            mosaic: Mosaic::default(),
            grabbed: Instant::now(),
            is_slow: false,
            must_catch_up: Environment::current() == Environment::Niri,
            is_reported: false,
            hider,
            must_renew: false,
        })
    }

    /// Sees to it that each monitor in `area` has a copier, and that no other holds memory.
    fn follow_outputs(&mut self, area: Rect, protocol: Protocol) -> Result<(), CaptureError> {
        let queue = self.compositor.handle();
        let (state, mut has_started) = (&mut self.compositor.state, false);
        state.copiers.retain(|copier| !is_stopped(copier));
        for output in &state.outputs {
            let subject = Subject::Output(output.global);
            if output.area.intersection(area).is_none() {
                state.copiers.retain(|copier| copier.subject != subject);
            } else if state.copiers.iter().all(|copier| copier.subject != subject) {
                let (cursor, globals) = (self.cursor, &state.globals);
                let requests = match protocol {
                    Protocol::ImageCopy => {
                        ImageCopy::of_output(&output.handle, subject, cursor, globals, &queue)
                            .map(Requests::ImageCopy)
                    }
                    Protocol::Screencopy => {
                        Screencopy::new(output, cursor, globals, &queue).map(Requests::Screencopy)
                    }
                };
                let requests = requests.ok_or(CaptureError::NoScreencopy)?;
                state.copiers.push(Copier::new(subject, requests));
                has_started = true;
            }
        }
        // The answer says which buffers it takes.
        match has_started && protocol == Protocol::ImageCopy {
            true => self.compositor.roundtrip(),
            false => Ok(()),
        }
    }

    /// Sees to it that each copier has a request out. True if one was sent.
    fn request(&mut self, catch_up: bool) -> Result<bool, CaptureError> {
        let queue = self.compositor.handle();
        let (state, mut sent) = (&mut self.compositor.state, false);
        let shm = state.shm.as_ref().ok_or(CaptureError::NoScreencopy)?;
        for copier in &mut state.copiers {
            if catch_up && let Requests::Screencopy(requests) = &mut copier.requests {
                sent |= requests.catch_up(copier.subject, &queue);
            }
            sent |= copier.request(shm, &queue)?;
        }
        if sent {
            self.compositor.roundtrip()?;
        }
        Ok(sent)
    }

    /// Brings the copies up to date.
    fn copy(&mut self) -> Result<(), CaptureError> {
        let now = Instant::now();
        let is_stale = self.is_slow || now - self.grabbed > STALE;
        self.grabbed = now;
        let has_asked = self.request(self.must_catch_up)?;
        let is_behind = has_asked && is_stale;
        let is_awaited = |copier: &Copier| {
            copier.is_waiting() && (is_behind || copier.buffers.picture().is_none())
        };
        while self.compositor.state.copiers.iter().any(is_awaited) && now.elapsed() < NEXT_FRAME {
            self.compositor
                .listen(NEXT_FRAME.saturating_sub(now.elapsed()))?;
        }
        // If that request was answered at once, another now would make two copies for one frame.
        let has_asked_ahead = has_asked && !is_stale && !self.must_catch_up;
        if !self.is_slow && !has_asked_ahead {
            self.request(false)?;
        }
        Ok(())
    }

    /// Hears of every window that the newest copies may show, even from a compositor that sends
    /// a copy first. True if there are new copies.
    fn hear_of_windows(&mut self) -> Result<bool, CaptureError> {
        let mut has_changed = false;
        loop {
            let copiers = self.compositor.state.copiers.iter_mut();
            let new = copiers.map(|it| usize::from(std::mem::take(&mut it.buffers.is_new)));
            if new.sum::<usize>() == 0 || self.hider.is_none() {
                return Ok(has_changed);
            }
            has_changed = true;
            // This may bring one more copy for each request that is out.
            self.compositor.roundtrip()?;
        }
    }

    fn grab_screen(&mut self, area: Rect) -> Result<Option<Grab<'_>>, CaptureError> {
        let has_changed = self.hear_of_windows()?;
        let ruling = match &mut self.hider {
            Some(hider) => hider.rule(&mut self.compositor.state.toplevels, has_changed),
            None => Ruling::Show,
        };
        self.must_renew = ruling == Ruling::Renew;
        if ruling == Ruling::Wait {
            return Ok(None);
        }
        let state = &self.compositor.state;
        let (mut views, mut is_coming) = (Vec::new(), false);
        for output in &state.outputs {
            let subject = Subject::Output(output.global);
            let Some(copier) = state.copiers.iter().find(|it| it.subject == subject) else {
                continue;
            };
            match copier.buffers.picture() {
                Some((image, orientation)) => views.push(View {
                    area: output.area,
                    image,
                    orientation,
                    damage: &copier.buffers.damage,
                }),
                None => is_coming |= copier.is_waiting(),
            }
        }
        // A monitor that is asleep is black, unless all are, or it may yet answer.
        if is_coming || state.rearranged || views.is_empty() && !state.copiers.is_empty() {
            return Ok(None);
        }
        self.is_reported = true;
        let grab = self.mosaic.join(area, &views)?;
        Ok(Some(covered_if(ruling != Ruling::Show, grab)))
    }

    fn grab_window(&mut self, id: String) -> Result<Option<Grab<'_>>, CaptureError> {
        self.hear_of_windows()?;
        let state = &self.compositor.state;
        let is_hidden = state.toplevels.hides(&id, Instant::now());
        let is_open = state
            .toplevels
            .capturable
            .iter()
            .any(|it| it.window.id == id);
        let copier = state
            .copiers
            .first()
            .filter(|it| is_open && !is_stopped(it));
        let buffers = &copier.ok_or(CaptureError::WindowClosed(id))?.buffers;
        let Some((image, orientation)) = buffers.picture() else {
            return Ok(None);
        };
        self.is_reported = true;
        let grab = self.mosaic.unplaced(image, orientation, &buffers.damage)?;
        Ok(Some(covered_if(is_hidden, grab)))
    }
}

fn covered_if(is_hidden: bool, grab: Grab<'_>) -> Grab<'_> {
    let blackout = if is_hidden { EVERYTHING } else { grab.blackout };
    Grab { blackout, ..grab }
}

fn is_stopped(copier: &Copier) -> bool {
    matches!(&copier.requests, Requests::ImageCopy(requests) if requests.is_stopped)
}

fn start_window_copier(
    compositor: &mut Compositor,
    id: &str,
    cursor: bool,
) -> Result<(), CaptureError> {
    let (queue, state) = (compositor.handle(), &mut compositor.state);
    let found = state
        .toplevels
        .capturable
        .iter()
        .find(|it| it.window.id == id);
    let window = found.ok_or_else(|| CaptureError::UnknownWindow(id.to_owned()))?;
    let requests = ImageCopy::of_window(&window.handle, cursor, &state.globals, &queue);
    let requests = Requests::ImageCopy(requests.ok_or(CaptureError::NoWindows)?);
    state.copiers.push(Copier::new(Subject::Window, requests));
    compositor.roundtrip()
}

impl Source for WaylandSource {
    fn description(&self) -> String {
        match &self.followed {
            Followed::Screen(tracker, _) => tracker.subject.clone(),
            Followed::Window(id) => format!("window {id}"),
        }
    }

    fn target(&self) -> Target {
        match &self.followed {
            Followed::Screen(tracker, _) => tracker.target.clone(),
            Followed::Window(id) => Target::Window(WindowChoice::Id(id.clone())),
        }
    }

    fn set_rate(&mut self, fps: Fps) {
        self.is_slow = fps.start_of(1) > STALE;
    }

    fn grab(&mut self) -> Result<Option<Grab<'_>>, CaptureError> {
        if std::mem::take(&mut self.is_reported) {
            for copier in &mut self.compositor.state.copiers {
                copier.buffers.damage.clear();
            }
        }
        if std::mem::take(&mut self.must_renew) {
            self.compositor.state.copiers.clear();
        }
        self.compositor.listen(Duration::ZERO)?;
        match &mut self.followed {
            Followed::Screen(tracker, protocol) => {
                if self.compositor.is_rearranged() || tracker.is_missing() {
                    tracker.update(&self.compositor.desktop()?)?;
                }
                let (Some(area), protocol) = (tracker.area, *protocol) else {
                    return Ok(None);
                };
                self.follow_outputs(area, protocol)?;
                self.copy()?;
                self.grab_screen(area)
            }
            Followed::Window(id) => {
                let id = id.clone();
                self.copy()?;
                self.grab_window(id)
            }
        }
    }
}
