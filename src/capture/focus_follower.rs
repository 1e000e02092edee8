//! The names of the focused window, as far as the picture may show them too. A title is as private
//! as its window, so one that is hidden, touches a mask or reaches out of the picture has none.

use std::time::Duration;

use super::backend::Backend;
use super::error::CaptureError;
use super::focus::{FocusWatcher, FocusedWindow};
use super::hide::{self, HidePattern};
use super::settings::SourceSettings;
use super::target::{Desktop, Target, Window, WindowChoice};
use super::wait::with_timeout;
use crate::frame::Rect;

/// Fails if `backend` does not tell which window has the focus.
pub fn check_titles(backend: Backend) -> Result<(), CaptureError> {
    with_timeout(move || backend.driver()?.watch_focus(&[]).map(drop))
}

/// Follows the focus for one capture. Its calls block for as long as the display takes.
pub struct FocusFollower {
    watcher: Box<dyn FocusWatcher>,
    target: Target,
    hide: Vec<HidePattern>,
    masks: Vec<Rect>,
}

impl FocusFollower {
    /// For a capture with these settings, whose target has been found already.
    pub fn start(source: SourceSettings, masks: Vec<Rect>) -> Result<Self, CaptureError> {
        Ok(Self {
            watcher: source.backend.driver()?.watch_focus(&source.hide)?,
            target: source.target,
            hide: source.hide,
            masks,
        })
    }

    /// The window that has the focus now, unless its names are private or empty.
    pub fn focused(&mut self) -> Result<Option<Window>, CaptureError> {
        let Some(focused) = self.watcher.focused()? else {
            return Ok(None);
        };
        let names = [&focused.window.app, &focused.window.title];
        let is_kept = names.iter().any(|name| !name.is_empty())
            && !names.iter().any(|name| hide::matches(&self.hide, name))
            && is_in_picture(
                &focused,
                &self.watcher.desktop()?,
                &self.target,
                &self.masks,
            );
        Ok(is_kept.then_some(focused.window))
    }

    /// Waits up to `timeout`, and says whether [`Self::focused`] may have a new answer.
    pub fn wait(&mut self, timeout: Duration) -> Result<bool, CaptureError> {
        self.watcher.wait(timeout)
    }
}

/// Whether all that the desktop shows of `focused` is captured, and none of it masked.
fn is_in_picture(
    focused: &FocusedWindow,
    desktop: &Desktop,
    target: &Target,
    masks: &[Rect],
) -> bool {
    let id = &focused.window.id;
    let is_captured = match target {
        Target::Window(WindowChoice::Id(captured)) => captured == id,
        #[cfg(target_os = "linux")]
        Target::Window(WindowChoice::Marked { id: captured, .. }) => {
            WindowChoice::parse_number(id) == Some(*captured)
        }
        Target::Window(_) => false,
        _ => (desktop.locate(target).ok())
            .zip(focused.area.intersection(desktop.area))
            .is_some_and(|(captured, shown)| captured.area.contains(shown)),
    };
    is_captured && (masks.iter()).all(|mask| mask.intersection(focused.area).is_none())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_window_has_a_title_only_inside_the_picture_and_clear_of_masks() {
        let monitors = [("left", 0), ("right", 100)];
        let monitors = monitors.map(|(name, x)| (name.to_owned(), Rect::new(x, 0, 100, 100)));
        let desktop = Desktop::around(monitors.into_iter());
        let has_title = |x, target: &Target, masks: &[Rect]| {
            let window = Window {
                id: "0x7".to_owned(),
                ..Window::default()
            };
            let area = Rect::new(x, 10, 50, 50);
            is_in_picture(&FocusedWindow { window, area }, &desktop, target, masks)
        };
        let by_place = [-20, 10, 80, 120].map(|x| has_title(x, &Target::Primary, &[]));
        assert_eq!(by_place, [true, true, false, false]);
        assert!(has_title(80, &Target::All, &[Rect::new(0, 0, 80, 80)]));
        assert!(!has_title(80, &Target::All, &[Rect::new(0, 0, 81, 11)]));
        let window = |id| Target::Window(WindowChoice::numbered(id));
        assert!(has_title(120, &window(7), &[]) && !has_title(10, &window(8), &[]));
        #[cfg(target_os = "linux")]
        let window = |id| Target::Window(WindowChoice::Marked { id, mark: 1 });
        assert!(has_title(120, &window(7), &[]) && !has_title(10, &window(8), &[]));
    }
}
