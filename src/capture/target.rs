//! The part of the desktop that the user asked for, and where that is.

use std::path::PathBuf;
use std::str::FromStr;

use super::error::CaptureError;
use crate::frame::Rect;

/// What part of the desktop to capture.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Target {
    /// The primary monitor.
    Primary,
    /// A monitor's name or index.
    Monitor(String),
    /// The rectangle around all monitors.
    All,
    /// In the desktop's coordinates.
    Region(Rect),
    Window(WindowChoice),
    /// A picture of a selection, which the desktop's own screenshot tool has saved.
    ImageFile(PathBuf),
}

impl Target {
    /// The target for a monitor's name, its index, or `all`.
    pub fn monitor(text: &str) -> Self {
        match text.trim() {
            all if all.eq_ignore_ascii_case("all") => Self::All,
            other => Self::Monitor(other.to_owned()),
        }
    }
}

/// Which window to capture.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum WindowChoice {
    /// An id as it was written: on Wayland an id is text, even where it looks like a number.
    Id(String),
    /// The window that has the focus when capture starts.
    Active,
    /// The one that the user clicks, or chooses in the desktop's dialog.
    Pick,
    /// An X11 window that has been captured, and no later one with its id.
    #[cfg(target_os = "linux")]
    Marked { id: u32, mark: u32 },
}

impl WindowChoice {
    /// The choice of the window with this `id`. Ids are numbers everywhere but on Wayland.
    pub fn numbered(id: u32) -> Self {
        Self::Id(format!("{id:#x}"))
    }

    /// The number that `id` spells, in decimal or in hexadecimal after `0x`.
    pub fn parse_number(id: &str) -> Option<u32> {
        match id.to_ascii_lowercase().strip_prefix("0x") {
            Some(digits) => u32::from_str_radix(digits, 16).ok(),
            None => id.parse().ok(),
        }
    }
}

impl FromStr for WindowChoice {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        // Wayland allows any 32 printable characters. Compositors use all 32, or hexadecimal
        // digits, so other text is more likely a title or a typing error.
        let text = text.trim();
        let is_wayland_id = match text.len() {
            1..32 => text.bytes().all(|byte| byte.is_ascii_hexdigit()),
            32 => text.bytes().all(|byte| byte.is_ascii_graphic()),
            _ => false,
        };
        match text.to_ascii_lowercase().as_str() {
            "active" => Ok(Self::Active),
            "pick" => Ok(Self::Pick),
            _ if is_wayland_id || Self::parse_number(text).is_some() => {
                Ok(Self::Id(text.to_owned()))
            }
            _ => Err(
                "a window is \"active\", \"pick\", or an id from \"deskreel windows\" or \"xwininfo\" such as 0x1a00007",
            ),
        }
    }
}

/// A window that can be captured by its id.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize)]
pub struct Window {
    pub id: String,
    /// The program's own name for itself.
    pub app: String,
    pub title: String,
}

impl Window {
    /// Whether `other` has the same application and title. Where windows are listed without ids,
    /// that is the only way to recognise one.
    #[cfg(target_os = "linux")]
    pub fn has_same_names(&self, other: &Self) -> bool {
        self.app == other.app && self.title == other.title
    }
}

/// One monitor of the desktop.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Monitor {
    pub name: String,
    /// In the desktop's coordinates.
    pub area: Rect,
    pub primary: bool,
}

/// The monitors at one moment. If there are any, exactly one is primary.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Desktop {
    pub area: Rect,
    pub monitors: Vec<Monitor>,
}

/// A target that was found on a [`Desktop`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Located {
    pub area: Rect,
    /// The same target by name, for finding it again when monitors change order.
    pub target: Target,
    /// The target in words, such as `monitor HDMI-1`.
    pub description: String,
}

impl Desktop {
    /// Cuts `monitors` to `area`, and makes up for a display that lists none, or
    /// none as primary.
    pub fn new(area: Rect, mut monitors: Vec<Monitor>) -> Self {
        monitors.retain_mut(|monitor| {
            let visible = monitor.area.intersection(area);
            monitor.area = visible.unwrap_or_default();
            visible.is_some()
        });
        if monitors.is_empty() && !area.is_empty() {
            monitors.push(Monitor {
                name: "screen".to_owned(),
                area,
                primary: true,
            });
        }
        let primary = monitors.iter().position(|m| m.primary).unwrap_or(0);
        for (index, monitor) in monitors.iter_mut().enumerate() {
            monitor.primary = index == primary;
        }
        Self { area, monitors }
    }

