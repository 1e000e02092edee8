//! What a search finds, and how it joins sightings.

use proptest::prelude::*;

use super::*;
use crate::frame::testing::seeded;
use crate::history::search::{Found, Query, search};

fn find(index: &Index, query: &Query) -> Vec<Found> {
    search(index, query, 1000, usize::MAX).unwrap().found
}

/// The times of the results for what is `typed`.
fn times(index: &Index, typed: &str) -> Vec<(Millis, Millis)> {
    let found = find(index, &Query::typed(typed, None));
    Vec::from_iter(
        found
            .iter()
            .map(|it| (it.times.from - START, it.times.to - START)),
    )
}

#[test]
fn words_phrases_and_parts_are_found_in_any_case_and_no_character_is_syntax() {
    let (_directory, _, index) = indexed(&[chapter(
        0,
        90_000,
        &[
            (0, 1000, "see https://example.org/a_b?x=1&y=%20"),
            (10_000, 11_000, "parseHttpHeader(input) returned NULL"),
            (20_000, 21_000, "明天下午的会议记录"),
            (30_000, 31_000, "cats AND dogs NOT mice* col:^x"),
            (40_000, 41_000, "ΟΔΌΣ Straße"),
        ],
    )]);
    for (typed, start) in [
        ("EXAMPLE.org/a_b?x", 0),
        ("%2", 0),
        ("httpheader(", 10_000),
        ("null parse", 10_000),
        ("\"returned null\"", 10_000),
        ("会议", 20_000),
        ("午", 20_000),
        ("的会议记", 20_000),
        ("cats AND NOT", 30_000),
        ("*", 30_000),
        ("col:^x", 30_000),
        ("οδος STRASSE", 40_000),
    ] {
        assert_eq!(times(&index, typed), [(start, start + 1000)], "{typed}");
    }
    for typed in [
        "cats OR birds",
        "\"null returned\"",
        "ca*",
        "a%b",
        "议会",
        "cats null",
        "'; --",
    ] {
        assert_eq!(times(&index, typed), [], "{typed}");
    }
}

#[test]
fn a_line_that_scrolls_grows_and_runs_into_the_next_segment_is_one_result() {
    let typed = [(1000, 2000, "the budget"), (2000, 3000, "the budget is")];
    let scrolled = [
        (3400, 9000, "the budget is due"),
        (9000, 10_000, "the budget is due"),
    ];
    let (_directory, _, index) = indexed(&[
        chapter(0, 10_000, &[typed, scrolled].concat()),
        chapter(
            10_000,
            30_000,
            &[
                (10_000, 12_000, "the budget is due"),
                (20_000, 21_000, "no budget"),
            ],
        ),
    ]);
    assert_eq!(times(&index, "budget"), [(20_000, 21_000), (1000, 12_000)]);
    let found = find(&index, &Query::typed("budget", None)).remove(1);
    assert_eq!(
        (&found.line[..], found.at - START),
        ("the budget is due", 3400)
    );
    assert_eq!(found.marks, [Rect::new(45, 40, 60, 12)]);
}

#[test]
fn a_line_that_another_window_comes_to_cover_stays_one_result_of_the_window_that_showed_it() {
    let mut both = chapter(
        0,
        30_000,
        &[
            (1000, 4000, "budget of the year"),
            (4000, 30_000, "budget ("),
        ],
    );
    both.placements[1].origin = both.placements[0].origin;
    both.add_titles(&[
        focus(0, 1200, "Mail", "Inbox"),
        focus(1200, 4000, "Firefox", "Plans"),
        focus(4000, 30_000, "Code", "main.rs"),
    ]);
    let (_directory, _, index) = indexed(&[both]);
    assert_eq!(times(&index, "budget"), [(1000, 30_000)]);
    let found = find(&index, &Query::typed("budget", None)).remove(0);
    assert_eq!(found.window, Some(WindowNames::new("Firefox", "Plans")));
}

#[test]
fn times_that_a_clock_has_given_twice_are_both_searched() {
    let (_directory, _, index) = indexed(&[
        chapter(
            0,
            60_000,
            &[(40_000, 41_000, "budget"), (50_000, 51_000, "budget")],
        ),
        chapter(10_000, 30_000, &[(20_000, 21_000, "budget")]),
    ]);
    let all = [(50_000, 51_000), (40_000, 41_000), (20_000, 21_000)];
    assert_eq!(times(&index, "budget"), all);
    let mut query = Query::typed("budget", None);
    query.times = stretch(45_000, 60_000);
    assert_eq!(find(&index, &query).len(), 1);
}

