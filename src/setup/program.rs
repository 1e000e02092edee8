//! Where this binary is, and the files that must name it.

use std::path::{Path, PathBuf};

use anyhow::Context;

use crate::desktop::APP_ID;
use crate::desktop::config_lines::{quoted, shell_word};

const DESKTOP_ENTRY: &str = include_str!("../../desktop/org.deskreel.Deskreel.desktop");
const UNIT: &str = include_str!("../../systemd/deskreel.service");

/// The absolute path of this binary. A bare name would not do, since a desktop's
/// `PATH` often lacks `~/.cargo/bin`.
pub struct Program(String);

impl Program {
    /// Fails if the path is one that a unit or a desktop entry cannot hold.
    pub fn current() -> anyhow::Result<Self> {
        let path = std::env::current_exe().context("cannot find out where deskreel is")?;
        // systemd runs no program with these in its path.
        let is_forbidden = |c: char| c.is_control() || "\"'\\$`".contains(c);
        let text = path.to_str().filter(|text| !text.contains(is_forbidden));
        let text = text.with_context(|| {
            format!("a desktop cannot start {path:?}; move it to a path without quotes, $ or backslashes")
        })?;
        Ok(Self(text.to_owned()))
    }

    /// The file `name` under the prefix that we are installed in, if a package has put it there.
    pub fn packaged(&self, name: &str) -> Option<PathBuf> {
        let prefix = Path::new(&self.0).parent()?.parent()?;
        Some(prefix.join(name)).filter(|path| prefix.starts_with("/usr") && path.exists())
    }

    /// The path, quoted for a shell if it needs that.
    pub fn shell_word(&self) -> String {
        shell_word(&self.0)
    }

    /// The path, quoted as both desktop entries and units want it.
    fn exec_word(&self) -> String {
        match self.shell_word() == self.0 {
            true => self.0.clone(),
            false => quoted(&self.0.replace('%', "%%")),
        }
    }

    /// The text of the desktop entry for the application menu.
    pub fn desktop_entry(&self) -> String {
        DESKTOP_ENTRY.replace("Exec=deskreel", &format!("Exec={}", self.exec_word()))
    }

    /// The text of the desktop entry that starts the daemon at login.
    pub fn autostart_entry(&self) -> String {
        format!(
            "[Desktop Entry]\nType=Application\nName=deskreel\n\
             Comment=Waits for deskreel's commands and hotkeys\nIcon={APP_ID}\nExec={} daemon\n",
            self.exec_word()
        )
    }

    /// The text of the systemd user unit.
    pub fn unit(&self) -> String {
        UNIT.replace("%h/.cargo/bin/deskreel", &self.exec_word())
    }
}
