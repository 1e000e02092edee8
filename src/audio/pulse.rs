//! A client of the PulseAudio protocol, which PipeWire serves too.

use std::ffi::{CStr, CString};
use std::io::{BufReader, ErrorKind, IoSlice, Read, Write};
use std::mem::MaybeUninit;
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::time::{Duration, Instant, SystemTime};

use pulseaudio::protocol::{self as pa, Command, CommandReply, ProtocolError};
use rustix::event::{PollFd, PollFlags, poll};
use rustix::net::{SendAncillaryBuffer, SendAncillaryMessage, SendFlags, UCred, sendmsg};
use rustix::process::{getgid, getpid, getuid};

use super::choice::{Device, DeviceChoice};
use super::pulse_cookie::cookie;
use super::pulse_sources::{self, Source};
use super::sound::Event;
use super::{SAMPLE_BYTES, SAMPLE_RATE, Sample, SoundError};

const PATIENCE: Duration = Duration::from_secs(3);
/// How often to ask for the time.
const ASKING: Duration = Duration::from_millis(200);
/// 50 ms of sound. Smaller pieces wake us, and the server, more often.
const FRAGMENT_BYTES: u32 = SAMPLE_RATE / 20 * SAMPLE_BYTES as u32;
const MAX_PACKET_BYTES: u32 = 16 << 20;
const COMMANDS: u32 = u32::MAX;
/// The numbers of our questions, which their answers repeat.
const TIME: u32 = 1;
const DEFAULTS: u32 = 2;
const HELD: u32 = 3;
const SUBSCRIPTION: u32 = 4;
/// A latency past this is not believed.
const MOST_LATENCY: f64 = 10.0;

impl From<ProtocolError> for SoundError {
    fn from(error: ProtocolError) -> Self {
        match error {
            ProtocolError::Io(error) if error.kind() == ErrorKind::WouldBlock => Self::Frozen,
            ProtocolError::Io(_) => Self::NoServer("it hung up".to_owned()),
            other => Self::NoServer(other.to_string()),
        }
    }
}

/// A device that can be recorded.
pub struct Input {
    pub name: String,
    pub description: String,
}

struct Connection {
    socket: BufReader<UnixStream>,
    version: u16,
    /// The last packet, head and all.
    packet: Vec<u8>,
}

fn text(name: &CStr) -> String {
    name.to_string_lossy().into_owned()
}

