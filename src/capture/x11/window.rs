//! One window, followed as it moves, and whole when it is covered.
//!
//! Under a compositor, a window that draws its own title bar also draws its own shadow, in a
//! margin that `_GTK_FRAME_EXTENTS` gives. Only the body within that margin is captured.

use x11rb::connection::Connection;
use x11rb::protocol::composite::{ConnectionExt as _, Redirect};
use x11rb::protocol::xproto::{
    Atom, AtomEnum, ConnectionExt as _, MapState, Pixmap, Visualid, Window, WindowClass,
};

use super::display::{Display, rect};
use super::error::unless_refused;
use super::pixel_buffer::PixelBuffer;
use super::window_mark::{Mark, MarkRequest};
use crate::capture::error::CaptureError;
use crate::capture::target::WindowChoice;
use crate::frame::{Point, Rect, Size};

/// A window that is being captured.
pub struct TrackedWindow {
    pub id: Window,
    mark: Mark,
    pub visual: Visualid,
    /// With Composite: the id that we give to the window's own pixels.
    pixmap: Option<Pixmap>,
    border: i32,
    frame_extents: Atom,
    /// The window without its shadow, in its own coordinates.
    body: Rect,
    /// Without Composite: where the readable pixels begin in the root window.
    corner: Point,
}

/// The id of the window that `choice` means.
pub fn resolve(display: &Display, choice: &WindowChoice) -> Result<Window, CaptureError> {
    match *choice {
        WindowChoice::Id(ref id) => {
            WindowChoice::parse_number(id).ok_or_else(|| CaptureError::UnknownWindow(id.clone()))
        }
        WindowChoice::Marked { id, mark } => {
            let is_same = Mark::read(display, id)?.number == Some(mark);
            if is_same { Ok(id) } else { Err(closed(id)) }
        }
        // The driver has replaced a pick with its result by now.
        WindowChoice::Active | WindowChoice::Pick => {
            active(display)?.ok_or(CaptureError::NoActiveWindow)
        }
    }
}

/// The window that the window manager calls active, or else the one with the focus.
pub fn active(display: &Display) -> Result<Option<Window>, CaptureError> {
    let connection = &display.connection;
    let root = display.root;
    let name = connection
        .intern_atom(false, b"_NET_ACTIVE_WINDOW")?
        .reply()?;
    let property = connection.get_property(false, root, name.atom, AtomEnum::WINDOW, 0, 1)?;
    let listed = property.reply()?.value32().and_then(|mut ids| ids.next());
    let focused = connection.get_input_focus()?.reply()?.focus;
    // A focus of 0 is none, and 1 is wherever the pointer is.
    Ok((listed.into_iter().chain([focused])).find(|&id| id > 1 && id != root))
}

fn closed(id: Window) -> CaptureError {
    CaptureError::WindowClosed(format!("{id:#x}"))
}

/// What the margins leave of a window of this `size`.
fn inside_margins(size: Size, [left, right, top, bottom]: [u32; 4]) -> Rect {
    let width = size.width.saturating_sub(left).saturating_sub(right);
    let height = size.height.saturating_sub(top).saturating_sub(bottom);
    match width == 0 || height == 0 {
        true => Rect::default(),
        false => Rect::new(left as i32, top as i32, width, height),
    }
}

impl TrackedWindow {
    /// Checks that window `id` can be captured, and has the server keep its pixels off the screen
    /// as well, if it can.
    pub fn new(display: &Display, id: Window) -> Result<Self, CaptureError> {
        let connection = &display.connection;
        let attributes = unless_refused(connection.get_window_attributes(id)?.reply())?
            .filter(|attributes| attributes.class == WindowClass::INPUT_OUTPUT)
            .ok_or(CaptureError::UnknownWindow(format!("{id:#x}")))?;
        if attributes.map_state != MapState::VIEWABLE {
            return Err(CaptureError::WindowHidden(id));
        }
        let redirected = display.has.composite && {
            let request = connection.composite_redirect_window(id, Redirect::AUTOMATIC)?;
            unless_refused(request.check())?.is_some()
        };
        if !redirected {
            tracing::warn!(
                "the display lacks or refuses the Composite extension: what covers the window shows"
            );
        }
        let frame_extents = connection.intern_atom(false, b"_GTK_FRAME_EXTENTS")?;
        let mut window = Self {
            id,
            mark: Mark::ensure(display, id)?,
            visual: match redirected {
                true => attributes.visual,
                false => display.screen().root_visual,
            },
            pixmap: redirected.then(|| connection.generate_id()).transpose()?,
            border: 0,
            frame_extents: frame_extents.reply()?.atom,
            body: Rect::default(),
            corner: Point::default(),
        };
        window.area(display)?;
        match window.body.is_empty() {
            true => Err(CaptureError::WindowEmpty(id)),
            false => Ok(window),
        }
    }

