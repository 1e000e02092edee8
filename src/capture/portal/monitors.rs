//! The shared monitors as a source, which outlasts the sessions that the desktop interrupts.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::placement::Place;
use super::request::{Kind, Wish};
use super::session::Session;
use super::streams::{Flow, Streams};
use crate::base::fps::Fps;
use crate::base::threads::lock;
use crate::capture::consent::Consent;
use crate::capture::mosaic::{Mosaic, View};
use crate::capture::target::Desktop;
use crate::capture::tracker::{GRACE, Tracker};
use crate::capture::{
    CaptureError, DISPLAY_TIMEOUT, Grab, IdleUntil, Source, SourceSettings, Target,
};
use crate::frame::{Point, Rect};

/// After a change of monitors, frames of the old layout may still come, and more changes.
const SETTLING: Duration = Duration::from_millis(300);
/// How often to try for a new session, as while the screen is locked.
const RETRY: Duration = Duration::from_millis(500);

enum Connection {
    Open(Streams),
    Interrupted { since: Instant, retry_at: Instant },
}

pub struct MonitorSource {
    connection: Connection,
    wish: Wish,
    fps: Fps,
    consent: Arc<Consent>,
    layout: Layout,
    tracker: Tracker,
    mosaic: Mosaic,
    /// Whether the last grab had a picture. If not, its damage is lost.
    is_live: bool,
}

/// Where the session's screens are.
#[derive(Default, PartialEq)]
struct Layout {
    /// `None` for a monitor that is gone, or whose size only its first frame will tell.
    areas: Vec<Option<Rect>>,
    is_placed: bool,
    is_settled: bool,
}

impl Layout {
    fn of(streams: &Streams) -> Self {
        let status = lock(&streams.session.status);
        let (mut areas, mut is_placed, mut right) = (Vec::new(), true, 0);
        for (index, (screen, place)) in streams.session.screens.iter().enumerate() {
            let area = match place {
                Place::Monitor(name) => {
                    let monitor = status.monitors.iter().find(|it| it.name == *name);
                    monitor.map(|monitor| monitor.area)
                }
                Place::Area(area) if status.rearranged_at.is_none() => Some(*area),
                // It stands to the right of the rest, with its own pixels for units.
                _ => {
                    is_placed = false;
                    let frame = streams.get(index).and_then(|stream| stream.frame());
                    let pixels = frame.map(|it| it.orientation.upright(it.image().size()));
                    let size = pixels.or(screen.size);
                    size.map(|size| Rect::at(Point { x: right, y: 0 }, size))
                }
            };
            right = area.map_or(right, |area| right.max(area.right()));
            areas.push(area);
        }
        Self {
            areas,
            is_placed,
            is_settled: status
                .rearranged_at
                .is_none_or(|at| at.elapsed() > SETTLING),
        }
    }

    fn desktop(&self) -> Desktop {
        let areas = self.areas.iter().enumerate();
        Desktop::around(areas.filter_map(|(n, area)| Some((format!("shared-{n}"), (*area)?))))
    }

    fn check(&self, target: &Target) -> Result<(), CaptureError> {
        match target {
            Target::Region(_) if !self.is_placed => Err(CaptureError::UnplacedRegion),
            _ => Ok(()),
        }
    }
}

impl MonitorSource {
    pub fn new(
        settings: &SourceSettings,
        fps: Fps,
        consent: Arc<Consent>,
    ) -> Result<Self, CaptureError> {
        let wish = Wish {
            kind: Kind::Monitors,
            cursor: settings.cursor,
        };
        let mut streams = Streams::new(Session::open(wish, &consent)?, fps)?;
        let (mut layout, began) = (Layout::of(&streams), Instant::now());
        // The size of a stream without a place is that of its frames.
        while !layout.is_placed && streams.refresh(|_| true)? != Flow::Live {
            if began.elapsed() > DISPLAY_TIMEOUT {
                return Err(CaptureError::Portal(
                    "PipeWire delivers no picture".to_owned(),
                ));
            }
            std::thread::sleep(Duration::from_millis(5));
        }
        layout = Layout::of(&streams);
        layout.check(&settings.target)?;
        Ok(Self {
            tracker: Tracker::new(&layout.desktop(), &settings.target)?,
            connection: Connection::Open(streams),
            wish,
            fps,
            consent,
            layout,
            mosaic: Mosaic::default(),
            is_live: false,
        })
    }

    pub fn desktop(&self) -> Desktop {
        self.layout.desktop()
    }

    /// Opens a new session if the last was interrupted, and it is time to try.
    fn reconnect(&mut self) -> Result<(), CaptureError> {
        let Connection::Interrupted { since, retry_at } = &mut self.connection else {
            return Ok(());
        };
        if Instant::now() < *retry_at {
            return Ok(());
        }
        match Session::open(self.wish, &self.consent) {
            Ok(session) => self.connection = Connection::Open(Streams::new(session, self.fps)?),
            Err(CaptureError::Locked) => {
                (*since, *retry_at) = (Instant::now(), Instant::now() + RETRY)
            }
            Err(error) if error == CaptureError::Declined || since.elapsed() > GRACE => {
                return Err(error);
            }
            Err(_) => *retry_at = Instant::now() + RETRY,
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
        let (layout, target) = (&self.layout, self.tracker.area);
        let is_wanted = |index: usize| match (layout.areas.get(index), target) {
            _ if !layout.is_placed => true,
            (Some(Some(area)), Some(target)) => area.intersection(target).is_some(),
            _ => false,
        };
        let flow = streams.refresh(is_wanted)?;
        if flow == Flow::Interrupted {
            tracing::info!("The desktop has interrupted the sharing; it goes on by itself.");
            let since = Instant::now();
            let retry_at = since + SETTLING;
            self.connection = Connection::Interrupted { since, retry_at };
            return Ok(None);
        }
        let layout = Layout::of(streams);
        let is_same = layout == self.layout;
        if layout.is_settled && (!is_same || self.tracker.is_missing()) {
            layout.check(&self.tracker.target)?;
            self.tracker.update(&layout.desktop())?;
        }
        self.layout = layout;
        // With a new layout, other streams may be wanted. The next grab connects them.
        let is_ready = flow == Flow::Live && is_same && self.layout.is_settled;
        Ok(self.tracker.area.filter(|_| is_ready))
    }
}

impl Source for MonitorSource {
    fn description(&self) -> String {
        self.tracker.subject.clone()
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
            self.mosaic = Mosaic::default();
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
                Some(View {
                    area,
                    image: stream.frame()?.image(),
                    orientation: stream.frame()?.orientation,
                    damage: stream.damage(),
                })
            });
        Ok(Some(Grab {
            is_placed: self.layout.is_placed,
            ..self.mosaic.join(target, &Vec::from_iter(views))?
        }))
    }

    fn idle_until(&mut self) -> Result<Option<IdleUntil<'_>>, CaptureError> {
        Ok(match &self.connection {
            Connection::Open(streams) if self.is_live => streams.idle_until(),
            _ => None,
        })
    }
}
