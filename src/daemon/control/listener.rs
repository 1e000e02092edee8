//! The daemon's end of the socket: one thread accepts connections, and each gets one of its own.
//!
//! Drop policy: a connection beyond [`MAX_CLIENTS`] is closed without an answer.

use std::io::{self, Read};
use std::sync::{Arc, RwLock};
use std::time::Duration;

use crossbeam_channel::{Sender, bounded};

use super::error::ControlError;
use super::json_line;
#[cfg(windows)]
use super::named_pipe as transport;
#[cfg(unix)]
use super::unix_socket as transport;
use crate::base::clock::Clock;
use crate::base::threads;
use crate::daemon::disk_usage::DiskUsage;
use crate::daemon::machine::Event;
use crate::daemon::protocol::Reply;

const MAX_REQUEST_BYTES: u64 = 4096;
/// The longest that a client may stall while it sends its request or takes its reply.
const CLIENT_TIMEOUT: Duration = Duration::from_secs(2);
/// More than the machine lets wait, so that there is always room for `pause`.
const MAX_CLIENTS: usize = 128;
/// The wait after a connection could not be taken, so that the thread does not spin.
const ACCEPT_RETRY: Duration = Duration::from_millis(10);
/// The longest that the daemon's exit waits for its last replies to be written.
const EXIT_TIMEOUT: Duration = Duration::from_millis(500);
const EXIT_POLL_INTERVAL: Duration = Duration::from_millis(5);

/// Listens on the socket, and holds the lock that makes this the only daemon. The system frees
/// that lock when the process ends, so a socket that a crash left behind stops no later daemon.
pub struct Listener {
    /// The lock and the socket; `None` after [`Listener::release`].
    claim: Option<transport::Claim>,
    shared: Arc<Shared>,
}

/// What each client's thread needs. The references to it count the clients.
struct Shared {
    events: Sender<Event>,
    disk: Arc<DiskUsage>,
    /// Held for reading by each connection that awaits its reply.
    replying: RwLock<()>,
}

impl Listener {
    /// Takes the lock, and from then on sends each request to `events`.
    pub fn start(events: Sender<Event>, disk: Arc<DiskUsage>) -> Result<Self, ControlError> {
        let (claim, incoming) = transport::listen()?;
        let shared = Arc::new(Shared {
            events,
            disk,
            replying: RwLock::new(()),
        });
        let thread_shared = shared.clone();
        threads::spawn("control", move || accept_clients(incoming, &thread_shared))
            .map_err(transport::socket_error)?;
        Ok(Self {
            claim: Some(claim),
            shared,
        })
    }

    /// Removes the socket and frees the lock, so that the next daemon can start.
    pub fn release(&mut self) {
        self.claim = None;
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        self.release();
        wait_for_replies(&self.shared.replying, &Clock::system());
    }
}

/// Waits until no connection awaits its reply, or for [`EXIT_TIMEOUT`].
fn wait_for_replies(replying: &RwLock<()>, clock: &Clock) {
    let mut waited = Duration::ZERO;
    while waited < EXIT_TIMEOUT && replying.try_write().is_err() {
        clock.sleep(EXIT_POLL_INTERVAL);
        waited += EXIT_POLL_INTERVAL;
    }
}

fn accept_clients(
    incoming: impl Iterator<Item = io::Result<transport::Stream>>,
    shared: &Arc<Shared>,
) {
    for stream in incoming {
        let has_room = Arc::strong_count(shared) < MAX_CLIENTS;
        let Some(stream) = stream.ok().filter(|_| has_room) else {
            std::thread::sleep(ACCEPT_RETRY);
            continue;
        };
        let shared = shared.clone();
        let _ = threads::spawn("client", move || serve_client(stream, &shared));
    }
}

/// Reads one request, passes it to the machine, and writes the reply.
fn serve_client(mut stream: transport::Stream, shared: &Shared) -> io::Result<()> {
    transport::set_timeout(&mut stream, CLIENT_TIMEOUT)?;
    let request = json_line::read((&mut stream).take(MAX_REQUEST_BYTES));
    let _replying = shared.replying.read();
    let request = request.map_err(|error| {
        format!("the daemon knows no such request ({error}); is it an older version?")
    });
    let reply = request.and_then(|request| {
        let (client, replies) = bounded(1);
        let _ = shared.events.send(Event::Request(request, Some(client)));
        replies
            .recv()
            .map_err(|_| "the daemon dropped the request; see its log".to_owned())
    });
    let mut reply = reply.unwrap_or_else(|error| Reply::of(Err(error)));
    if let Some(status) = &mut reply.status {
        let bytes = shared.disk.measure();
        status.disk_used = bytes.used;
        status.disk_free = bytes.free;
    }
    json_line::write(stream, &reply)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_exit_waits_only_for_pending_replies_and_for_half_a_second_at_most() {
        let clock = Clock::simulated();
        let start = clock.now();
        let replying = RwLock::new(());
        wait_for_replies(&replying, &clock);
        assert_eq!(clock.since(start), Duration::ZERO);
        let _pending = replying.read();
        wait_for_replies(&replying, &clock);
        assert_eq!(clock.since(start), Duration::from_millis(500));
    }
}
