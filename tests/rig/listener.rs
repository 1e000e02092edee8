//! Listens to the speakers of a [`Pulse`], and knows when each sample was played.

use std::io::Read;
use std::sync::{Arc, Mutex};

use super::history::now;
use super::process::{Desk, Process};
use super::pulse::{Pulse, RATE};
use super::wait_until;

/// What has been heard so far.
struct Heard {
    samples: Vec<i16>,
    /// When the first sample was played, by the block that arrived with the least delay.
    start: f64,
}

/// A running `parec`.
pub struct SpeakerListener {
    heard: Arc<Mutex<Heard>>,
    _process: Process,
}

impl SpeakerListener {
    pub fn new(pulse: &Pulse) -> Self {
        let line = format!(
            "parec -d speakers.monitor --rate {RATE} --channels 1 --format s16le --latency-msec 10"
        );
        let desk = pulse.serve(Desk::new());
        let mut process = Process::start_piped(desk.command(&line).current_dir("/"));
        let mut output = process.child.stdout.take().unwrap();
        let heard = Arc::new(Mutex::new(Heard {
            samples: Vec::new(),
            start: f64::MAX,
        }));
        let shared = heard.clone();
        std::thread::spawn(move || {
            let mut block = [0i16; RATE / 200];
            while (output.read_exact(bytemuck::cast_slice_mut(&mut block))).is_ok() {
                let mut heard = shared.lock().unwrap();
                heard.samples.extend(block);
                let length = heard.samples.len() as f64 * 1000.0 / RATE as f64;
                heard.start = heard.start.min(now() as f64 - length);
            }
        });
        let listener = Self {
            heard,
            _process: process,
        };
        // A null sink plays two seconds ahead until a listener's demand has taken effect.
        wait_until("the speakers", || {
            listener.heard.lock().unwrap().samples.len() > RATE
        });
        listener
    }

    /// What was played from `from` until `to`, in milliseconds since 1970. Waits for that.
    pub fn between(&self, from: i64, to: i64) -> Vec<i16> {
        super::wait_for("the speakers", || {
            let heard = self.heard.lock().unwrap();
            let sample = |time: i64| ((time as f64 - heard.start) * RATE as f64 / 1000.0) as usize;
            Some(heard.samples.get(sample(from)..sample(to))?.to_vec())
        })
    }
}
