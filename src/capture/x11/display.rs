//! The connection to the X server, and what that server can do.

use x11rb::connection::{Connection, RequestConnection};
use x11rb::protocol::xproto::{self, ConnectionExt as _, ImageOrder, VisualClass, Window};
use x11rb::protocol::{composite, damage, randr, shm, xfixes, xinput};
use x11rb::rust_connection::RustConnection;

use super::error::unless_refused;
use crate::capture::error::CaptureError;
use crate::capture::target::{Desktop, Monitor};
use crate::frame::{RawFormat, Rect, Size};

/// The extensions that the server has in a version that we can use.
#[derive(Clone, Copy, Debug)]
pub struct Extensions {
    pub shm: bool,
    pub damage: bool,
    pub xfixes: bool,
    pub randr: bool,
    pub composite: bool,
    pub xinput: bool,
}

/// How the server lays out an image of some visual.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ImageLayout {
    pub format: RawFormat,
    /// Rows are padded to a multiple of this many bytes.
    pad: usize,
}

impl ImageLayout {
    /// The bytes from one row to the next, in an image of this `width`.
    pub fn stride(self, width: u32) -> usize {
        self.format.row_bytes(width).next_multiple_of(self.pad)
    }
}

/// A connection to an X server, and one of its screens.
pub struct Display {
    pub connection: RustConnection,
    /// The screen's root window.
    pub root: Window,
    pub has: Extensions,
    screen: usize,
}

impl Display {
    /// Connects to the display that `DISPLAY` names.
    pub fn connect() -> Result<Self, CaptureError> {
        let name = std::env::var("DISPLAY").unwrap_or_default();
        if name.is_empty() {
            return Err(CaptureError::NoDisplay);
        }
        let (connection, screen) = x11rb::connect(Some(&name)).map_err(|error| {
            let cause = error.to_string().trim().replace('\n', " ");
            CaptureError::Connect { name, cause }
        })?;
        let has = extensions(&connection)?;
        tracing::debug!(?has, "connected to the X server");
        Ok(Self {
            root: connection.setup().roots[screen].root,
            connection,
            has,
            screen,
        })
    }

    /// The server's description of the screen.
    pub fn screen(&self) -> &xproto::Screen {
        &self.connection.setup().roots[self.screen]
    }

    /// The screen's number, as in `:0.1`.
    pub fn screen_number(&self) -> usize {
        self.screen
    }

    /// Whether the server is XWayland. Before version 23.1 that has no extension of its own, but it
    /// names its outputs after itself.
    pub fn is_xwayland(&self) -> Result<bool, CaptureError> {
        Ok(self.connection.extension_information("XWAYLAND")?.is_some()
            || (self.desktop()?.monitors.iter()).any(|m| m.name.starts_with("XWAYLAND")))
    }

    /// The keys that give `keysym` in the present layout. If some key gives it without a modifier,
    /// those that need a modifier or another group are left out.
    pub fn keycodes(&self, keysym: u32) -> Result<Vec<xproto::Keycode>, CaptureError> {
        let first = self.connection.setup().min_keycode;
        let last = self.connection.setup().max_keycode;
        let map = self
            .connection
            .get_keyboard_mapping(first, last - first + 1)?
            .reply()?;
        let keys = (first..=last).zip(
            map.keysyms
                .chunks(usize::from(map.keysyms_per_keycode).max(1)),
        );
        let found: Vec<_> = keys
            .filter_map(|(code, all)| Some((all.iter().position(|k| *k == keysym)?, code)))
            .collect();
        let plainest = found.iter().map(|(column, _)| *column).min();
        Ok(found
            .into_iter()
            .filter(|(column, _)| Some(*column) == plainest)
            .map(|(_, code)| code)
            .collect())
    }

