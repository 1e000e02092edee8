//! A thread for each device, which takes it up again when it returns.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, Weak};
use std::time::{Duration, Instant};

use super::aligner::Aligner;
use super::choice::{Device, DeviceChoice};
use super::tape::Tape;
use super::{FADE, SAMPLE_RATE, Sample, faded};
use crate::base::fps::seconds_between;
use crate::base::gate::{Gate, Permit};
use crate::base::threads::{self, lock};

/// Sound that has not come after this long is taken for silence.
const LATE: Duration = Duration::from_millis(500);
const RETRY: Duration = Duration::from_millis(300);

/// What a device's stream tells.
pub enum Event<'a> {
    Samples(&'a [Sample]),
    /// The next sample to come sounded, or will sound, at this time.
    Reading(Instant),
}

type Warn = Arc<dyn Fn(&str) + Send + Sync>;

/// Tells other threads whether a device is missing.
pub struct MissingDevices(Arc<[AtomicBool]>);

impl MissingDevices {
    pub fn is_any_missing(&self) -> bool {
        self.0.iter().any(|lost| lost.load(Ordering::Relaxed))
    }
}

/// Dropping it lets go of the devices.
pub struct Sound {
    choice: DeviceChoice,
    warn: Warn,
    /// Whether each device is known to be missing, so that a resume does not say so again.
    lost: Arc<[AtomicBool]>,
    gate: Gate,
    /// The one that the present tape is filled under.
    permit: Permit,
    /// The time of the tape's place 0.
    epoch: Instant,
    tape: Arc<Mutex<Tape>>,
}

fn place_at(epoch: Instant, time: Instant) -> f64 {
    seconds_between(epoch, time) * f64::from(SAMPLE_RATE)
}

impl Sound {
    /// Starts listening. A device that is missing, now or later, is told to `warn`.
    /// Closing `gate` lets go of the devices at once, even while the writer is stuck.
    pub fn start(
        choice: &DeviceChoice,
        gate: Gate,
        warn: impl Fn(&str) + Send + Sync + 'static,
    ) -> io::Result<Self> {
        let mut sound = Self {
            choice: choice.clone(),
            warn: Arc::new(warn),
            lost: choice.0.iter().map(|_| AtomicBool::new(false)).collect(),
            permit: gate.permit(),
            gate,
            epoch: Instant::now(),
            tape: Arc::new(Tape::new(0).into()),
        };
        sound.resume()?;
        Ok(sound)
    }

    pub fn missing_devices(&self) -> MissingDevices {
        MissingDevices(self.lost.clone())
    }

    /// Lets go of the devices, so that the desktop shows the microphone as off.
    pub fn pause(&mut self) {
        self.tape = Arc::new(Tape::new(0).into());
    }

    pub fn resume(&mut self) -> io::Result<()> {
        (self.epoch, self.tape) = (
            Instant::now(),
            Arc::new(Tape::new(self.choice.0.len()).into()),
        );
        self.permit = self.gate.permit();
        for (number, device) in self.choice.0.iter().cloned().enumerate() {
            let listener = Listener {
                number,
                device,
                epoch: self.epoch,
                tape: Arc::downgrade(&self.tape),
                permit: self.permit.clone(),
                warn: self.warn.clone(),
                lost: self.lost.clone(),
            };
            threads::spawn("sound", move || listener.run())?;
        }
        Ok(())
    }

    /// The place on the tape of `time`.
    pub fn position_at(&self, time: Instant) -> i64 {
        place_at(self.epoch, time).round() as i64
    }

    /// The place before which all is in.
    pub fn ready_until(&self) -> i64 {
        let (now, late) = (
            self.position_at(Instant::now()),
            (LATE.as_secs_f64() * f64::from(SAMPLE_RATE)) as i64,
        );
        let frontier = lock(&self.tape).frontiers.iter().copied().min();
        let frontier = frontier.filter(|_| !self.permit.is_revoked());
        frontier.unwrap_or(now).clamp(now - late, now)
    }

    /// Fills `out` from `place` on.
    pub fn take(&self, place: i64, out: &mut [Sample]) {
        lock(&self.tape).take(place, out);
        // An output's samples arrive before they sound, so some may lie past the closing.
        if let Some(end) = self.permit.revoked_at().map(|time| self.position_at(time)) {
            for (place, sample) in (place..).zip(out) {
                *sample = faded(*sample, (end - place).clamp(0, FADE as i64) as usize);
            }
        }
    }
}

struct Listener {
    number: usize,
    device: Device,
    epoch: Instant,
    tape: Weak<Mutex<Tape>>,
    permit: Permit,
    warn: Warn,
    lost: Arc<[AtomicBool]>,
}

impl Listener {
    fn is_wanted(&self) -> bool {
        self.tape.strong_count() > 0 && !self.permit.is_revoked()
    }

    fn run(self) {
        let (device, is_lost) = (&self.device, &self.lost[self.number]);
        let emit = |place, samples: &[Sample]| {
            if let Some(tape) = self.tape.upgrade() {
                lock(&tape).add(self.number, place, samples);
            }
        };
        while self.is_wanted() {
            let mut aligner = Aligner::new();
            let outcome = listen(device, |event| {
                if !self.is_wanted() {
                    return false;
                }
                match event {
                    Event::Samples(block) => aligner.push(block, emit),
                    Event::Reading(time) => aligner.observe(place_at(self.epoch, time)),
                }
                if matches!(event, Event::Samples(_)) && is_lost.swap(false, Ordering::Relaxed) {
                    tracing::info!("The sound from {device} is back");
                }
                true
            });
            aligner.end(emit);
            if let Err(error) = outcome {
                let Some(tape) = self.tape.upgrade() else {
                    return;
                };
                lock(&tape).frontiers[self.number] = i64::MAX;
                drop(tape);
                if !is_lost.swap(true, Ordering::Relaxed) {
                    (self.warn)(&format!(
                        "silence is recorded until the sound from {device} returns: {error}"
                    ));
                }
                std::thread::sleep(RETRY);
            }
        }
    }
}

#[cfg(target_os = "linux")]
use super::pulse::listen;

#[cfg(not(target_os = "linux"))]
fn listen(_: &Device, _: impl FnMut(Event<'_>) -> bool) -> Result<(), super::SoundError> {
    Err(super::SoundError::Unsupported)
}
