//! What the encoder thread and the server share: the present picture, and who wants it.

use std::net::IpAddr;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use bytes::Bytes;
use crossbeam_channel::Sender;
use tokio::sync::watch;

use super::metrics::{Metrics, Route};
use super::patch_stack::{PatchStack, ViewerPosition};
use super::protocol::State;
use super::sound_channel::SoundChannel;
use super::updates::UpdateLog;
use crate::base::clock::Clock;
use crate::base::threads::lock;

/// Snapshots are logged at most this often.
const SNAPSHOT_LOG_INTERVAL: Duration = Duration::from_secs(60);

/// The broadcast's state, and its picture in one form. The picture is empty while no viewer
/// wants that form.
pub struct Published<T> {
    pub state: State,
    pub picture: T,
}

/// The state of one broadcast. The encoder thread writes the pictures, and the server's
/// thread admits the viewers.
pub struct Shared {
    /// The picture as one JPEG. Each form has a channel of its own, so that a viewer wakes
    /// only for the form that it takes.
    pub whole: watch::Sender<Published<Option<Bytes>>>,
    /// The picture as patches.
    pub patches: watch::Sender<Published<PatchStack>>,
    /// The picture as updates.
    pub updates: watch::Sender<Published<Arc<UpdateLog>>>,
    /// Held by the viewer for which cells are being encoded, so that none is encoded twice.
    pub cell_turn: tokio::sync::Mutex<()>,
    /// The same for plans outside the stream, which must not wait for other viewers' cells.
    pub plan_turn: tokio::sync::Mutex<()>,
    pub sound: SoundChannel,
    /// What the times in messages count from.
    pub epoch: Instant,
    pub metrics: Metrics,
    pub max_viewers: usize,
    /// The patch stack's last update before its newest viewer came.
    last_joined: AtomicU64,
    wake_encoder: Sender<()>,
    report_end: Sender<()>,
    snapshot_logged_at: Mutex<Option<Instant>>,
    clock: Clock,
}

impl Shared {
    /// A live broadcast without viewers. `wake_encoder` gets a message when the state or the
    /// viewers change, and `report_end` when one of the threads ends.
    pub fn new(
        max_viewers: usize,
        wake_encoder: Sender<()>,
        report_end: Sender<()>,
        sound: SoundChannel,
        clock: Clock,
    ) -> Arc<Self> {
        fn empty<T: Default>() -> watch::Sender<Published<T>> {
            watch::Sender::new(Published {
                state: State::Live,
                picture: T::default(),
            })
        }
        Arc::new(Self {
            whole: empty(),
            patches: empty(),
            updates: empty(),
            cell_turn: tokio::sync::Mutex::default(),
            plan_turn: tokio::sync::Mutex::default(),
            sound,
            epoch: clock.now(),
            metrics: Metrics::default(),
            max_viewers,
            last_joined: AtomicU64::new(0),
            wake_encoder,
            report_end,
            snapshot_logged_at: Mutex::default(),
            clock,
        })
    }

    /// Whether the broadcast is live, paused or over.
    pub fn state(&self) -> State {
        self.whole.borrow().state
    }

    /// Changes the state, unless the broadcast has ended.
    pub fn set_state(&self, state: State) {
        fn set<T>(channel: &watch::Sender<Published<T>>, state: State) {
            channel.send_modify(|published| {
                if published.state != State::Ended {
                    published.state = state;
                }
            });
        }
        set(&self.whole, state);
        set(&self.patches, state);
        set(&self.updates, state);
        self.sound.wake_thread();
        self.wake_encoder();
    }

    /// Ends the broadcast, which cannot go on without any of its threads.
    pub fn on_thread_exit(&self) {
        self.set_state(State::Ended);
        let _ = self.report_end.try_send(());
    }

    fn wake_encoder(&self) {
        let _ = self.wake_encoder.try_send(());
    }

    /// A new viewer's position in the patch stack. The encoder rebuilds the stack for it if
    /// the stack holds pixels that have already left the screen.
    pub fn join_patches(&self) -> ViewerPosition {
        let position = self.patches.borrow().picture.join();
        self.last_joined.store(position.joined, Ordering::SeqCst);
        self.wake_encoder();
        position
    }

    /// Whether a new viewer is waiting for the patch stack to be rebuilt.
    pub fn is_rebuild_awaited(&self) -> bool {
        let joined = self.last_joined.load(Ordering::SeqCst);
        self.patches.borrow().picture.has_pixels_covered_by(joined)
    }

    /// The viewers of `/ws` and `/stream.mjpg`. Snapshots do not count.
    pub fn viewer_count(&self) -> u64 {
        let routes = [Route::Patches, Route::Updates, Route::Stream];
        routes.map(|route| self.metrics.viewers(route)).iter().sum()
    }

    /// Admits a viewer, if there is room. Only the server's thread calls this.
    pub fn admit(self: &Arc<Self>, route: Route, address: IpAddr) -> Option<ViewerSlot> {
        if route != Route::Snapshot && self.viewer_count() >= self.max_viewers as u64 {
            return None;
        }
        self.metrics.viewers[route as usize].add(1);
        self.wake_encoder();
        let count = self.viewer_count();
        match route {
            Route::Patches | Route::Updates => {
                tracing::info!("{address} joined through the viewer; {count} watching");
            }
            Route::Stream => {
                tracing::info!("{address} joined through the MJPEG stream; {count} watching");
            }
            Route::Snapshot if self.should_log_snapshot() => {
                tracing::info!("{address} takes snapshots");
            }
            Route::Snapshot => {}
        }
        Some(ViewerSlot {
            shared: self.clone(),
            route,
            address,
        })
    }

    /// True at most once in each [`SNAPSHOT_LOG_INTERVAL`].
    fn should_log_snapshot(&self) -> bool {
        let mut logged_at = lock(&self.snapshot_logged_at);
        let is_due = logged_at.is_none_or(|time| self.clock.since(time) >= SNAPSHOT_LOG_INTERVAL);
        if is_due {
            *logged_at = Some(self.clock.now());
        }
        is_due
    }
}

/// Counts as one viewer until it is dropped. The screen is captured while there is any.
pub struct ViewerSlot {
    pub shared: Arc<Shared>,
    route: Route,
    address: IpAddr,
}

impl ViewerSlot {
    /// Adds `bytes` of pictures or sound to the metrics of this viewer's route.
    pub fn count_sent(&self, bytes: usize) {
        self.shared.metrics.sent_bytes[self.route as usize].add(bytes as u64);
    }
}

impl Drop for ViewerSlot {
    fn drop(&mut self) {
        let shared = &self.shared;
        shared.metrics.viewers[self.route as usize].decrement();
        shared.wake_encoder();
        if self.route != Route::Snapshot && shared.state() != State::Ended {
            tracing::info!("{} left; {} watching", self.address, shared.viewer_count());
        }
    }
}

#[cfg(test)]
mod tests {
    use crossbeam_channel::bounded;

    use super::*;

    #[test]
    fn a_snapshot_every_second_is_logged_once_a_minute() {
        let clock = Clock::simulated();
        let shared = Shared::new(
            1,
            bounded(1).0,
            bounded(1).0,
            SoundChannel::default(),
            clock.clone(),
        );
        let logged = (0..150).filter(|_| {
            clock.sleep(Duration::from_secs(1));
            shared.should_log_snapshot()
        });
        assert_eq!(logged.collect::<Vec<_>>(), [0, 60, 120]);
    }
}
