//! Capture through the ScreenCast portal and PipeWire.
//!
//! The user chooses the monitors in the desktop's dialog, and those are all the
//! desktop that we know.

mod params;
mod session;
mod streams;

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::mosaic::{Mosaic, Orientation, View};
use super::target::Desktop;
use super::tracker::Tracker;
use super::{CaptureError, Grab, PATIENCE, Source, SourceSettings, Target};
use crate::frame::{Point, Rect, Size};
use session::Session;
use streams::Streams;

pub struct PortalSource {
    // Before the session, so that it is dropped first.
    streams: Streams,
    session: Arc<Session>,
    /// For each stream: its first size in pixels, and its place on the desktop then.
    first: Vec<(Size, Rect)>,
    desktop: Desktop,
    tracker: Tracker,
    mosaic: Mosaic,
}

impl PortalSource {
    pub fn new(settings: &SourceSettings) -> Result<Self, CaptureError> {
        if matches!(settings.target, Target::Window(_)) {
            return Err(CaptureError::NoWindows);
        }
        let session = Session::open(settings.cursor)?;
        let nodes = session.screens.iter().map(|screen| screen.node).collect();
        let (mut streams, began) = (Streams::start(session.remote()?, nodes)?, Instant::now());
        let sizes: Vec<_> = loop {
            streams.refresh()?;
            match streams.sizes().collect() {
                Some(sizes) => break sizes,
                None if began.elapsed() > PATIENCE => {
                    return Err(CaptureError::Portal(
                        "PipeWire delivers no picture".to_owned(),
                    ));
                }
                None => std::thread::sleep(Duration::from_millis(5)),
            }
        };
        // What the portal does not place stands to the right of the rest.
        let mut x = 0;
        let first: Vec<_> = (session.screens.iter().zip(sizes))
            .map(|(screen, pixels)| {
                let area = Rect::at(
                    screen.position.unwrap_or(Point { x, y: 0 }),
                    screen.size.unwrap_or(pixels),
                );
                x = x.max(area.right());
                (pixels, area)
            })
            .collect();
        let desktop = desktop_of(first.iter().map(|(_, area)| *area));
        Ok(Self {
            tracker: Tracker::new(&desktop, &settings.target)?,
            streams,
            session,
            first,
            desktop,
            mosaic: Mosaic::default(),
        })
    }

    pub fn desktop(&self) -> &Desktop {
        &self.desktop
    }
}

fn desktop_of(areas: impl Iterator<Item = Rect>) -> Desktop {
    Desktop::around(
        areas
            .enumerate()
            .map(|(index, area)| (format!("shared-{index}"), area)),
    )
}

impl Source for PortalSource {
    fn subject(&self) -> String {
        self.tracker.subject.clone()
    }

    fn target(&self) -> Target {
        self.tracker.target.clone()
    }

    fn grab(&mut self) -> Result<Option<Grab<'_>>, CaptureError> {
        let refreshed = self.streams.refresh();
        self.session.check(refreshed)?;
        let views: Vec<_> = (self.streams.copies.iter().zip(&self.first))
            .filter_map(|(copy, (first, area))| {
                let picture = copy.picture.as_ref()?;
                // The portal tells of no change, so new pixels are taken to have the old scale.
                let now = picture.pixels().size();
                let size = if now == *first {
                    area.size()
                } else {
                    now.scaled(f64::from(area.width) / f64::from(first.width))
                };
                Some(View {
                    area: Rect::at(area.origin(), size),
                    image: picture.into(),
                    orientation: Orientation::default(),
                    damage: &copy.damage,
                })
            })
            .collect();
        let areas = views.iter().map(|view| view.area);
        if !areas
            .clone()
            .eq(self.desktop.monitors.iter().map(|monitor| monitor.area))
        {
            self.desktop = desktop_of(areas);
            self.tracker.update(&self.desktop)?;
        }
        let Some(area) = self.tracker.area else {
            self.mosaic = Mosaic::default();
            return Ok(None);
        };
        let within: Vec<_> = views
            .into_iter()
            .filter(|view| view.area.intersection(area).is_some())
            .collect();
        self.mosaic.join(area, &within).map(Some)
    }
}
