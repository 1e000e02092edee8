//! The handle through which a recording or a broadcast starts, pauses and reads its sound.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::choice::DeviceChoice;
use super::device_thread::{DeviceThread, Warn};
use super::mix_buffer::MixBuffer;
#[cfg(target_os = "linux")]
use super::pulse::record;
use super::sample::{FADE, SAMPLE_RATE, Sample, faded, position_at};
#[cfg(not(any(target_os = "linux", windows)))]
use super::unsupported::record;
#[cfg(windows)]
use super::wasapi::record;
use crate::base::clock::Clock;
use crate::base::gate::{Gate, Permit};
use crate::base::threads::{self, lock};

/// Sound that is later than this many samples, half a second, is taken for silence.
const MAX_LATENESS: i64 = SAMPLE_RATE as i64 / 2;
/// Sound whose lateness grows by more than this (0.15 s) at once has probably been held up by a stall.
const STALL_LATENESS: i64 = SAMPLE_RATE as i64 * 3 / 20;
/// How often it is then looked for, and how far apart. Counting the looks leaves out a further stall.
const BACKLOG_LOOKS: u32 = 60;
const BACKLOG_LOOK_INTERVAL: Duration = Duration::from_millis(5);

/// Tells other threads whether a device is missing.
pub struct MissingDevices(Arc<[AtomicBool]>);

impl MissingDevices {
    /// Whether any device has failed, and has delivered no sound since.
    pub fn is_any_missing(&self) -> bool {
        self.0.iter().any(|flag| flag.load(Ordering::Relaxed))
    }
}

/// The mixed sound of the chosen devices, each recorded by a thread of its own.
/// Dropping it closes the devices.
pub struct Sound {
    choice: DeviceChoice,
    warn: Warn,
    /// Whether each device is known to be missing, so that a resume does not warn again.
    missing: Arc<[AtomicBool]>,
    gate: Gate,
    /// The permit of the threads that fill `buffer`.
    permit: Permit,
    /// The time of position 0.
    epoch: Instant,
    buffer: Arc<Mutex<MixBuffer>>,
    /// How many samples late the devices were at the last [`Sound::wait_for_backlog`].
    lateness: i64,
    clock: Clock,
}

impl Sound {
    /// Starts recording. `warn` is given a message when a device is missing, now or later.
    /// Closing `gate` closes the devices at once, even while the writer is stuck.
    pub fn start(
        choice: &DeviceChoice,
        gate: Gate,
        warn: impl Fn(&str) + Send + Sync + 'static,
    ) -> io::Result<Self> {
        let mut sound = Self::closed(choice, gate, warn);
        sound.resume()?;
        Ok(sound)
    }

    /// The same, but no device is opened before [`Sound::resume`].
    pub fn closed(
        choice: &DeviceChoice,
        gate: Gate,
        warn: impl Fn(&str) + Send + Sync + 'static,
    ) -> Self {
        Self::with_clock(choice, gate, Arc::new(warn), Clock::system())
    }

    fn with_clock(choice: &DeviceChoice, gate: Gate, warn: Warn, clock: Clock) -> Self {
        Self {
            choice: choice.clone(),
            warn,
            missing: choice.0.iter().map(|_| AtomicBool::new(false)).collect(),
            permit: gate.permit(),
            gate,
            epoch: clock.now(),
            buffer: Arc::new(MixBuffer::new(0).into()),
            lateness: MAX_LATENESS,
            clock,
        }
    }

    /// A view of the devices' state that stays valid through pauses.
    pub fn missing_devices(&self) -> MissingDevices {
        MissingDevices(self.missing.clone())
    }

    /// Closes the devices, so that the desktop shows the microphone as off.
    pub fn pause(&mut self) {
        // The threads end when they find that their buffer has been dropped.
        self.buffer = Arc::new(MixBuffer::new(0).into());
    }

    /// Opens the devices again. Positions count from now.
    pub fn resume(&mut self) -> io::Result<()> {
        for thread in self.reset() {
            threads::spawn("sound", move || thread.run(record))?;
        }
        Ok(())
    }

    /// Begins an empty buffer, and returns the threads that are to fill it, not yet started.
    fn reset(&mut self) -> Vec<DeviceThread> {
        self.epoch = self.clock.now();
        self.buffer = Arc::new(MixBuffer::new(self.choice.0.len()).into());
        self.permit = self.gate.permit();
        self.lateness = MAX_LATENESS;
        let thread = |(index, device)| DeviceThread {
            device,
            index,
            epoch: self.epoch,
            buffer: Arc::downgrade(&self.buffer),
            permit: self.permit.clone(),
            warn: self.warn.clone(),
            missing: self.missing.clone(),
            clock: self.clock.clone(),
        };
        let devices = self.choice.0.iter().cloned();
        devices.enumerate().map(thread).collect()
    }