#[test]
fn titles_are_searched_too_and_an_application_or_a_time_narrows_a_search() {
    let mut both = chapter(0, 30_000, &[(0, 30_000, "quarterly report")]);
    both.add_titles(&[
        focus(0, 10_000, "Firefox", "Inbox"),
        focus(10_000, 30_000, "Code", "main.rs"),
    ]);
    let (_directory, _, index) = indexed(&[both]);
    let only = |query: &Query| {
        let [found] = &find(&index, query)[..] else {
            panic!("not one result");
        };
        (
            found.times,
            found.is_title,
            found.window.clone().unwrap().app,
        )
    };
    let firefox = (stretch(0, 10_000), false, "Firefox".to_owned());
    assert_eq!(only(&Query::typed("report", Some("fire"))), firefox);
    assert_eq!(only(&Query::typed("report inbox", None)), firefox);
    let code = (stretch(10_000, 30_000), true, "Code".to_owned());
    assert_eq!(only(&Query::typed("MAIN", None)), code);
    assert_eq!(only(&Query::typed("", Some("code"))), code);
    let mut query = Query::typed("report", None);
    query.times = stretch(2000, 10_000);
    assert_eq!(only(&query).0, query.times);
}

#[test]
fn what_was_on_the_screen_long_ago_is_found_through_the_vocabulary_or_without_it() {
    let rare = [
        "ping 10.0.0.7 failed",
        "明天的会议",
        "x => y",
        "the zephyr_wind blows",
        "line of the filler",
    ];
    let filler = Vec::from_iter((0..1200).map(|it| format!("the filler{it} line of it")));
    let chapters = (0..300).map(|number: Millis| {
        let texts = match rare.get(number as usize) {
            Some(text) => vec![*text],
            None => Vec::from_iter(
                filler
                    .iter()
                    .skip(number as usize * 4)
                    .take(4)
                    .map(|it| &it[..]),
            ),
        };
        let from = 10_000 * number;
        chapter(
            from,
            from + 10_000,
            &Vec::from_iter(texts.iter().map(|it| (from, from + 1000, *it))),
        )
    });
    let (_directory, _, index) = indexed(&Vec::from_iter(chapters));
    for (typed, number) in [
        ("0.0.7", 0),
        ("ping fail", 0),
        ("的会议", 1),
        ("天", 1),
        ("=>", 2),
        ("\"the zephyr_w\"", 3),
        ("\"of the filler\"", 4),
    ] {
        assert_eq!(
            times(&index, typed),
            [(10_000 * number, 10_000 * number + 1000)],
            "{typed}"
        );
    }
    for typed in ["zephyrs", "ping filler", "<="] {
        assert_eq!(times(&index, typed), [], "{typed}");
    }
    // Where the vocabulary is no help, a caller in a hurry is told where to go on.
    let hurried = search(&index, &Query::typed("=>", None), 9, 1).unwrap();
    assert!(hurried.found.is_empty() && hurried.more_before > Some(START + 30_000));
}

/// For each of some chapters of ten seconds: lines, with the second in which they come, and for how
/// many they stay.
fn screens() -> impl Strategy<Value = Vec<Vec<(i64, i64, String)>>> {
    let shown = (0..10i64, 1..4i64, "[ab会_]{1,4}( [ab]{1,3})?");
    prop::collection::vec(prop::collection::vec(shown, 0..70), 1..5)
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn the_results_cover_just_the_seconds_with_all_the_words_page_after_page(
        screens in screens(),
        terms in prop::collection::vec("[ab]{1,4}|[ab会_]{3}", 1..3),
        limit in 1..4usize,
    ) {
        let chapters = (0..).zip(&screens).map(|(number, lines)| {
            let time = |second: i64| 10_000 * number + 1000 * second.min(10);
            let shown = lines.iter().map(|(from, length, text)| (time(*from), time(from + length), &text[..]));
            chapter(time(0), time(10), &Vec::from_iter(shown))
        });
        // The indexer reads the newest first.
        let mut chapters = Vec::from_iter(chapters);
        chapters.reverse();
        let (_directory, _, index) = indexed(&chapters);

        let mut query = Query::new(terms.iter().map(String::as_str), None);
        let mut found = Vec::new();
        loop {
            let page = search(&index, &query, limit, 2).unwrap();
            prop_assert!(page.found.len() <= limit);
            found.extend(page.found.iter().map(|it| it.times));
            let Some(before) = page.more_before else { break };
            prop_assert!(before < query.times.to);
            query.times.to = before;
        }
        prop_assert!(found.windows(2).all(|pair| pair[1].to <= pair[0].from));
        for time in (0..40).map(|second| START + 1000 * second) {
            let lines = Vec::from_iter(chapters.iter().flat_map(|it| it.lines_at(time)));
            let is_shown = |term: &String| {
                lines.iter().any(|it| it.text().replace("会 ", "会").replace("_ ", "_").contains(term))
            };
            prop_assert_eq!(found.iter().any(|it| it.contains(time)), terms.iter().all(is_shown));
        }
    }
}
