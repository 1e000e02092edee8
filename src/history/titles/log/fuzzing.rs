//! Feeds any bytes to the reader of a day's titles, and what it makes of them to the writer.

use super::{WindowNames, lines_of, parse, whole_day};

/// The titles in `input` must follow each other within the day, and be read back once written.
pub fn titles(input: &[u8]) {
    let day = whole_day(0);
    let mut titles = parse(input, day);
    let times = titles.iter().flat_map(|it| [it.times.from, it.times.to]);
    assert!(
        [day.from]
            .into_iter()
            .chain(times)
            .chain([day.to])
            .is_sorted()
    );
    let pairs = titles.iter().map(|it| (it.times, it.window.clone()));
    let written = lines_of(pairs.collect(), day.to);
    // A name that was cut may end in a space, which the next reading trims.
    for focus in &mut titles {
        focus.window = WindowNames::new(&focus.window.app, &focus.window.title);
    }
    assert_eq!(parse(written.as_bytes(), day), titles);
}

/// An input for [`titles`], with lines out of order and half a line.
pub const TITLES_SEED: &str = r#"{"at":4000,"app":"firefox","title":"News\u001b"}
{"at":1000,"app":"","title":"é"}
{"at":3000}
{"at":86
"#;
