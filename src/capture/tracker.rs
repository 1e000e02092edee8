//! A monitor, all of them, or a region, followed while monitors come, go and change.

use std::time::{Duration, Instant};

use super::target::Desktop;
use super::{CaptureError, Target};
use crate::frame::Rect;

/// A monitor vanishes for a moment when its mode changes.
pub const GRACE: Duration = Duration::from_secs(3);

pub struct Tracker {
    pub target: Target,
    pub subject: String,
    /// Where it was last found; `None` while it is nowhere.
    pub area: Option<Rect>,
    missing_since: Option<Instant>,
}

impl Tracker {
    pub fn new(desktop: &Desktop, target: &Target) -> Result<Self, CaptureError> {
        let located = desktop.locate(target)?;
        Ok(Self {
            target: located.target,
            subject: located.subject,
            area: Some(located.area),
            missing_since: None,
        })
    }

    /// Whether it must be looked for again, even if nothing is known to have changed.
    pub fn is_missing(&self) -> bool {
        self.missing_since.is_some()
    }

    /// Finds the target again. A region shrinks to what is left of it.
    pub fn update(&mut self, desktop: &Desktop) -> Result<(), CaptureError> {
        let missing_since = self.missing_since.take();
        let area = match (&self.target, desktop.locate(&self.target)) {
            (_, Err(gone @ (CaptureError::UnknownMonitor { .. } | CaptureError::NoMonitors))) => {
                let since = self
                    .missing_since
                    .insert(missing_since.unwrap_or_else(Instant::now));
                match (since.elapsed() > GRACE, &self.target) {
                    (true, Target::Monitor(name)) => {
                        return Err(CaptureError::MonitorGone(name.clone()));
                    }
                    (true, _) => return Err(gone),
                    (false, _) => None,
                }
            }
            (Target::Region(region), _) => region.intersection(desktop.area),
            (_, located) => Some(located?.area),
        };
        if std::mem::replace(&mut self.area, area).is_some() && area.is_none() {
            tracing::warn!(
                "{} has left the desktop; its last picture stays",
                self.subject
            );
        }
        Ok(())
    }
}
