//! Questions about top-level windows. Call them in true pixels. None but [`Window::print`] waits for
//! the window's program.
#![allow(unsafe_code)]

use windows::Win32::Foundation::{HWND, LPARAM, RECT};
use windows::Win32::Graphics::Dwm::{
    DWMWA_CLOAKED, DWMWA_EXTENDED_FRAME_BOUNDS, DWMWINDOWATTRIBUTE, DwmGetWindowAttribute,
};
use windows::Win32::Graphics::Gdi::{MONITOR_DEFAULTTONEAREST, MonitorFromWindow};
use windows::Win32::Storage::Xps::{PRINT_WINDOW_FLAGS, PrintWindow};
use windows::Win32::UI::HiDpi::{GetDpiForMonitor, GetDpiForWindow, MDT_EFFECTIVE_DPI};
use windows::Win32::UI::WindowsAndMessaging::{
    EnumWindows, FindWindowExW, GW_OWNER, GWL_EXSTYLE, GWL_STYLE, GetClassNameW,
    GetForegroundWindow, GetWindow, GetWindowLongW, GetWindowRect, GetWindowThreadProcessId,
    InternalGetWindowText, IsHungAppWindow, PW_RENDERFULLCONTENT, WS_CAPTION, WS_EX_TOOLWINDOW,
    WS_MINIMIZE, WS_VISIBLE,
};
use windows::core::{BOOL, HSTRING, w};

use super::bitmap::Bitmap;
use super::monitors::rect;
use crate::base::windows::process::program_name;
use crate::base::windows::text;
use crate::capture::error::CaptureError;
use crate::capture::target;
use crate::frame::Rect;

/// The classes of the windows that show the wallpaper and its icons.
const BACKGROUND_CLASSES: [&str; 2] = ["Progman", "WorkerW"];

/// A window's handle, of which only 32 bits count. The window may close at any time; Windows then
/// refuses the handle, and each answer is empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Window(pub u32);

/// The ids of the thread and the process that made a window.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Creator {
    pub thread: u32,
    pub process: u32,
}

unsafe extern "system" fn add(window: HWND, list: LPARAM) -> BOOL {
    // SAFETY: `list` is the vector that `Window::all` has lent.
    unsafe { (*(list.0 as *mut Vec<Window>)).extend(Window::of(window)) };
    true.into()
}

impl Window {
    fn of(handle: HWND) -> Option<Self> {
        Some(Self(handle.0 as u32)).filter(|window| window.0 != 0)
    }

    fn handle(self) -> HWND {
        HWND(self.0 as i32 as _)
    }

    /// All top-level windows, from the front to the back.
    pub fn all() -> Result<Vec<Self>, CaptureError> {
        let mut windows = Vec::new();
        // SAFETY: `add` takes the number for what it is, and is called only until this returns.
        unsafe { EnumWindows(Some(add), LPARAM(&raw mut windows as _)) }?;
        Ok(windows)
    }

    /// The one that has the focus.
    pub fn active() -> Option<Self> {
        // SAFETY: the call takes no argument.
        Self::of(unsafe { GetForegroundWindow() })
    }

    /// `None` once it has closed.
    pub fn creator(self) -> Option<Creator> {
        let mut process = 0;
        // SAFETY: the pointer is to a number.
        let thread = unsafe { GetWindowThreadProcessId(self.handle(), Some(&mut process)) };
        (thread != 0).then_some(Creator { thread, process })
    }

    /// The window whose dialog or menu this is.
    pub fn owner(self) -> Option<Self> {
        // SAFETY: the call takes no pointer.
        Self::of(unsafe { GetWindow(self.handle(), GW_OWNER) }.ok()?)
    }

    /// The id of its program's process. An app from the Store lies in a frame that is Windows' own.
    pub fn process(self) -> Option<u32> {
        // SAFETY: the name ends in a zero.
        let content = || unsafe {
            FindWindowExW(
                Some(self.handle()),
                None,
                w!("Windows.UI.Core.CoreWindow"),
                None,
            )
        };
        let content = (self.class() == "ApplicationFrameWindow").then(content);
        let window = content
            .and_then(|found| Self::of(found.ok()?))
            .unwrap_or(self);
        Some(window.creator()?.process)
    }

    /// A visible window of this `class`, even if it is the shell's and so in no list.
    pub fn visible_of_class(class: &str) -> Option<Self> {
        // SAFETY: the name ends in a zero, and outlives the call.
        let found = unsafe { FindWindowExW(None, None, &HSTRING::from(class), None) };
        Self::of(found.ok()?).filter(|it| it.is_visible())
    }

    /// The text of its title bar.
    pub fn title(self) -> String {
        let mut title = [0; 2048];
        // SAFETY: the slice gives its own length.
        unsafe { InternalGetWindowText(self.handle(), &mut title) };
        text::read(&title)
    }