/// As libpulse finds it, but for servers on the network.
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
    fn open() -> Result<Self, SoundError> {
        let path = socket_path()?;
        let socket = UnixStream::connect(&path).and_then(|socket| {
            socket.set_read_timeout(Some(PATIENCE))?;
            socket.set_write_timeout(Some(PATIENCE))?;
            Ok(socket)
        });
        let socket =
            socket.map_err(|error| SoundError::NoServer(format!("{}: {error}", path.display())))?;
        let mut connection = Self {
            socket: BufReader::with_capacity(1 << 16, socket),
            version: pa::MAX_VERSION,
            packet: Vec::new(),
        };
        let welcome = connection.greet()?;
        connection.version = welcome.version.min(pa::MAX_VERSION);
        let mut us = pa::Props::new();
        us.set(pa::Prop::ApplicationName, c"deskreel");
        connection.ask::<pa::SetClientNameReply>(&Command::SetClientName(us))?;
        Ok(connection)
    }

    /// Sends the cookie, and our user id with it. The kernel adds that by itself only once
    /// the server has asked for it, which may be after our first write.
    fn greet(&mut self) -> Result<pa::AuthReply, ProtocolError> {
        let greeting = Command::Auth(pa::AuthParams {
            version: pa::MAX_VERSION,
            supports_shm: false,
            supports_memfd: false,
            cookie: cookie(),
        });
        let mut bytes = Vec::new();
        pa::write_command_message(&mut bytes, 0, &greeting, self.version)?;
        let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmCredentials(1))];
        let mut credentials = SendAncillaryBuffer::new(&mut space);
        credentials.push(SendAncillaryMessage::ScmCredentials(UCred {
            pid: getpid(),
            uid: getuid(),
            gid: getgid(),
        }));
        let (socket, message) = (self.socket.get_mut(), [IoSlice::new(&bytes)]);
        // The kernel refuses an id that a user namespace does not map; the cookie may still do.
        let sent = sendmsg(&*socket, &message, &mut credentials, SendFlags::NOSIGNAL);
        socket.write_all(&bytes[sent.unwrap_or(0)..])?;
        self.receive()?;
        self.answer()
    }

    /// Sends numbered commands in one write, which wakes the server once.
    fn send(&mut self, commands: &[(u32, &Command)]) -> Result<(), ProtocolError> {
        let mut bytes = Vec::new();
        for (number, command) in commands {
            pa::write_command_message(&mut bytes, *number, command, self.version)?;
        }
        Ok(self.socket.get_mut().write_all(&bytes)?)
    }

    /// Reads a packet, and returns its channel.
    fn receive(&mut self) -> Result<u32, ProtocolError> {
        self.packet.resize(pa::DESCRIPTOR_SIZE, 0);
        self.socket.read_exact(&mut self.packet)?;
        let head = pa::read_descriptor(&mut &self.packet[..])?;
        if head.length > MAX_PACKET_BYTES {
            return Err(ProtocolError::Invalid("a packet is too long".to_owned()));
        }
        self.packet
            .resize(pa::DESCRIPTOR_SIZE + head.length as usize, 0);
        self.socket
            .read_exact(&mut self.packet[pa::DESCRIPTOR_SIZE..])?;
        Ok(head.channel)
    }

    fn answer<T: CommandReply>(&self) -> Result<T, ProtocolError> {
        Ok(pa::read_reply_message(&mut &self.packet[..], self.version)?.1)
    }

    fn ask<T: CommandReply>(&mut self, command: &Command) -> Result<T, ProtocolError> {
        self.send(&[(0, command)])?;
        self.receive()?;
        self.answer()
    }

    fn sources(&mut self) -> Result<Vec<Source>, ProtocolError> {
        self.send(&[(0, &Command::GetSourceInfoList)])?;
        self.receive()?;
        let payload = &self.packet[pa::DESCRIPTOR_SIZE..];
        let mut rest = payload;
        match pa::TagStructReader::new(&mut rest, self.version).read_enum()? {
            pa::CommandTag::Reply => Ok(pulse_sources::usable(payload)),
            _ => Err(ProtocolError::Invalid(
                "it does not list its devices".to_owned(),
            )),
        }
    }

    fn has_packet(&self, within: Duration) -> bool {
        let mut socket = [PollFd::new(self.socket.get_ref(), PollFlags::IN)];
        !self.socket.buffer().is_empty()
            || poll(&mut socket, within.try_into().ok().as_ref()) == Ok(1)
    }

    /// The name of the source that `device` is now, and the default that it stands for.
    fn find(&mut self, device: &Device) -> Result<(CString, Option<CString>), SoundError> {
        let server: pa::ServerInfo = self.ask(&Command::GetServerInfo)?;
        let sources = self.sources()?;
        let is_desktop = |source: &&Source| {
            source.sink_name.is_some() && source.sink_name == server.default_sink_name
        };
        let found = match device {
            Device::Desktop => sources.iter().find(is_desktop).ok_or(SoundError::NoOutput),
            // With no input at all, the default one is the desktop's own sound.
            Device::Microphone => (sources.iter())
                .find(|source| {
                    Some(&source.name) == server.default_source_name.as_ref() && !is_desktop(source)
                })
                .ok_or(SoundError::NoMicrophone),
            Device::Named(name) => (sources.iter())
                .find(|source| {
                    let names = [
                        Some(&source.name),
                        source.sink_name.as_ref(),
                        source.description.as_ref(),
                    ];
                    names
                        .into_iter()
                        .flatten()
                        .any(|known| text(known) == *name)
                })
                .ok_or_else(|| SoundError::Unknown {
                    name: name.clone(),
                    known: sources
                        .iter()
                        .map(|source| text(&source.name))
                        .collect::<Vec<_>>()
                        .join(", "),
                }),
        };
        Ok((found?.name.clone(), default_for(device, server)))
    }
}

fn default_for(device: &Device, server: pa::ServerInfo) -> Option<CString> {
    match device {
        Device::Desktop => server.default_sink_name,
        Device::Microphone => server.default_source_name,
        Device::Named(_) => None,
    }
}

/// Fails unless every device is there now.
pub fn check(choice: &DeviceChoice) -> Result<(), SoundError> {
    let mut server = Connection::open()?;
    (choice.0.iter()).try_for_each(|device| server.find(device).map(drop))
}

pub fn devices() -> Result<Vec<Input>, SoundError> {
    let sources = Connection::open()?.sources()?;
    let input = |source: &Source| Input {
        name: text(&source.name),
        description: source.description.as_deref().map(text).unwrap_or_default(),
    };
    Ok(sources.iter().map(input).collect())
}

