//! One viewer's place in the broadcast's sound.

use std::sync::Arc;

use bytes::Bytes;
use tokio::sync::watch;

use crate::broadcast::shared::Shared;
use crate::broadcast::sound_channel::Packets;

/// Counts as one listener until it is dropped. The sound devices are open while there is any.
pub struct SoundListener {
    shared: Arc<Shared>,
    packets: watch::Receiver<Packets>,
    /// How many packets it has had or passed over.
    count: u64,
}

impl SoundListener {
    /// One that gets the packets from now on; `None` if the broadcast has no sound.
    pub fn join(shared: &Arc<Shared>) -> Option<Self> {
        shared.sound.is_offered().then(|| {
            let packets = shared.sound.packets.subscribe();
            let count = packets.borrow().count;
            shared.metrics.listeners.add(1);
            shared.sound.wake_thread();
            Self {
                shared: shared.clone(),
                packets,
                count,
            }
        })
    }

    /// The messages since the last call, as far as they are kept.
    pub fn take(&mut self) -> Vec<Bytes> {
        let packets = self.packets.borrow_and_update();
        let had = std::mem::replace(&mut self.count, packets.count);
        packets.after(had).cloned().collect()
    }

    /// Waits until there may be more to take, which is never without a `listener`.
    pub async fn changed(listener: &mut Option<Self>) {
        match listener {
            Some(listener) => drop(listener.packets.changed().await),
            None => std::future::pending().await,
        }
    }
}

impl Drop for SoundListener {
    fn drop(&mut self) {
        self.shared.metrics.listeners.decrement();
        self.shared.sound.wake_thread();
    }
}
