//! The titles and the index in history/, which a released binary wrote.

use serde_json::Value;

use super::recordings::says_the_same;
use super::{fixture, fixture_text};
use crate::rig::daemon::VIDEOS;
use crate::rig::process::{Desk, run};

/// A home whose archive is a copy of the fixture's.
pub fn desk_with_history() -> Desk {
    let desk = Desk::new().home("").with("TZ", "UTC");
    desk.run("mkdir Videos").ok();
    let mut copy = desk.command("cp -r");
    run(copy.arg(fixture("history/archive")).arg(VIDEOS)).ok();
    desk
}

#[track_caller]
fn assert_finds(desk: &Desk, word: &str) {
    let released = fixture_text(&format!("history/{word}.json"));
    let released: Value = serde_json::from_str(&released).unwrap();
    let found = Value::from(desk.search(&[word]));
    assert!(
        released[0].is_object() && says_the_same(&found, &released),
        "{found}"
    );
}

#[test]
fn the_index_answers_without_tesseract_and_the_titles_without_the_index() {
    let desk = desk_with_history().with("PATH", "/nonexistent");
    assert_finds(&desk, "walrus");
    assert_finds(&desk, "notes");
    std::fs::remove_file(desk.path(&format!("{VIDEOS}/history/index.sqlite"))).unwrap();
    assert_finds(&desk, "notes");
}
