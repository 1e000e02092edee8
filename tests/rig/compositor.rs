//! `compositor.py`, a mock of compositors that are newer than this system.

use super::image::Image;
use super::process::{Desk, Process};
use super::wait_until;

/// A running `compositor.py`.
pub struct Compositor {
    server: Process,
    /// Its directory. Tests control it by writing files there.
    pub home: Desk,
}

fn show(home: &Desk, name: &str, image: &Image) {
    home.write("next", image.to_ppm());
    std::fs::rename(home.path("next"), home.path(&format!("{name}.ppm"))).unwrap();
}

impl Compositor {
    /// Of the `kind` ext or niri, with a monitor for each picture.
    pub fn new(kind: &str, monitors: &[&Image]) -> Self {
        let home = Desk::new();
        home.write("compositor.py", include_str!("compositor.py"));
        for (n, image) in monitors.iter().enumerate() {
            show(&home, &format!("monitor-{n}"), image);
        }
        let server = home.start(&format!("/usr/bin/python3 compositor.py {kind}"));
        wait_until("the compositor", || server.stdout().contains("ready"));
        Self { server, home }
    }

    /// A scratch directory whose commands run on this compositor.
    pub fn desk(&self) -> Desk {
        Desk::new().with("WAYLAND_DISPLAY", self.home.path("socket"))
    }

    /// Makes `monitor-N` or `window-ID` show `image`.
    pub fn show(&self, name: &str, image: &Image) {
        show(&self.home, name, image);
    }

    /// How many copies it has made through the `protocol` ext or wlr.
    pub fn copies(&self, protocol: &str) -> usize {
        let said = self.server.stdout();
        said.lines()
            .filter(|line| line.starts_with(protocol))
            .count()
    }
}
