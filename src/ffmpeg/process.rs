//! One FFmpeg as a child process, with pipes at both ends.

use std::io::{self, ErrorKind, Read};
use std::path::Path;
use std::process::{Child, ChildStderr, ChildStdin, ChildStdout, Command, ExitStatus, Stdio};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::Duration;

use super::error::FfmpegError;
use crate::base::child::{Detach, output_of};
use crate::base::threads::{self, lock};

/// How much of FFmpeg's error output is passed on. The cause comes first, and then its consequences.
const MAX_ERROR_BYTES: u64 = 2000;
const MAX_ERROR_LINES: usize = 3;
/// How long a small job may take, with the start of a graphics driver on a busy machine.
const FILTER_TIMEOUT: Duration = Duration::from_secs(30);

/// A running FFmpeg. Dropping this kills it.
pub struct Process {
    killer: Killer,
    errors: Option<JoinHandle<Vec<u8>>>,
}

/// Kills an FFmpeg from any thread.
#[derive(Clone)]
pub struct Killer(Arc<Mutex<Child>>);

impl Killer {
    /// Does nothing if it has ended.
    pub fn kill(&self) {
        kill(&mut lock(&self.0));
    }
}

fn kill(child: &mut Child) {
    if let Ok(None) = child.try_wait() {
        // `ffmpeg` may be a script, whose child holds the pipes.
        #[cfg(unix)]
        let _ = rustix::process::kill_process_group(
            rustix::process::Pid::from_child(child),
            rustix::process::Signal::KILL,
        );
        let _ = child.kill();
    }
}

/// The start of what FFmpeg says.
fn read_errors(mut pipe: ChildStderr) -> Vec<u8> {
    let mut bytes = Vec::new();
    let _ = pipe.by_ref().take(MAX_ERROR_BYTES).read_to_end(&mut bytes);
    let _ = io::copy(&mut pipe, &mut io::sink());
    bytes
}

/// Fails unless `status` is a success, with the [`summary`] of `errors`.
fn check(status: ExitStatus, errors: &[u8]) -> Result<(), FfmpegError> {
    if status.success() {
        return Ok(());
    }
    #[cfg(unix)]
    if std::os::unix::process::ExitStatusExt::signal(&status)
        == Some(rustix::process::Signal::KILL.as_raw())
    {
        return Err(FfmpegError::Killed);
    }
    Err(FfmpegError::Failed(match summary(errors) {
        none if none.is_empty() => format!("it ended ({status})"),
        said => format!("{said} ({status})"),
    }))
}

/// The start of FFmpeg's `errors` as one line.
pub(super) fn summary(errors: &[u8]) -> String {
    let text = String::from_utf8_lossy(errors);
    let lines = text.lines().map(|line| {
        // Each begins with the names and addresses of the parts that speak, in brackets.
        let mut line = line.trim();
        while let Some((_, rest)) = (line.strip_prefix('[')).and_then(|it| it.split_once("] ")) {
            line = rest;
        }
        line.trim_end_matches('.')
    });
    Vec::from_iter(lines.filter(|line| !line.is_empty()).take(MAX_ERROR_LINES)).join(". ")
}

fn failed(error: io::Error) -> FfmpegError {
    FfmpegError::Failed(error.to_string())
}

fn spawn(options: &str, directory: Option<&Path>) -> Result<Child, FfmpegError> {
    tracing::debug!(options, "starting FFmpeg");
    let mut command = Command::new("ffmpeg");
    command
        .args(["-v", "error", "-nostdin"])
        .args(options.split_whitespace())
        // SVT-AV1 would list its settings among the errors.
        .env("SVT_LOG", "1")
        // Else glibc gives each frame's memory back, and takes hundreds of page faults for the next.
        .env("MALLOC_MMAP_THRESHOLD_", (32 << 20).to_string())
        .env("MALLOC_TRIM_THRESHOLD_", (128 << 20).to_string())
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    if let Some(directory) = directory {
        command.current_dir(directory);
    }
    // A Ctrl-C in the terminal is for us. FFmpeg must still take the last frames.
    command.detached();
    command.spawn().map_err(|error| match error.kind() {
        ErrorKind::NotFound => FfmpegError::Missing,
        _ => FfmpegError::Failed(format!("it cannot be started: {error}")),
    })
}

impl Process {
    /// Starts it in `directory`, or else in ours, with `options` split at their spaces.
    pub fn start(
        options: &str,
        directory: Option<&Path>,
    ) -> Result<(Self, ChildStdin, ChildStdout), FfmpegError> {
        let mut child = spawn(options, directory)?;
        let input = child.stdin.take().expect("it is piped");
        let output = child.stdout.take().expect("it is piped");
        let errors = child.stderr.take().expect("it is piped");
        let mut process = Self {
            killer: Killer(Arc::new(Mutex::new(child))),
            errors: None,
        };
        let reader = threads::spawn("ffmpeg-errors", move || read_errors(errors));
        process.errors = Some(reader.map_err(failed)?);
        Ok((process, input, output))
    }

    /// A handle that can kill it.
    pub fn killer(&self) -> Killer {
        self.killer.clone()
    }

    /// Waits until it has ended. If it failed, the error has what it said.
    pub fn wait(mut self) -> Result<(), FfmpegError> {
        // First, since the lock that the wait holds keeps a killer out.
        let errors = self.errors.take().and_then(|reader| reader.join().ok());
        let status = lock(&self.killer.0).wait().map_err(failed)?;
        check(status, &errors.unwrap_or_default())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.killer.kill();
        let _ = lock(&self.killer.0).wait();
    }
}

/// Runs FFmpeg on a small `input` to its end, and returns what it writes.
pub fn filter(options: &str, input: Vec<u8>) -> Result<Vec<u8>, FfmpegError> {
    let mut child = spawn(options, None)?;
    let output = output_of(&mut child, input, FILTER_TIMEOUT).map_err(|error| {
        kill(&mut child);
        let _ = child.wait();
        match error.kind() {
            ErrorKind::TimedOut => FfmpegError::Stuck(FILTER_TIMEOUT),
            _ => failed(error),
        }
    })?;
    check(output.status, &output.stderr).map(|()| output.stdout)
}
