//! What a press and a release of the mouse button select, where we follow the mouse ourselves.
//! The area that they span has both their pixels in it.

use super::target::{Desktop, Target};
use crate::frame::Rect;

/// A press and a release within this many pixels are a click.
const CLICK_PIXELS: u32 = 3;

/// Whether the user has dragged out `area` as a region, and not just clicked.
pub fn is_drag(area: Rect) -> bool {
    area.width > CLICK_PIXELS || area.height > CLICK_PIXELS
}

/// The target for a click at `area` that has hit no window: the monitor there, or else the primary one.
pub fn clicked_monitor(desktop: Desktop, area: Rect) -> Target {
    let mut monitors = desktop.monitors.into_iter();
    let clicked = monitors.find(|monitor| monitor.area.intersection(area).is_some());
    clicked.map_or(Target::Primary, |monitor| Target::Monitor(monitor.name))
}
