//! Memory that a display server writes pixels into.
#![allow(unsafe_code)]

use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;

use memmap2::{Mmap, MmapMut};
use rustix::fs::{MemfdFlags, SealFlags, fcntl_add_seals, memfd_create};
use rustix::mm::{MapFlags, ProtFlags, mmap};

const HUGE_PAGE: usize = 2 << 20;
const MADV_COLLAPSE: i32 = 25;

/// A mapping of a sealed memory file.
pub struct Mapping {
    /// Address space with the file mapped over a part of it.
    reserved: Mmap,
    /// Where the file's bytes are in `reserved`.
    file: Range<usize>,
}

impl Mapping {
    /// What the server has written.
    pub fn bytes(&self) -> &[u8] {
        &self.reserved[self.file.clone()]
    }

    /// Makes a memory file of `bytes` bytes. Returns the file to hand to the server, and our
    /// read-only mapping of it.
    pub fn allocate(bytes: usize) -> std::io::Result<(File, Self)> {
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
        // only other holder, and it writes only when asked to: on X11 while
        // `PixelBuffer` reads with `&mut self`, and on Wayland into a copier's back
        // buffer. No borrow of the bytes is alive in either case.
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
            Self {
                reserved,
                file: start..start + bytes,
            },
        ))
    }
}
