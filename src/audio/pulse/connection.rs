//! The socket to the sound server: logging in, and sending and receiving packets.

use std::io::{BufReader, ErrorKind, IoSlice, Read, Write};
use std::mem::MaybeUninit;
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::time::Duration;

use pulseaudio::protocol::{self as pa, Command, CommandReply, ProtocolError};
use rustix::event::{PollFd, PollFlags, poll};
use rustix::net::{SendAncillaryBuffer, SendAncillaryMessage, SendFlags, UCred, sendmsg};
use rustix::process::{getgid, getpid, getuid};

use super::cookie::find_cookie;
use crate::audio::error::SoundError;
use crate::base::clock::Clock;

/// A server that keeps us waiting for this long counts as frozen.
pub const TIMEOUT: Duration = Duration::from_secs(3);
const MAX_PACKET_BYTES: u32 = 16 << 20;

impl From<ProtocolError> for SoundError {
    fn from(error: ProtocolError) -> Self {
        match error {
            ProtocolError::Io(error) if error.kind() == ErrorKind::WouldBlock => Self::Frozen,
            ProtocolError::Io(_) => Self::NoServer("it hung up".to_owned()),
            other => Self::NoServer(other.to_string()),
        }
    }
}

/// A connection to the sound server, with the packet that was last received.
pub struct Connection {
    socket: BufReader<UnixStream>,
    version: u16,
    /// The last packet, with its header.
    packet: Vec<u8>,
}

/// The server's socket, found as libpulse finds it. Servers on the network are left out.
fn socket_path() -> Result<PathBuf, SoundError> {
    let variable = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
    let path = match variable("PULSE_SERVER") {
        Some(servers) => (servers.split_whitespace())
            .map(|server| {
                server
                    .rsplit('}')
                    .next()
                    .unwrap_or(server)
                    .trim_start_matches("unix:")
            })
            .find(|path| path.starts_with('/'))
            .map(PathBuf::from)
            .ok_or("PULSE_SERVER names no local socket"),
        None => (variable("PULSE_RUNTIME_PATH").map(PathBuf::from))
            .or_else(|| Some(dirs::runtime_dir()?.join("pulse")))
            .map(|directory| directory.join("native"))
            .ok_or("XDG_RUNTIME_DIR is not set"),
    };
    path.map_err(|why| SoundError::NoServer(why.to_owned()))
}

impl Connection {
    /// Wraps a socket without logging in.
    pub fn new(socket: UnixStream) -> Self {
        Self {
            socket: BufReader::with_capacity(1 << 16, socket),
            version: pa::MAX_VERSION,
            packet: Vec::new(),
        }
    }

    /// Connects to the user's sound server, and logs in.
    pub fn open() -> Result<Self, SoundError> {
        let path = socket_path()?;
        let socket = UnixStream::connect(&path).and_then(|socket| {
            socket.set_read_timeout(Some(TIMEOUT))?;
            socket.set_write_timeout(Some(TIMEOUT))?;
            Ok(socket)
        });
        let socket =
            socket.map_err(|error| SoundError::NoServer(format!("{}: {error}", path.display())))?;
        let mut connection = Self::new(socket);
        let accepted = connection.authenticate()?;
        connection.version = accepted.version.min(pa::MAX_VERSION);
        let mut client = pa::Props::new();
        client.set(pa::Prop::ApplicationName, c"deskreel");
        connection.request::<pa::SetClientNameReply>(&Command::SetClientName(client))?;
        Ok(connection)
    }

    /// Sends the cookie, and our user id with it. The kernel adds the id by itself only once
    /// the server has asked for it, which may be after our first write.
    fn authenticate(&mut self) -> Result<pa::AuthReply, ProtocolError> {
        let command = Command::Auth(pa::AuthParams {
            version: pa::MAX_VERSION,
            supports_shm: false,
            supports_memfd: false,
            cookie: find_cookie(),
        });
        let mut bytes = Vec::new();
        pa::write_command_message(&mut bytes, 0, &command, self.version)?;
        let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmCredentials(1))];
        let mut credentials = SendAncillaryBuffer::new(&mut space);
        credentials.push(SendAncillaryMessage::ScmCredentials(UCred {
            pid: getpid(),
            uid: getuid(),
            gid: getgid(),
        }));
        let socket = self.socket.get_mut();
        let message = [IoSlice::new(&bytes)];
        // The kernel refuses an id that a user namespace does not map; the cookie may still do.
        let sent = sendmsg(&*socket, &message, &mut credentials, SendFlags::NOSIGNAL);
        socket.write_all(&bytes[sent.unwrap_or(0)..])?;
        self.receive()?;
        self.reply()
    }

    /// Sends numbered commands in one write, which wakes the server once.
    pub fn send(&mut self, commands: &[(u32, &Command)]) -> Result<(), ProtocolError> {
        let mut bytes = Vec::new();
        for (number, command) in commands {
            pa::write_command_message(&mut bytes, *number, command, self.version)?;
        }
        Ok(self.socket.get_mut().write_all(&bytes)?)
    }

    /// Reads a packet, and returns its channel.
    pub fn receive(&mut self) -> Result<u32, ProtocolError> {
        self.packet.resize(pa::DESCRIPTOR_SIZE, 0);
        self.socket.read_exact(&mut self.packet)?;
        let header = pa::read_descriptor(&mut &self.packet[..])?;
        if header.length > MAX_PACKET_BYTES {
            return Err(ProtocolError::Invalid("a packet is too long".to_owned()));
        }
        self.packet
            .resize(pa::DESCRIPTOR_SIZE + header.length as usize, 0);
        self.socket
            .read_exact(&mut self.packet[pa::DESCRIPTOR_SIZE..])?;
        Ok(header.channel)
    }

    /// The protocol version that both sides speak.
    pub fn version(&self) -> u16 {
        self.version
    }

    /// The last packet, without its header.
    pub fn payload(&self) -> &[u8] {
        &self.packet[pa::DESCRIPTOR_SIZE..]
    }

    /// Parses the last packet as a reply.
    pub fn reply<T: CommandReply>(&self) -> Result<T, ProtocolError> {
        Ok(pa::read_reply_message(&mut &self.packet[..], self.version)?.1)
    }

    /// Sends `command` and waits for its reply. Only for use while no stream is open.
    pub fn request<T: CommandReply>(&mut self, command: &Command) -> Result<T, ProtocolError> {
        self.send(&[(0, command)])?;
        self.receive()?;
        self.reply()
    }

    /// Waits up to `timeout` for a packet to begin; true if one has.
    pub fn wait_for_packet(&self, clock: &Clock, timeout: Duration) -> bool {
        let is_readable = |timeout: Duration| {
            let mut socket = [PollFd::new(self.socket.get_ref(), PollFlags::IN)];
            let ready = poll(&mut socket, timeout.try_into().ok().as_ref());
            ready.ok().filter(|count| *count == 1)
        };
        !self.socket.buffer().is_empty() || clock.wait(timeout, is_readable).is_some()
    }
}
