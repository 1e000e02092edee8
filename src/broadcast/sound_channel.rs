//! What the sound thread and the server share.
//!
//! Drop policy: only the last [`MAX_PACKETS`] are kept. A listener that is further behind goes on
//! with those.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};

use bytes::Bytes;
use crossbeam_channel::{Receiver, Sender, bounded};
use tokio::sync::watch;

/// A second of sound, which bridges a large JPEG on a slow link.
const MAX_PACKETS: usize = 25;

/// The messages of the last packets.
#[derive(Default)]
pub struct Packets {
    messages: VecDeque<Bytes>,
    /// How many there have been.
    pub count: u64,
}

impl Packets {
    /// Adds the newest.
    pub fn push(&mut self, message: Bytes) {
        if self.messages.len() == MAX_PACKETS {
            self.messages.pop_front();
        }
        self.messages.push_back(message);
        self.count += 1;
    }

    /// Withdraws those that are kept.
    pub fn clear(&mut self) {
        self.messages.clear();
    }

    /// Those that are kept of the ones after the first `count`.
    pub fn after(&self, count: u64) -> impl Iterator<Item = &Bytes> {
        let newer = (self.count - count) as usize;
        (self.messages).range(self.messages.len().saturating_sub(newer)..)
    }
}

/// The sound of one broadcast. The default is that of a broadcast without any.
#[derive(Default)]
pub struct SoundChannel {
    pub packets: watch::Sender<Packets>,
    wake_thread: Option<Sender<()>>,
    is_silenced: AtomicBool,
}

impl SoundChannel {
    /// A channel with sound, and what its thread is woken by.
    pub fn with_sound() -> (Self, Receiver<()>) {
        let (wake_thread, wake_ups) = bounded(1);
        let channel = Self {
            wake_thread: Some(wake_thread),
            ..Self::default()
        };
        (channel, wake_ups)
    }

    /// Whether the broadcast has sound.
    pub fn is_offered(&self) -> bool {
        self.wake_thread.is_some()
    }

    /// Tells the thread that the state or the listeners have changed.
    pub fn wake_thread(&self) {
        if let Some(wake) = &self.wake_thread {
            let _ = wake.try_send(());
        }
    }

    /// Stops the sound while the picture goes on, or undoes that.
    pub fn set_silenced(&self, is_silenced: bool) {
        self.is_silenced.store(is_silenced, Ordering::SeqCst);
        self.wake_thread();
    }

    /// What [`SoundChannel::set_silenced`] was last given.
    pub fn is_silenced(&self) -> bool {
        self.is_silenced.load(Ordering::SeqCst)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_listener_gets_only_what_came_after_it_and_at_most_the_last_second() {
        let mut packets = Packets::default();
        let after = |packets: &Packets, count| Vec::from_iter(packets.after(count).map(|it| it[0]));
        (0..100).for_each(|number| packets.push(vec![number].into()));
        assert_eq!(after(&packets, 100), [0u8; 0]);
        assert_eq!(after(&packets, 98), [98, 99]);
        assert_eq!(after(&packets, 3), Vec::from_iter(75..100));
        packets.clear();
        packets.push(vec![100].into());
        assert_eq!(after(&packets, 98), [100]);
    }
}
