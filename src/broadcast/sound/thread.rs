//! The sound thread: opens the devices while anyone listens, and publishes their packets.

use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::Receiver;

use super::packer::{PACKET_SAMPLES, Packer};
use crate::audio::{SAMPLE_RATE, Sound};
use crate::base::gate::{Gate, Permit};
use crate::broadcast::messages::{sound_message, timestamp};
use crate::broadcast::protocol::State;
use crate::broadcast::shared::Shared;
use crate::broadcast::sound_channel::Packets;

/// How often to look again for a device's samples that are due.
const POLL_INTERVAL: Duration = Duration::from_millis(5);
/// How often to look at the gate, which wakes nobody, while only that keeps the sound off.
const GATE_INTERVAL: Duration = Duration::from_millis(100);
/// If this process has been held up for longer, the sound of that time is left out.
const MAX_BACKLOG: i64 = SAMPLE_RATE as i64;

/// The state of the sound thread.
pub struct SoundThread {
    pub shared: Arc<Shared>,
    /// With its devices closed.
    pub sound: Sound,
    /// The gate of `sound`.
    pub gate: Gate,
    pub wake_ups: Receiver<()>,
}

fn duration_of(samples: i64) -> Duration {
    Duration::from_secs(samples.max(0) as u64) / SAMPLE_RATE
}

impl SoundThread {
    /// The thread's body. It runs until the broadcast ends.
    pub fn run(mut self) -> io::Result<()> {
        while self.shared.state() != State::Ended {
            let permit = self.gate.permit();
            if !self.is_wanted() {
                let _ = self.wake_ups.recv();
            } else if permit.is_revoked() {
                let _ = self.wake_ups.recv_timeout(GATE_INTERVAL);
            } else {
                self.sound.resume()?;
                self.publish_while_wanted(&permit);
                self.sound.pause();
                self.shared.sound.packets.send_modify(Packets::clear);
            }
        }
        Ok(())
    }

    fn is_wanted(&self) -> bool {
        let shared = &self.shared;
        shared.state() == State::Live
            && shared.metrics.listeners.get() > 0
            && !shared.sound.is_silenced()
    }

    fn publish_while_wanted(&self, permit: &Permit) {
        let began = Instant::now();
        let first = self.sound.position_at(began);
        let mut packer = Packer::new();
        let mut block = [[0; 2]; PACKET_SAMPLES];
        let mut position = first;
        while self.is_wanted() && !permit.is_revoked() {
            let ready = self.sound.ready_until();
            if ready - position > MAX_BACKLOG {
                position = ready;
            }
            let end = position + PACKET_SAMPLES as i64;
            if ready < end {
                let until_due = duration_of(end - self.sound.position_at(Instant::now()));
                let _ = self.wake_ups.recv_timeout(until_due.max(POLL_INTERVAL));
                continue;
            }
            self.sound.take(position, &mut block);
            let sounded = began + duration_of(position - first);
            let time = sounded - duration_of(packer.delay() as i64);
            if let Some(packet) = packer.pack(&block) {
                let time = timestamp(self.shared.epoch, time);
                (self.shared.sound.packets).send_modify(|packets| {
                    packets.push(sound_message(packets.count, time, packet))
                });
            }
            position = end;
        }
    }
}
