//! The monitors, and whether the user's desktop is on them.
#![allow(unsafe_code)]

use windows::Win32::Foundation::{LPARAM, RECT};
use windows::Win32::Graphics::Gdi::{
    EnumDisplayMonitors, GetMonitorInfoW, HDC, HMONITOR, MONITORINFOEXW,
};
use windows::Win32::System::StationsAndDesktops::{
    CloseDesktop, DESKTOP_READOBJECTS, OpenInputDesktop,
};
use windows::Win32::UI::WindowsAndMessaging::MONITORINFOF_PRIMARY;
use windows::core::BOOL;

use crate::base::windows::pixels::TruePixels;
use crate::base::windows::text;
use crate::capture::target::{Desktop, Monitor};
use crate::frame::Rect;

/// Windows' rectangle as ours.
pub fn rect(edges: RECT) -> Rect {
    Rect::between(edges.left, edges.top, edges.right, edges.bottom)
}

/// The monitors now. The primary one begins at 0,0, so others may have negative places.
pub fn desktop() -> Desktop {
    let _pixels = TruePixels::begin();
    let mut monitors = Vec::<Monitor>::new();
    // SAFETY: `add` takes the number for what it is, and is called only until this returns.
    let _ = unsafe { EnumDisplayMonitors(None, None, Some(add), LPARAM(&raw mut monitors as _)) };
    Desktop::spanning(monitors)
}

unsafe extern "system" fn add(monitor: HMONITOR, _: HDC, _: *mut RECT, list: LPARAM) -> BOOL {
    let mut found = MONITORINFOEXW::default();
    found.monitorInfo.cbSize = size_of_val(&found) as u32;
    // SAFETY: the structure says how long it is, and `list` is the vector that `desktop` has lent.
    unsafe {
        if GetMonitorInfoW(monitor, (&raw mut found).cast()).as_bool() {
            (*(list.0 as *mut Vec<Monitor>)).push(Monitor {
                name: text::read(&found.szDevice).replace(r"\\.\", ""),
                area: rect(found.monitorInfo.rcMonitor),
                primary: found.monitorInfo.dwFlags & MONITORINFOF_PRIMARY != 0,
            });
        }
    }
    true.into()
}

/// Whether the monitors show one of Windows' own screens, which no program may read: the log-in,
/// Ctrl-Alt-Del, or a question for administrator rights.
pub fn shows_secure_desktop() -> bool {
    // SAFETY: the handle is ours to close.
    unsafe {
        let opened = OpenInputDesktop(Default::default(), false, DESKTOP_READOBJECTS);
        opened.map(|desktop| CloseDesktop(desktop)).is_err()
    }
}
