//! What `--hide` adds on a still screen.

use std::thread::sleep;
use std::time::Duration;

use crate::measure::{Rounds, cpu_seconds};
use crate::rig::process::Signal;
use crate::rig::x_program::XProgram;
use crate::scenes::{Scene, SceneDisplay};

/// Past the start, which a recording pays once.
const WARM_UP: Duration = Duration::from_secs(2);
const MEASURE_TIME: Duration = Duration::from_secs(10);

/// The percentage of a core that a recording and the X server take.
fn percent(display: &SceneDisplay, options: &str) -> f64 {
    let desk = display.xvfb.desk();
    let recorder = desk.record(&format!("-o out.avi {options}"));
    let pids = [recorder.child.id(), display.xvfb.server.child.id()];
    let seconds = || pids.map(cpu_seconds).iter().sum::<f64>();
    sleep(WARM_UP);
    let before = seconds();
    sleep(MEASURE_TIME);
    let used = seconds() - before;
    recorder.stop(Signal::SIGINT).ok();
    100.0 * used / MEASURE_TIME.as_secs_f64()
}

pub fn cost(display: &SceneDisplay, _: &[Scene]) {
    println!("| without | with `--hide` | ratio | all rounds | difference | target |");
    println!("|---|---|---|---|---|---|");
    let program = XProgram::new(&display.xvfb);
    let window = program.open(
        [200, 200, 800, 600],
        Some(0xFFFFFF),
        "KeePassXC",
        "Passwords",
    );
    let round = || ["", "--hide KeePassXC"].map(|options| percent(display, options));
    let rounds = Rounds::take(round, |[plain, hiding]| hiding / plain);
    let [plain, hiding] = *rounds.median();
    println!(
        "| {plain:.3}% | {hiding:.3}% | {rounds:.2} | {:+.3}% | under 0.1% |",
        hiding - plain
    );
    program.destroy(window);
}
