//! Where on the desktop a stream is. Masks and regions depend on it, so it is never guessed.

use crate::capture::target::Monitor;
use crate::frame::{Point, Rect, Size};

/// What the portal says of one stream.
#[derive(Clone, Debug, Default)]
pub struct StreamInfo {
    /// PipeWire's id for the stream.
    pub node: u32,
    /// KDE gives none for a region or the whole workspace, and before Plasma 6.6 none at all.
    pub position: Option<Point>,
    pub size: Option<Size>,
    /// On KDE, the monitor's name.
    pub mapping_id: Option<String>,
}

/// Where on the desktop a stream's picture lies.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Place {
    /// Wherever the compositor's monitor of this name is.
    Monitor(String),
    /// Known for as long as the monitors stay as they were.
    Area(Rect),
    Unknown,
}

impl StreamInfo {
    /// Works out where the stream lies. `monitors` are the compositor's, at the time that the
    /// stream began.
    pub fn place(&self, monitors: &[Monitor]) -> Place {
        let named = |monitor: &Monitor| Place::Monitor(monitor.name.clone());
        if let Some(monitor) = monitors
            .iter()
            .find(|it| Some(&it.name) == self.mapping_id.as_ref())
        {
            return named(monitor);
        }
        let everything = monitors.iter().map(|it| it.area).reduce(Rect::union);
        match (self.position, self.size) {
            (Some(position), Some(size)) => {
                let area = Rect::at(position, size);
                let monitor = monitors.iter().find(|it| it.area == area);
                monitor.map_or(Place::Area(area), named)
            }
            // A stream as large as the desktop can be nowhere else. A smaller one may be a region.
            (None, size) => {
                let area = everything.filter(|all| Some(all.size()) == size);
                area.map_or(Place::Unknown, Place::Area)
            }
            (_, None) => Place::Unknown,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stream_is_placed_only_where_it_must_be() {
        let monitors = [("DP-1", -100), ("DP-2", 0)].map(|(name, x)| Monitor {
            name: name.to_owned(),
            area: Rect::new(x, 0, 100, 50),
            primary: false,
        });
        let place = |x: Option<i32>, width, id: Option<&str>, monitors| {
            let info = StreamInfo {
                node: 0,
                position: x.map(|x| Point { x, y: 0 }),
                size: Some(Size::new(width, 50)),
                mapping_id: id.map(str::to_owned),
            };
            info.place(monitors)
        };
        let on = |name: &str| Place::Monitor(name.to_owned());
        assert_eq!(place(None, 100, Some("DP-2"), &monitors), on("DP-2"));
        assert_eq!(place(Some(0), 100, Some("other"), &monitors), on("DP-2"));
        assert_eq!(
            place(None, 100, None, &monitors[..1]),
            Place::Area(monitors[0].area)
        );
        let all = Place::Area(Rect::new(-100, 0, 200, 50));
        assert_eq!(place(None, 200, None, &monitors), all);
        assert_eq!(place(Some(-100), 200, None, &[]), all);
        assert_eq!(place(None, 100, None, &monitors), Place::Unknown);
        assert_eq!(place(None, 99, None, &monitors[..1]), Place::Unknown);
        assert_eq!(place(None, 100, None, &[]), Place::Unknown);
    }
}
