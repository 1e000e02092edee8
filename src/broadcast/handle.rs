//! Starts, pauses and ends a broadcast.

use std::net::SocketAddr;
use std::sync::Arc;
use std::thread::JoinHandle;

use crossbeam_channel::{Receiver, bounded};

use super::encoder::BroadcastEncoder;
use super::error::BroadcastError;
use super::http;
use super::protocol::State;
use super::settings::BroadcastSettings;
use super::shared::Shared;
use crate::base::advice::Cure;
use crate::base::clock::Clock;
use crate::base::gate::Gate;
use crate::base::threads;
use crate::capture::CaptureError;
use crate::frame::{Size, check_memory};
use crate::pipeline::Capture;
use crate::web::{Endpoint, PublicUrl, Server, StopHandle, Token, WebError};

/// A running broadcast: its encoder thread and its server.
pub struct Broadcast {
    shared: Arc<Shared>,
    gate: Gate,
    ended: Receiver<()>,
    encoder: JoinHandle<Result<(), CaptureError>>,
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

/// Ends the broadcast and stops its server when the encoder thread ends, even by a panic.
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
        check_memory(size, settings.jpeg.broadcast_bytes_per_pixel())?;
        Ok((feed.subject().to_owned(), size))
    }

    /// Listens, and captures whenever there is a viewer. It begins paused if the capture's gate
    /// is closed.
    pub fn start(
        capture: Capture,
        settings: BroadcastSettings,
        token: Token,
    ) -> Result<Self, BroadcastError> {
        let (wake_encoder, wake_ups) = bounded(1);
        let (report_end, ended) = bounded(1);
        let shared = Shared::new(
            settings.max_viewers,
            wake_encoder,
            report_end,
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
            Clock::system(),
        );
        let guard = EndOnDrop {
            shared: shared.clone(),
            _server: server.stop_handle(),
        };
        let encoder = threads::spawn("live-encoder", move || {
            let _guard = guard;
            encoder.run(&wake_ups)
        });
        Ok(Self {
            shared,
            gate,
            ended,
            encoder: encoder.map_err(WebError::start)?,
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
        Ok(served?)
    }
}
