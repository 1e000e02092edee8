//! The machine's timers, one at a time. `simulation` tests how everything combines.

use std::path::Path;
use std::time::Duration;

use crossbeam_channel::bounded;

use super::*;
use crate::base::clock::ClockReading;
use crate::config::parse_config;
use crate::daemon::protocol::Request;
use crate::desktop::screen_lock::{LockState, LockWatch};

const AUTOSTART: &str = "[record]\nautostart = true";
const SECOND: Duration = Duration::from_secs(1);
const HOUR: Duration = Duration::from_secs(3600);

/// A machine and its time. No work ends unless the test says so.
struct Driver {
    machine: Machine,
    now: ClockReading,
    health: Health,
}

impl Driver {
    fn new(config: &str) -> Self {
        let config = parse_config(config, Path::new("/")).unwrap();
        let lock = LockState {
            is_locked: false,
            watch: LockWatch::Working,
        };
        let now = ClockReading::now();
        let mut driver = Self {
            machine: Machine::new(Some(config), SavedState::default(), lock, now).unwrap(),
            now,
            health: Health::default(),
        };
        driver.send(Event::HotkeysBound);
        driver.end_scan();
        driver
    }

    fn send(&mut self, event: Event) -> Vec<Effect> {
        self.machine.handle(event, self.now)
    }

    fn request(&mut self, request: Request) -> Vec<Effect> {
        self.send(Event::Request(request, Some(bounded(1).0)))
    }

    fn end_step(&mut self, cause: Option<Cause>) {
        let text = "it failed".to_owned();
        let report = StepReport {
            problem: cause.map(|cause| Problem { cause, text }),
            ..StepReport::default()
        };
        self.send(Event::StepDone(Task::Record, report));
    }

    fn end_scan(&mut self) {
        self.send(Event::ArchiveScanned(ArchiveScan {
            segments: Vec::new(),
            free: None,
            undeleted: Vec::new(),
            unadjusted_time: self.now.calendar,
        }));
    }

    /// Wakes the machine whenever it asks for that, and returns how long it takes to emit the
    /// effect that `is_awaited`; `None` if it does not within an hour.
    fn time_until(&mut self, is_awaited: fn(&Effect) -> bool) -> Option<Duration> {
        let start = self.now.steady;
        while self.now.steady - start < HOUR {
            let delay = self.machine.next_wake(self.now.steady)? - self.now.steady;
            self.now.steady += delay;
            self.now.calendar += delay;
            let effects = self.send(Event::Health(self.health.clone()));
            if effects.iter().any(is_awaited) {
                return Some(self.now.steady - start);
            }
        }
        None
    }
}

fn is_answer(effect: &Effect) -> bool {
    matches!(effect, Effect::Answer(_, Ok(None)))
}

fn is_failure(effect: &Effect) -> bool {
    matches!(effect, Effect::NotifyFailure(_))
}

fn is_exit(effect: &Effect) -> bool {
    matches!(effect, Effect::Exit(..))
}

#[test]
fn only_a_daemon_with_something_on_needs_waking() {
    let mut driver = Driver::new("");
    let now = driver.now.steady;
    assert_eq!(driver.machine.next_wake(now), None);
    driver.request(Request::Start);
    driver.end_step(None);
    assert_eq!(driver.machine.next_wake(now), Some(now + SECOND));
}

#[test]
fn a_start_that_hangs_delays_readiness_by_six_seconds() {
    let mut driver = Driver::new(AUTOSTART);
    let waited = driver.time_until(|effect| matches!(effect, Effect::Ready));
    assert_eq!(waited, Some(6 * SECOND));
}

#[test]
fn status_waits_only_for_the_first_half_second_of_a_step() {
    let mut driver = Driver::new(AUTOSTART);
    assert!(!driver.request(Request::Status).iter().any(is_answer));
    assert_eq!(driver.time_until(is_answer), Some(SECOND / 2));
    assert!(driver.request(Request::Status).iter().any(is_answer));
}

#[test]
fn resume_is_answered_after_six_seconds_if_its_step_hangs() {
    let mut driver = Driver::new(AUTOSTART);
    driver.end_step(None);
    driver.request(Request::Pause);
    driver.end_step(None);
    driver.request(Request::Resume);
    assert_eq!(driver.time_until(is_answer), Some(6 * SECOND));
}

