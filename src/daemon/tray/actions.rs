//! What a click in the menu does. Nothing here blocks the tray's thread.

use std::io::ErrorKind;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::time::Duration;

use super::TrayView;
use crate::base::{new_file, threads};
use crate::daemon::control::Request;
use crate::shot::clipboard;

/// For the menu to close and fade out. No panel tells when it has left the screen.
const SCREENSHOT_DELAY: Duration = Duration::from_millis(600);
/// Of one kind. A disk or a display that hangs keeps each job's thread.
const MOST_JOBS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Send(Request),
    Screenshot,
    CopyLink,
    OpenFolder,
}

/// Counts unfinished jobs: each holds a clone.
type JobCount = Arc<()>;

struct Shared {
    request: Box<dyn Fn(Request) + Send + Sync>,
    report: Box<dyn Fn(String) + Send + Sync>,
    copying: JobCount,
    opening: JobCount,
}

#[derive(Clone)]
pub struct Actions(Arc<Shared>);

impl Actions {
    pub fn new(
        request: impl Fn(Request) + Send + Sync + 'static,
        report: impl Fn(String) + Send + Sync + 'static,
    ) -> Self {
        Self(Arc::new(Shared {
            request: Box::new(request),
            report: Box::new(report),
            copying: JobCount::default(),
            opening: JobCount::default(),
        }))
    }

    pub fn run(&self, action: Action, view: TrayView) {
        match action {
            Action::Send(request) => (self.0.request)(request),
            Action::Screenshot => {
                let shared = self.0.clone();
                tokio::spawn(async move {
                    tokio::time::sleep(SCREENSHOT_DELAY).await;
                    (shared.request)(Request::Shot {
                        window: false,
                        select: false,
                    });
                });
            }
            Action::CopyLink => {
                let what = "copy the link".to_owned();
                self.spawn_job(what, &self.0.copying, move |_counted| {
                    let link = view.link.ok_or("the broadcast is not running")?;
                    clipboard::copy_secret_text(&link).map_err(|error| error.to_string())
                });
            }
            Action::OpenFolder => {
                let what = format!("open {}", view.directory.display());
                self.spawn_job(what, &self.0.opening, move |counted| {
                    let opener = start_opener(&view.directory)?;
                    // xdg-open may stay as long as the file manager does, which is no hang.
                    drop(counted);
                    wait_for_opener(opener)
                });
            }
        }
    }

    /// Runs `job` on a thread of its own, and reports its failure as "cannot `what`".
    fn spawn_job(
        &self,
        what: String,
        count: &JobCount,
        job: impl FnOnce(JobCount) -> Result<(), String> + Send + 'static,
    ) {
        let shared = self.0.clone();
        let fail = move |why: String| (shared.report)(format!("cannot {what}: {why}"));
        if Arc::strong_count(count) > MOST_JOBS {
            return fail("earlier tries still wait for the disk or the display".to_owned());
        }
        let (counted, fail_later) = (count.clone(), fail.clone());
        let body = move || job(counted).unwrap_or_else(fail_later);
        if let Err(error) = threads::spawn("tray job", body) {
            fail(error.to_string());
        }
    }
}

fn start_opener(directory: &Path) -> Result<Child, String> {
    // An absolute path cannot be taken for an option or a URL.
    let directory = std::path::absolute(directory).map_err(|error| error.to_string())?;
    new_file::create_directory(&directory).map_err(|error| error.to_string())?;
    // In a process group of its own, so that a Ctrl-C for the daemon spares the file manager.
    let started = Command::new("xdg-open")
        .arg(directory)
        .process_group(0)
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn();
    started.map_err(|error| match error.kind() {
        ErrorKind::NotFound => "there is no xdg-open; install xdg-utils".to_owned(),
        _ => format!("xdg-open does not start: {error}"),
    })
}

fn wait_for_opener(mut opener: Child) -> Result<(), String> {
    let status = opener.wait().map_err(|error| error.to_string())?;
    match status.code() {
        // A signal means that somebody ended the file manager.
        Some(0) | None => Ok(()),
        Some(code) => Err(format!(
            "xdg-open failed with exit code {code}; install a file manager"
        )),
    }
}
