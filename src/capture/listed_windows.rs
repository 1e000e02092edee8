//! Decides what to black out, where windows can only be listed from time to time, as on Windows.

use std::collections::{HashMap, HashSet, VecDeque};
use std::time::{Duration, Instant};

use super::hide::{self, HidePattern, NAMING_TIMEOUT};
use crate::frame::Rect;

/// How long the screen may still show a window where it was, or its animation.
const AFTERGLOW: Duration = Duration::from_secs(1);
/// How long a path is remembered, for a grab that is slow. After a slower one all is black.
const MEMORY: Duration = Duration::from_secs(10);

/// A top-level window at one moment.
#[derive(Clone, Default)]
pub struct ListedWindow {
    pub id: u32,
    /// The window whose dialog or menu it is.
    pub owner: Option<u32>,
    /// The process or the thread that made it. A window's menus and tooltips have the same.
    pub maker: u32,
    pub program: String,
    pub title: String,
    /// `None` while it is not on the screen.
    pub area: Option<Rect>,
    pub has_title_bar: bool,
    /// Whether it is a copy of some other window, in that one's place.
    pub is_copy: bool,
    /// Whether it shows pictures of other windows, as Alt-Tab does.
    pub shows_others: bool,
}

impl ListedWindow {
    /// Whether it is a menu, a tooltip or the like, which fades in its place.
    fn is_popup(&self) -> bool {
        !self.has_title_bar && self.title.is_empty()
    }
}

/// What the lists so far have told.
pub struct HiddenWindows {
    pub patterns: Vec<HidePattern>,
    /// The windows that have matched or belong to one that has, whatever their titles are now.
    pub ids: HashSet<u32>,
    has_ever_matched: bool,
    /// Until when each window that was last on the screen may lack its title. `None` before the first list.
    naming_ends: Option<HashMap<u32, Instant>>,
    /// The place of each window that is covered now, and whether it is animated when it goes.
    covered: HashMap<u32, (Rect, bool)>,
    /// The places that covered windows have left or crossed, and when; the oldest first.
    paths: VecDeque<(Instant, Rect)>,
    /// When a hidden window was last seen to be drawn at some unknown place.
    last_anywhere: Option<Instant>,
    listed_at: Option<Instant>,
}

impl HiddenWindows {
    /// Before the first list.
    pub fn new(patterns: &[HidePattern]) -> Self {
        Self {
            patterns: patterns.to_vec(),
            ids: HashSet::new(),
            has_ever_matched: false,
            naming_ends: None,
            covered: HashMap::new(),
            paths: VecDeque::new(),
            last_anywhere: None,
            listed_at: None,
        }
    }

    /// Whether the window with this `id` must not be shown.
    pub fn is_hidden(&self, id: u32) -> bool {
        self.ids.contains(&id) || self.covered.contains_key(&id)
    }

    /// Takes in a list, which has at least the windows on the screen and those that are hidden.
    pub fn update(&mut self, windows: &[ListedWindow], now: Instant) {
        self.find_hidden(windows);
        let earlier = self.naming_ends.take();
        let naming_end = |window: &ListedWindow| match &earlier {
            Some(ends) => *ends.get(&window.id).unwrap_or(&(now + NAMING_TIMEOUT)),
            None => now,
        };
        let mut covered = HashMap::new();
        let mut is_anywhere = false;
        for window in windows {
            let Some(area) = window.area else { continue };
            let is_hidden = self.ids.contains(&window.id);
            let lacks_title =
                window.has_title_bar && window.title.is_empty() && now < naming_end(window);
            is_anywhere |= window.shows_others && self.has_ever_matched;
            let may_be_copy = window.is_copy && self.has_ever_matched;
            if !is_hidden && !lacks_title && !may_be_copy {
                continue;
            }
            let is_animated = is_hidden && !window.is_popup();
            match self.covered.remove(&window.id) {
                Some((before, _)) if before != area => {
                    self.paths.push_back((now, before.union(area)))
                }
                Some(_) => {}
                // A window that is restored flies in from the taskbar.
                None => {
                    let was_shown = earlier
                        .as_ref()
                        .is_none_or(|it| it.contains_key(&window.id));
                    is_anywhere |= is_animated && !was_shown;
                }
            }
            covered.insert(window.id, (area, is_animated));
        }
        for (area, is_animated) in std::mem::replace(&mut self.covered, covered).into_values() {
            self.paths.push_back((now, area));
            is_anywhere |= is_animated;
        }
        if is_anywhere {
            self.last_anywhere = Some(now);
        }
        while (self.paths.pop_front_if(|(time, _)| now - *time > MEMORY)).is_some() {}
        let shown = windows.iter().filter(|window| window.area.is_some());
        self.naming_ends = Some(shown.map(|it| (it.id, naming_end(it))).collect());
        self.listed_at = Some(now);
    }

