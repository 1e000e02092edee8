//! The shared monitors as a source, which outlasts the sessions that the desktop interrupts.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::placement::Place;
use super::reconnect::Reconnect;
use super::request::{ShareKind, ShareOptions};
use super::session::Session;
use super::streams::{StreamState, Streams};
use crate::base::fps::Fps;
use crate::base::threads::lock;
use crate::capture::consent::Consent;
use crate::capture::driver::OpenRequest;
use crate::capture::error::{CaptureError, DISPLAY_TIMEOUT};
use crate::capture::source::{Grab, IdleUntil, Source};
use crate::capture::stitcher::{MonitorStitcher, MonitorView};
use crate::capture::target::{Desktop, Target};
use crate::capture::tracker::Tracker;
use crate::frame::{Point, Rect};

/// The current session's streams, or the wait for the next session.
enum Connection {
    Open(Streams),
    Interrupted(Reconnect),
}

/// A part of the monitors that the user has shared.
pub struct MonitorSource {
    connection: Connection,
    share: ShareOptions,
    fps: Fps,
    consent: Arc<Consent>,
    layout: Layout,
    tracker: Tracker,
    stitcher: MonitorStitcher,
    /// Whether the last grab had a picture. If not, its damage is lost.
    is_live: bool,
}

/// Where the session's screens are.
#[derive(Default, PartialEq)]
struct Layout {
    /// `None` for a monitor that is gone, or whose size only its first frame will tell.
    areas: Vec<Option<Rect>>,
    /// Whether the place of every screen is known.
    is_placed: bool,
    is_settled: bool,
}

impl Layout {
    fn of(streams: &Streams) -> Self {
        let status = lock(&streams.session.status);
        let mut areas = Vec::new();
        let mut is_placed = true;
        let mut right = 0;
        for (index, (info, place)) in streams.session.streams.iter().enumerate() {
            let area = match place {
                Place::Monitor(name) => {
                    let monitor = status.monitors.iter().find(|it| it.name == *name);
                    monitor.map(|monitor| monitor.area)
                }
                Place::Area(area) if status.rearranged_at.is_none() => Some(*area),
                // A screen without a place is put to the right of the rest, with its own pixels for
                // units.
                _ => {
                    is_placed = false;
                    let frame = streams.get(index).and_then(|stream| stream.frame());
                    let pixels = frame.map(|it| it.orientation.upright(it.image().size()));
                    let size = pixels.or(info.size);
                    size.map(|size| Rect::at(Point { x: right, y: 0 }, size))
                }
            };
            right = area.map_or(right, |area| right.max(area.right()));
            areas.push(area);
        }
        Self {
            areas,
            is_placed,
            is_settled: status.is_settled(Instant::now()),
        }
    }

    fn desktop(&self) -> Desktop {
        let areas = self.areas.iter().enumerate();
        Desktop::around(areas.filter_map(|(n, area)| Some((format!("shared-{n}"), (*area)?))))
    }

    /// Fails for a region if the screens' places are not known.
    fn check(&self, target: &Target) -> Result<(), CaptureError> {
        match target {
            Target::Region(_) if !self.is_placed => Err(CaptureError::UnplacedRegion),
            _ => Ok(()),
        }
    }
}

impl MonitorSource {
    /// Opens a session, and finds the request's target among the monitors that it shares.
    pub fn new(request: &OpenRequest<'_>) -> Result<Self, CaptureError> {
        let share = ShareOptions {
            kind: ShareKind::Monitors,
            cursor: request.cursor,
        };
        let mut streams = Streams::new(Session::open(share, request.consent)?, request.fps)?;
        let mut layout = Layout::of(&streams);
        let began = Instant::now();
        // The size of a stream without a place is that of its frames.
        while !layout.is_placed && streams.refresh(|_| true)? != StreamState::Live {
            if began.elapsed() > DISPLAY_TIMEOUT {
                return Err(CaptureError::Portal(
                    "PipeWire delivers no picture".to_owned(),
                ));
            }
            std::thread::sleep(Duration::from_millis(5));
        }
        layout = Layout::of(&streams);
        layout.check(request.target)?;
        Ok(Self {
            tracker: Tracker::new(&layout.desktop(), request.target)?,
            connection: Connection::Open(streams),
            share,
            fps: request.fps,
            consent: request.consent.clone(),
            layout,
            stitcher: MonitorStitcher::default(),
            is_live: false,
        })
    }

