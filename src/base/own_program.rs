//! Starts this program again, for work that runs in a process of its own.

use std::os::unix::process::CommandExt;
use std::process::Command;

/// The command for another `deskreel`, still without arguments.
pub fn command() -> Command {
    // After an upgrade, the daemon's program file is gone, and only /proc still leads to it.
    let program = std::env::current_exe().ok().filter(|path| path.exists());
    let mut command = Command::new(program.unwrap_or("/proc/self/exe".into()));
    command.arg0("deskreel");
    command
}
