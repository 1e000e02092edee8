//! Records one source: its samples, and measurements of when they sounded.

use std::ffi::CString;
use std::ops::ControlFlow;
use std::time::{Duration, Instant, SystemTime};

use pulseaudio::protocol::{self as pa, Command};

use super::connection::{Connection, TIMEOUT};
use super::lookup::{default_for, find_source};
use crate::audio::choice::Device;
use crate::audio::error::SoundError;
use crate::audio::event::{Event, OnEvent};
use crate::audio::sample::{SAMPLE_BYTES, SAMPLE_RATE, Sample};
use crate::base::clock::Clock;

/// How often the server is asked for the latency.
const QUERY_INTERVAL: Duration = Duration::from_millis(200);
/// 50 ms of sound. Smaller packets wake us, and the server, more often.
const FRAGMENT_BYTES: u32 = SAMPLE_RATE / 20 * SAMPLE_BYTES as u32;
/// The channel of every packet that is not sound.
const COMMAND_CHANNEL: u32 = u32::MAX;
/// A latency is taken to be at most this many seconds, whatever the server says.
const MAX_LATENCY: f64 = 10.0;
/// If this process stands still for longer, the sound that the server has kept for it is left out.
/// The user may have stopped it with Ctrl-Z, so as not to be recorded.
const MAX_STALL: Duration = Duration::from_secs(3);

// The sequence numbers of our requests, which the replies repeat.
const LATENCY_REQUEST: u32 = 1;
const DEFAULTS_REQUEST: u32 = 2;
const BUFFER_REQUEST: u32 = 3;
const SUBSCRIBE_REQUEST: u32 = 4;

/// Records `device` until `on_event` breaks off, another device becomes the default, or this process
/// has stood still for long.
pub fn record(device: &Device, clock: &Clock, on_event: OnEvent<'_>) -> Result<(), SoundError> {
    RecordStream::open(device)?.run(clock, on_event)
}

/// A stream that the server has accepted.
struct RecordStream<'a> {
    server: Connection,
    device: &'a Device,
    /// The server's default that `device` stood for when the stream was opened.
    default: Option<CString>,
    /// The server's two numbers for the stream, each wanted by one request.
    channel: u32,
    index: u32,
    /// The sound that the server last said that it holds, less what it has sent since, in microseconds.
    buffer_micros: u64,
}

impl<'a> RecordStream<'a> {
    fn open(device: &'a Device) -> Result<Self, SoundError> {
        let mut server = Connection::open()?;
        let (source, default) = find_source(&mut server, device)?;
        let mut props = pa::Props::new();
        props.set(pa::Prop::MediaName, c"Screen recording");
        let parameters = pa::RecordStreamParams {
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
            flags: pa::stream::StreamFlags {
                // Otherwise, when the device goes, the server moves the stream to another
                // one, which may be a microphone.
                no_move: true,
                adjust_latency: true,
                ..Default::default()
            },
            props,
            ..Default::default()
        };
        let stream: pa::CreateRecordStreamReply =
            server.request(&Command::CreateRecordStream(parameters))?;
        let subscribe = Command::Subscribe(pa::SubscriptionMask::SERVER);
        // The defaults are read again, since they may have changed before the subscription.
        server.send(&[
            (SUBSCRIBE_REQUEST, &subscribe),
            (DEFAULTS_REQUEST, &Command::GetServerInfo),
        ])?;
        Ok(Self {
            server,
            device,
            default,
            channel: stream.channel,
            index: stream.stream_index,
            buffer_micros: 0,
        })
    }

    fn run(mut self, clock: &Clock, on_event: OnEvent<'_>) -> Result<(), SoundError> {
        let began = clock.now();
        let mut last_query = None;
        let mut last_round = began;
        let mut without_samples = Duration::ZERO;
        let mut decoder = SampleDecoder::default();
        loop {
            // The first measurements are the least exact. Frequent ones soon push them out
            // of the aligner's median.
            let interval = if clock.since(began) < 2 * QUERY_INTERVAL {
                QUERY_INTERVAL / 8
            } else {
                QUERY_INTERVAL
            };
            if last_query.is_none_or(|time| clock.since(time) >= interval) {
                last_query = Some(clock.now());
                self.query_latency()?;
            }
            if clock.since(last_round) > MAX_STALL {
                return Ok(());
            }
            // Only samples count as a sign of life: a server may go on answering while the
            // part that makes its sound is frozen. A round that took longer than its wait
            // means that this process was stopped, which is not the server's fault.
            without_samples += clock.since(last_round).min(QUERY_INTERVAL);
            last_round = clock.now();
            if without_samples > TIMEOUT {
                return Err(SoundError::Frozen);
            }
            if !self.server.wait_for_packet(clock, interval) {
                continue;
            }
            let flow = if self.server.receive()? == COMMAND_CHANNEL {
                self.handle_command(clock, on_event)?
            } else {
                without_samples = Duration::ZERO;
                let samples = decoder.decode(self.server.payload());
                let micros = samples.len() as u64 * 1_000_000 / u64::from(SAMPLE_RATE);
                self.buffer_micros = self.buffer_micros.saturating_sub(micros);
                on_event(Event::Samples(samples))
            };
            if flow.is_break() {
                return Ok(());
            }
        }
    }

