//! The Wayland source. A grab takes the compositor's events, then the target's place, and then the
//! newest copies.

use std::time::{Duration, Instant};

use super::compositor::{Compositor, Protocol};
use super::copier::{Copier, Requests};
use super::copy_schedule::{CopySchedule, Request, Unanswered};
use super::copy_target::CopyTarget;
use super::hide::{Action, Hider, Observation};
use super::image_copy::ImageCopy;
use super::screencopy::Screencopy;
use super::window_choice;
use crate::base::fps::Fps;
use crate::capture::cursor::CursorMode;
use crate::capture::driver::OpenRequest;
use crate::capture::error::CaptureError;
use crate::capture::source::{Grab, Source};
use crate::capture::stitcher::{MonitorStitcher, MonitorView};
use crate::capture::target::{Target, WindowChoice};
use crate::capture::tracker::Tracker;
use crate::desktop::Environment;
use crate::frame::Rect;

/// How long a grab waits for a copy. A compositor answers with its next frame.
const COPY_TIMEOUT: Duration = Duration::from_millis(40);
/// More than any picture, wherever it lies on the desktop.
const EVERYTHING: &[Rect] = &[Rect::new(-1 << 28, -1 << 28, 1 << 29, 1 << 29)];

/// What is captured.
enum Tracked {
    Screen(Tracker, Protocol),
    /// By its id.
    Window(String),
}

/// A part of a compositor's desktop, or one of its windows.
pub struct WaylandSource {
    compositor: Compositor,
    tracked: Tracked,
    cursor: CursorMode,
    stitcher: MonitorStitcher,
    schedule: CopySchedule,
    /// Whether the copiers' damage has been handed on.
    is_reported: bool,
    hider: Option<Hider>,
    /// Whether the next grab first throws the copies away. See [`Action::Renew`].
    must_renew: bool,
}

impl WaylandSource {
    /// Connects to the compositor, and finds the request's target.
    pub fn new(request: &OpenRequest<'_>) -> Result<Self, CaptureError> {
        let mut compositor = Compositor::connect()?;
        let protocol = compositor.protocol()?;
        tracing::debug!(?protocol, "connected to the compositor");
        let desktop = compositor.desktop()?;
        let hider = match request.hide.is_empty() {
            true => None,
            false => Some(Hider::start(&mut compositor, request.hide)?),
        };
        let tracked = match &*request.target {
            Target::Window(choice) => {
                let id = window_choice::resolve(&mut compositor, choice)?;
                start_window_copier(&mut compositor, &id, request.cursor)?;
                Tracked::Window(id)
            }
            target => Tracked::Screen(Tracker::new(&desktop, target)?, protocol),
        };
        let unanswered = match Environment::current() {
            Environment::Niri => Unanswered::CatchUp,
            _ => Unanswered::Keep,
        };
        Ok(Self {
            compositor,
            tracked,
            cursor: request.cursor,
            stitcher: MonitorStitcher::default(),
            schedule: CopySchedule::new(unanswered, Instant::now()),
            is_reported: false,
            hider,
            must_renew: false,
        })
    }

    /// Gives each monitor in `area` a copier, and drops the others' copiers to free their memory.
    fn update_copiers(&mut self, area: Rect, protocol: Protocol) -> Result<(), CaptureError> {
        let queue = self.compositor.queue_handle();
        let state = &mut self.compositor.state;
        let mut has_started = false;
        state.copiers.retain(|copier| !copier.is_stopped());
        for output in &state.outputs {
            let target = CopyTarget::Output(output.global);
            if output.area.intersection(area).is_none() {
                state.copiers.retain(|copier| copier.target != target);
            } else if state.copiers.iter().all(|copier| copier.target != target) {
                let cursor = self.cursor;
                let globals = &state.globals;
                let requests = match protocol {
                    Protocol::ImageCopy => {
                        ImageCopy::of_output(&output.handle, target, cursor, globals, &queue)
                            .map(Requests::ImageCopy)
                    }
                    Protocol::Screencopy => {
                        Screencopy::new(output, cursor, globals, &queue).map(Requests::Screencopy)
                    }
                };
                let requests = requests.ok_or(CaptureError::NoScreencopy)?;
                state.copiers.push(Copier::new(target, requests));
                has_started = true;
            }
        }
        // The round trip brings the layouts that the new sessions accept.
        match has_started && protocol == Protocol::ImageCopy {
            true => self.compositor.roundtrip(),
            false => Ok(()),
        }
    }

    /// Sends a request for each copier that has none out.
    fn request(&mut self, unanswered: Unanswered) -> Result<Request, CaptureError> {
        let queue = self.compositor.queue_handle();
        let state = &mut self.compositor.state;
        let mut sent = false;
        let shm = state.shm.as_ref().ok_or(CaptureError::NoScreencopy)?;
        for copier in &mut state.copiers {
            if unanswered == Unanswered::CatchUp
                && let Requests::Screencopy(requests) = &mut copier.requests
            {
                sent |= requests.catch_up(copier.target, &queue);
            }
            sent |= copier.request(shm, &queue)?;
        }
        if !sent {
            return Ok(Request::NotNeeded);
        }
        self.compositor.roundtrip()?;
        Ok(Request::Sent)
    }

