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

use super::lobby::{Lobby, Visit};
use super::{Access, DEAD, routes};
use crate::base::threads;
use crate::broadcast::hub::Hub;
use crate::broadcast::metrics::Refusal;
use crate::broadcast::protocol::State;

/// For the TLS handshake, for a request's header, and between requests.
const HEADER_TIME: Duration = Duration::from_secs(5);
const HEADER_BYTES: usize = 16 << 10;
/// How long viewers have to take the news that the broadcast is over.
const FAREWELL: Duration = Duration::from_millis(300);
/// What the system may hold unsent for a viewer. By default it is megabytes, in
/// which a slow viewer would fall far behind.
const UNSENT_BYTES: u32 = 32 << 10;
/// Room for all viewers to come back at once.
const BACKLOG: i32 = 1024;

pub struct Site {
    hub: Arc<Hub>,
    router: Router,
    tls: Option<TlsAcceptor>,
    lobby: Arc<Lobby>,
}

impl Site {
    pub fn new(
        hub: Arc<Hub>,
        access: Access,
        tls: Option<TlsAcceptor>,
        max_viewers: usize,
    ) -> Self {
        let router = routes::router(hub.clone(), access);
        Self {
            hub,
            router,
            tls,
            lobby: Lobby::new(max_viewers),
        }
    }

    /// Serves on this thread until the broadcast ends. One thread is enough, since
    /// it only copies finished bytes, and it spares a wake-up for each viewer.
    pub fn run(self, listener: std::net::TcpListener) -> io::Result<()> {
        #[cfg(unix)]
        allow_descriptors(self.lobby.capacity() as u64 + 64);
        listener.set_nonblocking(true)?;
        SockRef::from(&listener).listen(BACKLOG)?;
        threads::runtime()?.block_on(async {
            let (site, listener) = (Arc::new(self), TcpListener::from_std(listener)?);
            let mut showing = site.hub.whole.subscribe();
            tokio::select! {
                _ = showing.wait_for(|now| now.state == State::Ended) => {}
                () = site.accept(listener) => {}
            }
            let emptied = async {
                while site.hub.watching() > 0 {
                    sleep(FAREWELL / 30).await;
                }
            };
            let _ = timeout(FAREWELL, emptied).await;
            Ok(())
        })
    }

    async fn accept(self: &Arc<Self>, listener: TcpListener) {
        loop {
            match listener.accept().await {
                Ok((stream, peer)) => {
                    let visit = Arc::new(self.lobby.enter(peer.ip().to_canonical()));
                    tokio::spawn(self.clone().attend(stream, visit));
                    // Lets it show its token, or its evicted predecessor close.
                    tokio::task::yield_now().await;
                }
                // Most likely there are no descriptors left.
                Err(error) => {
                    tracing::debug!(%error, "cannot accept a connection");
                    self.lobby.evict();
                    sleep(Duration::from_millis(5)).await;
                }
            }
        }
    }

    async fn attend(self: Arc<Self>, stream: TcpStream, visit: Arc<Visit>) {
        let served = async {
            tune(&stream)?;
            match &self.tls {
                Some(tls) => {
                    self.serve(timeout(HEADER_TIME, tls.accept(stream)).await??, &visit)
                        .await
                }
                None => self.serve(stream, &visit).await,
            }
        };
        tokio::select! {
            () = visit.evicted() => self.hub.metrics.refused[Refusal::Crowded as usize].add(1),
            outcome = served => tracing::trace!(peer = %visit.peer, ?outcome, "a connection ended"),
        }
    }

    async fn serve(
        &self,
        stream: impl AsyncRead + AsyncWrite + Send + Unpin + 'static,
        visit: &Arc<Visit>,
    ) -> io::Result<()> {
        let service = TowerToHyperService::new(Extension(visit.clone()).layer(self.router.clone()));
        http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(HEADER_TIME)
            .max_buf_size(HEADER_BYTES)
            .title_case_headers(true)
            .serve_connection(TokioIo::new(stream), service)
            .with_upgrades()
            .await
            .map_err(io::Error::other)
    }
}

fn tune(stream: &TcpStream) -> io::Result<()> {
    let socket = SockRef::from(stream);
    socket.set_tcp_nodelay(true)?;
    socket.set_tcp_keepalive(&TcpKeepalive::new().with_time(DEAD))?;
    #[cfg(target_os = "linux")]
    {
        // Some sandboxes lack these two, and serve well enough without.
        let _ = socket.set_tcp_notsent_lowat(UNSENT_BYTES);
        let _ = socket.set_tcp_user_timeout(Some(DEAD));
    }
    Ok(())
}

/// Raises the process's limit on open files to `wanted`, as far as it may.
#[cfg(unix)]
fn allow_descriptors(wanted: u64) {
    use rustix::process::{Resource, getrlimit, setrlimit};
    let mut limit = getrlimit(Resource::Nofile);
    if limit.current.is_some_and(|current| current < wanted) {
        limit.current = Some(limit.maximum.map_or(wanted, |most| most.min(wanted)));
        let _ = setrlimit(Resource::Nofile, limit);
    }
}
