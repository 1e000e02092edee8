//! A thread for each device, which takes it up again when it returns.

use std::io;
use std::sync::{Arc, Mutex, Weak};
use std::time::{Duration, Instant};

use super::aligner::Aligner;
use super::choice::{Choice, Device};
use super::tape::Tape;
use super::{RATE, Sample};
use crate::base::fps::seconds_between;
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

/// Dropping it lets go of the devices.
pub struct Sound {
    choice: Choice,
    warn: Warn,
    /// The time of the tape's place 0.
    epoch: Instant,
    tape: Arc<Mutex<Tape>>,
}

fn place_at(epoch: Instant, time: Instant) -> f64 {
    seconds_between(epoch, time) * f64::from(RATE)
}

impl Sound {
    /// Starts listening. A device that is missing, now or later, is told to `warn`.
    pub fn start(choice: &Choice, warn: impl Fn(&str) + Send + Sync + 'static) -> io::Result<Self> {
        let mut sound = Self {
            choice: choice.clone(),
            warn: Arc::new(warn),
            epoch: Instant::now(),
            tape: Arc::new(Tape::new(0).into()),
        };
        sound.resume()?;
        Ok(sound)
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
        for (number, device) in self.choice.0.iter().cloned().enumerate() {
            let listener = Listener {
                number,
                device,
                epoch: self.epoch,
                tape: Arc::downgrade(&self.tape),
                warn: self.warn.clone(),
            };
            threads::spawn("sound", move || listener.run())?;
        }
        Ok(())
    }

    /// The place on the tape of `time`.
    pub fn place(&self, time: Instant) -> i64 {
        place_at(self.epoch, time).round() as i64
    }

    /// The place before which all is in.
    pub fn ready(&self) -> i64 {
        let (now, late) = (
            self.place(Instant::now()),
            (LATE.as_secs_f64() * f64::from(RATE)) as i64,
        );
        let frontier = lock(&self.tape).frontiers.iter().copied().min();
        frontier.unwrap_or(now).clamp(now - late, now)
    }

    /// Fills `out` from `place` on.
    pub fn take(&self, place: i64, out: &mut [Sample]) {
        lock(&self.tape).take(place, out);
    }
}

struct Listener {
    number: usize,
    device: Device,
    epoch: Instant,
    tape: Weak<Mutex<Tape>>,
    warn: Warn,
}

impl Listener {
    fn run(self) {
        let (device, mut is_lost) = (&self.device, false);
        let emit = |place, samples: &[Sample]| {
            if let Some(tape) = self.tape.upgrade() {
                lock(&tape).add(self.number, place, samples);
            }
        };
        while self.tape.strong_count() > 0 {
            let mut aligner = Aligner::new();
            let outcome = listen(device, |event| {
                match event {
                    Event::Samples(block) => aligner.push(block, emit),
                    Event::Reading(time) => aligner.observe(place_at(self.epoch, time)),
                }
                if matches!(event, Event::Samples(_)) && std::mem::take(&mut is_lost) {
                    tracing::info!("The sound from {device} is back");
                }
                self.tape.strong_count() > 0
            });
            aligner.end(emit);
            if let Err(error) = outcome {
                let Some(tape) = self.tape.upgrade() else {
                    return;
                };
                lock(&tape).frontiers[self.number] = i64::MAX;
                drop(tape);
                if !std::mem::replace(&mut is_lost, true) {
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