    fn find_hidden(&mut self, windows: &[ListedWindow]) {
        let is_match = |name: &str| hide::matches(&self.patterns, name);
        let matched = windows.iter().filter(|window| {
            self.ids.contains(&window.id) || is_match(&window.program) || is_match(&window.title)
        });
        let mut hidden = HashSet::from_iter(matched.map(|window| window.id));
        // A dialog may own another, so this is repeated until it finds no more.
        loop {
            let found = windows.iter().filter(|it| hidden.contains(&it.id));
            let makers: HashSet<_> =
                (found.filter(|it| !it.is_popup()).map(|it| it.maker)).collect();
            let belongs = |window: &&ListedWindow| {
                window.owner.is_some_and(|owner| hidden.contains(&owner))
                    || window.is_popup() && makers.contains(&window.maker)
            };
            let mut others = windows.iter().filter(|it| !hidden.contains(&it.id));
            match others.find(belongs) {
                Some(window) => hidden.insert(window.id),
                None => break,
            };
        }
        self.has_ever_matched |= !hidden.is_empty();
        self.ids = hidden;
    }

    /// What to black out of `area`, which was read between `began` and the last list.
    pub fn covers(&self, area: Rect, began: Instant) -> Vec<Rect> {
        let may_show = |time: Instant| time + AFTERGLOW > began;
        let is_forgotten = (self.listed_at).is_none_or(|now| began + MEMORY < now + AFTERGLOW);
        if is_forgotten || self.last_anywhere.is_some_and(may_show) {
            return vec![area];
        }
        let paths = self.paths.iter().filter(|(time, _)| may_show(*time));
        let places = self.covered.values().map(|(place, _)| *place);
        let all = places.chain(paths.map(|(_, path)| *path));
        let mut covers = Vec::from_iter(all.filter_map(|place| place.intersection(area)));
        // In the same order each time, so that equal covers are no change.
        covers.sort_by_key(|it| (it.x, it.y, it.width, it.height));
        covers.dedup();
        covers
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SCREEN: Rect = Rect::new(0, 0, 1000, 1000);

    struct Desk {
        hidden: HiddenWindows,
        start: Instant,
    }

    impl Desk {
        fn new() -> Self {
            Self {
                hidden: HiddenWindows::new(&["secret".parse().unwrap()]),
                start: Instant::now(),
            }
        }

        fn covers(&mut self, millis: u64, windows: &[&ListedWindow]) -> Vec<Rect> {
            let now = self.start + Duration::from_millis(millis);
            let windows = Vec::from_iter(windows.iter().copied().cloned());
            self.hidden.update(&windows, now);
            self.hidden.covers(SCREEN, now)
        }
    }

    fn place(x: i32) -> Rect {
        Rect::new(x, 0, 10, 10)
    }

    fn window(id: u32, title: &str, x: i32) -> ListedWindow {
        ListedWindow {
            id,
            maker: id,
            title: title.to_owned(),
            area: Some(place(x)),
            has_title_bar: true,
            ..Default::default()
        }
    }

    #[test]
    fn a_moving_window_leaves_its_path_black_for_a_second() {
        let mut desk = Desk::new();
        let other = window(2, "notes", 500);
        assert_eq!(
            desk.covers(0, &[&window(1, "My Secret", 0), &other]),
            [place(0)]
        );
        let moved = window(1, "renamed", 100);
        let path = Rect::new(0, 0, 110, 10);
        assert_eq!(desk.covers(10, &[&moved, &other]), [path, place(100)]);
        assert_eq!(desk.covers(1000, &[&moved, &other]), [path, place(100)]);
        assert_eq!(desk.covers(1010, &[&moved, &other]), [place(100)]);
        let slow_grab = desk.start + Duration::from_millis(500);
        assert_eq!(desk.hidden.covers(SCREEN, slow_grab), [path, place(100)]);
        desk.covers(20_000, &[&moved]);
        assert_eq!(desk.hidden.covers(SCREEN, slow_grab), [SCREEN]);
    }

    #[test]
    fn all_is_black_while_it_opens_is_minimised_or_shows_in_a_switcher() {
        let mut desk = Desk::new();
        let switcher = ListedWindow {
            shows_others: true,
            ..window(2, "Task View", 0)
        };
        let minimised = ListedWindow {
            area: None,
            ..window(1, "renamed", 0)
        };
        assert_eq!(desk.covers(0, &[&switcher]), []);
        assert_eq!(desk.covers(10, &[&window(1, "secret", 0)]), [SCREEN]);
        assert_eq!(desk.covers(2000, &[&window(1, "secret", 0)]), [place(0)]);
        assert_eq!(desk.covers(3000, &[&minimised]), [SCREEN]);
        assert_eq!(desk.covers(5000, &[&minimised]), []);
        assert!(desk.hidden.is_hidden(1) && !desk.hidden.is_hidden(2));
        assert_eq!(desk.covers(6000, &[&minimised, &switcher]), [SCREEN]);
        assert_eq!(desk.covers(8000, &[&window(1, "renamed", 0)]), [SCREEN]);
        assert_eq!(desk.covers(10_000, &[&window(1, "renamed", 0)]), [place(0)]);
    }

    #[test]
    fn its_dialogs_and_menus_are_hidden_but_not_its_programs_other_windows() {
        let owned = |id, owner, x| ListedWindow {
            owner: Some(owner),
            ..window(id, "Save", x)
        };
        let sibling = ListedWindow {
            maker: 1,
            ..window(4, "notes", 300)
        };
        let menu = |id, maker, x| ListedWindow {
            maker,
            has_title_bar: false,
            ..window(id, "", x)
        };
        let secret = ListedWindow {
            program: "SecretKeeper".to_owned(),
            ..window(1, "vault", 0)
        };
        let all = [
            &owned(3, 2, 200),
            &owned(2, 1, 100),
            &secret,
            &sibling,
            &menu(5, 1, 400),
            &menu(6, 9, 500),
        ];
        assert_eq!(Desk::new().covers(0, &all), [0, 100, 200, 400].map(place));
    }

    #[test]
    fn the_copy_of_a_window_that_hangs_is_black_if_that_may_be_a_hidden_one() {
        let copy = ListedWindow {
            is_copy: true,
            ..window(2, "vault (Not Responding)", 100)
        };
        let hanging = ListedWindow {
            area: None,
            ..window(1, "secret", 100)
        };
        assert_eq!(Desk::new().covers(0, &[&copy]), []);
        assert_eq!(Desk::new().covers(0, &[&copy, &hanging]), [place(100)]);
    }

    #[test]
    fn a_new_window_is_hidden_until_it_has_a_title_or_two_seconds_are_over() {
        let mut desk = Desk::new();
        let old = window(1, "", 0);
        let new = window(2, "", 100);
        assert_eq!(desk.covers(0, &[&old]), []);
        assert_eq!(desk.covers(10, &[&old, &new]), [place(100)]);
        assert_eq!(desk.covers(1900, &[&old, &new]), [place(100)]);
        desk.covers(2100, &[&old, &new]);
        assert_eq!(desk.covers(3200, &[&old, &new]), []);
    }
}