    /// The shared monitors, which are called `shared-0` and so on.
    pub fn desktop(&self) -> Desktop {
        self.layout.desktop()
    }

    /// Opens a new session if the last was interrupted, and it is time to try.
    fn reconnect(&mut self) -> Result<(), CaptureError> {
        let Connection::Interrupted(reconnect) = &mut self.connection else {
            return Ok(());
        };
        if !reconnect.is_due(Instant::now()) {
            return Ok(());
        }
        match Session::open(self.share, &self.consent) {
            Ok(session) => self.connection = Connection::Open(Streams::new(session, self.fps)?),
            Err(error) => reconnect.note_failure(error, Instant::now())?,
        }
        Ok(())
    }

    /// Takes the newest pictures, and returns the target's area if there is one for all of it.
    fn refresh(&mut self) -> Result<Option<Rect>, CaptureError> {
        if self.consent.is_refused() {
            return Err(CaptureError::Declined);
        }
        self.reconnect()?;
        let Connection::Open(streams) = &mut self.connection else {
            return Ok(None);
        };
        let layout = &self.layout;
        let target = self.tracker.area;
        let is_wanted = |index: usize| match (layout.areas.get(index), target) {
            _ if !layout.is_placed => true,
            (Some(Some(area)), Some(target)) => area.intersection(target).is_some(),
            _ => false,
        };
        let state = streams.refresh(is_wanted)?;
        if state == StreamState::Interrupted {
            tracing::info!("The desktop has interrupted the sharing; it goes on by itself.");
            self.connection = Connection::Interrupted(Reconnect::new(Instant::now()));
            return Ok(None);
        }
        let layout = Layout::of(streams);
        let is_same = layout == self.layout;
        if layout.is_settled && (!is_same || self.tracker.is_missing()) {
            layout.check(&self.tracker.target)?;
            self.tracker.update(&layout.desktop(), Instant::now())?;
        }
        self.layout = layout;
        // With a new layout, other streams may be wanted. The next grab connects them.
        let is_ready = state == StreamState::Live && is_same && self.layout.is_settled;
        Ok(self.tracker.area.filter(|_| is_ready))
    }
}

impl Source for MonitorSource {
    fn description(&self) -> String {
        self.tracker.description.clone()
    }

    fn target(&self) -> Target {
        self.tracker.target.clone()
    }

    fn set_rate(&mut self, fps: Fps) {
        self.fps = fps;
        if let Connection::Open(streams) = &mut self.connection {
            streams.set_rate(fps);
        }
    }

    fn grab(&mut self) -> Result<Option<Grab<'_>>, CaptureError> {
        let area = self.refresh()?;
        if !std::mem::replace(&mut self.is_live, area.is_some()) {
            self.stitcher = MonitorStitcher::default();
        }
        let (Some(target), Connection::Open(streams)) = (area, &self.connection) else {
            return Ok(None);
        };
        let views = self
            .layout
            .areas
            .iter()
            .enumerate()
            .filter_map(|(index, area)| {
                let area = area.filter(|area| area.intersection(target).is_some())?;
                let stream = streams.get(index)?;
                Some(MonitorView {
                    area,
                    image: stream.frame()?.image(),
                    orientation: stream.frame()?.orientation,
                    damage: stream.damage(),
                })
            });
        Ok(Some(Grab {
            is_placed: self.layout.is_placed,
            ..self.stitcher.stitch(target, &Vec::from_iter(views))?
        }))
    }

    fn idle_until(&mut self) -> Result<Option<IdleUntil<'_>>, CaptureError> {
        Ok(match &self.connection {
            Connection::Open(streams) if self.is_live => streams.idle_until(),
            _ => None,
        })
    }
}