    /// The name of its class.
    pub fn class(self) -> String {
        let mut class = [0; 257];
        // SAFETY: the slice gives its own length.
        unsafe { GetClassNameW(self.handle(), &mut class) };
        text::read(&class)
    }

    /// What `deskreel windows` lists of it.
    pub fn names(self) -> target::Window {
        target::Window {
            id: format!("{:#x}", self.0),
            app: self.process().and_then(program_name).unwrap_or_default(),
            title: self.title(),
        }
    }

    fn style(self) -> u32 {
        // SAFETY: the call takes no pointer.
        unsafe { GetWindowLongW(self.handle(), GWL_STYLE) as u32 }
    }

    fn attribute<T: Default>(self, name: DWMWINDOWATTRIBUTE) -> Option<T> {
        let mut value = T::default();
        let size = size_of::<T>() as u32;
        // SAFETY: it writes at most `size` bytes, and the types that are asked for are plain numbers.
        unsafe { DwmGetWindowAttribute(self.handle(), name, (&raw mut value).cast(), size) }
            .ok()?;
        Some(value)
    }

    /// Whether the compositor leaves it out, as it does with those on other virtual desktops.
    fn is_cloaked(self) -> bool {
        self.attribute::<u32>(DWMWA_CLOAKED).unwrap_or(0) != 0
    }

    /// Whether its program has shown it. It may still be minimised, or on another virtual desktop.
    pub fn is_visible(self) -> bool {
        self.style() & WS_VISIBLE.0 != 0
    }

    /// Whether it is on the screen: not hidden, minimised, or on another virtual desktop.
    pub fn is_shown(self) -> bool {
        self.style() & (WS_VISIBLE | WS_MINIMIZE).0 == WS_VISIBLE.0 && !self.is_cloaked()
    }

    /// Whether Windows draws a title bar for it, or would.
    pub fn has_title_bar(self) -> bool {
        self.style() & WS_CAPTION.0 == WS_CAPTION.0
    }

    /// Whether it is the wallpaper.
    pub fn is_background(self) -> bool {
        BACKGROUND_CLASSES.contains(&self.class().as_str())
    }

    /// Whether users would call it a window: it has a title, and a place on the taskbar or an owner.
    pub fn is_listed(self) -> bool {
        // SAFETY: the call takes no pointer.
        let extended_style = unsafe { GetWindowLongW(self.handle(), GWL_EXSTYLE) } as u32;
        self.is_visible()
            && extended_style & WS_EX_TOOLWINDOW.0 == 0
            && !self.is_cloaked()
            && !self.title().is_empty()
    }

    /// Its place, with the invisible border by which it is resized.
    pub fn outer_area(self) -> Option<Rect> {
        let mut edges = RECT::default();
        // SAFETY: the pointer is to the structure that the call fills.
        unsafe { GetWindowRect(self.handle(), &mut edges) }.ok()?;
        Some(rect(edges)).filter(|area| !area.is_empty())
    }

    /// Its place as the user sees it.
    pub fn visible_area(self) -> Option<Rect> {
        let frame = self.attribute(DWMWA_EXTENDED_FRAME_BOUNDS).map(rect);
        frame.filter(|area| !area.is_empty()).or(self.outer_area())
    }

    /// Whether its program draws for another scale than its monitor's, so that Windows stretches it.
    pub fn is_stretched(self) -> bool {
        let mut dpi = 0;
        // SAFETY: the pointers are to numbers.
        unsafe {
            let monitor = MonitorFromWindow(self.handle(), MONITOR_DEFAULTTONEAREST);
            let _ = GetDpiForMonitor(monitor, MDT_EFFECTIVE_DPI, &mut dpi, &mut 0);
            GetDpiForWindow(self.handle()) != dpi
        }
    }

    /// Whether its program has stopped answering.
    pub fn is_hung(self) -> bool {
        // SAFETY: the call takes no pointer.
        unsafe { IsHungAppWindow(self.handle()) }.as_bool()
    }

    /// Has Windows draw its outer area into `bitmap`, without whatever covers it. Returns whether
    /// that has drawn anything; Wine says that it has, and has not.
    pub fn print(self, bitmap: &mut Bitmap) -> bool {
        bitmap.pixels().fill(0);
        let flags = PRINT_WINDOW_FLAGS(PW_RENDERFULLCONTENT);
        // SAFETY: GDI checks the handles, and cuts the drawing to the bitmap.
        let is_printed = unsafe { PrintWindow(self.handle(), bitmap.context(), flags) }.as_bool();
        is_printed && bitmap.pixels().iter().any(|pixel| *pixel != 0)
    }

    /// Copies what GDI has drawn of its outer area, which may include what covers it.
    pub fn copy(self, bitmap: &mut Bitmap) -> Result<(), CaptureError> {
        bitmap.copy_window(self.handle())
    }
}
