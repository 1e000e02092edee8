//! What a writer needs of a file, so that tests can make it fail.

use std::fs::File;
use std::io;

/// A file that can be written at any offset.
pub trait Disk: Send {
    /// Writes all of `bytes`, or fails.
    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()>;
    /// Writes `parts` one after the other, with one call into the system where it can.
    fn write_parts_at(&mut self, offset: u64, parts: [&[u8]; 3]) -> io::Result<()> {
        write_after(self, offset, parts, 0)
    }
    /// Sets the length.
    fn truncate(&mut self, length: u64) -> io::Result<()>;
}

/// Writes what `parts` have after their first `written` bytes.
fn write_after(
    disk: &mut (impl Disk + ?Sized),
    offset: u64,
    parts: [&[u8]; 3],
    written: usize,
) -> io::Result<()> {
    let mut start = 0;
    for part in parts {
        let done = written.saturating_sub(start);
        if done < part.len() {
            disk.write_at(offset + (start + done) as u64, &part[done..])?;
        }
        start += part.len();
    }
    Ok(())
}

impl Disk for File {
    #[cfg(target_os = "linux")]
    fn write_parts_at(&mut self, offset: u64, parts: [&[u8]; 3]) -> io::Result<()> {
        let written = match rustix::io::pwritev(&*self, &parts.map(io::IoSlice::new), offset) {
            Err(rustix::io::Errno::INTR) => 0,
            written => written?,
        };
        write_after(self, offset, parts, written)
    }

    #[cfg(unix)]
    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        std::os::unix::fs::FileExt::write_all_at(self, bytes, offset)
    }

    #[cfg(not(unix))]
    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        io::Seek::seek(self, io::SeekFrom::Start(offset))?;
        io::Write::write_all(self, bytes)
    }

    fn truncate(&mut self, length: u64) -> io::Result<()> {
        self.set_len(length)
    }
}

#[cfg(any(fuzzing, test))]
impl Disk for &mut Vec<u8> {
    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let mut cursor = io::Cursor::new(&mut **self);
        cursor.set_position(offset);
        io::Write::write_all(&mut cursor, bytes)
    }

    fn truncate(&mut self, length: u64) -> io::Result<()> {
        self.resize(length as usize, 0);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_write_goes_on_where_it_stopped() {
        for written in 0..=6 {
            let mut file = b"..abcdef"[..2 + written].to_vec();
            write_after(&mut &mut file, 2, [b"ab", b"", b"cdef"], written).unwrap();
            assert_eq!(file, b"..abcdef");
        }
    }
}
