//! Memory that is shared with the X server through MIT-SHM.

use rustix::net::{AddressFamily, getsockname};
use x11rb::connection::Connection;
use x11rb::protocol::shm::{ConnectionExt as _, Seg};
use x11rb::protocol::xproto::{GcontextWrapper, ImageFormat, PixmapWrapper};

use super::display::Display;
use super::error::unless_refused;
use crate::capture::error::CaptureError;
use crate::capture::shared_memory::Mapping;

/// A block of memory that the server has attached, and writes images into.
pub struct Segment {
    pub id: Seg,
    map: Mapping,
}

impl Segment {
    /// Shares `bytes` bytes with the server; `None` if it cannot, as when it is
    /// on another machine.
    pub fn attach(display: &Display, bytes: usize) -> Result<Option<Self>, CaptureError> {
        let connection = &display.connection;
        let local = getsockname(connection.stream())
            .is_ok_and(|address| address.address_family() == AddressFamily::UNIX);
        if !display.has.shm || !local {
            return Ok(None);
        }
        let (file, map) = match Mapping::allocate(bytes) {
            Ok(memory) => memory,
            Err(error) => {
                tracing::debug!(%error, "cannot allocate shared memory");
                return Ok(None);
            }
        };
        let id = connection.generate_id()?;
        let attached = unless_refused(connection.shm_attach_fd(id, file, false)?.check())?;
        if attached.is_none() {
            return Ok(None);
        }
        let segment = Self { id, map };
        segment.prefault(display)?;
        Ok(Some(segment))
    }

    /// Has the server read a pixel of every 64 KB. Linux maps that much for a read, but one page
    /// for a write, so this spares the server most of the faults of the first picture.
    fn prefault(&self, display: &Display) -> Result<(), CaptureError> {
        const WIDTH: u16 = 16 << 10;
        let connection = &display.connection;
        let screen = display.screen();
        let rows = self.bytes().len()
            / display
                .image_layout(screen.root_visual)?
                .stride(WIDTH.into());
        let rows = rows.min(i16::MAX as usize) as u16;
        if rows > 0 {
            let depth = screen.root_depth;
            let format = ImageFormat::Z_PIXMAP.into();
            let column = PixmapWrapper::create_pixmap(connection, depth, display.root, 1, rows)?;
            let gc = GcontextWrapper::create_gc(connection, column.pixmap(), &Default::default())?;
            connection.shm_put_image(
                column.pixmap(),
                gc.gcontext(),
                WIDTH,
                rows,
                0,
                0,
                1,
                rows,
                0,
                0,
                depth,
                format,
                false,
                self.id,
                0,
            )?;
        }
        Ok(())
    }

    /// Has the server let go of the memory, and frees it.
    pub fn detach(self, display: &Display) -> Result<(), CaptureError> {
        display.connection.shm_detach(self.id)?;
        Ok(())
    }

    /// What the server has written.
    pub fn bytes(&self) -> &[u8] {
        self.map.bytes()
    }
}