    fn query_latency(&mut self) -> Result<(), pa::ProtocolError> {
        let latency = pa::LatencyParams {
            channel: self.channel,
            now: SystemTime::now(),
        };
        self.server.send(&[
            (BUFFER_REQUEST, &Command::GetSourceOutputInfo(self.index)),
            (LATENCY_REQUEST, &Command::GetRecordLatency(latency)),
        ])
    }

    /// Acts on the last packet, which is a reply or a notification.
    fn handle_command(
        &mut self,
        clock: &Clock,
        on_event: OnEvent<'_>,
    ) -> Result<ControlFlow<()>, SoundError> {
        use pa::CommandTag::{Error, RecordStreamKilled, Reply, SubscribeEvent};

        let mut payload = self.server.payload();
        let mut fields = pa::TagStructReader::new(&mut payload, self.server.version());
        match (fields.read_enum().ok(), fields.read_u32()?) {
            // PipeWire has no description of a stream that is still starting.
            (Some(Error), BUFFER_REQUEST) => {}
            (Some(RecordStreamKilled | Error), _) => return Err(SoundError::Gone),
            (Some(Reply), BUFFER_REQUEST) => {
                if let Ok(output) = self.server.reply::<pa::SourceOutputInfo>() {
                    self.buffer_micros = output.buffer_latency;
                }
            }
            (Some(Reply), LATENCY_REQUEST) => {
                let time = next_sample_time(&self.server.reply()?, self.buffer_micros, clock);
                return Ok(on_event(Event::NextSampleAt(time)));
            }
            (Some(SubscribeEvent), _) => {
                self.server
                    .send(&[(DEFAULTS_REQUEST, &Command::GetServerInfo)])?;
            }
            (Some(Reply), DEFAULTS_REQUEST) => {
                let default = default_for(self.device, self.server.reply()?);
                if default != self.default {
                    return Ok(ControlFlow::Break(()));
                }
            }
            _ => {}
        }
        Ok(ControlFlow::Continue(()))
    }
}

/// Turns packets into samples. A packet may end within a sample.
#[derive(Default)]
struct SampleDecoder {
    bytes: Vec<u8>,
    samples: Vec<Sample>,
}

impl SampleDecoder {
    fn decode(&mut self, payload: &[u8]) -> &[Sample] {
        self.bytes.extend(payload);
        let whole = self.bytes.as_chunks().0.iter();
        self.samples.clear();
        self.samples
            .extend(whole.map(|&[a, b, c, d]| [[a, b], [c, d]].map(i16::from_le_bytes)));
        self.bytes.drain(..SAMPLE_BYTES * self.samples.len());
        &self.samples
    }
}

/// When the sample that follows this reply sounds. It has waited in the device and in
/// the server; one from an output's monitor has yet to reach the loudspeaker.
///
/// PulseAudio holds a monitor's samples back for as long as it might rewind them, and leaves
/// that time out of this reply: `buffer_micros` has it. PipeWire gives zero for the way to
/// the loudspeaker, here and in its list of outputs, so on PipeWire that way is not counted.
fn next_sample_time(reply: &pa::RecordLatency, buffer_micros: u64, clock: &Clock) -> Instant {
    let queued = reply.write_offset.saturating_sub(reply.read_offset) as f64
        / f64::from(SAMPLE_BYTES as u32 * SAMPLE_RATE);
    // The reply may have lain in the socket for a while.
    let reply_age = reply.remote_time.elapsed().unwrap_or_default().min(TIMEOUT);
    let age = (reply.source_usec as f64 - reply.sink_usec as f64) / 1e6
        + queued.max(buffer_micros as f64 / 1e6)
        + reply_age.as_secs_f64();
    let shift = Duration::from_secs_f64(age.abs().min(MAX_LATENCY));
    if age > 0.0 {
        clock.now() - shift
    } else {
        clock.now() + shift
    }
}

#[cfg(test)]
mod tests {
    use std::io::{BufRead, BufReader};
    use std::os::unix::net::UnixStream;

    use super::*;

    /// The server's end of a stream's socket, on a simulated clock.
    struct MockServer {
        socket: UnixStream,
        clock: Clock,
    }

    /// How a stream ended, after how many milliseconds, and the samples that it gave.
    type Outcome = (Result<(), SoundError>, u128, Vec<Sample>);

