//! A WebSocket whose large messages are written straight from the bytes that all viewers share.
//!
//! tungstenite copies each message into a buffer of the connection's, which never shrinks. With a
//! thousand viewers that is a thousand copies of the largest. So it only reads, and answers pings.

use std::io::{self, IoSlice};

use axum::body::Body;
use axum::extract::{FromRequestParts, Request, WebSocketUpgrade};
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use futures_util::{SinkExt, StreamExt};
use hyper::upgrade::{OnUpgrade, Upgraded};
use hyper_util::rt::TokioIo;
use tokio::io::AsyncWriteExt;
use tokio_tungstenite::WebSocketStream;
use tokio_tungstenite::tungstenite::handshake::derive_accept_key;
use tokio_tungstenite::tungstenite::protocol::frame::FrameHeader;
use tokio_tungstenite::tungstenite::protocol::frame::coding::{Data, OpCode};
use tokio_tungstenite::tungstenite::protocol::{CloseFrame, Role, WebSocketConfig};
use tokio_tungstenite::tungstenite::{Error, Message};

use crate::broadcast::protocol::ToViewer;

/// The longest message that a viewer may send.
const MAX_INCOMING_BYTES: usize = 1024;

/// A valid request for a WebSocket.
pub struct Handshake {
    upgrade: OnUpgrade,
    key: HeaderValue,
}

impl Handshake {
    /// Checks `request`, or gives the response that says what is wrong with it.
    pub async fn check(request: Request) -> Result<Self, Response> {
        let (mut parts, _) = request.into_parts();
        let upgrade = parts.extensions.get::<OnUpgrade>().cloned();
        if let Err(rejection) = WebSocketUpgrade::from_request_parts(&mut parts, &()).await {
            return Err(rejection.into_response());
        }
        let key = parts.headers.remove(header::SEC_WEBSOCKET_KEY);
        let (upgrade, key) = (upgrade.zip(key)).ok_or(StatusCode::BAD_REQUEST.into_response())?;
        Ok(Self { upgrade, key })
    }

    /// The response that accepts it. `serve` then runs as a task of its own.
    pub fn accept<F>(self, serve: impl FnOnce(WebSocket) -> F + Send + 'static) -> Response
    where
        F: Future<Output = ()> + Send,
    {
        let config = WebSocketConfig::default()
            .read_buffer_size(MAX_INCOMING_BYTES)
            .max_frame_size(Some(MAX_INCOMING_BYTES))
            .max_message_size(Some(MAX_INCOMING_BYTES));
        tokio::spawn(async move {
            if let Ok(upgraded) = self.upgrade.await {
                let io = TokioIo::new(upgraded);
                let stream = WebSocketStream::from_raw_socket(io, Role::Server, Some(config)).await;
                serve(WebSocket {
                    stream,
                    queued: Vec::new(),
                })
                .await;
            }
        });
        let accept_key = derive_accept_key(self.key.as_bytes());
        let headers = [
            (header::CONNECTION, "upgrade"),
            (header::UPGRADE, "websocket"),
            (header::SEC_WEBSOCKET_ACCEPT, &accept_key),
        ];
        (StatusCode::SWITCHING_PROTOCOLS, headers, Body::empty()).into_response()
    }
}

/// The server's end of one connection.
pub struct WebSocket {
    stream: WebSocketStream<TokioIo<Upgraded>>,
    /// The header and the payload of each message that is still to be written.
    queued: Vec<(Vec<u8>, Bytes)>,
}

impl WebSocket {
    /// Adds a binary message to those of the next [`WebSocket::flush`].
    pub fn queue_binary(&mut self, message: Bytes) {
        self.queue(Data::Binary, message);
    }

    /// The same for a text message.
    pub fn queue_text(&mut self, message: &ToViewer) {
        let json = serde_json::to_vec(message).expect("plain fields serialise");
        self.queue(Data::Text, json.into());
    }

    fn queue(&mut self, kind: Data, payload: Bytes) {
        let header = FrameHeader {
            opcode: OpCode::Data(kind),
            ..FrameHeader::default()
        };
        let mut head = Vec::new();
        (header.format(payload.len() as u64, &mut head)).expect("a vector takes any bytes");
        self.queued.push((head, payload));
    }

    /// Whether any message waits for a flush.
    pub fn has_queued(&self) -> bool {
        !self.queued.is_empty()
    }

    /// Writes any answer to a ping, and then the queued messages together. If this is cancelled, the
    /// connection is of no further use.
    pub async fn flush(&mut self) -> Result<(), Error> {
        self.stream.flush().await?;
        let parts = self
            .queued
            .iter()
            .flat_map(|(head, payload)| [head, &payload[..]]);
        let mut slices = Vec::from_iter(parts.map(IoSlice::new));
        let mut left = &mut slices[..];
        while !left.is_empty() {
            match self.stream.get_mut().write_vectored(left).await? {
                0 => return Err(io::Error::from(io::ErrorKind::WriteZero).into()),
                written => IoSlice::advance_slices(&mut left, written),
            }
        }
        self.stream.get_mut().flush().await?;
        self.queued.clear();
        Ok(())
    }

    /// The viewer's next message; `None` once it has gone.
    pub async fn receive(&mut self) -> Option<Result<Message, Error>> {
        self.stream.next().await
    }

    /// Sends a close frame, unless a message has been left half written.
    pub async fn close(mut self, frame: CloseFrame) {
        if !self.has_queued() {
            let _ = self.stream.send(Message::Close(Some(frame))).await;
        }
    }
}
