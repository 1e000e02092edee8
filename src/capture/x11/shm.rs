//! Memory that the X server writes pixels into.
#![allow(unsafe_code)]

use std::fs::File;

use memmap2::{Mmap, MmapOptions};
use rustix::fs::{MemfdFlags, SealFlags, fcntl_add_seals, memfd_create};
use rustix::net::{AddressFamily, getsockname};
use x11rb::connection::Connection;
use x11rb::protocol::shm::{ConnectionExt as _, Seg};

use super::{Display, granted};
use crate::capture::CaptureError;

pub struct Segment {
    pub id: Seg,
    map: Mmap,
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
        let (file, map) = match allocate(bytes) {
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
        &self.map
    }
}

fn allocate(bytes: usize) -> std::io::Result<(File, Mmap)> {
    let flags = MemfdFlags::CLOEXEC | MemfdFlags::ALLOW_SEALING;
    let file = File::from(memfd_create("deskreel", flags)?);
    file.set_len(bytes as u64)?;
    fcntl_add_seals(&file, SealFlags::SHRINK | SealFlags::SEAL)?;
    // SAFETY: the seal keeps the mapping backed. The server is the only other
    // holder, and it writes only while `Mirror::read` waits for its replies,
    // which takes `&mut self`, so no borrow of the bytes is alive then.
    let map = unsafe { MmapOptions::new().populate().map(&file) }?;
    Ok((file, map))
}
