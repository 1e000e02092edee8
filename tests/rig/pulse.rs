//! A private PulseAudio server with two null sinks: `speakers`, the default output, and
//! `voice`, whose monitor stands in for the microphone.

use std::f64::consts::TAU;
use std::io::Write;
use std::os::unix::net::UnixStream;

use super::process::{Desk, Process};
use super::wait_for;

/// Samples a second.
pub const RATE: usize = 48_000;

/// The length of [`Pulse::beep`].
pub const BEEP_SECONDS: f64 = 0.15;

/// A running PulseAudio.
pub struct Pulse {
    pub server: Process,
    console: UnixStream,
    desk: Desk,
}

impl Pulse {
    pub fn new() -> Self {
        let desk = Desk::new().home("");
        let address = format!("unix:{}", desk.path("native").display());
        let desk = desk.with("PULSE_SERVER", address);
        desk.run(&format!("ffmpeg -v error -f lavfi -i sine=1000:r={RATE}:d={BEEP_SECONDS} -af volume=4 -ac 2 beep.wav"))
        .ok();
        let place = desk.directory().display();
        desk.write("setup.pa", format!(
            "load-module module-null-sink sink_name=speakers rate={RATE}\n\
            load-module module-null-sink sink_name=voice rate={RATE}\n\
            set-default-sink speakers\nset-default-source voice.monitor\nload-sample beep {place}/beep.wav\n\
            load-module module-native-protocol-unix auth-anonymous=1 socket={place}/native\n\
            load-module module-cli-protocol-unix socket={place}/console\n"
        ));
        let server = desk.start(&format!(
            "pulseaudio -n -F {place}/setup.pa --exit-idle-time=-1 --realtime=no --high-priority=no"
        ));
        let console = wait_for("PulseAudio", || {
            UnixStream::connect(desk.path("console")).ok()
        });
        Self {
            server,
            console,
            desk,
        }
    }

    /// Makes this the sound server of `desk`.
    pub fn serve(&self, desk: Desk) -> Desk {
        desk.with(
            "PULSE_SERVER",
            format!("unix:{}", self.desk.path("native").display()),
        )
    }

    #[track_caller]
    pub fn pactl(&self, words: &str) -> String {
        self.desk.run(&format!("pactl {words}")).ok().text()
    }

    /// Plays a short beep at once, without the delay of starting a program.
    pub fn beep(&self) {
        (&self.console)
            .write_all(b"play-sample beep speakers\n")
            .unwrap();
    }

    /// Plays a sine from now on.
    pub fn play_tone(&self, sink: &str, hertz: u32) {
        self.pactl(&format!(
            "load-module module-sine sink={sink} frequency={hertz}"
        ));
    }
}

/// The amplitude of `hertz` in `samples`.
pub fn amplitude(samples: &[i16], hertz: u32) -> f64 {
    let turn = TAU * f64::from(hertz) / RATE as f64;
    let along = |wave: fn(f64) -> f64| -> f64 {
        (0..)
            .zip(samples)
            .map(|(n, &sample)| f64::from(sample) * wave(turn * f64::from(n)))
            .sum()
    };
    2.0 * along(f64::sin).hypot(along(f64::cos)) / samples.len() as f64
}

/// The largest difference between a sample and its prediction, as a sine of `hertz`, from the two
/// before it. A gap or a jump in the sound makes it large.
pub fn worst_click(samples: &[i16], hertz: u32) -> f64 {
    let factor = 2.0 * (TAU * f64::from(hertz) / RATE as f64).cos();
    let miss = |s: &[i16]| (f64::from(s[0]) + f64::from(s[2]) - factor * f64::from(s[1])).abs();
    samples.windows(3).map(miss).fold(0.0, f64::max)
}

impl Desk {
    /// The left channel of a file, decoded by FFmpeg.
    #[track_caller]
    pub fn sound(&self, name: &str) -> Vec<i16> {
        let decoded = self
            .run(&format!(
                "ffmpeg -nostdin -v error -xerror -i {name} -vn -f s16le -"
            ))
            .ok();
        (decoded.stdout.chunks(4))
            .map(|sample| i16::from_le_bytes([sample[0], sample[1]]))
            .collect()
    }
}
