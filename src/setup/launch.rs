//! Starting the daemon for a user who has run setup, when it is wanted before the next login.

use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, anyhow, bail};

use super::Manifest;
use crate::base::files;
use crate::daemon::control::{self, ControlError, Request};
use crate::desktop::user_manager::{self, UNIT, systemctl};

const TIMEOUT: Duration = Duration::from_secs(20);

/// Returns once it answers. Its log goes to the journal, or else to a file beside the manifest.
pub fn start_daemon(manifest: &Manifest) -> anyhow::Result<()> {
    if manifest.uses_unit() && user_manager::has_graphical_session() {
        return systemctl(&["start", UNIT])
            .map(drop)
            .map_err(|error| anyhow!(error));
    }
    let state = dirs::state_dir().context("there is no home directory; set HOME")?;
    let log = state.join("deskreel/daemon.log");
    let file = files::create_private(&log);
    // It shares no pipe, directory or process group with us, so it outlasts this terminal.
    let mut daemon = Command::new(std::env::current_exe()?)
        .arg("daemon")
        .current_dir("/")
        .process_group(0)
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(file.with_context(|| format!("cannot write {}", log.display()))?)
        .spawn()
        .context("cannot start the daemon")?;
    let began = Instant::now();
    loop {
        // Ours also ends if another has started meanwhile, which then answers.
        let has_ended = daemon.try_wait()?.is_some() || began.elapsed() > TIMEOUT;
        match control::ask(Request::Status) {
            Err(ControlError::NotRunning) if has_ended => {
                let said = std::fs::read_to_string(&log).unwrap_or_default();
                bail!(
                    "the daemon does not start: {}",
                    said.trim().trim_start_matches("error: ")
                );
            }
            Err(ControlError::NotRunning) => std::thread::sleep(Duration::from_millis(20)),
            _ => return Ok(()),
        }
    }
}
