//! `/ws`: sends one viewer the patches that it lacks.

use std::sync::Arc;
use std::time::Instant;

use axum::Extension;
use axum::extract::ws::{CloseFrame, Message, WebSocket, close_code};
use axum::extract::{self, WebSocketUpgrade};
use axum::response::Response;
use futures_util::SinkExt;
use tokio::time::{MissedTickBehavior, interval_at, timeout};

use super::pacing::{HEARTBEAT, Pacing};
use crate::broadcast::metrics::Route;
use crate::broadcast::protocol::{FromViewer, State, ToViewer};
use crate::broadcast::shared::{Shared, ViewerSlot};
use crate::web::{Client, PEER_TIMEOUT, Refusal};

/// The longest message that a viewer may send.
const MAX_INCOMING_BYTES: usize = 1024;
/// A viewer that is catching up gets about this much between acknowledgements.
const BATCH_BYTES: usize = 128 << 10;

/// Admits the viewer, and serves it on a WebSocket until one side closes.
pub async fn upgrade(
    extract::State(shared): extract::State<Arc<Shared>>,
    Extension(client): Extension<Client>,
    upgrade: WebSocketUpgrade,
) -> Result<Response, Response> {
    let slot = (shared.admit(Route::Socket, client.address))
        .ok_or_else(|| client.refuse(Refusal::Full))?;
    let limited = upgrade
        .read_buffer_size(MAX_INCOMING_BYTES)
        .write_buffer_size(16 << 10)
        .max_frame_size(MAX_INCOMING_BYTES)
        .max_message_size(MAX_INCOMING_BYTES);
    Ok(limited.on_upgrade(async move |mut socket| {
        let (code, reason) = serve_viewer(&mut socket, &slot).await;
        tracing::debug!(reason, "closing a viewer's socket");
        let close = Message::Close(Some(CloseFrame {
            code,
            reason: reason.into(),
        }));
        let _ = timeout(HEARTBEAT, socket.send(close)).await;
    }))
}

fn json(message: &ToViewer) -> Message {
    Message::text(serde_json::to_string(message).expect("plain fields serialise"))
}

/// Sends patches as fast as the viewer takes them. Returns the code and the reason to close with.
async fn serve_viewer(socket: &mut WebSocket, slot: &ViewerSlot) -> (u16, &'static str) {
    let mut published = slot.shared.patches.subscribe();
    let mut pacing = Pacing::new(Instant::now());
    let mut heartbeat = interval_at((Instant::now() + HEARTBEAT).into(), HEARTBEAT);
    heartbeat.set_missed_tick_behavior(MissedTickBehavior::Delay);
    let mut position = slot.shared.join_patches();
    let mut sent_state = None;
    let mut outgoing = Vec::new();
    loop {
        let (state, batch) = {
            let stack = published.borrow_and_update();
            let batch = if stack.state == State::Live && pacing.may_send() {
                stack.picture.take(&mut position, BATCH_BYTES)
            } else {
                None
            };
            (stack.state, batch)
        };
        if sent_state.replace(state) != Some(state) {
            outgoing.push(json(&ToViewer::State { state }));
        }
        let may_have_more = batch.is_some();
        if let Some(batch) = batch {
            let bytes = batch.messages.iter().map(|message| message.len()).sum();
            slot.count_sent(bytes);
            outgoing.extend(batch.messages.into_iter().map(Message::Binary));
            if let Some(sync) = pacing.sent(bytes, batch.captured, Instant::now()) {
                outgoing.push(json(&sync));
            }
        }
        if !outgoing.is_empty()
            && !matches!(
                timeout(PEER_TIMEOUT, send(socket, &mut outgoing)).await,
                Ok(Ok(()))
            )
        {
            return (close_code::AWAY, "it takes no data");
        }
        if state == State::Ended {
            return (close_code::NORMAL, "the broadcast has ended");
        }
        if may_have_more {
            continue;
        }

        tokio::select! {
            biased;
            _ = published.changed() => {}
            _ = heartbeat.tick() => {
                if let Some(sync) = pacing.heartbeat(Instant::now()) {
                    outgoing.push(json(&sync));
                }
            }
            incoming = socket.recv() => match incoming {
                Some(Ok(Message::Text(text))) => match serde_json::from_str(&text) {
                    Ok(FromViewer::Ack { id }) => pacing.acknowledged(id, Instant::now()),
                    Ok(FromViewer::Unknown) => {}
                    Err(_) => return (close_code::PROTOCOL, "that is no message of this protocol"),
                },
                // Sending the pong now keeps a flood of pings from piling up answers.
                Some(Ok(Message::Ping(_))) => drop(timeout(PEER_TIMEOUT, socket.flush()).await),
                Some(Ok(Message::Pong(_))) => {}
                Some(Ok(Message::Binary(_))) => return (close_code::UNSUPPORTED, "viewers send text"),
                Some(Err(_)) => return (close_code::POLICY, "a message was too long or malformed"),
                Some(Ok(Message::Close(_))) | None => return (close_code::NORMAL, "the viewer left"),
            },
        }
        if pacing.has_timed_out(Instant::now()) {
            return (close_code::POLICY, "it acknowledges nothing");
        }
    }
}

/// Sends the messages together, in one write if they are small.
async fn send(socket: &mut WebSocket, messages: &mut Vec<Message>) -> Result<(), axum::Error> {
    for message in messages.drain(..) {
        socket.feed(message).await?;
    }
    socket.flush().await
}
