//! The icon in the notification area of Windows' taskbar, from which the notices come too.
//!
//! Drop policy: of the notices that wait for a taskbar, only the last [`MAX_NOTICES`] are kept.

mod menu;
mod taskbar_icon;

use std::cell::Cell;
use std::collections::VecDeque;
use std::io;
use std::sync::{Arc, Mutex};

use windows::Win32::Foundation::HWND;
use windows::Win32::UI::WindowsAndMessaging::{WM_LBUTTONUP, WM_RBUTTONUP};

pub use taskbar_icon::has_taskbar;

use super::actions::Actions;
use super::view::TrayView;
use super::{entries, icon::Icon, text};
use crate::base::threads::lock;
use crate::base::windows::window_thread::{FIRST_OWN_MESSAGE, Message, WindowThread};
use crate::daemon::protocol::Request;
use taskbar_icon::TaskbarIcon;

/// There is a new view, or a new notice.
const CHANGED: u32 = FIRST_OWN_MESSAGE;
/// The taskbar tells what the mouse does on the icon.
const MOUSE: u32 = FIRST_OWN_MESSAGE + 1;
const MAX_NOTICES: usize = 16;

/// What the thread is to show.
#[derive(Default)]
struct Wanted {
    view: TrayView,
    /// Headlines and their details, the oldest first.
    notices: VecDeque<(String, String)>,
}

/// The handle of the tray's thread. The icon stays until this and its [`Notices`] are dropped.
#[derive(Clone)]
pub struct Tray {
    wanted: Arc<Mutex<Wanted>>,
    thread: Arc<WindowThread>,
}

/// Shows notices from the icon.
pub struct Notices(Tray);

impl Tray {
    /// Starts the thread. It passes each click's command to `request`, which must not block, and a
    /// failure, such as a folder that cannot be made, to `report`.
    pub fn start(
        request: impl Fn(Request) + Send + Sync + 'static,
        report: impl Fn(String) + Send + Sync + 'static,
    ) -> io::Result<Tray> {
        let wanted = Arc::<Mutex<Wanted>>::default();
        let thread_wanted = wanted.clone();
        let thread = WindowThread::start("tray", move |window| {
            let shown = Shown {
                window,
                icon: TaskbarIcon::new(window, MOUSE),
                wanted: thread_wanted,
                actions: Actions::new(request, report),
                has_menu: Cell::new(false),
            };
            Ok(move |message| shown.handle(message))
        })?;
        thread.post(CHANGED);
        let thread = Arc::new(thread);
        Ok(Self { wanted, thread })
    }

    /// Has the tray show `view`. It never blocks, and wakes no thread if the view is unchanged.
    pub fn show(&self, view: TrayView) {
        let mut wanted = lock(&self.wanted);
        if wanted.view != view {
            wanted.view = view;
            self.thread.post(CHANGED);
        }
    }

    /// The way to show notices.
    pub fn notices(&self) -> Notices {
        Notices(self.clone())
    }
}

impl Notices {
    /// Queues a notice, without waiting.
    pub fn show(&self, headline: String, detail: String) {
        let notices = &mut lock(&self.0.wanted).notices;
        if notices.len() == MAX_NOTICES {
            notices.pop_front();
        }
        notices.push_back((headline, detail));
        self.0.thread.post(CHANGED);
    }
}

/// The thread's own state.
struct Shown {
    window: HWND,
    icon: TaskbarIcon,
    wanted: Arc<Mutex<Wanted>>,
    actions: Actions,
    has_menu: Cell<bool>,
}

impl Shown {
    fn handle(&self, message: Message) -> Option<isize> {
        match (message.id, message.lparam as u32) {
            (MOUSE, WM_LBUTTONUP | WM_RBUTTONUP) => self.offer_menu(),
            (id, _) if id == CHANGED || self.icon.is_reason_to_show(id) => self.update(),
            _ => return None,
        }
        Some(0)
    }

    /// The lock is never held during a call of the taskbar, which may hang.
    fn update(&self) {
        let view = lock(&self.wanted).view.clone();
        let tip = [Some(text::title(&view)), text::failure(&view)];
        let tip = Vec::from_iter(tip.into_iter().flatten()).join("\n");
        if self.icon.show(&Icon::of(&view), &tip) {
            let notices = std::mem::take(&mut lock(&self.wanted).notices);
            for (headline, detail) in notices {
                self.icon.notify(&headline, &detail);
            }
        }
    }

    fn offer_menu(&self) {
        if self.has_menu.replace(true) {
            return;
        }
        let view = lock(&self.wanted).view.clone();
        let entries = entries::of(&view);
        let chosen = menu::choose(self.window, &entries);
        self.has_menu.set(false);
        if let Some(action) = chosen.and_then(|entry| entry.action) {
            let view = lock(&self.wanted).view.clone();
            self.actions.run(action, view);
        }
    }
}