    /// The desktop that is the rectangle around `monitors`.
    pub fn spanning(monitors: Vec<Monitor>) -> Self {
        let areas = monitors.iter().map(|monitor| monitor.area);
        Self::new(areas.reduce(Rect::union).unwrap_or_default(), monitors)
    }

    /// The same for monitors of which only names and places are known; the first is the primary one.
    pub fn around(monitors: impl Iterator<Item = (String, Rect)>) -> Self {
        let monitors = monitors.filter(|(_, area)| !area.is_empty());
        let monitors = monitors.map(|(name, area)| Monitor {
            name,
            area,
            primary: false,
        });
        Self::spanning(monitors.collect())
    }

    /// Finds where `target` is. Fails for a window or an image file.
    pub fn locate(&self, target: &Target) -> Result<Located, CaptureError> {
        if self.monitors.is_empty() {
            return Err(CaptureError::NoMonitors);
        }
        let mut target = target.clone();
        let whole = |monitor: &Monitor| (monitor.area, format!("monitor {}", monitor.name));
        let (area, description) = match &mut target {
            Target::Primary => {
                whole((self.monitors.iter().find(|m| m.primary)).unwrap_or(&self.monitors[0]))
            }
            Target::Monitor(wanted) => {
                let monitor = self.find(wanted)?;
                wanted.clone_from(&monitor.name);
                whole(monitor)
            }
            Target::All => {
                let areas = self.monitors.iter().map(|monitor| monitor.area);
                let all = areas.reduce(Rect::union).unwrap_or(self.area);
                (all, "all monitors".to_owned())
            }
            &mut Target::Region(region) if !self.area.contains(region) => {
                let desktop = self.area.size();
                return Err(CaptureError::RegionOutside { region, desktop });
            }
            Target::Region(region) => (*region, format!("region {region}")),
            Target::Window(_) | Target::ImageFile(_) => return Err(CaptureError::NoWindows),
        };
        CaptureError::check_size(area.size())?;
        Ok(Located {
            area,
            target,
            description,
        })
    }

    /// The monitor with this name, else with this name in another letter case, else at this index.
    fn find(&self, wanted: &str) -> Result<&Monitor, CaptureError> {
        let monitors = &self.monitors;
        (monitors.iter().find(|m| m.name == wanted))
            .or_else(|| {
                monitors
                    .iter()
                    .find(|m| m.name.eq_ignore_ascii_case(wanted))
            })
            .or_else(|| monitors.get(wanted.parse::<usize>().ok()?))
            .ok_or_else(|| {
                let names = monitors.iter().enumerate();
                let names: Vec<_> = names.map(|(n, m)| format!("{} ({n})", m.name)).collect();
                CaptureError::UnknownMonitor {
                    wanted: wanted.to_owned(),
                    known: names.join(", "),
                }
            })
    }

    /// The parts of `area` that lie on no monitor. A display may keep stale
    /// pixels there, or windows that the user believes to be out of sight.
    pub fn off_monitor_parts(&self, area: Rect) -> Vec<Rect> {
        self.monitors.iter().fold(vec![area], |pieces, monitor| {
            let cut = |piece: Rect| piece.without(monitor.area);
            pieces.into_iter().flat_map(cut).collect()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn desktop() -> Desktop {
        let monitor = |name: &str, area, primary| Monitor {
            name: name.into(),
            area,
            primary,
        };
        let left = monitor("DP-1", Rect::new(-100, 0, 100, 50), false);
        let right = monitor("HDMI-1", Rect::new(0, 0, 200, 80), true);
        Desktop::new(Rect::new(-100, 0, 300, 80), vec![left, right])
    }

    #[test]
    fn targets_are_found_and_an_index_becomes_a_name() {
        let area = |target| desktop().locate(&target).unwrap().area;
        assert_eq!(area(Target::Primary), Rect::new(0, 0, 200, 80));
        assert_eq!(area(Target::monitor("dp-1")), Rect::new(-100, 0, 100, 50));
        assert_eq!(area(Target::monitor("ALL")), Rect::new(-100, 0, 300, 80));
        let by_index = desktop().locate(&Target::monitor("1")).unwrap();
        assert_eq!(by_index.target, Target::monitor("HDMI-1"));
        assert_eq!(
            desktop().off_monitor_parts(desktop().area),
            [Rect::new(-100, 50, 100, 30)]
        );
    }

    #[test]
    fn a_desktop_past_the_size_limit_is_refused() {
        let wide = Desktop::new(Rect::new(0, 0, 16385, 10), Vec::new());
        let error = CaptureError::TooLarge(wide.area.size());
        assert_eq!(wide.locate(&Target::Primary), Err(error));
    }
}
