//! Lets the user drag a rectangle or click a window, on a still picture that covers all monitors.
//! That picture never takes the focus, so the windows look afterwards as they did before.
#![allow(unsafe_code)]

use std::cell::{Cell, RefCell};
use std::io;
use std::time::Duration;

use crossbeam_channel::{Sender, bounded};
use windows::Win32::Foundation::HWND;
use windows::Win32::Graphics::Gdi::{
    BeginPaint, BitBlt, EndPaint, InvalidateRect, NOTSRCCOPY, PAINTSTRUCT, SRCCOPY, UpdateWindow,
};
use windows::Win32::UI::Input::KeyboardAndMouse::{
    MOD_NOREPEAT, RegisterHotKey, UnregisterHotKey, VK_ESCAPE,
};
use windows::Win32::UI::WindowsAndMessaging::{
    GWL_EXSTYLE, HWND_TOPMOST, IDC_CROSS, LoadCursorW, MA_NOACTIVATE, SWP_NOACTIVATE,
    SWP_SHOWWINDOW, SetCursor, SetWindowLongW, SetWindowPos, WM_CLOSE, WM_DISPLAYCHANGE, WM_HOTKEY,
    WM_LBUTTONDOWN, WM_LBUTTONUP, WM_MOUSEACTIVATE, WM_MOUSEMOVE, WM_PAINT, WM_RBUTTONUP,
    WM_SETCURSOR, WS_EX_NOACTIVATE, WS_EX_TOOLWINDOW,
};

use super::bitmap::Bitmap;
use super::monitors;
use super::window::Window;
use crate::base::windows::pixels::TruePixels;
use crate::base::windows::window_thread::{Message, WindowThread};
use crate::capture::error::CaptureError;
use crate::capture::selection::{clicked_monitor, is_drag};
use crate::capture::target::{Target, WindowChoice};
use crate::frame::Rect;

const OUTLINE_PIXELS: i32 = 2;
/// The time that the programs under the picture get to repaint.
const REPAINT_TIME: Duration = Duration::from_millis(200);
const ESCAPE_HOTKEY: i32 = 1;

/// Waits for the user to pick a region, a window, or a monitor by a click on its background.
pub fn select() -> Result<Target, CaptureError> {
    let _pixels = TruePixels::begin();
    let desktop = monitors::desktop();
    let shown = Window::all()?
        .into_iter()
        .filter(|it| it.is_listed() && it.is_shown());
    let windows = Vec::from_iter(shown.filter_map(|it| Some((it, it.visible_area()?))));
    let (sender, dragged) = bounded(1);
    let whole = desktop.area;
    let overlay = WindowThread::start("select", move |window| {
        let overlay = Overlay::show(window, whole, sender)?;
        Ok(move |message| overlay.handle(message))
    });
    let overlay = overlay.map_err(|error| CaptureError::NoSelection(error.to_string()))?;
    let area = dragged.recv().ok().flatten();
    drop(overlay);
    let area = area.and_then(|area| area.intersection(whole));
    let area = area.ok_or(CaptureError::Cancelled)?;
    std::thread::sleep(REPAINT_TIME);

    if is_drag(area) {
        return Ok(Target::Region(area));
    }
    let is_clicked = |place: Rect| place.intersection(area).is_some();
    if let Some((window, _)) = windows.into_iter().find(|(_, place)| is_clicked(*place)) {
        return Ok(Target::Window(WindowChoice::numbered(window.0)));
    }
    Ok(clicked_monitor(desktop, area))
}

/// The window with the picture. Its rectangles count from its own corner.
struct Overlay {
    window: HWND,
    /// Its place on the desktop.
    area: Rect,
    picture: RefCell<Bitmap>,
    /// The pixel at which the button went down.
    press: Cell<Option<Rect>>,
    outline: Cell<Option<Rect>>,
    /// Gets what was dragged on the desktop, or `None` if that was cancelled.
    dragged: Sender<Option<Rect>>,
}

