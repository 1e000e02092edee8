//! KWin's virtual back end and KDE's own portal back end, in the guest.

use std::path::PathBuf;

use crate::rig::process::Desk;
use crate::rig::session::{Session, failure_picture};
use crate::rig::wait_for;

/// Runs inside KWin, and logs the portal's dialogs.
const SCRIPT: &str = r#"
const isDialog = (window) => /portal/i.test(window.resourceClass);
workspace.windowAdded.connect((window) => {
    const { x, y, width, height } = window.clientGeometry;
    if (isDialog(window)) console.warn(`dialog ${JSON.stringify([x, y, width, height])} ${window.caption}`);
});"#;

pub struct Kwin {
    pub session: Session,
    pub socket: PathBuf,
}

impl Kwin {
    /// With one monitor of 1024x720, `Virtual-0`.
    pub fn new() -> Self {
        let variables = [
            ("KDE_SESSION_VERSION", "6"),
            ("QT_FORCE_STDERR_LOGGING", "1"),
            ("QT_QUICK_BACKEND", "software"),
            ("KWIN_WAYLAND_NO_PERMISSION_CHECKS", "1"),
            ("KWIN_SCREENSHOT_NO_PERMISSION_CHECKS", "1"),
        ];
        let mut session = Session::new("KDE", &variables);
        session
            .desk
            .write("kdeglobals", "[KDE]\nAnimationDurationFactor=0\n");
        session.desk.write("kwin.py", include_str!("kwin.py"));
        session.desk.write("dialogs.js", SCRIPT);
        session.start_pipewire();
        session.start("kwin_wayland --virtual --no-lockscreen --width 1024 --height 720");
        session.wait_for_file("run/wayland-0");
        session.set("WAYLAND_DISPLAY", "wayland-0");
        let scripting = "--dest=org.kde.KWin /Scripting org.kde.kwin.Scripting";
        let script = format!("string:{}", session.desk.path("dialogs.js").display());
        wait_for("KWin", || {
            session
                .call(&format!("{scripting}.loadScript"), &[&script])
                .code
                .filter(|code| *code == 0)
        });
        session.call(&format!("{scripting}.start"), &[]).ok();
        session.desk.run("mkfifo input").ok();
        session.start("python3 kwin.py input input");
        session.start_portal();
        let socket = session.desk.path("run/wayland-0");
        Self { session, socket }
    }

    pub fn desk(&self) -> &Desk {
        &self.session.desk
    }

    /// Gives `kwin.py` an order, such as `click 10 20`.
    pub fn input(&self, order: &str) {
        self.desk().write("input", format!("{order}\n"));
    }

    /// The left, top, width and height of each dialog that the portal has shown, and its title.
    pub fn dialogs(&self) -> Vec<([i64; 4], String)> {
        let log = self.session.log("kwin_wayland");
        let dialogs = log.lines().filter_map(|line| {
            let (area, title) = line.split_once("dialog [")?.1.split_once("] ")?;
            let area: [f64; 4] = serde_json::from_str(&format!("[{area}]")).ok()?;
            Some((area.map(|edge| edge as i64), title.to_owned()))
        });
        dialogs.collect()
    }

    /// Waits for the portal's dialog of this `number`, counted from 1, and returns its place.
    #[track_caller]
    pub fn dialog(&self, number: usize, title: &str) -> [i64; 4] {
        let (area, found) = wait_for(title, || self.dialogs().into_iter().nth(number - 1));
        assert!(found.contains(title), "{found}");
        // KWin draws a screenshot only after it has given the dialog its place and the focus.
        self.save_screen("dialog.png");
        area
    }

    fn save_screen(&self, path: &str) {
        self.desk()
            .run(&format!("python3 kwin.py screenshot {path}"));
    }
}

impl Drop for Kwin {
    fn drop(&mut self) {
        if let Some(path) = failure_picture() {
            self.save_screen(&path);
        }
    }
}
