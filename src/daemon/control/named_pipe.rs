//! The control socket of Windows: a named pipe that only this user can open.
//!
//! Any user can create a pipe of any name. So the daemon insists on being the first, and a client
//! says nothing to a pipe that another user owns.
#![allow(unsafe_code)]

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::os::windows::io::AsHandle;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, bounded};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::windows::named_pipe::{
    ClientOptions, NamedPipeClient, NamedPipeServer, ServerOptions,
};
use tokio::runtime::Runtime;
use tokio::sync::Notify;
use windows_registry::CURRENT_USER;

use super::error::ControlError;
use crate::base::windows::user::{Object, PrivateAccess, User};
use crate::base::{files, new_file, retry, threads};

const PIPE_BUSY: i32 = 231;
/// How long the pipe may be busy with another client, or still be that of a daemon that is ending.
const BUSY_TIMEOUT: Duration = Duration::from_secs(5);
/// How long the runtime runs on after the last client, so that it closes the pipe.
const CLOSE_TIME: Duration = Duration::from_millis(10);
/// A key that Windows keeps in memory alone, and drops when the user signs out.
const LOGIN_KEY: &str = r"Software\deskreel-login";

/// The directory of the state that is saved for this login.
pub fn runtime_directory() -> PathBuf {
    let local = dirs::data_local_dir().unwrap_or_else(std::env::temp_dir);
    local.join("deskreel").join("login")
}

/// The error for an operation on the pipe that failed with `cause`.
pub fn socket_error(cause: io::Error) -> ControlError {
    ControlError::Pipe(cause)
}

fn pipe_name(User(user): &User) -> String {
    format!(r"\\.\pipe\deskreel-{user}")
}

/// One end of a connection. Its calls block, since only an asynchronous pipe can time out.
pub struct Stream<Pipe = NamedPipeServer> {
    pipe: Pipe,
    runtime: Arc<Runtime>,
    timeout: Duration,
}

impl<Pipe> Stream<Pipe> {
    fn new(pipe: Pipe, runtime: Arc<Runtime>) -> Self {
        Self {
            pipe,
            runtime,
            timeout: Duration::MAX,
        }
    }
}

/// Has each read and each write of `stream` fail after `timeout`.
pub fn set_timeout<Pipe>(stream: &mut Stream<Pipe>, timeout: Duration) -> io::Result<()> {
    stream.timeout = timeout;
    Ok(())
}

fn block_on(
    runtime: &Runtime,
    timeout: Duration,
    transfer: impl Future<Output = io::Result<usize>>,
) -> io::Result<usize> {
    let done = runtime.block_on(async { tokio::time::timeout(timeout, transfer).await });
    done.unwrap_or(Err(ErrorKind::WouldBlock.into()))
}

impl<Pipe: AsyncRead + Unpin> Read for Stream<Pipe> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        block_on(&self.runtime, self.timeout, self.pipe.read(buffer))
    }
}