    /// Brings the copies up to date.
    fn copy(&mut self) -> Result<(), CaptureError> {
        let now = Instant::now();
        let request = self.request(self.schedule.unanswered)?;
        let plan = self.schedule.plan(request, now);
        let is_awaited = |copier: &Copier| {
            copier.is_waiting() && (plan.waits || copier.buffers.picture().is_none())
        };
        while self.compositor.state.copiers.iter().any(is_awaited) && now.elapsed() < COPY_TIMEOUT {
            self.compositor
                .dispatch(COPY_TIMEOUT.saturating_sub(now.elapsed()))?;
        }
        if plan.requests_ahead {
            self.request(Unanswered::Keep)?;
        }
        Ok(())
    }

    /// Makes round trips until the window list has every window that the newest copies may show,
    /// even from a compositor that sends a copy first. True if there are new copies. Without a
    /// hider it does nothing.
    fn sync_window_list(&mut self) -> Result<bool, CaptureError> {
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
        let screen_changed = self.sync_window_list()?;
        let action = match &mut self.hider {
            Some(hider) => {
                let now = Instant::now();
                let toplevels = &mut self.compositor.state.toplevels;
                let observed = Observation {
                    hidden_window_seen: toplevels.take_hidden_window_seen(now),
                    screen_changed,
                };
                hider.decide(observed, now)
            }
            None => Action::Show,
        };
        self.must_renew = action == Action::Renew;
        if action == Action::Wait {
            return Ok(None);
        }
        let state = &self.compositor.state;
        let mut views = Vec::new();
        let mut is_coming = false;
        for output in &state.outputs {
            let target = CopyTarget::Output(output.global);
            let Some(copier) = state.copiers.iter().find(|it| it.target == target) else {
                continue;
            };
            match copier.buffers.picture() {
                Some((image, orientation)) => views.push(MonitorView {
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
        let mut grab = self.stitcher.stitch(area, &views)?;
        if action != Action::Show {
            grab.blackout = EVERYTHING;
        }
        Ok(Some(grab))
    }

    fn grab_window(&mut self, id: String) -> Result<Option<Grab<'_>>, CaptureError> {
        self.sync_window_list()?;
        let state = &self.compositor.state;
        let is_hidden = state.toplevels.hides(&id, Instant::now());
        let is_open = state.toplevels.find(&id).is_some();
        let copier = state
            .copiers
            .first()
            .filter(|it| is_open && !it.is_stopped());
        let buffers = &copier.ok_or(CaptureError::WindowClosed(id))?.buffers;
        let Some((image, orientation)) = buffers.picture() else {
            return Ok(None);
        };
        self.is_reported = true;
        let mut grab = self
            .stitcher
            .stitch_unplaced(image, orientation, &buffers.damage)?;
        if is_hidden {
            grab.blackout = EVERYTHING;
        }
        Ok(Some(grab))
    }
}

/// Adds the copier of the window with this `id`.
fn start_window_copier(
    compositor: &mut Compositor,
    id: &str,
    cursor: CursorMode,
) -> Result<(), CaptureError> {
    let queue = compositor.queue_handle();
    let state = &mut compositor.state;
    let found = state.toplevels.find(id);
    let window = found.ok_or_else(|| CaptureError::UnknownWindow(id.to_owned()))?;
    let requests = ImageCopy::of_window(&window.handle, cursor, &state.globals, &queue);
    let requests = Requests::ImageCopy(requests.ok_or(CaptureError::NoWindows)?);
    state
        .copiers
        .push(Copier::new(CopyTarget::Window, requests));
    compositor.roundtrip()
}

impl Source for WaylandSource {
    fn description(&self) -> String {
        match &self.tracked {
            Tracked::Screen(tracker, _) => tracker.description.clone(),
            Tracked::Window(id) => format!("window {id}"),
        }
    }

    fn target(&self) -> Target {
        match &self.tracked {
            Tracked::Screen(tracker, _) => tracker.target.clone(),
            Tracked::Window(id) => Target::Window(WindowChoice::Id(id.clone())),
        }
    }

    fn set_rate(&mut self, fps: Fps) {
        self.schedule.set_rate(fps);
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
        self.compositor.dispatch(Duration::ZERO)?;
        match &mut self.tracked {
            Tracked::Screen(tracker, protocol) => {
                if self.compositor.is_rearranged() || tracker.is_missing() {
                    tracker.update(&self.compositor.desktop()?, Instant::now())?;
                }
                let protocol = *protocol;
                let Some(area) = tracker.area else {
                    return Ok(None);
                };
                self.update_copiers(area, protocol)?;
                self.copy()?;
                self.grab_screen(area)
            }
            Tracked::Window(id) => {
                let id = id.clone();
                self.copy()?;
                self.grab_window(id)
            }
        }
    }
}
