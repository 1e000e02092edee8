//! A user's home with a session bus that starts a real desktop's services on demand.

use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use super::bus::Bus;
use super::process::{Desk, Finished, Process, run};
use super::wait_until;

/// The session's buses and programs. If a test fails, dropping this prints the ends of their logs.
pub struct Session {
    services: Vec<(String, Process)>,
    pub system_bus: Bus,
    pub desk: Desk,
}

impl Session {
    /// For the desktop that `XDG_CURRENT_DESKTOP` calls `name`, with more `variables`.
    pub fn new(name: &str, variables: &[(&'static str, &str)]) -> Self {
        let (system_bus, desk) = (Bus::new(), Desk::new().home(""));
        std::fs::set_permissions(desk.path("run"), PermissionsExt::from_mode(0o700)).unwrap();
        let address = format!("unix:path={}", desk.path("run/bus").display());
        let desk = system_bus
            .serve(desk)
            .with("DBUS_SESSION_BUS_ADDRESS", &address)
            .with("XDG_CURRENT_DESKTOP", name)
            .with("XDG_SESSION_TYPE", "wayland")
            .with("LANG", "C.UTF-8");
        let desk = variables
            .iter()
            .fold(desk, |desk, (name, value)| desk.with(name, value));
        let mut session = Self {
            services: Vec::new(),
            system_bus,
            desk,
        };
        session.start(&format!(
            "dbus-daemon --session --nofork --address={address}"
        ));
        session.wait_for_file("run/bus");
        session
    }

    /// Runs a program until the session ends, and returns its process id.
    pub fn start(&mut self, line: &str) -> u32 {
        self.start_command(self.desk.command(line))
    }

    pub fn start_command(&mut self, mut command: Command) -> u32 {
        let process = Process::start(&mut command);
        let id = process.child.id();
        self.services
            .push((command.get_program().display().to_string(), process));
        id
    }

    /// Ends every `program` that was started.
    pub fn end(&mut self, program: &str) {
        self.services.retain(|(name, _)| name != program);
    }

    /// What `program` has written to standard error.
    pub fn log(&self, program: &str) -> String {
        let found = self.services.iter().filter(|(name, _)| name == program);
        found.map(|(_, process)| process.stderr()).collect()
    }

    /// Sets a variable for commands, and for the services that the bus starts from now on.
    pub fn set(&mut self, name: &'static str, value: &str) {
        self.desk = std::mem::replace(&mut self.desk, Desk::new()).with(name, value);
        self.desk
            .run(&format!("dbus-update-activation-environment {name}"))
            .ok();
    }

    pub fn start_pipewire(&mut self) {
        self.start("pipewire");
        self.wait_for_file("run/pipewire-0");
        self.start("wireplumber");
    }

    #[track_caller]
    pub fn wait_for_file(&self, name: &str) {
        wait_until(name, || self.desk.path(name).exists());
    }

    /// Calls a method on the session bus. `words` are split at spaces, and `last` are not.
    pub fn call(&self, words: &str, last: &[&str]) -> Finished {
        let line =
            format!("dbus-send --session --print-reply=literal --reply-timeout=300000 {words}");
        run(self.desk.command(&line).args(last))
    }

    /// Starts the portal, as a desktop does at login, so that no test waits for that.
    pub fn start_portal(&self) {
        let portal = "--dest=org.freedesktop.portal.Desktop /org/freedesktop/portal/desktop";
        let get = "org.freedesktop.DBus.Properties.Get string:org.freedesktop.portal.ScreenCast";
        self.call(&format!("{portal} {get} string:version"), &[])
            .ok();
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        drop(self.desk.quit_daemon_on_drop());
        let log = std::fs::read_to_string(self.desk.path("state/deskreel/daemon.log"));
        let mut logs = vec![("the daemon".to_owned(), log.unwrap_or_default())];
        while let Some((name, process)) = self.services.pop() {
            logs.push((name, process.stderr()));
        }
        // These two warn at length of what a machine without devices lacks.
        logs.retain(|(name, log)| {
            !log.is_empty() && !["pipewire", "wireplumber"].contains(&name.as_str())
        });
        for (name, log) in logs.iter().filter(|_| std::thread::panicking()) {
            let lines = Vec::from_iter(log.lines());
            eprintln!(
                "--- {name}\n{}",
                lines[lines.len().saturating_sub(12)..].join("\n")
            );
        }
    }
}

/// Where to keep a picture of the screen, if this test is failing.
pub fn failure_picture() -> Option<String> {
    let name = std::thread::current().name()?.replace("::", "-");
    std::thread::panicking().then(|| format!("/var/tmp/failures/{name}.png"))
}
