//! A client of the second version of `/ws`, written from docs/protocol.md. It draws nothing, but
//! its messages can be replayed through the page's decoder.

use std::net::TcpStream;
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use tungstenite::protocol::WebSocketConfig;
use tungstenite::{Message, WebSocket};

use super::TIMEOUT;
use super::process::{Desk, run};
use super::served::Served;
use super::signals::Uninterrupted;

pub const PATCH: u8 = 2;
pub const JPEG: u8 = 3;
pub const SOUND: u8 = 4;

pub struct UpdateViewer {
    pub socket: WebSocket<Uninterrupted>,
    pub hello: Value,
    pub state: String,
    /// What the server's times count from, late by the way of its `hello`.
    pub epoch: Instant,
    /// All that it has received, with the WebSocket's framing.
    pub bytes: usize,
}

/// A binary message.
pub struct Binary {
    pub arrived: Instant,
    pub bytes: bytes::Bytes,
}

impl Binary {
    pub fn kind(&self) -> u8 {
        self.bytes[0]
    }

    /// Whether it is the first message of a frame's changes.
    pub fn begins_update(&self) -> bool {
        self.kind() == PATCH && self.bytes[1] & 2 == 0
    }

    pub fn time(&self) -> Duration {
        Duration::from_millis(u32::from_be_bytes(self.bytes[4..8].try_into().unwrap()).into())
    }

    pub fn payload(&self) -> &[u8] {
        match self.kind() {
            PATCH => &self.bytes[12..],
            JPEG => &self.bytes[20..],
            _ => &self.bytes[8..],
        }
    }
}

impl Served {
    pub fn update_viewer(&self) -> UpdateViewer {
        self.update_viewer_at(&self.address)
    }

    /// One that connects through `address`.
    pub fn update_viewer_at(&self, address: &str) -> UpdateViewer {
        let stream = TcpStream::connect(address).unwrap();
        stream.set_read_timeout(Some(TIMEOUT)).unwrap();
        stream.set_nodelay(true).unwrap();
        let url = format!("ws://{address}/ws?token={}&version=2", self.token);
        let config = WebSocketConfig::default().read_buffer_size(16 << 10);
        let connected =
            tungstenite::client::client_with_config(url, Uninterrupted(stream), Some(config));
        let mut socket = connected.unwrap().0;
        let hello: Value = serde_json::from_slice(&socket.read().unwrap().into_data()).unwrap();
        UpdateViewer {
            socket,
            epoch: Instant::now() - Duration::from_millis(hello["time"].as_u64().unwrap()),
            hello,
            state: String::new(),
            bytes: 0,
        }
    }
}

impl UpdateViewer {
    pub fn send(&mut self, message: Value) {
        let _ = self.socket.send(Message::text(message.to_string()));
    }

    /// Handles one message, and returns it if it is binary.
    pub fn receive(&mut self) -> Result<Option<Binary>, tungstenite::Error> {
        let message = self.socket.read()?;
        self.bytes += message.len() + if message.len() < 126 { 2 } else { 4 };
        match message {
            Message::Binary(bytes) => {
                let arrived = Instant::now();
                return Ok(Some(Binary { arrived, bytes }));
            }
            Message::Text(text) => {
                let message: Value = serde_json::from_str(&text).unwrap();
                match message["state"].as_str() {
                    Some(state) => self.state = state.to_owned(),
                    None => self.send(json!({"type": "ack", "id": message["id"]})),
                }
            }
            _ => {}
        }
        Ok(None)
    }

    /// The next binary message.
    pub fn next_binary(&mut self) -> Binary {
        loop {
            if let Some(binary) = self.receive().unwrap() {
                return binary;
            }
        }
    }

    /// All binary messages until the server closes.
    pub fn until_the_end(&mut self) -> Vec<Binary> {
        std::iter::from_fn(|| self.receive().ok())
            .flatten()
            .collect()
    }
}

/// What the page's decoder has after one message.
#[derive(serde::Deserialize)]
pub struct Replayed {
    /// The CRC-32 of each area as RGBA, in which JPEGs are a flat colour.
    pub digests: Vec<u32>,
    /// Where the tiles were that the message has copied from elsewhere in the picture.
    pub moves: Vec<[usize; 2]>,
}

/// Draws `messages` in Node.js. Each of the `areas` is left, top, width and height.
pub fn replay(messages: &[Binary], areas: &[[usize; 4]]) -> Vec<Replayed> {
    let desk = Desk::new();
    let framed = |it: &Binary| [&(it.bytes.len() as u32).to_be_bytes()[..], &it.bytes].concat();
    desk.write(
        "messages",
        messages.iter().flat_map(framed).collect::<Vec<_>>(),
    );
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/rig/replay_updates.js");
    let output = run(desk
        .command("node")
        .args([script, "messages", &json!(areas).to_string()]))
    .ok();
    serde_json::from_slice(&output.stdout).unwrap()
}
