//! A private D-Bus, and python-dbusmock's mocks of a desktop's services.

use std::path::Path;

use super::process::{Desk, Process};
use super::{wait_for, wait_until};

/// A running `dbus-daemon`.
pub struct Bus {
    pub address: String,
    desk: Desk,
    pub daemon: Process,
}

/// A mock of logind that knows one session.
pub struct Logind<'a> {
    bus: &'a Bus,
    _mock: Process,
}

impl Logind<'_> {
    fn call(&self, words: &str) {
        self.bus.call(&format!(
            "--dest=org.freedesktop.login1 /org/freedesktop/login1{words}"
        ));
    }

    pub fn set_locked(&self, is_locked: bool) {
        self.call(&format!(
            "/session/auto org.freedesktop.login1.Session.SetLockedHint boolean:{is_locked}"
        ));
    }
}

impl Bus {
    pub fn new() -> Self {
        let desk = Desk::new();
        Self::start(&desk.path("bus"), desk)
    }

    /// A bus at a given path, so that a test can name it before it exists.
    pub fn at(socket: &Path) -> Self {
        Self::start(socket, Desk::new())
    }

    fn start(socket: &Path, desk: Desk) -> Self {
        let address = format!("unix:path={}", socket.display());
        // No service directories, so that the bus starts no service that a test did not ask for.
        let policy = r#"<allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/><allow user="*"/>"#;
        desk.write("bus.conf", format!(r#"<busconfig><listen>{address}</listen><policy context="default">{policy}</policy></busconfig>"#));
        let daemon = desk.start("dbus-daemon --config-file=bus.conf --print-address --nofork");
        wait_for("the bus", || daemon.stdout().lines().next().map(drop));
        Self {
            desk: desk
                .with("DBUS_SESSION_BUS_ADDRESS", &address)
                .with("DBUS_SYSTEM_BUS_ADDRESS", &address),
            address,
            daemon,
        }
    }

    /// Makes this the session's and the system's bus of `desk`.
    pub fn serve(&self, desk: Desk) -> Desk {
        desk.with("DBUS_SESSION_BUS_ADDRESS", &self.address)
            .with("DBUS_SYSTEM_BUS_ADDRESS", &self.address)
    }

    /// Runs one of dbusmock's templates, which logs its calls to standard output.
    pub fn mock(&self, template: &str, name: &str) -> Process {
        let mock = self.desk.start(&format!(
            "/usr/bin/python3 -u -m dbusmock --template {template}"
        ));
        self.wait_for_name(name);
        mock
    }

    /// Starts a mock of logind.
    pub fn logind(&self) -> Logind<'_> {
        let logind = Logind {
            bus: self,
            _mock: self.mock("logind", "org.freedesktop.login1"),
        };
        logind.call(" org.freedesktop.DBus.Mock.AddSession string:auto string:seat0 uint32:1000 string:user boolean:true");
        logind
    }

    /// A screen saver that sends no signals, and logs its calls. It appears on the bus a
    /// moment before it can answer `GetActive`.
    pub fn screen_saver(&self, name: &str, is_active: bool) -> Process {
        let path = format!("/{}", name.replace('.', "/"));
        let saver = (self.desk).start(&format!(
            "/usr/bin/python3 -u -m dbusmock {name} {path} {name}"
        ));
        self.wait_for_name(name);
        let answer = if is_active { "True" } else { "False" };
        self.call(&format!("--dest={name} {path} org.freedesktop.DBus.Mock.AddMethod string: string:GetActive string: string:b string:ret={answer}"));
        saver
    }

    /// Waits until a program owns the bus name.
    #[track_caller]
    pub fn wait_for_name(&self, name: &str) {
        let ask = format!(
            "--dest=org.freedesktop.DBus / org.freedesktop.DBus.NameHasOwner string:{name}"
        );
        wait_until(name, || self.call(&ask).contains("true"));
    }

    /// Calls a method with `dbus-send`, and returns the reply.
    #[track_caller]
    pub fn call(&self, words: &str) -> String {
        self.desk
            .run(&format!("dbus-send --print-reply {words}"))
            .ok()
            .text()
    }

    /// Sends a signal with `dbus-send`.
    pub fn emit(&self, words: &str) {
        self.desk
            .run(&format!("dbus-send --type=signal {words}"))
            .ok();
    }
}
