//! The thread that notes the focus while the daemon records.
//!
//! Drop policy: a title that lasts less than [`MIN_INTERVAL`] may be missed.

use std::time::Duration;

use super::log::{DAY, TitleLog, WindowNames};
use crate::archive::now_millis;
use crate::base::gate::Permit;
use crate::base::threads;
use crate::capture::FocusFollower;
use crate::history::store::Store;
use crate::pipeline::Capture;

/// The least time between two questions to the display.
const MIN_INTERVAL: Duration = Duration::from_millis(200);
/// The longest sleep, after which the thread sees whether the recording has ended.
const MAX_SLEEP: Duration = Duration::from_secs(1);

/// Keeps the titles of one recording.
pub struct TitleRecorder {
    store: Store,
    is_on: bool,
}

impl TitleRecorder {
    /// For a recording into the archive of `store`. Unless it `is_on`, it keeps none.
    pub fn new(store: Store, is_on: bool) -> Self {
        Self { store, is_on }
    }

    /// Call before the recording starts or resumes. It ends the last title in the file, which would
    /// otherwise seem to hold again. Another process may hold the file, so a thread does the waiting.
    pub fn end_earlier_title(&self) {
        let log = TitleLog::new(&self.store);
        let now = now_millis();
        let body = move || {
            if let Err(error) = log.append(now, None) {
                tracing::warn!("{error}");
            }
        };
        if let Err(error) = threads::spawn("titles", body) {
            tracing::warn!("cannot end the last title: {error}");
        }
    }

    /// Call once `capture` has given a frame. Titles are kept until its gate closes. The thread is
    /// never joined, since a frozen display must not keep a recording from ending.
    pub fn follow(&self, capture: &Capture) {
        if !self.is_on {
            return;
        }
        let log = TitleLog::new(&self.store);
        let permit = capture.gate().permit();
        let mut settings = capture.settings().clone();
        settings.source.target = capture.found_target();
        let body = move || {
            let started = FocusFollower::start(settings.source, settings.masks);
            let outcome = (started.map_err(Into::into))
                .and_then(|follower| note_changes(follower, &log, &permit));
            if let Some(error) = outcome.err().filter(|_| !permit.is_revoked()) {
                tracing::warn!("{error}");
                let _ = log.append(now_millis(), None);
            }
        };
        if let Err(error) = threads::spawn("titles", body) {
            tracing::warn!("cannot keep titles: {error}");
        }
    }
}

fn note_changes(
    mut follower: FocusFollower,
    log: &TitleLog,
    permit: &Permit,
) -> anyhow::Result<()> {
    let mut noted = None;
    let mut window = None;
    let mut may_have_changed = true;
    let mut is_failing = false;
    loop {
        if may_have_changed {
            window = (follower.focused()?).map(|it| WindowNames::new(&it.app, &it.title));
        }
        let now = now_millis();
        // After the question, which a frozen display may have answered in a pause.
        if permit.is_revoked() {
            return Ok(());
        }
        // Each day's file begins with the title that holds then.
        let state = Some((now.div_euclid(DAY), window.clone()));
        if state != noted {
            let written = log.append(now, window.clone());
            if let Some(error) = written.as_ref().err().filter(|_| !is_failing) {
                tracing::warn!("{error}");
            }
            is_failing = written.is_err();
            noted = state.filter(|_| !is_failing);
        }
        if may_have_changed {
            std::thread::sleep(MIN_INTERVAL);
        }
        may_have_changed = follower.wait(MAX_SLEEP)?;
    }
}