#[test]
fn a_failing_task_is_retried_at_growing_intervals_of_up_to_two_seconds() {
    let mut driver = Driver::new(AUTOSTART);
    let delays = [(); 5].map(|()| {
        driver.end_step(Some(Cause::Display));
        let waited = driver.time_until(|effect| matches!(effect, Effect::Step(..)));
        waited.unwrap().as_millis()
    });
    assert_eq!(delays, [250, 500, 1000, 2000, 2000]);
}

#[test]
fn a_stuck_thread_is_notified_once_after_ten_seconds() {
    let mut driver = Driver::new(AUTOSTART);
    driver.health.stuck_for = 10 * SECOND;
    assert_eq!(driver.time_until(is_failure), None);
    driver.health.stuck_for = 11 * SECOND;
    assert_eq!(driver.time_until(is_failure), Some(SECOND));
    assert_eq!(driver.time_until(is_failure), None);
    assert!(
        driver
            .machine
            .summary(driver.now.calendar)
            .failure
            .is_some()
    );
}

#[test]
fn a_repeated_failure_is_notified_again_after_a_command() {
    let mut driver = Driver::new("");
    let mut is_notified_after = |request| {
        driver.request(request);
        let effects = driver.send(Event::Failed("no microphone".to_owned()));
        effects.iter().any(is_failure)
    };
    let notified = [Request::Status, Request::Status, Request::Stop].map(&mut is_notified_after);
    assert_eq!(notified, [true, false, true]);
}

#[test]
fn quitting_waits_ten_seconds_for_a_save_that_hangs() {
    let mut driver = Driver::new("");
    driver.request(Request::SaveReplay);
    driver.request(Request::Quit);
    assert_eq!(driver.time_until(is_exit), Some(10 * SECOND));
}

#[test]
fn quitting_waits_for_a_recording_however_long_it_takes() {
    let mut driver = Driver::new(AUTOSTART);
    driver.end_step(None);
    driver.request(Request::Quit);
    assert_eq!(driver.time_until(is_exit), None);
    let effects = driver.send(Event::StepDone(Task::Record, StepReport::default()));
    assert!(effects.iter().any(is_exit));
}

#[test]
fn the_archive_is_scanned_each_minute_and_more_often_while_recording() {
    let mut driver = Driver::new("[record]\nkeep-for = '5d'");
    let is_scan = |effect: &Effect| matches!(effect, Effect::DeleteAndScan { .. });
    assert_eq!(driver.time_until(is_scan), Some(60 * SECOND));
    driver.end_scan();
    driver.health.file = Some("new.avi".into());
    let effects = driver.send(Event::Health(driver.health.clone()));
    assert!(effects.iter().any(is_scan));
    driver.end_scan();
    assert_eq!(driver.time_until(is_scan), Some(10 * SECOND));
    // No scan begins while the last one hangs.
    assert_eq!(driver.time_until(is_scan), None);
}

#[test]
fn a_forget_is_answered_once_the_segment_is_closed_and_then_another_begins() {
    let mut driver = Driver::new(AUTOSTART);
    driver.end_step(None);
    let forget = |closes_segment| Request::Forget {
        until: 1000,
        closes_segment,
    };
    assert!(matches!(&driver.request(forget(false))[..], [it] if is_answer(it)));

    let effects = driver.request(forget(true));
    assert!(!effects.iter().any(is_answer));
    assert!((effects.iter()).any(|it| matches!(it, Effect::Step(Task::Record, Step::Stop, _))));
    let effects = driver.send(Event::StepDone(Task::Record, StepReport::default()));
    let is_start = |it: &Effect| matches!(it, Effect::Step(Task::Record, Step::Start { .. }, _));
    assert!(effects.iter().any(is_answer) && effects.iter().any(is_start));
}

#[test]
fn a_forget_empties_the_replay_only_if_that_reaches_back_into_it() {
    let mut driver = Driver::new("[replay]\nlength = '5s'");
    driver.send(Event::Health(Health {
        replay_since: Some(std::time::UNIX_EPOCH + SECOND),
        ..Health::default()
    }));
    let mut empties = |until| {
        let effects = driver.request(Request::Forget {
            until,
            closes_segment: false,
        });
        effects.iter().any(|it| matches!(it, Effect::ClearReplay))
    };
    assert_eq!([empties(1000), empties(1001)], [false, true]);
}
