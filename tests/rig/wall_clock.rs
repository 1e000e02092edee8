//! Programs whose wall clock a test can set while they run, through libfaketime.

use super::process::{Desk, Process};

impl Desk {
    /// Starts `line` with its wall clock at `offset`. Its monotonic clocks, and the times of files,
    /// stay true.
    pub fn start_with_wall_clock(&self, offset: &str, line: &str) -> Process {
        let library = self.shell("ls /usr/lib/*/faketime/libfaketimeMT.so.1");
        self.set_wall_clock(offset);
        Process::start(
            self.command(line)
                .env("LD_PRELOAD", library.ok().text().trim())
                .env("FAKETIME_TIMESTAMP_FILE", self.path("offset"))
                .env("FAKETIME_NO_CACHE", "1")
                .env("NO_FAKE_STAT", "1")
                .env("FAKETIME_DONT_FAKE_MONOTONIC", "1"),
        )
    }

    /// Moves that program's wall clock. `offset` counts from the true time, as `+3h` does.
    pub fn set_wall_clock(&self, offset: &str) {
        self.shell(&format!("echo '{offset}' >new && mv new offset"))
            .ok();
    }
}
