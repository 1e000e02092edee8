use std::time::{Duration, Instant};

use super::*;
use crate::frame::testing::{Paint, Screen, to_vec};
use crate::frame::{Grid, Point, Rect, Size};

const SIZE: Size = Size::new(1000, 700);

/// A screen of letters, and a classifier that has seen it.
struct Rig {
    screen: Screen,
    classifier: Classifier,
    now: Instant,
}

impl Rig {
    fn new(classifier: fn(Size) -> Classifier) -> Self {
        let mut rig = Self {
            screen: Screen::new(SIZE),
            classifier: classifier(SIZE),
            now: Instant::now(),
        };
        rig.screen.paint(SIZE.rect(), Paint::Letters, 0);
        rig.after(0);
        rig
    }

    /// Classifies the screen, `millis` after the last time.
    fn after(&mut self, millis: u64) -> Vec<Change> {
        self.now += Duration::from_millis(millis);
        self.classifier.classify(&self.screen.frame(), self.now);
        self.classifier.changes().to_vec()
    }

    /// Scrolls `pane`, and fills what that uncovers with new letters.
    fn scroll(&mut self, pane: Rect, by: Point) {
        self.screen.scroll(pane, by);
        for uncovered in pane.without(pane.moved(by)) {
            self.screen
                .paint(uncovered, Paint::Letters, by.y as u32 ^ 0x55);
        }
    }

    /// Plays so many pictures of a film, and returns the changes of the last.
    fn play(&mut self, film: Rect, pictures: u32, millis: u64) -> Vec<Change> {
        let mut changes = Vec::new();
        for picture in 0..pictures {
            self.screen.paint(film, Paint::Grain, picture + 1);
            changes = self.after(millis);
        }
        changes
    }
}

fn pixels_of(changes: &[Change], is_wanted: impl Fn(ChangeKind) -> bool) -> usize {
    let wanted = changes.iter().filter(|change| is_wanted(change.kind));
    wanted.map(|change| change.area.size().area()).sum()
}

/// Asserts that every tile wholly inside what `pane` kept of itself is called moved by `by`.
#[track_caller]
fn assert_moved(changes: &[Change], pane: Rect, by: Point) {
    let kept = pane.intersection(pane.moved(by)).unwrap();
    let inside = (changes.iter()).filter(|it| kept.contains(Grid::new(SIZE).tile(it.tile)));
    let kinds = Vec::from_iter(inside.map(|change| change.kind));
    assert!(!kinds.is_empty());
    assert_eq!(kinds, vec![ChangeKind::Moved(-by); kinds.len()], "{by:?}");
}

#[test]
fn a_move_is_found_at_any_distance_and_in_any_direction() {
    let pane = Rect::new(13, 9, 970, 680);
    for (x, y) in [
        (0, -1),
        (0, 3),
        (0, -601),
        (1, 0),
        (-777, 0),
        (411, -333),
        (-5, 7),
    ] {
        let mut rig = Rig::new(Classifier::new);
        rig.scroll(pane, Point { x, y });
        assert_moved(&rig.after(100), pane, Point { x, y });
    }
}

#[test]
fn six_panes_scroll_at_once_each_by_its_own_distance() {
    let mut rig = Rig::new(Classifier::new);
    let pane = |n: i32| Rect::new(5 + n % 3 * 330, 3 + n / 3 * 350, 320, 340);
    let by = |n: i32| Point {
        x: 0,
        y: 37 * n - 100,
    };
    (0..6).for_each(|n| rig.scroll(pane(n), by(n)));
    let changes = rig.after(100);
    (0..6).for_each(|n| assert_moved(&changes, pane(n), by(n)));
}

#[test]
fn a_keystroke_is_just_its_own_pixels_and_each_texture_is_told_apart() {
    let mut rig = Rig::new(Classifier::new);
    let area = Rect::new(130, 33, 20, 12);
    for (paint, kind) in [
        (Paint::Flat, ChangeKind::Flat(0xFF00_0009)),
        (Paint::Grain, ChangeKind::New(Texture::Photograph)),
        (Paint::Letters, ChangeKind::New(Texture::Text)),
    ] {
        rig.screen.paint(area, paint, 9);
        let tile = 34;
        assert_eq!(rig.after(100), [Change { tile, area, kind }]);
    }
    assert_eq!(rig.after(100), []);
}

#[test]
fn a_window_that_comes_back_was_seen_until_others_have_filled_the_cache() {
    let is_seen = |kind| matches!(kind, ChangeKind::Seen(_));
    for (others, is_remembered) in [(CACHED_SCREENS, true), (CACHED_SCREENS + 1, false)] {
        let mut rig = Rig::new(Classifier::new);
        let first = to_vec(rig.screen.picture.pixels());
        for seed in 0..others {
            rig.screen
                .paint(SIZE.rect(), Paint::Noise, 1000 + seed as u32);
            rig.after(1000);
        }
        rig.screen.restore(&first);
        let seen = pixels_of(&rig.after(1000), is_seen);
        assert_eq!(seen, if is_remembered { SIZE.area() } else { 0 });
    }
}