    impl MockServer {
        fn new() -> (Self, RecordStream<'static>) {
            let (client, socket) = UnixStream::pair().unwrap();
            // The test has one thread, so a socket that blocked would hang it.
            client.set_nonblocking(true).unwrap();
            let stream = RecordStream {
                server: Connection::new(client),
                device: &Device::Desktop,
                default: None,
                channel: 0,
                index: 0,
                buffer_micros: 0,
            };
            let clock = Clock::simulated();
            (Self { socket, clock }, stream)
        }

        fn at(&self, milliseconds: u64, action: impl FnOnce(&mut UnixStream) + Send + 'static) {
            let mut socket = self.socket.try_clone().unwrap();
            let delay = Duration::from_millis(milliseconds);
            self.clock.schedule(delay, move || action(&mut socket));
        }

        fn send_sound_at(&self, milliseconds: u64, bytes: &'static [u8]) {
            self.at(milliseconds, move |socket| {
                pa::write_memblock(socket, 0, bytes, 0).unwrap();
            });
        }

        fn run(&self, stream: RecordStream<'_>) -> Outcome {
            let began = self.clock.now();
            let mut samples = Vec::new();
            let result = stream.run(&self.clock, &mut |event| {
                if let Event::Samples(block) = event {
                    samples.extend(block);
                }
                ControlFlow::Continue(())
            });
            (result, self.clock.since(began).as_millis(), samples)
        }
    }

    #[test]
    fn a_server_that_answers_but_sends_no_sound_for_three_seconds_is_frozen() {
        let (server, stream) = MockServer::new();
        server.send_sound_at(1000, &[1, 0, 2, 0, 3]);
        server.send_sound_at(3500, &[0, 4, 0]);
        for tenth in 0..90 {
            server.at(100 * tenth, |socket| {
                pa::write_ack_message(socket, SUBSCRIBE_REQUEST).unwrap();
            });
        }
        let (result, ended, samples) = server.run(stream);
        assert_eq!(result, Err(SoundError::Frozen));
        assert!((6400..=6700).contains(&ended), "{ended}");
        assert_eq!(samples, [[1, 2], [3, 4]]);
    }

    #[test]
    fn a_short_stall_of_this_process_keeps_the_sound_and_a_long_one_ends_the_stream() {
        for (stall, outcome, samples) in [
            (2700, Err(SoundError::Frozen), vec![[1, 2]]),
            (60_000, Ok(()), vec![]),
        ] {
            let (server, stream) = MockServer::new();
            let clock = server.clock.clone();
            server.at(1000, move |_| clock.sleep(Duration::from_millis(stall)));
            server.send_sound_at(1500 + stall, &[1, 0, 2, 0]);
            let (result, _, received) = server.run(stream);
            assert_eq!((result, received), (outcome, samples));
        }
    }

    #[test]
    fn a_backlog_that_is_sent_between_the_two_answers_no_longer_counts_as_latency() {
        let (server, mut stream) = MockServer::new();
        stream.buffer_micros = 130_000;
        server.send_sound_at(10, &[0; 2 * FRAGMENT_BYTES as usize]);
        server.at(20, |socket| {
            let reply = pa::RecordLatency {
                sink_usec: 0,
                source_usec: 0,
                playing: true,
                local_time: SystemTime::now(),
                // Not in the past, so that the reply has no age.
                remote_time: SystemTime::now() + Duration::from_secs(3600),
                write_offset: 0,
                read_offset: 0,
            };
            pa::write_reply_message(socket, LATENCY_REQUEST, &reply, pa::MAX_VERSION).unwrap();
        });
        let mut ages = Vec::new();
        let _ = stream.run(&server.clock, &mut |event| {
            if let Event::NextSampleAt(time) = event {
                ages.push(server.clock.since(time).as_millis());
            }
            ControlFlow::Continue(())
        });
        assert_eq!(ages, [30]);
    }

    #[test]
    fn the_latency_is_asked_for_often_at_first_and_then_five_times_a_second() {
        let (server, stream) = MockServer::new();
        assert_eq!(server.run(stream).1, 3200);
        let mut requests = BufReader::new(&server.socket);
        let mut queries = 0;
        while !requests.fill_buf().unwrap().is_empty() {
            let (_, command) = pa::read_command_message(&mut requests, pa::MAX_VERSION).unwrap();
            queries += u32::from(matches!(command, Command::GetRecordLatency(_)));
        }
        // From 0 to 375 ms, and from 600 to 3200 ms.
        assert_eq!(queries, 16 + 14);
    }

    #[test]
    fn an_error_ends_the_stream_unless_it_is_only_about_the_buffer() {
        let (server, stream) = MockServer::new();
        for (time, request) in [(100, BUFFER_REQUEST), (700, LATENCY_REQUEST)] {
            server.at(time, move |socket| {
                pa::write_error(socket, request, &pa::PulseError::NoEntity).unwrap();
            });
        }
        assert_eq!(server.run(stream), (Err(SoundError::Gone), 700, vec![]));
    }
}
