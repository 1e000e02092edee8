//! Running another program: as a filter, or out of the terminal's reach.

use std::io::{self, ErrorKind, Read, Write};
use std::process::{Child, Command, Output};
use std::time::Duration;

use crossbeam_channel::bounded;

use super::threads;

/// The options of a [`Command`] that differ between systems.
pub trait Detach {
    /// Keeps a Ctrl-C in our terminal from the child. On Windows it also outlasts our console, and
    /// opens no window for its own.
    fn detached(&mut self) -> &mut Self;
}

impl Detach for Command {
    #[cfg(unix)]
    fn detached(&mut self) -> &mut Self {
        std::os::unix::process::CommandExt::process_group(self, 0)
    }

    #[cfg(windows)]
    fn detached(&mut self) -> &mut Self {
        use windows::Win32::System::Threading::CREATE_NO_WINDOW;
        super::windows::console::keep_streams_from_children();
        std::os::windows::process::CommandExt::creation_flags(self, CREATE_NO_WINDOW.0)
    }
}

/// Starts a detached `command` that is to outlast our terminal.
pub fn spawn_lasting(command: &mut Command) -> io::Result<Child> {
    // A terminal's job may end all its members with it. Not every job lets one leave.
    #[cfg(windows)]
    {
        use windows::Win32::System::Threading::{CREATE_BREAKAWAY_FROM_JOB, CREATE_NO_WINDOW};
        let flags = CREATE_NO_WINDOW | CREATE_BREAKAWAY_FROM_JOB;
        let leaving =
            std::os::windows::process::CommandExt::creation_flags(command.detached(), flags.0);
        if let Ok(child) = leaving.spawn() {
            return Ok(child);
        }
    }
    command.detached().spawn()
}

fn collect(mut pipe: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    pipe.read_to_end(&mut bytes).map(|_| bytes)
}

/// Gives `child`, whose three streams are piped, its `input`, and waits for all that it writes. After
/// `timeout` it fails with [`ErrorKind::TimedOut`]. After any failure the caller has to end the child.
pub fn output_of(child: &mut Child, input: Vec<u8>, timeout: Duration) -> io::Result<Output> {
    let mut stdin = child.stdin.take().expect("it is piped");
    let stdout = child.stdout.take().expect("it is piped");
    let stderr = child.stderr.take().expect("it is piped");
    // If it stops reading, its exit status says why.
    threads::spawn("child-input", move || stdin.write_all(&input))?;
    let errors = threads::spawn("child-errors", move || collect(stderr))?;
    let (sender, written) = bounded(1);
    threads::spawn("child-output", move || {
        sender.send((collect(stdout), errors.join())).is_ok()
    })?;
    let Ok((stdout, Ok(stderr))) = written.recv_timeout(timeout) else {
        let cause = format!("it gave no answer in {} seconds", timeout.as_secs());
        return Err(io::Error::new(ErrorKind::TimedOut, cause));
    };
    Ok(Output {
        stdout: stdout?,
        stderr: stderr?,
        status: child.wait()?,
    })
}

#[cfg(all(test, unix))]
mod tests {
    use std::process::{Command, Stdio};

    use super::*;

    #[test]
    fn a_child_that_hangs_is_given_up() {
        let mut sleep = Command::new("sleep");
        sleep.arg("600").stdin(Stdio::piped());
        let mut child = (sleep.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()).unwrap();
        let output = output_of(&mut child, vec![0; 1 << 20], Duration::from_millis(10));
        child.kill().unwrap();
        child.wait().unwrap();
        assert_eq!(output.unwrap_err().kind(), ErrorKind::TimedOut);
    }
}
