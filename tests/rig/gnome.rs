//! Headless Mutter, PipeWire and the real xdg-desktop-portal, with `portal.py` as
//! the portal's back end.

use std::path::PathBuf;

use super::bus::Bus;
use super::process::{Desk, Process};
use super::wait_until;

/// The running services of a minimal GNOME session with one monitor.
pub struct Gnome {
    /// In the order in which to end them.
    services: Vec<Process>,
    backend: Process,
    pub bus: Bus,
    pub socket: PathBuf,
    /// The back end's directory. Tests control it by writing files there.
    pub home: Desk,
}

impl Gnome {
    pub fn new(width: usize, height: usize) -> Self {
        let bus = Bus::new();
        let home = bus.serve(Desk::new().home(""));
        let place = home.directory().to_owned();
        let home = home
            .with("XDG_DESKTOP_PORTAL_DIR", place)
            .with("XDG_CURRENT_DESKTOP", "test")
            .with("GSETTINGS_BACKEND", "memory");
        let interfaces = ["ScreenCast", "GlobalShortcuts", "Screenshot", "Access"];
        let interfaces = interfaces
            .map(|name| format!("org.freedesktop.impl.portal.{name}"))
            .join(";");
        home.write(
            "test.portal",
            format!("[portal]\nDBusName=org.example.Test\nInterfaces={interfaces}\nUseIn=test\n"),
        );
        home.write("portal.py", include_str!("portal.py"));

        let mut services = vec![home.start("pipewire")];
        wait_until("PipeWire", || home.path("run/pipewire-0").exists());
        services.push(home.start("wireplumber"));
        services.push(home.start(&format!(
            "mutter --headless --wayland --no-x11 --virtual-monitor {width}x{height}"
        )));
        services.push(home.start("/usr/libexec/xdg-permission-store"));
        let backend = home.start("/usr/bin/python3 -u portal.py");
        for name in [
            "org.gnome.Mutter.ScreenCast",
            "org.freedesktop.impl.portal.PermissionStore",
            "org.example.Test",
        ] {
            bus.wait_for_name(name);
        }
        services.push(home.start("/usr/libexec/xdg-desktop-portal"));
        bus.wait_for_name("org.freedesktop.portal.Desktop");
        let socket = home.path("run/wayland-0");
        wait_until("Mutter", || socket.exists());
        services.reverse();
        Self {
            services,
            backend,
            bus,
            socket,
            home,
        }
    }

    /// A user's home on this desktop, with `config` for the daemon.
    pub fn desk(&self, config: &str) -> Desk {
        self.bus
            .serve(Desk::new().home(config))
            .with("WAYLAND_DISPLAY", &self.socket)
    }

    /// How often the back end has printed `line`.
    pub fn count(&self, line: &str) -> usize {
        self.backend
            .stdout()
            .lines()
            .filter(|said| *said == line)
            .count()
    }

    /// Calls one of the back end's methods for tests.
    pub fn call_backend(&self, words: &str) {
        self.bus.call(&format!(
            "--dest=org.example.Test /org/freedesktop/portal/desktop org.example.Test.{words}"
        ));
    }
}
