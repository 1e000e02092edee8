//! `/ws`: one viewer's walk up the board of patches.

use std::time::Instant;

use axum::Extension;
use axum::extract::WebSocketUpgrade;
use axum::extract::ws::{CloseFrame, Message, WebSocket, close_code};
use axum::response::Response;
use futures_util::SinkExt;
use tokio::time::{MissedTickBehavior, interval_at, timeout};

use super::DEAD;
use super::pacing::{HEARTBEAT, Pacing};
use super::routes::Guest;
use crate::broadcast::hub::Seat;
use crate::broadcast::metrics::Route;
use crate::broadcast::protocol::{FromViewer, State, ToViewer};

/// The longest message that a viewer may send.
const INCOMING_BYTES: usize = 1024;
/// A viewer that is catching up gets about this much between acknowledgements.
const BATCH_BYTES: usize = 128 << 10;

pub async fn upgrade(
    Extension(guest): Extension<Guest>,
    upgrade: WebSocketUpgrade,
) -> Result<Response, Response> {
    let seat = guest.seat(Route::Socket).map_err(|refusal| *refusal)?;
    let limited = upgrade
        .read_buffer_size(INCOMING_BYTES)
        .write_buffer_size(16 << 10)
        .max_frame_size(INCOMING_BYTES)
        .max_message_size(INCOMING_BYTES);
    Ok(limited.on_upgrade(async move |mut socket| {
        let (code, reason) = attend(&mut socket, &seat).await;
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

/// Returns the code and the reason to close with.
async fn attend(socket: &mut WebSocket, seat: &Seat) -> (u16, &'static str) {
    let mut showing = seat.hub.board.subscribe();
    let mut pacing = Pacing::new(Instant::now());
    let mut heartbeat = interval_at((Instant::now() + HEARTBEAT).into(), HEARTBEAT);
    heartbeat.set_missed_tick_behavior(MissedTickBehavior::Delay);
    let (mut place, mut told, mut outgoing) = (seat.hub.join_board(), None, Vec::new());
    loop {
        let (state, batch) = {
            let now = showing.borrow_and_update();
            let is_due = now.state == State::Live && pacing.may_send();
            (
                now.state,
                is_due
                    .then(|| now.picture.take(&mut place, BATCH_BYTES))
                    .flatten(),
            )
        };
        if told.replace(state) != Some(state) {
            outgoing.push(json(&ToViewer::State { state }));
        }
        let may_have_more = batch.is_some();
        if let Some(batch) = batch {
            let bytes = batch.messages.iter().map(|message| message.len()).sum();
            seat.count_sent(bytes);
            outgoing.extend(batch.messages.into_iter().map(Message::Binary));
            outgoing.extend(
                pacing
                    .sent(bytes, batch.captured, Instant::now())
                    .as_ref()
                    .map(json),
            );
        }
        if !outgoing.is_empty()
            && !matches!(timeout(DEAD, send(socket, &mut outgoing)).await, Ok(Ok(())))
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
            _ = showing.changed() => {}
            _ = heartbeat.tick() => outgoing.extend(pacing.beat(Instant::now()).as_ref().map(json)),
            incoming = socket.recv() => match incoming {
                Some(Ok(Message::Text(text))) => match serde_json::from_str(&text) {
                    Ok(FromViewer::Ack { id }) => pacing.acknowledged(id, Instant::now()),
                    Ok(FromViewer::Unknown) => {}
                    Err(_) => return (close_code::PROTOCOL, "that is no message of this protocol"),
                },
                // Sending the pong now keeps a flood of pings from piling up answers.
                Some(Ok(Message::Ping(_))) => drop(timeout(DEAD, socket.flush()).await),
                Some(Ok(Message::Pong(_))) => {}
                Some(Ok(Message::Binary(_))) => return (close_code::UNSUPPORTED, "viewers send text"),
                Some(Err(_)) => return (close_code::POLICY, "a message was too long or malformed"),
                Some(Ok(Message::Close(_))) | None => return (close_code::NORMAL, "the viewer left"),
            },
        }
        if pacing.is_dead(Instant::now()) {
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
