//! Waiting for a display that may be frozen, or may be showing a dialog.

use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError};

use super::consent;
use super::error::{CaptureError, DISPLAY_TIMEOUT};
use crate::base::clock::Clock;
use crate::base::gate::Permit;
use crate::base::threads;

/// How often a wait checks its permit and its time.
const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// Waits for a display's `answer`, until `permit` is revoked or [`DISPLAY_TIMEOUT`] has passed.
/// The timeout does not run while a dialog is open, and starts again when that closes.
pub fn wait_for<T>(answer: &Receiver<T>, permit: &Permit) -> Result<T, RecvTimeoutError> {
    wait_on_clock(answer, permit, &Clock::system(), consent::time_since_asking)
}

fn wait_on_clock<T>(
    answer: &Receiver<T>,
    permit: &Permit,
    clock: &Clock,
    time_since_dialog: impl Fn() -> Duration,
) -> Result<T, RecvTimeoutError> {
    let began = clock.now();
    let may_go_on =
        || !permit.is_revoked() && clock.since(began).min(time_since_dialog()) < DISPLAY_TIMEOUT;
    loop {
        match clock.recv_timeout(answer, POLL_INTERVAL) {
            Err(RecvTimeoutError::Timeout) if may_go_on() => {}
            outcome => return outcome,
        }
    }
}

/// Runs `query` on a thread of its own and waits as [`wait_for`] does, since a frozen display
/// never answers.
pub fn with_timeout<T: Send + 'static>(
    query: impl FnOnce() -> Result<T, CaptureError> + Send + 'static,
) -> Result<T, CaptureError> {
    let (sender, answer) = crossbeam_channel::bounded(1);
    threads::spawn("display-query", move || drop(sender.send(query())))
        .map_err(CaptureError::thread)?;
    wait_for(&answer, &Permit::default()).unwrap_or(Err(CaptureError::Timeout))
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::base::gate::Gate;
    use crate::capture::consent::Dialogs;

    const SECOND: Duration = Duration::from_secs(1);

    /// Whether an answer that comes after `delay` is received, and how long the wait takes.
    fn wait(
        clock: &Clock,
        permit: &Permit,
        dialogs: &Dialogs,
        delay: Duration,
    ) -> (bool, Duration) {
        let start = clock.now();
        let (sender, answer) = crossbeam_channel::bounded(1);
        clock.schedule(delay, move || sender.send(()).unwrap());
        let outcome = wait_on_clock(&answer, permit, clock, || dialogs.time_since(clock.now()));
        (outcome.is_ok(), clock.since(start))
    }

    #[test]
    fn a_display_has_five_seconds_to_answer() {
        let wait = |delay| {
            wait(
                &Clock::simulated(),
                &Permit::default(),
                &Dialogs::new(),
                delay,
            )
        };
        assert_eq!(wait(4 * SECOND), (true, 4 * SECOND));
        assert_eq!(wait(6 * SECOND), (false, 5 * SECOND));
    }

    #[test]
    fn a_display_gets_its_whole_time_after_a_dialog_closes() {
        let wait_with_dialog = |closes: Duration, answers: Duration| {
            let clock = Clock::simulated();
            let dialogs = Arc::new(Dialogs::new());
            let closed_at = clock.now() + closes;
            let [opening, closing] = [dialogs.clone(), dialogs.clone()];
            clock.schedule(SECOND, move || opening.opened());
            clock.schedule(closes, move || closing.closed(closed_at));
            wait(&clock, &Permit::default(), &dialogs, answers)
        };
        assert_eq!(wait_with_dialog(4 * SECOND, 8 * SECOND), (true, 8 * SECOND));
        assert_eq!(
            wait_with_dialog(60 * SECOND, 64 * SECOND),
            (true, 64 * SECOND)
        );
        assert_eq!(
            wait_with_dialog(60 * SECOND, 66 * SECOND),
            (false, 65 * SECOND)
        );
    }

    #[test]
    fn closing_the_gate_ends_the_wait_even_during_a_dialog() {
        let clock = Clock::simulated();
        let gate = Gate::default();
        let permit = gate.permit();
        let dialogs = Dialogs::new();
        dialogs.opened();
        clock.schedule(20 * SECOND, move || gate.close());
        assert_eq!(
            wait(&clock, &permit, &dialogs, 60 * SECOND),
            (false, 20 * SECOND)
        );
    }
}