/// Records `device` until `tell` returns false, or another device becomes the default.
pub fn listen(device: &Device, mut tell: impl FnMut(Event<'_>) -> bool) -> Result<(), SoundError> {
    let mut server = Connection::open()?;
    let (source, default) = server.find(device)?;
    let mut props = pa::Props::new();
    props.set(pa::Prop::MediaName, c"Screen recording");
    let stream: pa::CreateRecordStreamReply =
        server.ask(&Command::CreateRecordStream(pa::RecordStreamParams {
            sample_spec: pa::SampleSpec {
                format: pa::SampleFormat::S16Le,
                channels: 2,
                sample_rate: SAMPLE_RATE,
            },
            channel_map: pa::ChannelMap::stereo(),
            source_name: Some(source),
            buffer_attr: pa::stream::BufferAttr {
                fragment_size: FRAGMENT_BYTES,
                ..Default::default()
            },
            // Else the server would move us from a device that goes to any other, a microphone even.
            flags: pa::stream::StreamFlags {
                no_move: true,
                adjust_latency: true,
                ..Default::default()
            },
            props,
            ..Default::default()
        }))?;
    // The defaults may have changed before we subscribed.
    server.send(&[
        (
            SUBSCRIPTION,
            &Command::Subscribe(pa::SubscriptionMask::SERVER),
        ),
        (DEFAULTS, &Command::GetServerInfo),
    ])?;

    let (began, mut asked, mut held) = (Instant::now(), None::<Instant>, 0);
    // How long no samples have come, leaving out any time that we were stopped ourselves.
    let (mut starved, mut looked) = (Duration::ZERO, began);
    let (mut bytes, mut samples) = (Vec::new(), Vec::<Sample>::new());
    loop {
        // The first readings are the least exact, so they are soon outvoted.
        let interval = if began.elapsed() < 2 * ASKING {
            ASKING / 8
        } else {
            ASKING
        };
        if asked.is_none_or(|asked| asked.elapsed() >= interval) {
            asked = Some(Instant::now());
            let (channel, now) = (stream.channel, SystemTime::now());
            server.send(&[
                (HELD, &Command::GetSourceOutputInfo(stream.stream_index)),
                (
                    TIME,
                    &Command::GetRecordLatency(pa::LatencyParams { channel, now }),
                ),
            ])?;
        }
        // A server may go on answering while what makes its sound is frozen.
        starved += std::mem::replace(&mut looked, Instant::now())
            .elapsed()
            .min(ASKING);
        if starved > PATIENCE {
            return Err(SoundError::Frozen);
        }
        if !server.has_packet(interval) {
            continue;
        }
        let channel = server.receive()?;
        let mut payload = &server.packet[pa::DESCRIPTOR_SIZE..];
        let goes_on = if channel == COMMANDS {
            let mut fields = pa::TagStructReader::new(&mut payload, server.version);
            match (fields.read_enum().ok(), fields.read_u32()?) {
                // PipeWire has no description of a stream that is still starting.
                (Some(pa::CommandTag::Error), HELD) => true,
                (Some(pa::CommandTag::RecordStreamKilled | pa::CommandTag::Error), _) => {
                    return Err(SoundError::Gone);
                }
                (Some(pa::CommandTag::Reply), HELD) => {
                    let output = server.answer::<pa::SourceOutputInfo>();
                    held = output.map_or(held, |output| output.buffer_latency);
                    true
                }
                (Some(pa::CommandTag::Reply), TIME) => {
                    tell(Event::Reading(time_of_next(&server.answer()?, held)))
                }
                (Some(pa::CommandTag::SubscribeEvent), _) => {
                    server.send(&[(DEFAULTS, &Command::GetServerInfo)])?;
                    true
                }
                (Some(pa::CommandTag::Reply), DEFAULTS) => {
                    default_for(device, server.answer()?) == default
                }
                _ => true,
            }
        } else {
            starved = Duration::ZERO;
            // A packet may end within a sample.
            bytes.extend(payload);
            samples.clear();
            let whole = bytes.as_chunks().0.iter();
            samples.extend(whole.map(|&[a, b, c, d]| [[a, b], [c, d]].map(i16::from_le_bytes)));
            bytes.drain(..4 * samples.len());
            tell(Event::Samples(&samples))
        };
        if !goes_on {
            return Ok(());
        }
    }
}

/// When the sample that follows this answer sounds. It has waited in the device and in
/// the server; one from an output's monitor has yet to reach the loudspeaker.
///
/// PulseAudio holds a monitor's samples back for as long as it might take them back, and
/// leaves that out of this answer: `held_micros` has it. PipeWire gives zero for the way to
/// the loudspeaker, here and in its list of outputs, so that is left out there.
fn time_of_next(answer: &pa::RecordLatency, held_micros: u64) -> Instant {
    let queued = answer.write_offset.saturating_sub(answer.read_offset) as f64
        / f64::from(SAMPLE_BYTES as u32 * SAMPLE_RATE);
    // The answer may have waited for us.
    let waited = answer
        .remote_time
        .elapsed()
        .unwrap_or_default()
        .min(PATIENCE);
    let age = (answer.source_usec as f64 - answer.sink_usec as f64) / 1e6
        + queued.max(held_micros as f64 / 1e6)
        + waited.as_secs_f64();
    let shift = Duration::from_secs_f64(age.abs().min(MOST_LATENCY));
    if age > 0.0 {
        Instant::now() - shift
    } else {
        Instant::now() + shift
    }
}