impl Overlay {
    fn show(window: HWND, area: Rect, dragged: Sender<Option<Rect>>) -> io::Result<Self> {
        let mut picture = Bitmap::new(area.size()).map_err(io::Error::other)?;
        picture
            .copy_screen(area.origin())
            .map_err(io::Error::other)?;
        let [width, height] = [area.width, area.height].map(|side| side as i32);
        // SAFETY: the calls take no pointer, and the window is this thread's.
        unsafe {
            let style = WS_EX_TOOLWINDOW | WS_EX_NOACTIVATE;
            SetWindowLongW(window, GWL_EXSTYLE, style.0 as i32);
            let flags = SWP_SHOWWINDOW | SWP_NOACTIVATE;
            SetWindowPos(
                window,
                Some(HWND_TOPMOST),
                area.x,
                area.y,
                width,
                height,
                flags,
            )?;
            // If another program has the key, the right button still cancels.
            let _ = RegisterHotKey(
                Some(window),
                ESCAPE_HOTKEY,
                MOD_NOREPEAT,
                VK_ESCAPE.0.into(),
            );
        }
        Ok(Self {
            window,
            area,
            picture: picture.into(),
            press: Cell::default(),
            outline: Cell::default(),
            dragged,
        })
    }

    fn handle(&self, message: Message) -> Option<isize> {
        let [x, y] = [0, 16].map(|shift| i32::from((message.lparam >> shift) as i16));
        let pixel = Rect::new(x, y, 1, 1);
        let spanned = self.press.get().map(|press| press.union(pixel));
        match message.id {
            WM_PAINT => self.paint(),
            WM_LBUTTONDOWN => self.press.set(Some(pixel)),
            WM_MOUSEMOVE if spanned.is_some() => self.show_outline(spanned),
            WM_LBUTTONUP if spanned.is_some() => self.finish(spanned),
            WM_RBUTTONUP | WM_HOTKEY | WM_CLOSE | WM_DISPLAYCHANGE => self.finish(None),
            WM_MOUSEACTIVATE => return Some(MA_NOACTIVATE as isize),
            WM_SETCURSOR => {
                // SAFETY: the name is one of the system's constants.
                unsafe { SetCursor(LoadCursorW(None, IDC_CROSS).ok()) };
                return Some(1);
            }
            _ => return None,
        }
        Some(0)
    }

    fn finish(&self, selection: Option<Rect>) {
        self.press.set(None);
        self.show_outline(None);
        let _ = (self.dragged).try_send(selection.map(|it| it.moved(self.area.origin())));
    }

    fn show_outline(&self, outline: Option<Rect>) {
        self.outline.set(outline);
        // SAFETY: the calls get no pointer, and the window is this thread's.
        unsafe {
            let _ = InvalidateRect(Some(self.window), None, false);
            let _ = UpdateWindow(self.window);
        }
    }

    /// Draws the picture, with the outline in inverted colours. No pixel is drawn twice, so none flickers.
    fn paint(&self) {
        let whole = self.area.size().rect();
        let inside = self.outline.get().unwrap_or_default();
        let outside = self.outline.get().map_or(inside, |it| {
            let by = OUTLINE_PIXELS;
            Rect::between(it.x - by, it.y - by, it.right() + by, it.bottom() + by)
        });
        let plain = whole
            .without(outside)
            .chain([inside])
            .map(|it| (it, SRCCOPY));
        let inverted = outside.without(inside).map(|it| (it, NOTSRCCOPY));
        let picture = Some(self.picture.borrow_mut().context());
        let mut painting = PAINTSTRUCT::default();
        // SAFETY: the structure outlives the painting, and GDI checks the handles.
        unsafe {
            let to = BeginPaint(self.window, &mut painting);
            for (
                Rect {
                    x,
                    y,
                    width,
                    height,
                },
                how,
            ) in plain.chain(inverted)
            {
                let _ = BitBlt(to, x, y, width as i32, height as i32, picture, x, y, how);
            }
            let _ = EndPaint(self.window, &painting);
        }
    }
}

impl Drop for Overlay {
    fn drop(&mut self) {
        // SAFETY: the call takes no pointer.
        let _ = unsafe { UnregisterHotKey(Some(self.window), ESCAPE_HOTKEY) };
    }
}
