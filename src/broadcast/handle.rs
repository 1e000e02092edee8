//! Starts, pauses and ends a broadcast.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::thread::JoinHandle;

use crossbeam_channel::{Receiver, bounded};

use super::encoder::{BroadcastEncoder, bytes_per_pixel};
use super::error::BroadcastError;
use super::http;
use super::protocol::State;
use super::settings::BroadcastSettings;
use super::shared::Shared;
use super::sound::SoundThread;
use super::sound_channel::SoundChannel;
use crate::audio::{MissingDevices, Sound};
use crate::base::advice::Cure;
use crate::base::clock::Clock;
use crate::base::gate::Gate;
use crate::base::threads;
use crate::capture::CaptureError;
use crate::frame::{Size, check_memory};
use crate::pipeline::Capture;
use crate::web::{Endpoint, PublicUrl, Server, StopHandle, Token, WebError};

/// A running broadcast: its encoder thread, its sound thread and its server.
pub struct Broadcast {
    shared: Arc<Shared>,
    gate: Gate,
    ended: Receiver<()>,
    encoder: JoinHandle<Result<(), CaptureError>>,
    sound: Option<JoinHandle<io::Result<()>>>,
    missing_devices: Option<MissingDevices>,
    server: Server,
}

/// Counts the viewers, from any thread.
#[derive(Clone)]
pub struct ViewerCounter(Arc<Shared>);

impl ViewerCounter {
    /// How many are watching now. Snapshots do not count.
    pub fn count(&self) -> u64 {
        self.0.viewer_count()
    }
}

/// Ends the broadcast and stops its server when a thread ends, even by a panic.
struct EndOnDrop {
    shared: Arc<Shared>,
    _server: StopHandle,
}

impl Drop for EndOnDrop {
    fn drop(&mut self) {
        self.shared.on_thread_exit();
    }
}

impl Broadcast {
    /// Grabs one frame and checks that there is memory to encode it, so that a link is given
    /// out only if it will show something. Returns what is captured, in words, and its size.
    pub fn probe(
        capture: &Capture,
        settings: &BroadcastSettings,
    ) -> Result<(String, Size), BroadcastError> {
        let feed = capture.subscribe(settings.fps);
        let size = feed.first()?.frame.size();
        check_memory(size, bytes_per_pixel(settings.jpeg))?;
        Ok((feed.subject().to_owned(), size))
    }

    /// Listens, and captures whenever there is a viewer. It begins paused if the capture's gate
    /// is closed. `warn` is given a message when a sound device is missing.
    pub fn start(
        capture: Capture,
        settings: BroadcastSettings,
        token: Token,
        warn: impl Fn(&str) + Send + Sync + 'static,
    ) -> Result<Self, BroadcastError> {
        let (wake_encoder, wake_ups) = bounded(1);
        let (report_end, ended) = bounded(1);
        let (sound_channel, sound_wake_ups) = (settings.audio.as_ref())
            .map(|_| SoundChannel::with_sound())
            .unzip();
        let shared = Shared::new(
            settings.max_viewers,
            wake_encoder,
            report_end,
            sound_channel.unwrap_or_default(),
            Clock::system(),
        );
        let gate = capture.gate().clone();
        if gate.permit().is_revoked() {
            shared.set_state(State::Paused);
        }
        let endpoint = Endpoint {
            listen: settings.listen,
            public_url: settings.public_url,
            tls: settings.tls,
        };
        let server = Server::start(http::site(shared.clone(), token), endpoint)?;

        let encoder = BroadcastEncoder::new(
            shared.clone(),
            Box::new(move |fps| capture.subscribe(fps)),
            settings.fps,
            settings.jpeg,
            settings.still_photos,
            Clock::system(),
        );
        let end_on_drop = || EndOnDrop {
            shared: shared.clone(),
            _server: server.stop_handle(),
        };
        let guard = end_on_drop();
        let encoder = threads::spawn("live-encoder", move || {
            let _guard = guard;
            encoder.run(&wake_ups)
        });

        let sound = (settings.audio).map(|choice| Sound::closed(&choice, gate.clone(), warn));
        let missing_devices = sound.as_ref().map(Sound::missing_devices);
        let sound = sound.zip(sound_wake_ups).map(|(sound, wake_ups)| {
            let guard = end_on_drop();
            let thread = SoundThread {
                shared: shared.clone(),
                sound,
                gate: gate.clone(),
                wake_ups,
            };
            threads::spawn("live-sound", move || {
                let _guard = guard;
                thread.run()
            })
        });
        Ok(Self {
            shared,
            gate,
            ended,
            encoder: encoder.map_err(WebError::start)?,
            sound: sound.transpose().map_err(WebError::start)?,
            missing_devices,
            server,
        })
    }

    /// The address that the server listens on.
    pub fn address(&self) -> SocketAddr {
        self.server.address
    }

    /// The address of the viewer's page.
    pub fn url(&self) -> &PublicUrl {
        &self.server.url
    }

    /// [`Broadcast::url`] with the token, so it must not be logged.
    pub fn link(&self) -> &str {
        &self.server.link
    }

    /// Gets a message if the broadcast ends by itself.
    pub fn ended(&self) -> &Receiver<()> {
        &self.ended
    }

    /// Logs the certificate's fingerprint, or warns if the network can read the broadcast.
    pub fn log_security(&self) {
        match &self.server.fingerprint {
            Some(fingerprint) => tracing::info!("Certificate fingerprint (SHA-256): {fingerprint}"),
            None if self.address().ip().to_canonical().is_loopback() => {}
            None => tracing::warn!(
                "this is plain HTTP, so others on the network can read the link and the screen; {}",
                Cure::Tls
            ),
        }
    }

    /// A counter that other threads can keep.
    pub fn viewer_counter(&self) -> ViewerCounter {
        ViewerCounter(self.shared.clone())
    }

    /// The state of the sound devices, for the first caller.
    pub fn take_missing_devices(&mut self) -> Option<MissingDevices> {
        self.missing_devices.take()
    }

    /// Stops the sound while the picture goes on, or undoes that.
    pub fn set_silenced(&self, is_silenced: bool) {
        self.shared.sound.set_silenced(is_silenced);
    }

    /// Stops capture. Viewers stay connected, and are told.
    pub fn pause(&self) {
        self.change_state(State::Paused);
    }

    /// Undoes [`Broadcast::pause`].
    pub fn resume(&self) {
        self.change_state(State::Live);
    }

    /// Pauses or resumes, for a caller that does not work the capture's gate itself.
    /// Returns whether the broadcast is now paused.
    pub fn toggle_pause(&self) -> bool {
        let was_paused = self.gate.permit().is_revoked();
        if was_paused {
            self.gate.open();
            self.resume();
        } else {
            self.gate.close();
            self.pause();
        }
        !was_paused
    }

    fn change_state(&self, state: State) {
        if state != self.shared.state() {
            self.shared.set_state(state);
        }
    }

    /// Tells the viewers that it is over, and says what went wrong, if anything.
    pub fn finish(self) -> Result<(), BroadcastError> {
        self.shared.set_state(State::Ended);
        let served = (self.server.finish()).map_err(|_| BroadcastError::Thread("server"))?;
        (self.encoder.join()).map_err(|_| BroadcastError::Thread("live-encoder"))??;
        if let Some(sound) = self.sound {
            let outcome = (sound.join()).map_err(|_| BroadcastError::Thread("live-sound"))?;
            outcome.map_err(WebError::start)?;
        }
        Ok(served?)
    }
}
