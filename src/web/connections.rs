//! Accepts connections, and holds each to the limits on time and size.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use axum::{Extension, Router};
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use socket2::{SockRef, TcpKeepalive};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;
use tower_layer::Layer;

use super::connection_limiter::{ConnectionLimiter, ConnectionSlot};
use super::peer::Peer;
use super::site::{Refusal, SiteHooks};

/// A peer that takes or answers nothing for this long is disconnected.
pub const PEER_TIMEOUT: Duration = Duration::from_secs(30);
/// For the TLS handshake, for a request's header, and between requests.
const HEADER_TIMEOUT: Duration = Duration::from_secs(5);
const MAX_HEADER_BYTES: usize = 16 << 10;
/// What the kernel may hold unsent for a connection. The default is megabytes, by which a
/// slow client of a live stream would fall behind.
const MAX_UNSENT_BYTES: u32 = 32 << 10;

/// Serves the connections of one site.
pub struct Acceptor {
    pub router: Router,
    pub tls: Option<TlsAcceptor>,
    pub limiter: Arc<ConnectionLimiter>,
    pub hooks: Arc<dyn SiteHooks>,
}

impl Acceptor {
    /// Starts a task for each connection that comes.
    pub async fn accept_forever(self: &Arc<Self>, listener: TcpListener) {
        loop {
            match listener.accept().await {
                Ok((stream, peer)) => {
                    let slot = Arc::new(self.limiter.admit(peer.ip().to_canonical()));
                    tokio::spawn(self.clone().serve_connection(stream, slot));
                    // Before the next is accepted, this connection gets a chance to show
                    // its token, and the one that it evicted to close.
                    tokio::task::yield_now().await;
                }
                // Most likely there are no descriptors left.
                Err(error) => {
                    tracing::debug!(%error, "cannot accept a connection");
                    self.limiter.evict();
                    sleep(Duration::from_millis(5)).await;
                }
            }
        }
    }

    async fn serve_connection(self: Arc<Self>, stream: TcpStream, slot: Arc<ConnectionSlot>) {
        let served = async {
            set_socket_options(&stream)?;
            let peer = Peer::of(&stream)?;
            match &self.tls {
                Some(tls) => {
                    let stream = timeout(HEADER_TIMEOUT, tls.accept(stream)).await??;
                    self.serve_http(stream, peer, &slot).await
                }
                None => self.serve_http(stream, peer, &slot).await,
            }
        };
        tokio::select! {
            () = slot.evicted() => self.hooks.on_refusal(Refusal::Crowded),
            outcome = served => tracing::trace!(peer = %slot.peer, ?outcome, "a connection ended"),
        }
    }

    async fn serve_http(
        &self,
        stream: impl AsyncRead + AsyncWrite + Send + Unpin + 'static,
        peer: Peer,
        slot: &Arc<ConnectionSlot>,
    ) -> io::Result<()> {
        let service = Extension(slot.clone()).layer(self.router.clone());
        let service = TowerToHyperService::new(Extension(peer).layer(service));
        http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(HEADER_TIMEOUT)
            .max_buf_size(MAX_HEADER_BYTES)
            .title_case_headers(true)
            .serve_connection(TokioIo::new(stream), service)
            .with_upgrades()
            .await
            .map_err(io::Error::other)
    }
}

fn set_socket_options(stream: &TcpStream) -> io::Result<()> {
    let socket = SockRef::from(stream);
    socket.set_tcp_nodelay(true)?;
    socket.set_tcp_keepalive(&TcpKeepalive::new().with_time(PEER_TIMEOUT))?;
    #[cfg(target_os = "linux")]
    {
        // Some sandboxes lack these two, and serve well enough without.
        let _ = socket.set_tcp_notsent_lowat(MAX_UNSENT_BYTES);
        let _ = socket.set_tcp_user_timeout(Some(PEER_TIMEOUT));
    }
    Ok(())
}
