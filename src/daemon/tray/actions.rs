//! What a click in the menu does. Nothing here blocks the tray's thread.

use std::sync::Arc;
use std::time::Duration;

use super::view::TrayView;
use super::{file_manager, history};
use crate::base::threads;
use crate::daemon::protocol::Request;
use crate::shot::clipboard;

/// The time that the menu gets to close and fade out. No panel tells when it has left the screen.
const SCREENSHOT_DELAY: Duration = Duration::from_millis(600);
/// The limit on unfinished jobs of one kind, since a disk or a display that hangs keeps each
/// job's thread.
const MAX_JOBS: usize = 4;

/// What a menu entry does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Send(Request),
    /// Sends a screenshot's request once the menu has left the screen.
    SendLater(Request),
    CopyLink,
    OpenHistory,
    OpenFolder,
}

/// Counts unfinished jobs: each holds a clone.
type JobCount = Arc<()>;

/// What the clones of [`Actions`] share.
struct Shared {
    request: Box<dyn Fn(Request) + Send + Sync>,
    report: Box<dyn Fn(String) + Send + Sync>,
    waiting: JobCount,
    copying: JobCount,
    opening: JobCount,
    showing_history: JobCount,
}

/// Carries out the menu's actions.
#[derive(Clone)]
pub struct Actions(Arc<Shared>);

impl Actions {
    /// Commands go to `request`, and the failures of the other actions to `report`.
    pub fn new(
        request: impl Fn(Request) + Send + Sync + 'static,
        report: impl Fn(String) + Send + Sync + 'static,
    ) -> Self {
        Self(Arc::new(Shared {
            request: Box::new(request),
            report: Box::new(report),
            waiting: JobCount::default(),
            copying: JobCount::default(),
            opening: JobCount::default(),
            showing_history: JobCount::default(),
        }))
    }

    /// Starts `action`, for a menu that showed `view`.
    pub fn run(&self, action: Action, view: TrayView) {
        match action {
            Action::Send(request) => (self.0.request)(request),
            Action::SendLater(request) => {
                let shared = self.0.clone();
                self.spawn_job(
                    "take the screenshot".to_owned(),
                    &self.0.waiting,
                    move |_counted| {
                        std::thread::sleep(SCREENSHOT_DELAY);
                        (shared.request)(request);
                        Ok(())
                    },
                );
            }
            Action::CopyLink => {
                let what = "copy the link".to_owned();
                self.spawn_job(what, &self.0.copying, move |_counted| {
                    let link = view.link.ok_or("the broadcast is not running")?;
                    clipboard::copy_secret_text(&link).map_err(|error| error.to_string())
                });
            }
            Action::OpenHistory => {
                let what = "open the history".to_owned();
                self.spawn_job(what, &self.0.showing_history, move |_counted| {
                    history::open(&view.directory, &view.config_path)
                });
            }
            Action::OpenFolder => {
                let what = format!("open {}", view.directory.display());
                self.spawn_job(what, &self.0.opening, move |counted| {
                    let opener = file_manager::open(&view.directory)?;
                    // xdg-open may stay as long as the file manager does, which is no hang.
                    drop(counted);
                    file_manager::wait(opener)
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
        if Arc::strong_count(count) > MAX_JOBS {
            return fail("earlier tries still wait for the disk or the display".to_owned());
        }
        let counted = count.clone();
        let fail_later = fail.clone();
        let body = move || job(counted).unwrap_or_else(fail_later);
        if let Err(error) = threads::spawn("tray job", body) {
            fail(error.to_string());
        }
    }
}

#[cfg(test)]
mod tests {
    use crossbeam_channel::{bounded, unbounded};

    use super::*;

    #[test]
    fn clicks_on_a_disk_that_hangs_take_four_threads_at_most() {
        let (reports, reported) = unbounded();
        let actions = Actions::new(|_| {}, move |problem| reports.send(problem).unwrap());
        let (_release, released) = bounded::<()>(0);
        for _ in 0..6 {
            let released = released.clone();
            actions.spawn_job("open it".to_owned(), &actions.0.opening, move |_counted| {
                let _ = released.recv();
                Ok(())
            });
        }
        let refusal = "cannot open it: earlier tries still wait for the disk or the display";
        assert_eq!(Vec::from_iter(reported.try_iter()), [refusal; 2]);
    }
}
