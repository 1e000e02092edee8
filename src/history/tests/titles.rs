//! The files of titles.

use std::io::Write;

use super::*;
use crate::history::titles::TitleLog;

const DAY: Millis = 86_400_000;

/// A log with these changes; an empty title is no window.
fn log_with(changes: &[(Millis, &str)]) -> (TempDir, Store, TitleLog) {
    let directory = tempfile::tempdir().unwrap();
    let store = Store::new(directory.path());
    let log = TitleLog::new(&store);
    for &(at, title) in changes {
        let window = (!title.is_empty()).then(|| WindowNames::new("App", title));
        log.append(START + at, window).unwrap();
    }
    (directory, store, log)
}

fn all_text(store: &Store) -> String {
    let files = std::fs::read_dir(store.titles()).unwrap();
    String::from_iter(files.map(|it| std::fs::read_to_string(it.unwrap().path()).unwrap()))
}

#[test]
fn a_title_holds_until_the_next_within_the_recorded_times_and_half_a_line_costs_only_itself() {
    let (_directory, store, mut log) =
        log_with(&[(1000, "one\n\x1b[2J"), (3000, ""), (4000, "two")]);
    let file = std::fs::read_dir(store.titles()).unwrap().next().unwrap();
    let mut file = crate::base::files::open_private(&file.unwrap().path()).unwrap();
    file.write_all(b"{\"at\":17280000").unwrap();
    log.append(START + 9000, Some(WindowNames::new("App", "three")))
        .unwrap();
    log.append(START + DAY, Some(WindowNames::new("App", "three")))
        .unwrap();

    let recorded = [stretch(2000, 5000), stretch(8000, DAY + 7)];
    let expected = [
        focus(2000, 3000, "App", "one  [2J"),
        focus(4000, 5000, "App", "two"),
        focus(8000, 9000, "App", "two"),
        focus(9000, DAY, "App", "three"),
        focus(DAY, DAY + 7, "App", "three"),
    ];
    assert_eq!(log.during(recorded).unwrap(), expected);
}

#[test]
fn erasing_keeps_a_title_only_for_the_times_outside_at_which_it_surely_held() {
    let changes = [
        (0, "before"),
        (2000, "inside"),
        (4000, "noticed late"),
        (5200, "after"),
    ];
    let (_directory, store, mut log) = log_with(&changes);
    log.erase(stretch(1000, 5000), true).unwrap();
    let rest = [
        focus(0, 1000, "App", "before"),
        focus(5200, 9000, "App", "after"),
    ];
    assert_eq!(log.during([stretch(0, 9000)]).unwrap(), rest);
    assert!(!all_text(&store).contains("inside") && !all_text(&store).contains("late"));

    // The last title has no end in the file, though its recording ended within the stretch.
    log.erase(stretch(5100, 9000), false).unwrap();
    assert!(!all_text(&store).contains("after"));
    log.erase(stretch(0, 1000), false).unwrap();
    assert_eq!(std::fs::read_dir(store.titles()).unwrap().count(), 0);
}
