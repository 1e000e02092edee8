//! One FFmpeg as a child process, with pipes at both ends.

use std::io::{self, ErrorKind, Read};
use std::path::Path;
use std::process::{Child, ChildStderr, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::Duration;

use crossbeam_channel::{RecvTimeoutError, bounded};

use super::error::FfmpegError;
use crate::base::threads::{self, lock};

/// How much of FFmpeg's error output is passed on. The cause comes first, and then its consequences.
const MAX_ERROR_BYTES: u64 = 2000;
const MAX_ERROR_LINES: usize = 3;
/// How long a small job may take, with the start of a graphics driver on a busy machine.
const FILTER_TIMEOUT: Duration = Duration::from_secs(30);

/// A running FFmpeg. Dropping this kills it.
pub struct Process {
    killer: Killer,
    errors: Option<JoinHandle<String>>,
}

/// Kills an FFmpeg from any thread.
#[derive(Clone)]
pub struct Killer(Arc<Mutex<Child>>);

impl Killer {
    /// Does nothing if it has ended.
    pub fn kill(&self) {
        let mut child = lock(&self.0);
        if let Ok(None) = child.try_wait() {
            // `ffmpeg` may be a script, whose child holds the pipes.
            #[cfg(unix)]
            let _ = rustix::process::kill_process_group(
                rustix::process::Pid::from_child(&child),
                rustix::process::Signal::KILL,
            );
            let _ = child.kill();
        }
    }
}

/// The start of what FFmpeg says, as one line.
fn read_errors(mut pipe: ChildStderr) -> String {
    let mut bytes = Vec::new();
    let _ = pipe.by_ref().take(MAX_ERROR_BYTES).read_to_end(&mut bytes);
    let _ = io::copy(&mut pipe, &mut io::sink());
    let text = String::from_utf8_lossy(&bytes);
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

impl Process {
    /// Starts it in `directory`, or else in ours, with `options` split at their spaces.
    pub fn start(
        options: &str,
        directory: Option<&Path>,
    ) -> Result<(Self, ChildStdin, ChildStdout), FfmpegError> {
        tracing::debug!(options, "starting FFmpeg");
        let mut command = Command::new("ffmpeg");
        command
            .args(["-v", "error", "-nostdin"])
            .args(options.split_whitespace())
            // SVT-AV1 would list its settings among the errors.
            .env("SVT_LOG", "1")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        if let Some(directory) = directory {
            command.current_dir(directory);
        }
        // A Ctrl-C in the terminal is for us. FFmpeg must still take the last frames.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        #[cfg(windows)]
        {
            const CREATE_NEW_PROCESS_GROUP: u32 = 0x200;
            std::os::windows::process::CommandExt::creation_flags(
                &mut command,
                CREATE_NEW_PROCESS_GROUP,
            );
        }
        let mut child = command.spawn().map_err(|error| match error.kind() {
            ErrorKind::NotFound => FfmpegError::Missing,
            _ => FfmpegError::Failed(format!("it cannot be started: {error}")),
        })?;
        let input = child.stdin.take().expect("it is piped");
        let output = child.stdout.take().expect("it is piped");
        let errors = child.stderr.take().expect("it is piped");
        let mut process = Self {
            killer: Killer(Arc::new(Mutex::new(child))),
            errors: None,
        };
        let reader = threads::spawn("ffmpeg-errors", move || read_errors(errors));
        process.errors = Some(reader.map_err(|error| FfmpegError::Failed(error.to_string()))?);
        Ok((process, input, output))
    }

    /// A handle that can kill it.
    pub fn killer(&self) -> Killer {
        self.killer.clone()
    }

    /// Waits until it has ended. If it failed, the error has what it said.
    pub fn wait(mut self) -> Result<(), FfmpegError> {
        // First, since the lock that the wait holds keeps a killer out.
        let said = self.errors.take().and_then(|reader| reader.join().ok());
        let status = lock(&self.killer.0).wait();
        match (status, said.filter(|said| !said.is_empty())) {
            (Ok(status), _) if status.success() => Ok(()),
            (Ok(status), Some(said)) => Err(FfmpegError::Failed(format!("{said} ({status})"))),
            (Ok(status), None) => Err(FfmpegError::Failed(format!("it ended ({status})"))),
            (Err(error), _) => Err(FfmpegError::Failed(error.to_string())),
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.killer.kill();
        let _ = lock(&self.killer.0).wait();
    }
}

/// Runs FFmpeg on a small `input` to its end, and returns what it writes.
pub fn filter(options: &str, input: &[u8]) -> Result<Vec<u8>, FfmpegError> {
    let (process, mut to_ffmpeg, mut from_ffmpeg) = Process::start(options, None)?;
    let mut output = Vec::new();
    let (running, ended) = bounded::<()>(0);
    let is_stuck = std::thread::scope(|scope| {
        // If a pipe fails, the exit status says why.
        scope.spawn(move || io::Write::write_all(&mut to_ffmpeg, input));
        scope.spawn(|| {
            let _running = running;
            from_ffmpeg.read_to_end(&mut output)
        });
        let is_stuck = ended.recv_timeout(FILTER_TIMEOUT) == Err(RecvTimeoutError::Timeout);
        if is_stuck {
            process.killer.kill();
        }
        is_stuck
    });
    match is_stuck {
        true => Err(FfmpegError::Stuck(FILTER_TIMEOUT)),
        false => process.wait().map(|()| output),
    }
}
