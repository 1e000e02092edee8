//! The handle on a running broadcast.

use std::net::{SocketAddr, TcpListener};
use std::sync::Arc;
use std::thread::JoinHandle;

use crossbeam_channel::{Receiver, Sender, bounded};

use super::http::{Access, Site};
use super::hub::Hub;
use super::protocol::State;
use super::studio::Studio;
use super::{BroadcastError, BroadcastSettings};
use crate::base::advice::Cure;
use crate::base::threads;
use crate::capture::CaptureError;
use crate::pipeline::Capture;
use crate::web::{PublicUrl, Tls, Token, WebError};

pub struct Broadcast {
    pub address: SocketAddr,
    pub url: PublicUrl,
    /// `url` with the token.
    pub link: String,
    /// Of the certificate, with TLS.
    fingerprint: Option<String>,
    hub: Arc<Hub>,
    ended: Receiver<()>,
    studio: JoinHandle<Result<(), CaptureError>>,
    server: JoinHandle<std::io::Result<()>>,
}

/// Counts the viewers, from any thread.
#[derive(Clone)]
pub struct ViewerCounter(Arc<Hub>);

impl ViewerCounter {
    pub fn count(&self) -> u64 {
        self.0.watching()
    }
}

/// Ends the broadcast when the thread that holds it ends, however it does.
struct Finale(Arc<Hub>, Sender<()>);

impl Drop for Finale {
    fn drop(&mut self) {
        self.0.set_state(State::Ended);
        let _ = self.1.try_send(());
    }
}

impl Broadcast {
    /// Listens, and captures whenever there is a viewer. It begins paused if the capture's gate
    /// is closed.
    pub fn start(
        capture: Capture,
        settings: BroadcastSettings,
        token: Token,
    ) -> Result<Self, BroadcastError> {
        let address = settings.listen;
        let failed = |cause| WebError::Listen { address, cause };
        let listener = TcpListener::bind(address).map_err(failed)?;
        let address = listener.local_addr().map_err(failed)?;

        let is_proxied = settings.public_url.is_some();
        let url = (settings.public_url)
            .unwrap_or_else(|| PublicUrl::of(address, settings.tls != Tls::Off));
        let (acceptor, fingerprint) = settings
            .tls
            .identity(url.host())?
            .map(|id| (id.acceptor, id.fingerprint))
            .unzip();
        let link = url.with_query(&token.query());

        let (hub, woken) = Hub::new(settings.max_viewers);
        if capture.gate().permit().is_revoked() {
            hub.set_state(State::Paused);
        }
        let access = Access::new(token, &url, is_proxied);
        let site = Site::new(hub.clone(), access, acceptor, settings.max_viewers);
        let studio = Studio::new(hub.clone(), capture, settings.fps, settings.jpeg);
        let (ending, ended) = bounded(1);
        let finales = [(); 2].map(|()| Finale(hub.clone(), ending.clone()));
        let [of_studio, of_server] = finales;
        let studio = threads::spawn("studio", move || {
            let _finale = of_studio;
            studio.run(&woken)
        });
        let server = threads::spawn("server", move || {
            let _finale = of_server;
            site.run(listener)
        });
        Ok(Self {
            address,
            url,
            link,
            fingerprint,
            hub,
            ended,
            studio: studio.map_err(WebError::start)?,
            server: server.map_err(WebError::start)?,
        })
    }

    /// Gets a message if the broadcast ends by itself.
    pub fn ended(&self) -> &Receiver<()> {
        &self.ended
    }

    /// Gives the certificate's fingerprint, or warns that there is none.
    pub fn log_security(&self) {
        match &self.fingerprint {
            Some(fingerprint) => tracing::info!("Certificate fingerprint (SHA-256): {fingerprint}"),
            None if self.address.ip().to_canonical().is_loopback() => {}
            None => tracing::warn!(
                "this is plain HTTP, so others on the network can read the link and the screen; {}",
                Cure::Tls
            ),
        }
    }

    pub fn viewer_counter(&self) -> ViewerCounter {
        ViewerCounter(self.hub.clone())
    }

    /// Stops or resumes capture; viewers stay, and are told.
    pub fn set_paused(&self, paused: bool) {
        let state = if paused { State::Paused } else { State::Live };
        if state != self.hub.state() {
            self.hub.set_state(state);
        }
    }

    /// Tells the viewers that it is over, and says what went wrong, if anything.
    pub fn finish(self) -> Result<(), BroadcastError> {
        self.hub.set_state(State::Ended);
        let served = self
            .server
            .join()
            .map_err(|_| BroadcastError::Thread("server"))?;
        self.studio
            .join()
            .map_err(|_| BroadcastError::Thread("studio"))??;
        Ok(served.map_err(WebError::start)?)
    }
}
