//! The index as a file: it gives back what it was given, keeps nothing of what it forgets, and
//! starts again when it is damaged.

use std::collections::HashSet;
use std::sync::Arc;

use proptest::prelude::*;

use super::*;
use crate::frame::testing::seeded;
use crate::history::search::{Query, search};
use crate::history::{CaptureControl, HistoryError, forget};

fn count(index: &Index, typed: &str) -> Result<usize, HistoryError> {
    Ok(search(index, &Query::typed(typed, None), 100, usize::MAX)?
        .found
        .len())
}

/// Enough lines for several blocks and pages.
fn busy_chapter(from: Millis, extra: &[(Millis, Millis, &str)]) -> Chapter {
    let texts = Vec::from_iter((0..600).map(|it| format!("ordinary line {}", from + it * 7919)));
    let lines = (0..)
        .zip(&texts)
        .map(|(it, text)| (from + it * 100, from + it * 100 + 900, &text[..]));
    chapter(
        from,
        from + 61_000,
        &Vec::from_iter(lines.chain(extra.iter().copied())),
    )
}

/// Whether the file has `text`, as it is or in a block that can still be unpacked, in use or not.
pub fn has_trace_of(store: &Store, text: &str) -> bool {
    let bytes = std::fs::read(store.index()).unwrap();
    let has = |bytes: &[u8]| memchr::memmem::find(bytes, text.as_bytes()).is_some();
    let mut frames = memchr::memmem::find_iter(&bytes, b"\x28\xB5\x2F\xFD");
    has(&bytes)
        || frames.any(|start| {
            let mut unpacked = Vec::new();
            let _ = zstd::stream::copy_decode(&bytes[start..], &mut unpacked);
            has(&unpacked)
        })
}

#[test]
fn a_forget_leaves_no_line_title_or_token_in_the_file_and_all_else_as_it_was() {
    let mut first = busy_chapter(0, &[(20_000, 25_000, "password hunter2 密")]);
    first.add_titles(&[
        focus(0, 19_500, "Code", "main.rs"),
        focus(19_500, 30_200, "Vault", "Bank of Zzyzx"),
    ]);
    let second = busy_chapter(61_000, &[]);
    let (_directory, store, index) = indexed(&[first.clone(), second.clone()]);
    // A token of one character is not shortened by the one before it.
    let secrets = ["hunter2", "Zzyzx", "Vault", "密"];
    assert!(secrets.iter().all(|it| has_trace_of(&store, it)));

    let no_daemon: CaptureControl = Arc::new(|_| Ok(()));
    forget(&store, Some(stretch(19_000, 30_000)), &no_daemon).unwrap();
    for secret in secrets {
        assert!(!has_trace_of(&store, secret), "{secret}");
        assert_eq!(count(&index, secret).unwrap(), 0);
    }
    let lines_at = |time| {
        index
            .chapter_at(START + time)
            .unwrap()
            .unwrap()
            .lines_at(START + time)
    };
    assert_eq!(lines_at(25_000), []);
    for time in [0, 18_999, 31_000, 60_000] {
        assert_eq!(lines_at(time), first.lines_at(START + time));
    }
    assert_eq!(index.chapter_at(START + 70_000).unwrap(), Some(second));
    assert_eq!(count(&index, "main.rs").unwrap(), 1);
    index.check().unwrap();
}

#[test]
fn of_many_forgotten_words_none_stays_where_sqlite_has_moved_rows() {
    let words =
        Vec::from_iter((0..20_000u32).map(|it| format!("w{:08x}", it.wrapping_mul(0x9E37_79B9))));
    let chapters = (0..).zip(words.chunks(200)).map(|(number, words)| {
        let from = 1000 * number;
        chapter(
            from,
            from + 1000,
            &Vec::from_iter(words.iter().map(|it| (from, from + 1000, &it[..]))),
        )
    });
    let (_directory, store, _) = indexed(&Vec::from_iter(chapters));
    let no_daemon: CaptureControl = Arc::new(|_| Ok(()));
    forget(&store, Some(stretch(0, 50_000)), &no_daemon).unwrap();
    let bytes = std::fs::read(store.index()).unwrap();
    let starts = memchr::memchr_iter(b'w', &bytes);
    let found = HashSet::<&[u8]>::from_iter(starts.filter_map(|at| bytes.get(at..at + 9)));
    let is_in_file = |word: &&String| found.contains(word.as_bytes());
    assert!(words.iter().filter(is_in_file).eq(&words[10_000..]));
}

#[test]
fn an_index_of_a_later_version_is_refused_and_kept() {
    let (_directory, store, index) = indexed(&[busy_chapter(0, &[])]);
    drop(index);
    let connection = rusqlite::Connection::open(store.index()).unwrap();
    connection.pragma_update(None, "user_version", 99).unwrap();
    let before = std::fs::read(store.index()).unwrap();
    let outcome = Index::with(&mut None, &store, |index| count(index, "line"));
    assert!(matches!(outcome, Err(HistoryError::NewerIndex(99))));
    assert!(std::fs::read(store.index()).unwrap() == before);
}

#[test]
fn a_damaged_index_gives_an_answer_or_is_made_again() {
    let (_directory, store, _) = indexed(&[busy_chapter(0, &[]), busy_chapter(61_000, &[])]);
    let whole = std::fs::read(store.index()).unwrap();
    let damage = (0..whole.len(), 1..3000usize, any::<u8>(), any::<bool>());
    proptest!(seeded(200), |((start, length, byte, is_cut) in damage)| {
        let mut bytes = whole.clone();
        bytes[start..whole.len().min(start + length)].fill(byte);
        bytes.truncate(if is_cut { start } else { whole.len() });
        std::fs::write(store.index(), bytes).unwrap();
        let outcome = Index::with(&mut None, &store, |index| {
            index.write(|| index.put_last_chapter("new", &chapter(200_000, 201_000, &[(200_000, 201_000, "fresh")])))?;
            count(index, "ordinary")
        });
        prop_assert!(matches!(outcome, Ok(_) | Err(HistoryError::NewerIndex(_))), "{outcome:?}");
    });
}

proptest! {
    #![proptest_config(seeded(50))]

    #[test]
    fn a_chapter_that_is_written_again_as_it_grows_comes_back_as_it_was(
        shown in prop::collection::vec((0..9000i64, 1..999i64, "[^\\s\\pC]{1,6}( [a-z]{1,3}){0,2}"), 1..150),
    ) {
        let shown = Vec::from_iter(shown.iter().map(|(from, length, text)| (*from, from + length, &text[..])));
        let (_directory, _, index) = indexed(&[chapter(0, 10_000, &shown[..shown.len() / 2])]);
        let mut grown = chapter(0, 10_000, &shown);
        grown.add_titles(&[focus(0, 5000, "", "untitled"), focus(5000, 9000, "App", "")]);
        index.write(|| index.put_last_chapter("0", &grown)).unwrap();
        prop_assert_eq!(index.chapter_at(START + 9999).unwrap(), Some(grown));
        prop_assert_eq!(index.chapter_at(START + 10_000).unwrap(), None);
        index.check().unwrap();
    }
}
