//! Follows a monitor, all of them, or a region while monitors come, go and change.

use std::time::{Duration, Instant};

use super::error::CaptureError;
use super::target::{Desktop, Target};
use crate::frame::Rect;

/// How long a monitor may be missing before capture fails. One vanishes for a moment when its mode
/// changes.
pub const MISSING_TIMEOUT: Duration = Duration::from_secs(3);

/// Where a target other than a window is on a desktop that changes.
pub struct Tracker {
    /// With a monitor's index replaced by its name.
    pub target: Target,
    /// The target in words.
    pub description: String,
    /// Where the target was last found; `None` while it is off the desktop.
    pub area: Option<Rect>,
    missing_since: Option<Instant>,
}

impl Tracker {
    /// Finds `target` on `desktop`, or fails.
    pub fn new(desktop: &Desktop, target: &Target) -> Result<Self, CaptureError> {
        let located = desktop.locate(target)?;
        Ok(Self {
            target: located.target,
            description: located.description,
            area: Some(located.area),
            missing_since: None,
        })
    }

    /// Whether the target must be looked for again, even if nothing is known to have changed.
    pub fn is_missing(&self) -> bool {
        self.missing_since.is_some()
    }

    /// Finds the target again. A region shrinks to what is left of it. Fails once the target's
    /// monitor has been missing for [`MISSING_TIMEOUT`].
    pub fn update(&mut self, desktop: &Desktop, now: Instant) -> Result<(), CaptureError> {
        let missing_since = self.missing_since.take();
        let area = match (&self.target, desktop.locate(&self.target)) {
            (_, Err(gone @ (CaptureError::UnknownMonitor { .. } | CaptureError::NoMonitors))) => {
                let since = *self.missing_since.insert(missing_since.unwrap_or(now));
                match (now - since > MISSING_TIMEOUT, &self.target) {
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
                self.description
            );
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::capture::target::Monitor;

    const AREA: Rect = Rect::new(0, 0, 100, 50);

    fn desktop_with(name: &str, area: Rect) -> Desktop {
        let monitor = Monitor {
            name: name.to_owned(),
            area,
            primary: true,
        };
        Desktop::new(area, vec![monitor])
    }

    #[test]
    fn a_monitor_may_be_missing_for_three_seconds_each_time() {
        let start = Instant::now();
        let [with, without] = ["DP-1", "DP-2"].map(|name| desktop_with(name, AREA));
        let mut tracker = Tracker::new(&with, &Target::monitor("DP-1")).unwrap();
        let mut update = |desktop, seconds| {
            let outcome = tracker.update(desktop, start + Duration::from_secs(seconds));
            outcome.map(|()| tracker.area)
        };
        assert_eq!(update(&without, 10), Ok(None));
        assert_eq!(update(&with, 12), Ok(Some(AREA)));
        assert_eq!(update(&without, 14), Ok(None));
        assert_eq!(update(&without, 17), Ok(None));
        let gone = CaptureError::MonitorGone("DP-1".to_owned());
        assert_eq!(update(&without, 18), Err(gone));
    }

    #[test]
    fn a_region_shrinks_with_the_desktop_and_grows_back() {
        let large = desktop_with("DP-1", AREA);
        let small = desktop_with("DP-1", Rect::new(0, 0, 60, 50));
        let region = Rect::new(50, 0, 40, 20);
        let mut tracker = Tracker::new(&large, &Target::Region(region)).unwrap();
        tracker.update(&small, Instant::now()).unwrap();
        assert_eq!(tracker.area, Some(Rect::new(50, 0, 10, 20)));
        tracker.update(&large, Instant::now()).unwrap();
        assert_eq!(tracker.area, Some(region));
    }
}
