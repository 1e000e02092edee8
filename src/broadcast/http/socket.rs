//! `/ws`: sends one viewer the pictures and the sound that it lacks.

use std::sync::Arc;
use std::time::Instant;

use axum::Extension;
use axum::extract::{self, Request};
use axum::http::Uri;
use axum::response::Response;
use bytes::Bytes;
use tokio::time::{MissedTickBehavior, interval_at, sleep_until, timeout};
use tokio_tungstenite::tungstenite::protocol::CloseFrame;
use tokio_tungstenite::tungstenite::protocol::frame::coding::CloseCode;
use tokio_tungstenite::tungstenite::{Error, Message};

use super::pacing::{HEARTBEAT, Pacing};
use super::pictures::Pictures;
use super::sound_listener::SoundListener;
use super::web_socket::{Handshake, WebSocket};
use crate::broadcast::messages::timestamp;
use crate::broadcast::metrics::Route;
use crate::broadcast::protocol::{FromViewer, State, ToViewer};
use crate::broadcast::shared::{Shared, ViewerSlot};
use crate::web::{Client, PEER_TIMEOUT, Refusal};

/// The newest version of the protocol.
const VERSION: u32 = 2;

/// The code and the reason with which a socket is closed.
type Ending = (CloseCode, &'static str);

const TAKES_NO_DATA: Ending = (CloseCode::Away, "it takes no data");

/// Admits the viewer, and serves it on a WebSocket until one side closes.
pub async fn upgrade(
    extract::State(shared): extract::State<Arc<Shared>>,
    Extension(client): Extension<Client>,
    request: Request,
) -> Result<Response, Response> {
    let route = match asked_version(request.uri()) {
        VERSION.. => Route::Updates,
        _ => Route::Patches,
    };
    let handshake = Handshake::check(request).await?;
    let slot = (shared.admit(route, client.address)).ok_or_else(|| client.refuse(Refusal::Full))?;
    Ok(handshake.accept(async move |socket| {
        let mut viewer = Viewer::new(socket, slot, route);
        let (code, reason) = viewer.serve().await;
        tracing::debug!(reason, "closing a viewer's socket");
        viewer.listener = None;
        let reason = reason.into();
        let _ = timeout(HEARTBEAT, viewer.socket.close(CloseFrame { code, reason })).await;
    }))
}

/// The newest version that the viewer knows.
fn asked_version(uri: &Uri) -> u32 {
    let mut query = form_urlencoded::parse(uri.query().unwrap_or_default().as_bytes());
    let version = query.find(|(name, _)| name == "version");
    version.and_then(|(_, it)| it.parse().ok()).unwrap_or(1)
}

/// One connection.
struct Viewer {
    socket: WebSocket,
    slot: ViewerSlot,
    pacing: Pacing,
    pictures: Pictures,
    listener: Option<SoundListener>,
    sent_state: Option<State>,
}

impl Viewer {
    fn new(mut socket: WebSocket, slot: ViewerSlot, route: Route) -> Self {
        let shared = &slot.shared;
        let now = Instant::now();
        let mut pacing = Pacing::new(now);
        let pictures = match route {
            Route::Updates => {
                socket.queue_text(&ToViewer::Hello {
                    version: VERSION,
                    sound: shared.sound.is_offered(),
                    time: timestamp(shared.epoch, now),
                });
                socket.queue_text(&pacing.probe(now));
                Pictures::updates(shared)
            }
            _ => Pictures::patches(shared),
        };
        Self {
            socket,
            slot,
            pacing,
            pictures,
            listener: None,
            sent_state: None,
        }
    }

    /// Sends as fast as the viewer takes it.
    async fn serve(&mut self) -> Ending {
        let mut heartbeat = interval_at((Instant::now() + HEARTBEAT).into(), HEARTBEAT);
        heartbeat.set_missed_tick_behavior(MissedTickBehavior::Delay);
        // The `hello` does not wait for the first picture.
        if !self.flush().await {
            return TAKES_NO_DATA;
        }
        loop {
            let next = self.pictures.next(&self.slot.shared, &self.pacing).await;
            if self.sent_state.replace(next.state) != Some(next.state) {
                let state = next.state;
                self.socket.queue_text(&ToViewer::State { state });
            }
            self.queue_sound(next.state);
            let may_have_more = !next.messages.is_empty();
            if may_have_more {
                self.queue_binary(next.messages);
                if let Some(sync) = self.pacing.sent(next.weight, next.captured, Instant::now()) {
                    self.socket.queue_text(&sync);
                }
            }
            if self.socket.has_queued() && !self.flush().await {
                return TAKES_NO_DATA;
            }
            if next.state == State::Ended {
                return (CloseCode::Normal, "the broadcast has ended");
            }
            if may_have_more {
                continue;
            }

            let again = sleep_until(next.again_at.unwrap_or_else(Instant::now).into());
            tokio::select! {
                biased;
                () = self.pictures.changed() => {}
                () = SoundListener::changed(&mut self.listener) => {}
                _ = heartbeat.tick() => {
                    if let Some(sync) = self.pacing.heartbeat(Instant::now()) {
                        self.socket.queue_text(&sync);
                    }
                }
                incoming = self.socket.receive() => {
                    if let Err(ending) = self.handle(incoming).await {
                        return ending;
                    }
                }
                () = again, if next.again_at.is_some() => {}
            }
            if self.pacing.has_timed_out(Instant::now()) {
                return (CloseCode::Policy, "it acknowledges nothing");
            }
        }
    }

    /// Sound goes before pictures, and waits for no acknowledgement. But a viewer that has stalled
    /// gets none, which would only lie in the way when it comes back.
    fn queue_sound(&mut self, state: State) {
        let Some(listener) = &mut self.listener else {
            return;
        };
        let packets = listener.take();
        let now = Instant::now();
        if state == State::Live && !packets.is_empty() && !self.pacing.has_stalled(now) {
            self.queue_binary(packets);
            if let Some(sync) = self.pacing.heartbeat(now) {
                self.socket.queue_text(&sync);
            }
        }
    }

    fn queue_binary(&mut self, messages: Vec<Bytes>) {
        for message in messages {
            self.slot.count_sent(message.len());
            self.socket.queue_binary(message);
        }
    }

    /// False if the viewer does not take what is queued.
    async fn flush(&mut self) -> bool {
        matches!(timeout(PEER_TIMEOUT, self.socket.flush()).await, Ok(Ok(())))
    }

    async fn handle(&mut self, incoming: Option<Result<Message, Error>>) -> Result<(), Ending> {
        match incoming {
            Some(Ok(Message::Text(text))) => self.handle_text(&text)?,
            // Sending the pong now keeps a flood of pings from piling up answers.
            Some(Ok(Message::Ping(_))) => drop(self.flush().await),
            Some(Ok(Message::Pong(_) | Message::Frame(_))) => {}
            Some(Ok(Message::Binary(_))) => {
                return Err((CloseCode::Unsupported, "viewers send text"));
            }
            Some(Err(_)) => return Err((CloseCode::Policy, "a message was too long or malformed")),
            Some(Ok(Message::Close(_))) | None => {
                return Err((CloseCode::Normal, "the viewer left"));
            }
        }
        Ok(())
    }

    fn handle_text(&mut self, text: &str) -> Result<(), Ending> {
        let knows_sound = matches!(self.pictures, Pictures::Updates(..));
        match serde_json::from_str(text) {
            Ok(FromViewer::Ack { id }) => self.pacing.acknowledged(id, Instant::now()),
            Ok(FromViewer::Sound { on }) if knows_sound && on == true => {
                let join = || SoundListener::join(&self.slot.shared);
                self.listener = self.listener.take().or_else(join);
            }
            Ok(FromViewer::Sound { .. }) => self.listener = None,
            Ok(FromViewer::Unknown) => {}
            Err(_) => return Err((CloseCode::Protocol, "that is no message of this protocol")),
        }
        Ok(())
    }
}