    /// The position of the sample that sounds at `time`.
    pub fn position_at(&self, time: Instant) -> i64 {
        position_at(self.epoch, time).round() as i64
    }

    /// The position before which every device has delivered, or is no longer waited for.
    pub fn ready_until(&self) -> i64 {
        self.ready_by(self.position_at(self.clock.now()))
    }

    /// Returns the same, but after a stall it first waits a moment. The server has kept the sound of
    /// that time, and the devices' threads have yet to read it.
    pub fn wait_for_backlog(&mut self) -> i64 {
        let now = self.position_at(self.clock.now());
        let fell_behind_by = |samples| now - self.ready_by(now) > self.lateness + samples;
        if fell_behind_by(STALL_LATENESS) {
            (0..BACKLOG_LOOKS)
                .take_while(|_| fell_behind_by(STALL_LATENESS / 2))
                .for_each(|_| self.clock.sleep(BACKLOG_LOOK_INTERVAL));
        }
        let ready = self.ready_by(now);
        self.lateness = now - ready;
        ready
    }

    fn ready_by(&self, now: i64) -> i64 {
        let delivered = lock(&self.buffer).delivered_until();
        let delivered = delivered.filter(|_| !self.permit.is_revoked());
        delivered.unwrap_or(now).clamp(now - MAX_LATENESS, now)
    }

