//! Lets an async task wait for a socket that other code reads.

use std::io;
use std::os::fd::BorrowedFd;
use std::os::unix::net::UnixStream;

use tokio::io::Interest;

/// A duplicate of a socket, registered with tokio and never read.
pub struct SocketWatch(tokio::net::UnixStream);

impl SocketWatch {
    /// Begins to watch `socket`, and makes it non-blocking. Call it within a runtime.
    pub fn new(socket: BorrowedFd<'_>) -> io::Result<Self> {
        let copy = UnixStream::from(socket.try_clone_to_owned()?);
        copy.set_nonblocking(true)?;
        tokio::net::UnixStream::from_std(copy).map(Self)
    }

    /// Waits until data has arrived since the last call. The caller must then read all of it.
    pub async fn readable(&self) {
        let _ = self.0.readable().await;
        // tokio clears its readiness flag when an attempt says that it would block.
        let would_block = || Err::<(), _>(io::ErrorKind::WouldBlock.into());
        let _ = self.0.try_io(Interest::READABLE, would_block);
    }
}
