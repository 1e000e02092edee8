//! Lists the windows, with all that decides whether one is hidden.

use std::collections::{HashMap, HashSet};
use std::sync::Mutex;
use std::time::Instant;

use super::window::Window;
use crate::base::threads::lock;
use crate::base::windows::process::program_name;
use crate::capture::error::CaptureError;
use crate::capture::hide::{self, HidePattern};
use crate::capture::listed_windows::{HiddenWindows, ListedWindow};

/// The classes of Alt-Tab and Task View, in Windows 10 and 11. They have the focus while they show
/// other windows.
const SWITCHER_CLASSES: [&str; 4] = [
    "MultitaskingViewFrame",
    "XamlExplorerHostIslandWindow",
    "ForegroundStaging",
    "TaskSwitcherWnd",
];
/// The shell's program. Its windows of this class are Task View, on Windows 10.
const SHELL: (&str, &str) = ("explorer", "Windows.UI.Core.CoreWindow");
/// The class of the taskbar's previews, which show a window at full size while the cursor is on them.
const PREVIEW_CLASS: &str = "TaskListThumbnailWnd";
/// The class of the still picture on which another deskreel lets the user select.
const SELECTION_CLASS: &str = "deskreel-select";
/// The class of the copy that Windows shows in place of a window that hangs.
const GHOST_CLASS: &str = "Ghost";

/// The windows that each set of patterns has hidden in this process. So a window whose title has
/// changed stays hidden in a screenshot, in the titles, and after a pause or a reload.
static REMEMBERED: Mutex<Vec<(Vec<HidePattern>, HashSet<u32>)>> = Mutex::new(Vec::new());

/// Lists the windows on request, and knows which are hidden.
pub struct WindowLister {
    pub hidden: HiddenWindows,
    /// The name of the program of each window and its process, since asking for one is slow.
    programs: HashMap<(Window, u32), String>,
}

impl WindowLister {
    /// Before the first list.
    pub fn new(patterns: &[HidePattern]) -> Self {
        Self {
            hidden: HiddenWindows::new(patterns),
            programs: HashMap::new(),
        }
    }

    /// Lists the windows now. Call it in true pixels.
    pub fn update(&mut self) -> Result<(), CaptureError> {
        let mut remembered = lock(&REMEMBERED);
        for (patterns, ids) in remembered.iter() {
            if hide::includes(&self.hidden.patterns, patterns) {
                self.hidden.ids.extend(ids);
            }
        }
        let active = Window::active();
        let mut windows = Window::all()?;
        // That list lacks some of the shell's own windows.
        for window in [active, Window::visible_of_class(PREVIEW_CLASS)] {
            windows.extend(window.filter(|window| !windows.contains(window)));
        }
        windows.retain(|window| window.is_visible() || self.hidden.is_hidden(window.0));
        let mut known = std::mem::take(&mut self.programs);
        let describe = |window| self.describe(window, active == Some(window), &mut known);
        let listed = Vec::from_iter(windows.into_iter().filter_map(describe));
        self.hidden.update(&listed, Instant::now());
        let HiddenWindows { patterns, ids, .. } = &self.hidden;
        match remembered.iter_mut().find(|(other, _)| other == patterns) {
            Some((_, earlier)) => earlier.clone_from(ids),
            None => remembered.push((patterns.clone(), ids.clone())),
        }
        Ok(())
    }

    /// `None` if `window` has closed. `known` has the names of the programs in the last list.
    fn describe(
        &mut self,
        window: Window,
        is_active: bool,
        known: &mut HashMap<(Window, u32), String>,
    ) -> Option<ListedWindow> {
        let process = window.process()?;
        let program = known.remove(&(window, process));
        let program = program
            .or_else(|| program_name(process))
            .unwrap_or_default();
        self.programs.insert((window, process), program.clone());
        let class = window.class();
        let is_shell = program.eq_ignore_ascii_case(SHELL.0);
        let is_switcher =
            SWITCHER_CLASSES.contains(&class.as_str()) || is_shell && class == SHELL.1;
        Some(ListedWindow {
            id: window.0,
            owner: window.owner().map(|owner| owner.0),
            // The shell's one process has the taskbar, the wallpaper and every folder's window.
            maker: if is_shell {
                window.creator()?.thread
            } else {
                process
            },
            program,
            title: window.title(),
            area: window.is_shown().then(|| window.outer_area()).flatten(),
            has_title_bar: window.has_title_bar(),
            is_copy: class == GHOST_CLASS,
            shows_others: is_active && is_switcher
                || [SELECTION_CLASS, PREVIEW_CLASS].contains(&class.as_str()),
        })
    }
}
