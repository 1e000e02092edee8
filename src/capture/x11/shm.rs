//! Memory that is shared with the X server through MIT-SHM.

use rustix::net::{AddressFamily, getsockname};
use x11rb::connection::Connection;
use x11rb::protocol::shm::{ConnectionExt as _, Seg};

use super::{Display, granted};
use crate::capture::CaptureError;
use crate::capture::shared_memory::Mapping;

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
        let attached = granted(connection.shm_attach_fd(id, file, false)?.check())?;
        Ok(attached.map(|()| Self { id, map }))
    }

    pub fn detach(self, display: &Display) -> Result<(), CaptureError> {
        display.connection.shm_detach(self.id)?;
        Ok(())
    }

    pub fn bytes(&self) -> &[u8] {
        self.map.bytes()
    }
}
