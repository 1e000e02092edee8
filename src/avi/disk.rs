//! What a writer needs of a file, so that tests can make it fail.

use std::fs::File;
use std::io;

/// A file that can be written at any offset.
pub trait Disk: Send {
    /// Writes all of `bytes`, or fails.
    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()>;
    /// Sets the length.
    fn truncate(&mut self, length: u64) -> io::Result<()>;
}

impl Disk for File {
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
