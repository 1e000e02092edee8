//! What the studio and the server share: the present picture, and who wants it.

use std::net::IpAddr;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use bytes::Bytes;
use crossbeam_channel::{Receiver, Sender, bounded};
use tokio::sync::watch;

use super::board::{Board, Place};
use super::metrics::{Metrics, Route};
use super::protocol::State;
use crate::base::threads::lock;

/// The presenter hears of snapshots at most this often.
const SNAPSHOT_NOTICE: Duration = Duration::from_secs(60);

/// The broadcast now. Pictures are there only while someone wants them.
pub struct Showing<T> {
    pub state: State,
    pub picture: T,
}

pub struct Hub {
    /// Apart, so that a viewer wakes only for the kind of picture that it takes.
    pub whole: watch::Sender<Showing<Option<Bytes>>>,
    pub board: watch::Sender<Showing<Board>>,
    pub metrics: Metrics,
    max_viewers: usize,
    /// The board's last update before its newest viewer came.
    last_joined: AtomicU64,
    wake_studio: Sender<()>,
    snapshot_noticed: Mutex<Option<Instant>>,
}

impl Hub {
    /// The hub, and the channel on which the studio hears that something changed.
    pub fn new(max_viewers: usize) -> (Arc<Self>, Receiver<()>) {
        fn nothing<T: Default>() -> watch::Sender<Showing<T>> {
            watch::Sender::new(Showing {
                state: State::Live,
                picture: T::default(),
            })
        }
        let (wake_studio, woken) = bounded(1);
        let hub = Self {
            whole: nothing(),
            board: nothing(),
            metrics: Metrics::default(),
            max_viewers,
            last_joined: AtomicU64::new(0),
            wake_studio,
            snapshot_noticed: Mutex::default(),
        };
        (Arc::new(hub), woken)
    }

    pub fn state(&self) -> State {
        self.whole.borrow().state
    }

    /// Changes the state, unless the broadcast has ended.
    pub fn set_state(&self, state: State) {
        fn set<T>(channel: &watch::Sender<Showing<T>>, state: State) {
            channel.send_modify(|now| {
                now.state = if now.state == State::Ended {
                    now.state
                } else {
                    state
                }
            });
        }
        set(&self.whole, state);
        set(&self.board, state);
        let _ = self.wake_studio.try_send(());
    }

    pub fn join_board(&self) -> Place {
        let place = self.board.borrow().picture.join();
        self.last_joined.store(place.joined, Ordering::SeqCst);
        let _ = self.wake_studio.try_send(());
        place
    }

    /// Whether a viewer waits for the board to be made anew.
    pub fn newcomer_waits(&self) -> bool {
        let joined = self.last_joined.load(Ordering::SeqCst);
        self.board.borrow().picture.predates(joined)
    }

    /// Those who stay, as opposed to taking a snapshot.
    pub fn watching(&self) -> u64 {
        self.metrics.viewers(Route::Socket) + self.metrics.viewers(Route::Stream)
    }

    /// Admits a viewer, if there is room. Only the server's thread calls this.
    pub fn seat(self: &Arc<Self>, route: Route, who: IpAddr) -> Option<Seat> {
        if route != Route::Snapshot && self.watching() >= self.max_viewers as u64 {
            return None;
        }
        self.metrics.viewers[route as usize].add(1);
        let _ = self.wake_studio.try_send(());
        if route != Route::Snapshot {
            let how = if route == Route::Socket {
                "the viewer"
            } else {
                "the MJPEG stream"
            };
            tracing::info!("{who} joined through {how}; {} watching", self.watching());
        } else {
            let mut noticed = lock(&self.snapshot_noticed);
            if noticed.is_none_or(|time| time.elapsed() >= SNAPSHOT_NOTICE) {
                *noticed = Some(Instant::now());
                tracing::info!("{who} takes snapshots");
            }
        }
        Some(Seat {
            hub: self.clone(),
            route,
            who,
        })
    }
}

/// One viewer's place. The screen is captured while there is any.
pub struct Seat {
    pub hub: Arc<Hub>,
    route: Route,
    who: IpAddr,
}

impl Seat {
    pub fn count_sent(&self, bytes: usize) {
        self.hub.metrics.sent_bytes[self.route as usize].add(bytes as u64);
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        self.hub.metrics.viewers[self.route as usize].decrement();
        let _ = self.hub.wake_studio.try_send(());
        if self.route != Route::Snapshot && self.hub.state() != State::Ended {
            tracing::info!("{} left; {} watching", self.who, self.hub.watching());
        }
    }
}