    /// Fills `out` from `position` on. Each position can be taken only once.
    pub fn take(&self, position: i64, out: &mut [Sample]) {
        lock(&self.buffer).take(position, out);
        // The desktop's samples arrive before they sound, so the buffer may hold some from
        // after the gate closed. Those must not be recorded.
        if let Some(end) = self.permit.revoked_at().map(|time| self.position_at(time)) {
            for (position, sample) in (position..).zip(out) {
                *sample = faded(*sample, (end - position).clamp(0, FADE as i64) as usize);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audio::error::SoundError;
    use crate::audio::event::{Event, OnEvent};

    const LEVEL: i16 = 1000;
    const SAMPLES_PER_MS: i64 = 48;

    /// Sound from the microphone on a simulated clock, and the warnings that it gives.
    fn microphone() -> (Sound, Arc<Mutex<Vec<String>>>) {
        let warnings = Arc::<Mutex<Vec<String>>>::default();
        let log = warnings.clone();
        let warn = Arc::new(move |text: &str| lock(&log).push(text.to_owned()));
        let choice = "mic".parse().unwrap();
        let sound = Sound::with_clock(&choice, Gate::default(), warn, Clock::simulated());
        (sound, warnings)
    }

    /// Delivers a constant level in blocks of 50 ms. False if the thread closed the stream.
    fn play(milliseconds: u64, clock: &Clock, on_event: OnEvent<'_>) -> bool {
        (0..milliseconds / 50).all(|_| {
            let began = clock.now();
            clock.sleep(Duration::from_millis(50));
            on_event(Event::NextSampleAt(began)).is_continue()
                && on_event(Event::Samples(&[[LEVEL; 2]; 2400])).is_continue()
        })
    }

    /// The level at each of these times, which must ascend.
    fn levels<const N: usize>(sound: &Sound, milliseconds: [i64; N]) -> [i16; N] {
        milliseconds.map(|time| {
            let mut out = [[-1; 2]];
            sound.take(time * SAMPLES_PER_MS, &mut out);
            out[0][0]
        })
    }

    fn elapsed_ms(sound: &Sound) -> u128 {
        sound.clock.since(sound.epoch).as_millis()
    }

    #[test]
    fn a_lost_device_is_retried_with_one_warning_and_its_absence_is_silence() {
        let (mut sound, warnings) = microphone();
        let mut attempts = Vec::new();
        sound.reset().remove(0).run(|_, clock, on_event| {
            attempts.push(elapsed_ms(&sound));
            assert_eq!(sound.missing_devices().is_any_missing(), attempts.len() > 1);
            if matches!(attempts.len(), 1 | 5) {
                assert!(play(1000, clock, on_event));
            }
            if attempts.len() < 5 {
                return Err(SoundError::Gone);
            }
            assert_eq!(
                levels(&sound, [10, 990, 1010, 2190, 2210, 3190]),
                [LEVEL, LEVEL, 0, 0, LEVEL, LEVEL]
            );
            sound.pause();
            Ok(())
        });
        assert_eq!(attempts, [0, 1300, 1600, 1900, 2200]);
        assert!(!sound.missing_devices().is_any_missing());
        assert_eq!(
            *lock(&warnings),
            [
                "silence is recorded until the sound from the microphone returns: the device has gone"
            ]
        );
    }

    #[test]
    fn a_new_default_device_is_opened_at_once_without_a_warning() {
        let (mut sound, warnings) = microphone();
        let mut attempts = Vec::new();
        sound.reset().remove(0).run(|_, clock, on_event| {
            attempts.push(elapsed_ms(&sound));
            play(500, clock, on_event);
            if attempts.len() == 2 {
                sound.pause();
            }
            Ok(())
        });
        assert_eq!(attempts, [0, 500]);
        assert!(lock(&warnings).is_empty());
    }

    #[test]
    fn a_gap_in_a_stream_is_silence_and_what_follows_keeps_its_time() {
        let (mut sound, _) = microphone();
        let mut found = None;
        sound.reset().remove(0).run(|_, clock, on_event| {
            play(500, clock, on_event);
            clock.sleep(Duration::from_secs(2));
            play(500, clock, on_event);
            found = Some(levels(&sound, [490, 510, 2490, 2510, 2990, 3010]));
            sound.pause();
            Ok(())
        });
        assert_eq!(found, Some([LEVEL, 0, 0, LEVEL, LEVEL, 0]));
    }

    #[test]
    fn a_frozen_server_delays_the_writer_half_a_second_and_once_reported_not_at_all() {
        let (mut sound, _) = microphone();
        let mut delays = Vec::new();
        let delay_ms = |sound: &Sound| {
            (sound.position_at(sound.clock.now()) - sound.ready_until()) / SAMPLES_PER_MS
        };
        sound.reset().remove(0).run(|_, clock, on_event| {
            if !delays.is_empty() {
                delays.push(delay_ms(&sound));
                sound.pause();
                return Ok(());
            }
            play(1000, clock, on_event);
            for frozen_ms in [200, 2800] {
                clock.sleep(Duration::from_millis(frozen_ms));
                delays.push(delay_ms(&sound));
            }
            Err(SoundError::Frozen)
        });
        assert_eq!(delays, [200, 500, 0]);
    }

    #[test]
    fn after_a_stall_the_backlog_is_waited_for_once_and_no_longer_than_it_takes() {
        let (mut sound, _) = microphone();
        let clock = sound.clock.clone();
        drop(sound.reset());
        let buffer = sound.buffer.clone();
        let deliver_until = move |milliseconds: i64| {
            lock(&buffer).add(0, milliseconds * SAMPLES_PER_MS - 1, &[[LEVEL; 2]]);
        };
        // How far the sound is ready at a time, and how long the answer takes.
        let mut look_at = |milliseconds: u64| {
            clock.sleep(Duration::from_millis(milliseconds) - clock.since(sound.epoch));
            let ready = sound.wait_for_backlog() / SAMPLES_PER_MS;
            (ready, elapsed_ms(&sound) as u64 - milliseconds)
        };
        assert_eq!(look_at(400), (0, 0), "a device may be slow to start");
        deliver_until(950);
        assert_eq!(look_at(1000), (950, 0));

        let read_backlog = deliver_until.clone();
        clock.schedule(Duration::from_millis(2018), move || read_backlog(2990));
        assert_eq!(look_at(3000), (2990, 20));

        // The server freezes.
        assert_eq!(look_at(3100), (2990, 0));
        assert_eq!(look_at(4000), (3500, 300));
        assert_eq!(look_at(5000), (4500, 0));
    }

    #[test]
    fn closing_the_gate_closes_the_stream_even_if_it_opens_again() {
        let (mut sound, _) = microphone();
        let mut outcomes = Vec::new();
        sound.reset().remove(0).run(|_, clock, on_event| {
            assert!(outcomes.is_empty(), "the device was opened again");
            outcomes.push(play(100, clock, on_event));
            sound.gate.close();
            sound.gate.open();
            outcomes.push(play(100, clock, on_event));
            Ok(())
        });
        assert_eq!(outcomes, [true, false]);
    }

    #[test]
    fn a_pause_ends_the_retries_and_a_resume_does_not_warn_again() {
        let (mut sound, warnings) = microphone();
        for _ in 0..2 {
            let mut attempts = 0;
            sound.reset().remove(0).run(|_, _, _| {
                attempts += 1;
                if attempts == 3 {
                    sound.pause();
                }
                Err(SoundError::NoMicrophone)
            });
            assert_eq!(attempts, 3);
        }
        assert_eq!(lock(&warnings).len(), 1);
    }
}