    /// The screen's size and monitors, as they are now.
    pub fn desktop(&self) -> Result<Desktop, CaptureError> {
        let root = self.connection.get_geometry(self.root)?.reply()?;
        let listed = match self.has.randr {
            true => {
                unless_refused(randr::get_monitors(&self.connection, self.root, true)?.reply())?
            }
            false => None,
        };
        let mut monitors = Vec::new();
        for info in listed.into_iter().flat_map(|reply| reply.monitors) {
            let name = self.connection.get_atom_name(info.name)?.reply()?.name;
            monitors.push(Monitor {
                name: String::from_utf8_lossy(&name).into_owned(),
                area: rect(info.x, info.y, info.width, info.height),
                primary: info.primary,
            });
        }
        let size = Size::new(root.width.into(), root.height.into());
        Ok(Desktop::new(size.rect(), monitors))
    }

    /// The layout of images of `visual`, from its masks: 32 bits a pixel does not
    /// always mean eight a channel.
    pub fn image_layout(&self, visual: xproto::Visualid) -> Result<ImageLayout, CaptureError> {
        let setup = self.connection.setup();
        let (depth, visual) = (self.screen().allowed_depths.iter())
            .find_map(|d| Some((d.depth, d.visuals.iter().find(|v| v.visual_id == visual)?)))
            .ok_or(CaptureError::Depth(0))?;
        let direct = [VisualClass::TRUE_COLOR, VisualClass::DIRECT_COLOR].contains(&visual.class);
        let masks = [visual.red_mask, visual.green_mask, visual.blue_mask];
        let layout = setup
            .pixmap_formats
            .iter()
            .find(|f| f.depth == depth && direct);
        let image_layout = layout.and_then(|layout| {
            let format = RawFormat::new(layout.bits_per_pixel, masks)?;
            Some(ImageLayout {
                format: match setup.image_byte_order {
                    ImageOrder::MSB_FIRST => format.big_endian(),
                    _ => format,
                },
                pad: usize::from(layout.scanline_pad / 8).max(1),
            })
        });
        image_layout.ok_or(CaptureError::Depth(depth))
    }
}

/// A rectangle from the field types that X uses.
pub fn rect(x: i16, y: i16, width: u16, height: u16) -> Rect {
    Rect::new(x.into(), y.into(), width.into(), height.into())
}

/// Asks for each extension's version, which is also what switches it on.
fn extensions(connection: &RustConnection) -> Result<Extensions, CaptureError> {
    let names = [
        shm::X11_EXTENSION_NAME,
        xfixes::X11_EXTENSION_NAME,
        damage::X11_EXTENSION_NAME,
        randr::X11_EXTENSION_NAME,
        composite::X11_EXTENSION_NAME,
        xinput::X11_EXTENSION_NAME,
    ];
    for name in names {
        connection.prefetch_extension_information(name)?;
    }
    // Sending fails if the extension is absent. A lost connection shows at the next request.
    let shm = shm::query_version(connection).ok();
    let xfixes = xfixes::query_version(connection, 4, 0).ok();
    let damage = damage::query_version(connection, 1, 1).ok();
    let randr = randr::query_version(connection, 1, 5).ok();
    let composite = composite::query_version(connection, 0, 4).ok();
    let xinput = xinput::xi_query_version(connection, 2, 2).ok();

    let shm = shm.and_then(|cookie| cookie.reply().ok());
    let xfixes = xfixes.and_then(|cookie| cookie.reply().ok());
    let randr = randr.and_then(|cookie| cookie.reply().ok());
    let composite = composite.and_then(|cookie| cookie.reply().ok());
    let xinput = xinput.and_then(|cookie| cookie.reply().ok());
    let xfixes = xfixes.is_some_and(|v| v.major_version >= 2);
    Ok(Extensions {
        shm: shm.is_some_and(|v| (v.major_version, v.minor_version) >= (1, 2)),
        damage: xfixes && damage.is_some_and(|cookie| cookie.reply().is_ok()),
        xfixes,
        randr: randr.is_some_and(|v| (v.major_version, v.minor_version) >= (1, 5)),
        composite: composite.is_some_and(|v| (v.major_version, v.minor_version) >= (0, 2)),
        // From 2.1 on, raw events come during other programs' grabs too.
        xinput: xinput.is_some_and(|v| (v.major_version, v.minor_version) >= (2, 1)),
    })
}
