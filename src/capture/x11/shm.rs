//! Memory that the X server writes pixels into.
#![allow(unsafe_code)]

use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;

use memmap2::{Mmap, MmapMut};
use rustix::fs::{MemfdFlags, SealFlags, fcntl_add_seals, memfd_create};
use rustix::mm::{MapFlags, ProtFlags, mmap};
use rustix::net::{AddressFamily, getsockname};
use x11rb::connection::Connection;
use x11rb::protocol::shm::{ConnectionExt as _, Seg};

use super::{Display, granted};
use crate::capture::CaptureError;

const HUGE_PAGE: usize = 2 << 20;
const MADV_COLLAPSE: i32 = 25;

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
        &self.map.reserved[self.map.file.clone()]
    }
}

/// A mapping of a sealed memory file.
struct Mapping {
    /// Address space with the file mapped over a part of it.
    reserved: Mmap,
    file: Range<usize>,
}

fn allocate(bytes: usize) -> std::io::Result<(File, Mapping)> {
    let page = if bytes >= HUGE_PAGE {
        HUGE_PAGE
    } else {
        rustix::param::page_size()
    };
    let length = bytes.next_multiple_of(page);
    let flags = MemfdFlags::CLOEXEC | MemfdFlags::ALLOW_SEALING;
    let file = File::from(memfd_create("deskreel", flags)?);
    file.set_len(length as u64)?;
    fcntl_add_seals(&file, SealFlags::SHRINK | SealFlags::SEAL)?;

    let reserved = MmapMut::map_anon(length + page)?.make_read_only()?;
    let start = reserved.as_ptr().addr().wrapping_neg() % page;
    let address = reserved[start..].as_ptr().cast_mut().cast();
    let how = MapFlags::SHARED | MapFlags::FIXED;
    // SAFETY: this replaces pages of `reserved`, which nothing has borrowed, and
    // which unmaps them in the end. The seal keeps them backed. The server is the
    // only other holder, and it writes only while `Mirror::read` waits for its
    // replies; that takes `&mut self`, so no borrow of the bytes is alive then.
    unsafe { mmap(address, length, ProtFlags::READ, how, &file, 0) }?;

    if page == HUGE_PAGE {
        // Shared memory rarely gets huge pages by itself, and small ones cost us
        // and the server 20 ms of faults at 1080p. From 6.1 on, Linux makes them
        // on request, wherever one small page is present.
        for offset in (0..length).step_by(page) {
            file.write_all_at(&[0], offset as u64)?;
        }
        // SAFETY: the range is the mapping above, and its contents stay the same.
        unsafe { libc::madvise(address, length, MADV_COLLAPSE) };
    }
    Ok((
        file,
        Mapping {
            reserved,
            file: start..start + bytes,
        },
    ))
}
