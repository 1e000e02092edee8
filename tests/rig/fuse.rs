//! A disk that hangs when it is told to: a user-space file system, whose process is stopped.

use std::path::PathBuf;

use super::process::{Desk, Process, Signal, command};
use super::wait_until;

/// A mounted bindfs. Dropping it unmounts it.
pub struct StallingDisk {
    server: Process,
    mount: PathBuf,
}

impl StallingDisk {
    /// Mounts `disk` in the desk's directory. What is written there can be seen in `real`.
    pub fn mount(desk: &Desk) -> Self {
        desk.shell("mkdir real disk && touch real/mounted").ok();
        let server = desk.start("bindfs -f --no-allow-other real disk");
        let mount = desk.path("disk");
        wait_until("bindfs, which needs /dev/fuse", || {
            mount.join("mounted").exists()
        });
        Self { server, mount }
    }

    pub fn path(&self) -> PathBuf {
        self.mount.clone()
    }

    /// It hangs until the result is dropped.
    #[must_use]
    pub fn stall(&self) -> Stall<'_> {
        self.server.signal(Signal::SIGSTOP);
        Stall(&self.server)
    }
}

/// While this lives, every access to the disk hangs.
pub struct Stall<'a>(&'a Process);

impl Drop for Stall<'_> {
    fn drop(&mut self) {
        self.0.signal(Signal::SIGCONT);
    }
}

impl Drop for StallingDisk {
    fn drop(&mut self) {
        let _ = command("fusermount3 -uz").arg(&self.mount).output();
    }
}
