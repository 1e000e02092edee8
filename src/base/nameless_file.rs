//! Files that have no name until they are linked. Only Linux has them, through `O_TMPFILE`.

pub use system::{link, open, share};

#[cfg(target_os = "linux")]
mod system {
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;
    use std::path::Path;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat};

    /// A file without a name, if the file system has those and `/proc` can name it.
    pub fn open(directory: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        let file = rustix::fs::open(directory, flags, Mode::RUSR | Mode::WUSR).ok()?;
        Path::new("/proc/self/fd").exists().then(|| file.into())
    }

    fn path_of(file: &File) -> String {
        format!("/proc/self/fd/{}", file.as_raw_fd())
    }

    /// Gives `file` the `name`. Fails if that is taken.
    pub fn link(file: &File, name: &Path) -> io::Result<()> {
        linkat(CWD, path_of(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?;
        Ok(())
    }

    /// Lets child processes inherit `file`, and returns the path by which they open it.
    pub fn share(file: &File) -> io::Result<String> {
        rustix::io::fcntl_setfd(file, rustix::io::FdFlags::empty())?;
        Ok(path_of(file))
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    use std::fs::File;
    use std::io;
    use std::path::Path;

    /// Never gives a file.
    pub fn open(_: &Path) -> Option<File> {
        None
    }

    /// Always fails.
    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    /// Always fails.
    pub fn share(_: &File) -> io::Result<String> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
