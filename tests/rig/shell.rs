//! Real GNOME Shell, headless, with its own portal back end and dialogs. It runs in the tree of
//! `scripts/desktops`. The keyboard and the mouse are virtual devices inside the Shell.

use std::path::PathBuf;

use super::image::Image;
use super::process::{Desk, run};
use super::session::{Session, failure_picture};
use super::{wait_for, wait_until};

/// The title of the portal's consent dialog.
pub const SHARE_DIALOG: &str = "Share Screen";

/// A running GNOME Shell, with its session.
pub struct Shell {
    pub session: Session,
    pub socket: PathBuf,
    pub pid: u32,
}

impl Shell {
    /// With a monitor of each of these sizes, called `Meta-0` and so on.
    pub fn new(monitors: &[&str]) -> Self {
        let variables = [
            ("WAYLAND_DISPLAY", "wayland-0"),
            ("XDG_SESSION_ID", "auto"),
            ("GSK_RENDERER", "cairo"),
            ("GTK_A11Y", "none"),
        ];
        let mut session = Session::new("GNOME", &variables);
        mock_logind_and_gdm(&mut session);
        for setting in [
            "desktop.interface enable-animations false",
            "desktop.interface enable-hot-corners false",
            "desktop.session idle-delay 0",
            "shell welcome-dialog-last-shown-version '999'",
        ] {
            session
                .desk
                .run(&format!("gsettings set org.gnome.{setting}"))
                .ok();
        }
        session.start_pipewire();
        let monitors =
            String::from_iter(monitors.iter().map(|it| format!(" --virtual-monitor {it}")));
        // The unsafe mode lets us run JavaScript in it.
        let pid = session.start(&format!("gnome-shell --headless --unsafe-mode{monitors}"));
        let socket = session.desk.path("run/wayland-0");
        let mut shell = Self {
            session,
            socket,
            pid,
        };
        wait_until("GNOME Shell", || {
            shell.try_eval("Main.layoutManager._startingUp").as_deref() == Some("false")
        });
        for name in ["DISPLAY", "XAUTHORITY"] {
            let value = shell.eval(&format!("GLib.getenv('{name}')"));
            shell.session.set(name, value.trim_matches('"'));
        }
        shell.eval(include_str!("shell.js"));
        shell.session.start_portal();
        shell
    }

    pub fn desk(&self) -> &Desk {
        &self.session.desk
    }

    fn try_eval(&self, script: &str) -> Option<String> {
        let method = "--dest=org.gnome.Shell /org/gnome/Shell org.gnome.Shell.Eval";
        let answer = self
            .session
            .call(method, &[&format!("string:{script}")])
            .text();
        Some(
            answer
                .trim()
                .strip_prefix("boolean true")?
                .trim()
                .to_owned(),
        )
    }

    /// The value of `script`, as JSON.
    #[track_caller]
    pub fn eval(&self, script: &str) -> String {
        self.try_eval(script)
            .unwrap_or_else(|| panic!("the Shell failed on: {script}"))
    }

    /// Presses keys such as `Super_L+r` together.
    pub fn press(&self, keys: &str) {
        self.eval(&format!("rig.press('{keys}')"));
    }

    pub fn click(&self, x: i64, y: i64) {
        self.eval(&format!("rig.drag({x}, {y}, {x}, {y})"));
    }

    /// The left, top, width and height of the window with this title, once it has the focus.
    #[track_caller]
    pub fn focused(&self, title: &str) -> [i64; 4] {
        wait_for(title, || {
            serde_json::from_str(&self.eval(&format!("rig.focus('{title}')"))).ok()
        })
    }

    /// Clicks the button at the right of the dialog's header: Share, or Add.
    #[track_caller]
    pub fn accept(&self, title: &str) {
        let [x, y, width, _] = self.focused(title);
        self.click(x + width - 40, y + 23);
        self.wait_until_closed(title);
    }

    #[track_caller]
    pub fn wait_until_closed(&self, title: &str) {
        wait_until("the dialog to close", || {
            self.eval(&format!("rig.focus('{title}')")) == "null"
        });
    }

    /// How many dialogs the portal has shown.
    pub fn dialogs(&self) -> usize {
        self.eval("rig.dialogs").parse().unwrap()
    }

    /// Whether the top bar offers to stop a sharing.
    pub fn is_sharing(&self) -> bool {
        self.eval("Main.panel.statusArea.screenSharing._handles.size") != "0"
    }

    /// Consents once, for a screenshot.
    pub fn consent(&self) {
        let shot = self.desk().start("deskreel shot -f -o consent.png");
        self.accept(SHARE_DIALOG);
        shot.wait().ok();
    }

    /// The Shell's own screenshot.
    pub fn screen(&self) -> Image {
        self.save_screen(&self.desk().path("shell.png").display().to_string());
        self.desk().magick("shell.png")
    }

    fn save_screen(&self, path: &str) {
        let method = "--dest=org.gnome.Shell /org/gnome/Shell/Screenshot org.gnome.Shell.Screenshot.Screenshot";
        self.session.call(
            method,
            &["boolean:false", "boolean:false", &format!("string:{path}")],
        );
    }
}

impl Drop for Shell {
    fn drop(&mut self) {
        if let Some(path) = failure_picture() {
            self.save_screen(&path);
        }
    }
}

/// The Shell has a lock screen only beside logind and GDM.
fn mock_logind_and_gdm(session: &mut Session) {
    let gdm = "org.gnome.DisplayManager /org/gnome/DisplayManager/Manager";
    session.start("python3 -m dbusmock --system --template logind");
    session.start(&format!(
        "python3 -m dbusmock --system {gdm} org.gnome.DisplayManager.Manager"
    ));
    let bus = &session.system_bus;
    bus.wait_for_name("org.freedesktop.login1");
    bus.wait_for_name("org.gnome.DisplayManager");
    let mock = "org.freedesktop.DBus.Mock";
    bus.call(&format!(
        "--dest={gdm} {mock}.AddProperty string: string:Version variant:string:50.0"
    ));
    let add = format!(
        "dbus-send --system --print-reply --dest=org.freedesktop.login1 /org/freedesktop/login1 \
         {mock}.AddSession string:auto string:seat0 uint32:1000 string:user boolean:true"
    );
    run(&mut session.desk.command(&add)).ok();
}
