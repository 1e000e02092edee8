//! Lets a task wait for a socket that other code reads.

use std::io;
use std::os::fd::BorrowedFd;
use std::os::unix::net::UnixStream;

use tokio::io::Interest;

pub struct SocketWatch(tokio::net::UnixStream);

impl SocketWatch {
    /// Makes `socket` non-blocking. Call it within a runtime.
    pub fn new(socket: BorrowedFd<'_>) -> io::Result<Self> {
        let copy = UnixStream::from(socket.try_clone_to_owned()?);
        copy.set_nonblocking(true)?;
        tokio::net::UnixStream::from_std(copy).map(Self)
    }

    /// Waits until something has come since the last call. The caller must then read all of it.
    pub async fn readable(&self) {
        let _ = self.0.readable().await;
        let taken = || Err::<(), _>(io::ErrorKind::WouldBlock.into());
        let _ = self.0.try_io(Interest::READABLE, taken);
    }
}
