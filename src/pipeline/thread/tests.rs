//! When the capture thread opens, grabs, sleeps and closes. Times are in milliseconds.

use crossbeam_channel::unbounded;

use super::rig::{FeedPlan, Rig, Script};
use crate::base::fps::Fps;
use crate::base::gate::Gate;
use crate::capture::CaptureError;

fn moving() -> Script {
    Script {
        is_moving: true,
        ..Script::default()
    }
}

fn still() -> Script {
    Script {
        can_idle: true,
        ..Script::default()
    }
}

#[test]
fn each_feed_has_its_own_rate_and_those_due_together_share_a_grab() {
    let mut rig = Rig::new(moving());
    rig.add_feed(FeedPlan::new(10, 0..520));
    rig.add_feed(FeedPlan::new(4, 50..1100));
    let (calls, feeds) = rig.run();
    assert_eq!(feeds[0].times, [0, 100, 200, 300, 400, 500]);
    assert_eq!(feeds[1].times, [50, 300, 550, 800, 1050]);
    assert_eq!(feeds[1].slots, [0, 1, 2, 3, 4]);
    assert_eq!(
        calls.grabs,
        [0, 50, 100, 200, 300, 400, 500, 550, 800, 1050]
    );
}

#[test]
fn the_source_is_told_the_fastest_rate_as_soon_as_it_changes() {
    let mut rig = Rig::new(moving());
    rig.add_feed(FeedPlan::new(1, 0..2000));
    rig.add_feed(FeedPlan::new(5, 150..420));
    let (calls, _) = rig.run();
    assert_eq!(
        calls.rates,
        [(0, Fps::ONE), (150, Fps::FIVE), (420, Fps::ONE)]
    );
}

#[test]
fn a_still_screen_is_grabbed_only_after_a_change_or_when_the_source_asks() {
    let mut rig = Rig::new(still());
    rig.add_feed(FeedPlan::new(10, 0..3020));
    rig.draw_at(1250);
    let (calls, feeds) = rig.run();
    // The grab at 100 finds the screen still, and the source asks again a second after each.
    assert_eq!(calls.grabs, [0, 100, 1100, 1300, 2300]);
    assert_eq!(feeds[0].slots, [0, 13]);
    assert_eq!(feeds[0].dropped, 0);
    assert_eq!(calls.closes, [3020]);
}

#[test]
fn a_feed_that_joins_on_a_still_screen_gets_its_first_frame_at_once() {
    let mut rig = Rig::new(still());
    rig.add_feed(FeedPlan::new(10, 0..920));
    rig.add_feed(FeedPlan::new(10, 555..920));
    let (calls, feeds) = rig.run();
    assert_eq!(calls.grabs, [0, 100, 555]);
    assert_eq!(feeds[1].times, [555]);
}

#[test]
fn a_source_that_cannot_idle_is_grabbed_in_every_slot_but_only_changes_are_delivered() {
    let mut rig = Rig::new(Script::default());
    rig.add_feed(FeedPlan::new(10, 0..450));
    rig.draw_at(250);
    let (calls, feeds) = rig.run();
    assert_eq!(calls.grabs, [0, 100, 200, 300, 400]);
    assert_eq!(feeds[0].slots, [0, 3]);
}

#[test]
fn a_timestamp_keeps_the_thread_awake_on_a_still_screen() {
    let mut rig = Rig::with_settings(still(), |settings| settings.timestamp = true);
    rig.add_feed(FeedPlan::new(10, 0..450));
    assert_eq!(rig.run().0.grabs, [0, 100, 200, 300, 400]);
}

#[test]
fn the_source_closes_with_the_last_feed_and_opens_again_for_the_next() {
    let mut rig = Rig::new(moving());
    rig.add_feed(FeedPlan::new(1, 0..250));
    rig.add_feed(FeedPlan::new(1, 60_000..61_500));
    let (calls, feeds) = rig.run();
    assert_eq!(calls.opens, [0, 60_000]);
    assert_eq!(calls.grabs, [0, 60_000, 61_000]);
    assert_eq!(calls.closes, [250, 61_500]);
    assert_eq!(feeds[1].slots, [0, 1]);
}

#[test]
fn a_feed_behind_a_closed_gate_opens_no_source() {
    let gate = Gate::default();
    gate.close();
    let mut rig = Rig::new(moving());
    rig.add_feed(FeedPlan {
        permit: gate.permit(),
        ..FeedPlan::new(10, 0..500)
    });
    let (calls, feeds) = rig.run();
    assert!(calls.opens.is_empty());
    assert_eq!(feeds[0].error, Some(CaptureError::Revoked));
}