    /// A choice that finds this window again, and no later one with its id.
    pub fn choice(&self) -> WindowChoice {
        match self.mark.number {
            Some(mark) => WindowChoice::Marked { id: self.id, mark },
            None => WindowChoice::numbered(self.id),
        }
    }

    /// Where the readable part of the window is on the desktop now.
    pub fn area(&mut self, display: &Display) -> Result<Option<Rect>, CaptureError> {
        let connection = &display.connection;
        let shape = connection.get_geometry(self.id)?;
        let place = connection.translate_coordinates(self.id, display.root, 0, 0)?;
        let margins = connection.get_property(
            false,
            self.id,
            self.frame_extents,
            AtomEnum::CARDINAL,
            0,
            4,
        )?;
        let mark = self.mark.request(display)?;
        let margins = unless_refused(margins.reply())?
            .and_then(|reply| <[u32; 4]>::try_from(Vec::from_iter(reply.value32()?)).ok());
        let (Some(shape), Some(place)) = (
            unless_refused(shape.reply())?,
            unless_refused(place.reply())?,
        ) else {
            return Err(closed(self.id));
        };
        self.check_still_open(mark)?;
        self.border = shape.border_width.into();
        let whole = rect(place.dst_x, place.dst_y, shape.width, shape.height);
        self.body = inside_margins(whole.size(), margins.unwrap_or_default());
        // A window's size and its margins change one after the other.
        if self.body.is_empty() {
            return Ok(None);
        }
        let area = self.body.moved(whole.origin());
        if self.pixmap.is_some() {
            return Ok(Some(area));
        }
        let root = connection.get_geometry(display.root)?.reply()?;
        let visible = area.intersection(rect(0, 0, root.width, root.height));
        self.corner = visible.unwrap_or(area).origin();
        Ok(visible)
    }

    /// The last [`Self::area`], in the window's own coordinates.
    pub fn body(&self) -> Rect {
        self.body
    }

    /// Whether the window's own pixels are read, and not the screen's. Its damage then tells all
    /// that changes in the picture.
    pub fn has_own_pixels(&self) -> bool {
        self.pixmap.is_some()
    }

    /// Reads `damage` into `pixels`. False if the server gives none, as while the window is
    /// minimised.
    pub fn read(
        &self,
        display: &Display,
        pixels: &mut PixelBuffer,
        damage: &[Rect],
    ) -> Result<bool, CaptureError> {
        let is_complete = self.read_pixels(display, pixels, damage)?;
        self.check_still_open(self.mark.request(display)?)?;
        Ok(is_complete)
    }

    /// Fails if the window has closed, even if another has its id by now.
    fn check_still_open(&self, mark: MarkRequest<'_>) -> Result<(), CaptureError> {
        match mark.reply()? == self.mark.number {
            true => Ok(()),
            false => Err(closed(self.id)),
        }
    }

    fn read_pixels(
        &self,
        display: &Display,
        pixels: &mut PixelBuffer,
        damage: &[Rect],
    ) -> Result<bool, CaptureError> {
        let Some(pixmap) = self.pixmap else {
            return pixels.read(display, (display.root, self.corner), damage);
        };
        // The window gets new pixels whenever it is resized or shown again, not
        // always with an event to us, so the name is taken afresh each time.
        let connection = &display.connection;
        let (x, y) = (self.border + self.body.x, self.border + self.body.y);
        (connection.composite_name_window_pixmap(self.id, pixmap)?).ignore_error();
        let complete = pixels.read(display, (pixmap, Point { x, y }), damage)?;
        connection.free_pixmap(pixmap)?.ignore_error();
        Ok(complete)
    }
}