impl<Pipe: AsyncWrite + Unpin> Write for Stream<Pipe> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        block_on(&self.runtime, self.timeout, self.pipe.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Connects to this user's daemon.
pub fn connect() -> Result<Stream<NamedPipeClient>, ControlError> {
    let user = User::current().map_err(socket_error)?;
    let name = pipe_name(&user);
    let runtime = Arc::new(threads::runtime().map_err(socket_error)?);
    let _entered = runtime.enter();
    // The default options let the other end learn who we are, but not act as us.
    let is_busy = |error: &io::Error| error.raw_os_error() == Some(PIPE_BUSY);
    let opened = retry::while_busy(BUSY_TIMEOUT, is_busy, || ClientOptions::new().open(&name));
    let pipe = opened.map_err(|cause| match cause.kind() {
        ErrorKind::NotFound => ControlError::NotRunning,
        ErrorKind::PermissionDenied => ControlError::ForeignPipe(name.clone()),
        _ => socket_error(cause),
    })?;
    match User::owner_of(pipe.as_handle()).map_err(socket_error)? == user {
        true => Ok(Stream::new(pipe, runtime.clone())),
        false => Err(ControlError::ForeignPipe(name)),
    }
}

/// Makes this the only daemon until it is dropped, or the process ends.
pub struct Claim {
    stop: Arc<Notify>,
    /// Disconnects when the pipe takes no more clients.
    closed: Receiver<()>,
    _lock: File,
}

impl Drop for Claim {
    fn drop(&mut self) {
        self.stop.notify_one();
        let _ = self.closed.recv_timeout(BUSY_TIMEOUT);
    }
}

/// The clients as they come, until the [`Claim`] is dropped.
pub struct Incoming {
    name: String,
    /// The instance of the pipe that the next client gets. There always is one, so that the name
    /// stays ours.
    waiting: Option<NamedPipeServer>,
    runtime: Arc<Runtime>,
    stop: Arc<Notify>,
    _open: Sender<()>,
}

fn create_instance(name: &str, is_first: bool, runtime: &Runtime) -> io::Result<NamedPipeServer> {
    let _entered = runtime.enter();
    let access = PrivateAccess::new(Object::Pipe)?;
    let mut attributes = access.attributes();
    let mut options = ServerOptions::new();
    options
        .first_pipe_instance(is_first)
        .reject_remote_clients(true);
    // SAFETY: the pointer is to valid attributes, which outlive the call.
    unsafe { options.create_with_security_attributes_raw(name, (&raw mut attributes).cast()) }
}

/// Takes the lock that only one daemon can have, and creates the pipe.
pub fn listen() -> Result<(Claim, Incoming), ControlError> {
    let directory = runtime_directory();
    let file_error = |cause| ControlError::Io {
        path: directory.clone(),
        cause,
    };
    new_file::create_directory(&directory).map_err(|error| file_error(io::Error::other(error)))?;
    let lock = files::open_private(&directory.with_extension("lock")).map_err(file_error)?;
    lock.try_lock().map_err(|error| match error {
        fs::TryLockError::WouldBlock => ControlError::AlreadyRunning,
        fs::TryLockError::Error(cause) => file_error(cause),
    })?;
    forget_earlier_login().map_err(file_error)?;

    let user = User::current().map_err(socket_error)?;
    let name = pipe_name(&user);
    let runtime = Arc::new(threads::runtime().map_err(socket_error)?);
    let is_taken = |error: &io::Error| {
        error.kind() == ErrorKind::PermissionDenied || error.raw_os_error() == Some(PIPE_BUSY)
    };
    let first = retry::while_busy(BUSY_TIMEOUT, is_taken, || {
        create_instance(&name, true, &runtime)
    });
    let first = first.map_err(|cause| match is_taken(&cause) {
        true => ControlError::ForeignPipe(name.clone()),
        false => socket_error(cause),
    })?;
    // Wine does not check that an instance is the first.
    if User::owner_of(first.as_handle()).map_err(socket_error)? != user {
        return Err(ControlError::ForeignPipe(name));
    }
    let stop = Arc::new(Notify::new());
    let (open, closed) = bounded(0);
    let incoming = Incoming {
        name,
        waiting: Some(first),
        runtime,
        stop: stop.clone(),
        _open: open,
    };
    let claim = Claim {
        stop,
        closed,
        _lock: lock,
    };
    Ok((claim, incoming))
}

/// Empties the runtime directory if this is the first daemon since the user signed in.
fn forget_earlier_login() -> io::Result<()> {
    if CURRENT_USER.open(LOGIN_KEY).is_err() {
        for entry in fs::read_dir(runtime_directory())? {
            fs::remove_file(entry?.path())?;
        }
        let made = CURRENT_USER
            .options()
            .read()
            .create()
            .volatile()
            .open(LOGIN_KEY);
        made.map_err(|error| io::Error::other(error.to_string()))?;
    }
    Ok(())
}

impl Iterator for Incoming {
    type Item = io::Result<Stream>;

    fn next(&mut self) -> Option<Self::Item> {
        let waiting = self.waiting.as_ref()?;
        let connected = self.runtime.block_on(async {
            tokio::select! {
                connected = waiting.connect() => Some(connected),
                () = self.stop.notified() => None,
            }
        });
        let Some(connected) = connected else {
            self.waiting = None;
            // The instance is closed only when the runtime has seen its wait end.
            self.runtime
                .block_on(async { tokio::time::sleep(CLOSE_TIME).await });
            return None;
        };
        Some(
            create_instance(&self.name, false, &self.runtime).and_then(|next| {
                let pipe = self.waiting.replace(next).expect("it was there above");
                connected.map(|()| Stream::new(pipe, self.runtime.clone()))
            }),
        )
    }
}