#[test]
fn closing_a_gate_ends_its_feed_and_no_other() {
    let gate = Gate::default();
    let mut rig = Rig::new(moving());
    rig.add_feed(FeedPlan {
        permit: gate.permit(),
        ..FeedPlan::new(10, 0..900)
    });
    rig.add_feed(FeedPlan::new(5, 10..450));
    rig.at(150, move || gate.close());
    let (calls, feeds) = rig.run();
    assert_eq!(feeds[0].times, [0, 100]);
    assert_eq!(feeds[0].error, Some(CaptureError::Revoked));
    assert_eq!(feeds[1].times, [10, 210, 410]);
    assert_eq!(calls.closes, [450]);
}

#[test]
fn a_grab_that_hangs_through_a_whole_pause_is_not_delivered() {
    let gate = Gate::default();
    let mut rig = Rig::new(moving());
    rig.add_feed(FeedPlan {
        permit: gate.permit(),
        ..FeedPlan::new(10, 0..2000)
    });
    rig.change_script_at(50, |script| script.next_grab_takes = 1000);
    let same_gate = gate.clone();
    rig.at(300, move || gate.close());
    rig.at(600, move || same_gate.open());
    let (calls, feeds) = rig.run();
    assert_eq!(calls.grabs, [0, 100]);
    assert_eq!(feeds[0].times, [0]);
}

#[test]
fn a_slow_feed_drops_frames_and_delays_no_other() {
    let mut rig = Rig::new(moving());
    rig.add_feed(FeedPlan {
        read_from: 950,
        ..FeedPlan::new(10, 0..1050)
    });
    rig.add_feed(FeedPlan::new(10, 0..1050));
    let (_, feeds) = rig.run();
    assert_eq!(feeds[0].slots, [0, 1, 10]);
    assert_eq!(feeds[0].dropped, 8);
    assert_eq!(feeds[1].slots, Vec::from_iter(0..=10));
    assert_eq!(feeds[1].dropped, 0);
}

#[test]
fn the_thread_stays_awake_until_a_slow_feed_has_the_last_change() {
    let mut rig = Rig::new(still());
    rig.add_feed(FeedPlan {
        read_from: 650,
        ..FeedPlan::new(10, 0..1500)
    });
    rig.draw_at(50);
    rig.draw_at(150);
    let (calls, feeds) = rig.run();
    assert_eq!(feeds[0].slots, [0, 1, 7]);
    assert_eq!(calls.grabs.last(), Some(&700));
}

#[test]
fn a_frozen_display_shows_as_busy_and_its_slots_count_as_dropped() {
    let mut rig = Rig::new(moving());
    rig.add_feed(FeedPlan::new(10, 0..2250));
    rig.change_script_at(50, |script| script.next_grab_takes = 2000);
    let (readings, busy) = unbounded();
    for time in [50, 1100, 2150] {
        let shared = rig.shared.clone();
        let readings = readings.clone();
        rig.at(time, move || {
            readings.send(shared.busy_for().as_millis()).unwrap()
        });
    }
    let (_, feeds) = rig.run();
    assert_eq!(Vec::from_iter(busy.try_iter()), [0, 1000, 0]);
    assert_eq!(feeds[0].slots, [0, 20, 21, 22]);
    assert_eq!(feeds[0].dropped, 19);
}

#[test]
fn a_minimised_window_is_tried_every_twenty_milliseconds_for_a_first_frame() {
    let mut rig = Rig::new(Script {
        is_minimised: true,
        ..moving()
    });
    rig.add_feed(FeedPlan::new(1, 0..1500));
    rig.change_script_at(50, |script| script.is_minimised = false);
    let (calls, feeds) = rig.run();
    assert_eq!(calls.grabs, [0, 20, 40, 60, 1060]);
    assert_eq!(feeds[0].slots, [0, 1]);
}

#[test]
fn a_failure_ends_every_feed_and_the_next_opens_the_source_again() {
    let mut rig = Rig::new(moving());
    rig.add_feed(FeedPlan::new(10, 0..500));
    rig.add_feed(FeedPlan::new(1, 10..500));
    rig.add_feed(FeedPlan::new(10, 300..450));
    rig.change_script_at(150, |script| {
        script.next_grab_fails = Some(CaptureError::Timeout)
    });
    let (calls, feeds) = rig.run();
    assert_eq!(feeds[0].error, Some(CaptureError::Timeout));
    assert_eq!(feeds[1].error, Some(CaptureError::Timeout));
    assert_eq!(feeds[2].times, [300, 400]);
    assert_eq!(calls.opens, [0, 300]);
    assert_eq!(calls.closes, [200, 450]);
}

#[test]
fn a_panic_in_the_source_fails_its_feeds_but_not_later_ones() {
    let mut rig = Rig::new(moving());
    rig.add_feed(FeedPlan::new(10, 0..200));
    rig.add_feed(FeedPlan::new(10, 300..450));
    rig.change_script_at(50, |script| script.next_grab_panics = true);
    let (_, feeds) = rig.run();
    assert!(matches!(feeds[0].error, Some(CaptureError::Thread(_))));
    assert_eq!(feeds[1].times, [300, 400]);
}
