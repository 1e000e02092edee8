//! CPU time and memory of other processes.

use std::time::{Duration, Instant};
use std::{fmt, fs};

use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;

use crate::rig::process::{Desk, Finished, Signal};
use crate::scenes::{Scene, SceneDisplay};

/// How long one measurement lasts.
pub const RUN: Duration = Duration::from_secs(5);
const ROUNDS: usize = 5;

/// The CPU seconds of a running process's threads.
pub fn cpu_seconds(pid: u32) -> f64 {
    let nanos = |task: std::io::Result<fs::DirEntry>| {
        let line = fs::read_to_string(task.ok()?.path().join("schedstat")).ok()?;
        line.split(' ').next()?.parse::<f64>().ok()
    };
    fs::read_dir(format!("/proc/{pid}/task"))
        .unwrap()
        .filter_map(nanos)
        .sum::<f64>()
        / 1e9
}

/// The CPU seconds of all the processes that this one has waited for, and of theirs.
pub fn ended_children_seconds() -> f64 {
    let usage = getrusage(UsageWho::RUSAGE_CHILDREN).unwrap();
    (usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1e6
}

/// The share of a core that the X server needs to paint `scene` with no recorder.
pub fn painting_share(display: &SceneDisplay, scene: Scene) -> f64 {
    display.during(scene, || share(display.xvfb.server.child.id()))
}

/// The share of a core that a process takes over the next [`RUN`].
pub fn share(pid: u32) -> f64 {
    let before = cpu_seconds(pid);
    std::thread::sleep(RUN);
    (cpu_seconds(pid) - before) / RUN.as_secs_f64()
}

/// What one run of a recorder took.
pub struct Cost {
    /// Shares of a core, from start to exit.
    pub own: f64,
    pub server: f64,
    pub megabytes: f64,
    /// From SIGINT to exit.
    pub stop: Duration,
    pub finished: Finished,
}

impl Cost {
    /// The recorder's share, and what it adds to the server's.
    pub fn total(&self, painting: f64) -> f64 {
        self.own + (self.server - painting).max(0.0)
    }
}

/// Runs `line` during `scene` and interrupts it after [`RUN`].
pub fn recorder(display: &SceneDisplay, scene: Scene, desk: &Desk, line: &str) -> Cost {
    display.during(scene, || {
        run(display.xvfb.server.child.id(), desk, line, RUN)
    })
}

/// Runs `line` on the display `server`, and interrupts it after `time`.
pub fn run(server: u32, desk: &Desk, line: &str, time: Duration) -> Cost {
    let before = (
        Instant::now(),
        ended_children_seconds(),
        cpu_seconds(server),
    );
    let mut process = desk.start(line);
    std::thread::sleep(time);
    let (megabytes, interrupted) = (process.megabytes("VmHWM"), Instant::now());
    process.signal(Signal::SIGINT);
    process.child.wait().unwrap();
    let seconds = before.0.elapsed().as_secs_f64();
    Cost {
        own: (ended_children_seconds() - before.1) / seconds,
        server: (cpu_seconds(server) - before.2) / seconds,
        megabytes,
        stop: interrupted.elapsed(),
        finished: process.wait(),
    }
}

/// Rounds in which deskreel and a peer run in turn. The machine's speed drifts, so the round with the median
/// ratio counts.
pub struct Rounds<T> {
    /// From the worst ratio to the best.
    pub all: [T; ROUNDS],
    ratios: [f64; ROUNDS],
}

impl<T> Rounds<T> {
    /// Runs every round, and sorts the results by `ratio`.
    pub fn take(round: impl Fn() -> T, ratio: impl Fn(&T) -> f64) -> Self {
        Self::sorted([(); ROUNDS].map(|()| round()), ratio)
    }

    /// The same rounds, by another ratio.
    pub fn sorted_by(self, ratio: impl Fn(&T) -> f64) -> Self {
        Self::sorted(self.all, ratio)
    }

    fn sorted(mut all: [T; ROUNDS], ratio: impl Fn(&T) -> f64) -> Self {
        all.sort_by(|a, b| ratio(a).total_cmp(&ratio(b)));
        let ratios = all.each_ref().map(ratio);
        Self { all, ratios }
    }

    /// The round with the median ratio.
    pub fn median(&self) -> &T {
        &self.all[ROUNDS / 2]
    }
}

/// Two cells of a table: the median ratio, and the range.
impl<T> fmt::Display for Rounds<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [worst, .., best] = self.ratios;
        let digits = f.precision().unwrap_or(1);
        write!(
            f,
            "{:.digits$}× | {worst:.digits$} to {best:.digits$}×",
            self.ratios[ROUNDS / 2]
        )
    }
}
