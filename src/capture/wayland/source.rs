//! One grab: events, then the target's place, then the newest copies.

use std::time::{Duration, Instant};

use super::Compositor;
use super::compositor::Output;
use crate::capture::mosaic::{Mosaic, View};
use crate::capture::tracker::Tracker;
use crate::capture::{CaptureError, Grab, Source, SourceSettings, Target};
use crate::frame::Rect;

/// A copy shows the first change after the last grab. If that was longer ago than
/// this, there may have been more, and the grab waits for them.
const STALE: Duration = Duration::from_millis(120);
/// A compositor answers with its next frame.
const NEXT_FRAME: Duration = Duration::from_millis(40);

pub struct WaylandSource {
    compositor: Compositor,
    tracker: Tracker,
    cursor: bool,
    mosaic: Mosaic,
    grabbed: Instant,
    /// Whether the copiers' damage has been handed on.
    is_reported: bool,
}

impl WaylandSource {
    pub fn new(settings: &SourceSettings) -> Result<Self, CaptureError> {
        let mut compositor = Compositor::connect()?;
        Ok(Self {
            tracker: Tracker::new(&compositor.desktop()?, &settings.target)?,
            compositor,
            cursor: settings.cursor,
            mosaic: Mosaic::default(),
            grabbed: Instant::now(),
            is_reported: false,
        })
    }
}

fn within(outputs: &[Output], area: Rect) -> impl Iterator<Item = &Output> {
    outputs
        .iter()
        .filter(move |output| output.area.intersection(area).is_some())
}

impl Source for WaylandSource {
    fn subject(&self) -> String {
        self.tracker.subject.clone()
    }

    fn target(&self) -> Target {
        self.tracker.target.clone()
    }

    fn grab(&mut self) -> Result<Option<Grab<'_>>, CaptureError> {
        let compositor = &mut self.compositor;
        if std::mem::take(&mut self.is_reported) {
            compositor
                .state
                .outputs
                .iter_mut()
                .for_each(|output| output.copier.damage.clear());
        }
        compositor.listen(Duration::ZERO)?;
        if compositor.is_rearranged() || self.tracker.is_missing() {
            self.tracker.update(&compositor.desktop()?)?;
        }
        let Some(area) = self.tracker.area else {
            return Ok(None);
        };

        let (now, is_stale) = (Instant::now(), self.grabbed.elapsed() > STALE);
        self.grabbed = now;
        let is_behind = compositor.request(area, self.cursor)? && is_stale;
        let is_awaited = |output: &Output| {
            output.copier.is_waiting() && (is_behind || output.copier.picture().is_none())
        };
        while within(&compositor.state.outputs, area).any(is_awaited) && now.elapsed() < NEXT_FRAME
        {
            compositor.listen(NEXT_FRAME.saturating_sub(now.elapsed()))?;
        }
        compositor.request(area, self.cursor)?;

        let views = within(&compositor.state.outputs, area).map(|output| {
            let (image, bottom_up) = output.copier.picture()?;
            let orientation = if bottom_up {
                output.orientation.bottom_up()
            } else {
                output.orientation
            };
            Some(View {
                area: output.area,
                image,
                orientation,
                damage: &output.copier.damage,
            })
        });
        let views: Vec<_> = views.collect();
        // A monitor that is asleep is black, unless all are, or it may yet answer.
        let is_coming = within(&compositor.state.outputs, area)
            .any(|output| output.copier.is_waiting() && output.copier.picture().is_none());
        if is_coming
            || compositor.is_rearranged()
            || !views.is_empty() && views.iter().all(Option::is_none)
        {
            return Ok(None);
        }
        self.is_reported = true;
        self.mosaic
            .join(area, &Vec::from_iter(views.into_iter().flatten()))
            .map(Some)
    }
}