#[test]
fn the_pictures_of_an_animation_push_nothing_out_of_the_cache() {
    let mut rig = Rig::new(Classifier::new);
    let first = to_vec(rig.screen.picture.pixels());
    let changes = rig.play(SIZE.rect(), 2 * CACHED_SCREENS as u32, 100);
    assert_eq!(pixels_of(&changes, |kind| kind == ChangeKind::Film), 0);
    rig.screen.restore(&first);
    let is_seen = |kind| matches!(kind, ChangeKind::Seen(_));
    assert_eq!(pixels_of(&rig.after(100), is_seen), SIZE.area());
}

const FILM: Rect = Rect::new(333, 101, 400, 306);

#[test]
fn text_that_scrolls_beside_a_film_in_the_same_tiles_is_no_part_of_it() {
    let mut rig = Rig::new(Classifier::with_films);
    for picture in 1..40 {
        rig.screen.scroll(SIZE.rect(), Point { x: 0, y: -13 });
        rig.screen
            .paint(FILM.moved(Point { x: 0, y: -13 }), Paint::Letters, picture);
        rig.screen.paint(FILM, Paint::Grain, picture);
        let changes = rig.after(100);
        for change in changes.iter().filter(|it| it.kind == ChangeKind::Film) {
            assert!(FILM.contains(change.area), "{change:?}");
        }
    }
    let [found] = rig.classifier.films() else {
        panic!("{:?}", rig.classifier.films());
    };
    assert!(
        found.size().area() > FILM.size().area() * 98 / 100,
        "{found}"
    );
}

#[test]
fn a_film_has_its_true_bounds_wherever_it_lies_on_the_grid() {
    for shift in -7..8 {
        let film = Rect::new(128 + shift, 64 + shift, 256, 128);
        let mut rig = Rig::new(Classifier::with_films);
        rig.play(film, 5, 100);
        assert_eq!(rig.classifier.films(), [film]);
    }
}

#[test]
fn a_film_comes_exactly_once_it_holds_still() {
    let mut rig = Rig::new(Classifier::with_films);
    let is_film = |kind| kind == ChangeKind::Film;
    assert_eq!(pixels_of(&rig.play(FILM, 3, 100), is_film), 0);
    assert_eq!(
        pixels_of(&rig.play(FILM, 2, 100), is_film),
        FILM.size().area()
    );
    assert_eq!(rig.after(1000), []);
    assert!(!rig.classifier.is_exact(FILM));
    let is_new = |kind| matches!(kind, ChangeKind::New(_));
    assert_eq!(pixels_of(&rig.after(400), is_new), FILM.size().area());
    assert!(rig.classifier.is_exact(SIZE.rect()) && rig.classifier.films().is_empty());
}

#[test]
fn a_still_part_of_a_playing_film_comes_exactly_after_ten_seconds() {
    let mut rig = Rig::new(Classifier::with_films);
    rig.play(FILM, 5, 100);
    let top = Rect::new(FILM.x, FILM.y, FILM.width, 91);
    let bottom = Rect::new(FILM.x, 192, FILM.width, 215);
    rig.play(top, 9, 1000);
    assert!(!rig.classifier.is_exact(bottom));
    rig.play(top, 2, 1000);
    assert!(rig.classifier.is_exact(bottom) && !rig.classifier.is_exact(top));
}

#[test]
fn a_film_is_found_by_an_output_that_it_has_slowed_down() {
    let mut rig = Rig::new(Classifier::with_films);
    for picture in 0..120 {
        rig.screen.paint(FILM, Paint::Grain, picture);
        rig.screen.frame();
        if picture % 30 == 0 {
            rig.after(3000);
        }
    }
    assert_eq!(rig.classifier.films(), [FILM]);
}

#[test]
fn slides_fast_text_a_scrolled_photograph_and_a_spinner_are_no_films() {
    type Step = fn(&mut Screen, u32);
    let steps: [(u64, Step); 4] = [
        (2000, |screen, n| screen.paint(FILM, Paint::Grain, n)),
        (100, |screen, n| screen.paint(FILM, Paint::Letters, n)),
        (100, |screen, n| {
            screen.scroll(FILM, Point { x: 0, y: -100 });
            screen.paint(Rect::new(333, 307, 400, 100), Paint::Grain, n);
        }),
        (100, |screen, n| {
            screen.paint(Rect::new(50, 50, 32, 32), Paint::Grain, n)
        }),
    ];
    for (case, (millis, step)) in steps.into_iter().enumerate() {
        let mut rig = Rig::new(Classifier::with_films);
        for n in 1..20 {
            step(&mut rig.screen, n);
            rig.after(millis);
            assert_eq!(rig.classifier.films(), [], "case {case}");
        }
    }
}
