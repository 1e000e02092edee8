//! A proxy on loopback that behaves like a network link: slow, long, stalling or picky.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Mutex, mpsc};
use std::thread::{sleep, spawn};
use std::time::{Duration, Instant};

/// The speed, and the delay in each direction.
#[derive(Clone, Copy)]
pub struct Shape {
    pub bits_per_second: f64,
    pub delay: Duration,
}

impl Shape {
    pub const FAST: Self = Self {
        bits_per_second: f64::INFINITY,
        delay: Duration::ZERO,
    };
    pub const SLOW: Self = Self {
        bits_per_second: 1e6,
        delay: Duration::from_millis(100),
    };
}

/// What the test and the link's threads share.
#[derive(Default)]
pub struct Controls {
    /// While set, nothing arrives at either end.
    pub is_stalled: AtomicBool,
    /// While set, a request for a WebSocket is cut off.
    pub refuses_sockets: AtomicBool,
    /// The bytes that the server has sent.
    pub bytes_down: AtomicU64,
    is_closed: AtomicBool,
}

/// A running proxy. All its connections share its speed.
pub struct Link {
    /// `127.0.0.1:PORT`
    pub address: String,
    pub controls: Arc<Controls>,
}

/// One direction of the link.
#[derive(Clone)]
struct Wire {
    shape: Shape,
    is_down: bool,
    /// When the last byte that it was given will have left.
    free_at: Arc<Mutex<Instant>>,
    controls: Arc<Controls>,
}

impl Link {
    /// A link to the server at `address`.
    pub fn to(address: &str, shape: Shape) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let link = Self {
            address: listener.local_addr().unwrap().to_string(),
            controls: Arc::default(),
        };
        let [up, down] = [false, true].map(|is_down| Wire {
            shape,
            is_down,
            free_at: Arc::new(Instant::now().into()),
            controls: link.controls.clone(),
        });
        let address = address.to_owned();
        spawn(move || {
            for client in listener.incoming().flatten() {
                if up.controls.is_closed.load(SeqCst) {
                    return;
                }
                if let Ok(server) = TcpStream::connect(&address) {
                    up.clone().carry(&client, &server);
                    down.clone().carry(&server, &client);
                }
            }
        });
        link
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        self.controls.is_closed.store(true, SeqCst);
        self.controls.is_stalled.store(false, SeqCst);
        let _ = TcpStream::connect(&self.address);
    }
}

impl Wire {
    fn carry(self, from: &TcpStream, to: &TcpStream) {
        let [mut from, mut to] = [from, to].map(|stream| stream.try_clone().unwrap());
        to.set_nodelay(true).unwrap();
        let packet_bytes = match self.shape.bits_per_second.is_finite() {
            true => 1448,
            false => 1 << 16,
        };
        // Like a router, it holds a limited number of packets.
        let (queue, queued) = mpsc::sync_channel::<(Instant, Vec<u8>)>(64);
        let controls = self.controls.clone();
        spawn(move || {
            for (due, packet) in queued {
                sleep(due.saturating_duration_since(Instant::now()));
                while controls.is_stalled.load(SeqCst) {
                    sleep(Duration::from_millis(2));
                }
                if to.write_all(&packet).is_err() {
                    break;
                }
            }
            let _ = to.shutdown(Shutdown::Both);
        });
        spawn(move || {
            let mut buffer = vec![0; packet_bytes];
            while let Ok(count @ 1..) = from.read(&mut buffer) {
                let packet = &buffer[..count];
                if self.is_down {
                    self.controls.bytes_down.fetch_add(count as u64, SeqCst);
                } else if packet.starts_with(b"GET /ws")
                    && self.controls.refuses_sockets.load(SeqCst)
                {
                    return;
                }
                if queue
                    .send((self.arrival_of(count), packet.to_vec()))
                    .is_err()
                {
                    return;
                }
            }
        });
    }

    fn arrival_of(&self, bytes: usize) -> Instant {
        let mut free_at = self.free_at.lock().unwrap();
        let sending = Duration::from_secs_f64(8.0 * bytes as f64 / self.shape.bits_per_second);
        *free_at = Instant::now().max(*free_at) + sending;
        *free_at + self.shape.delay
    }
}
