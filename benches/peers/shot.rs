//! Screenshots, as whole processes.

use std::time::Instant;

use crate::rig::process::spawn;
use crate::scenes::{Scene, SceneDisplay};

const RUNS: usize = 21;

pub fn speed(display: &SceneDisplay, _: &[Scene]) {
    println!("| format | deskreel | scrot | faster | target | size |");
    println!("|---|---|---|---|---|---|");
    display.xvfb.draw(0, 0, &display.desktop);
    // scrot's default JPEG quality is 75, and ours is 90.
    for (name, options, target) in [
        ("a.png", "", 3.0),
        ("a.jpg", "", 1.5),
        ("a.jpg", "-q 75", 1.5),
    ] {
        let once = |line: &str| {
            let (desk, start) = (display.xvfb.desk(), Instant::now());
            let mut command = desk.command(line);
            assert!(
                spawn(command.stdout(std::process::Stdio::null()))
                    .wait()
                    .unwrap()
                    .success()
            );
            (
                start.elapsed().as_secs_f64() * 1e3,
                desk.read(name).len() as f64 / 1e3,
            )
        };
        let lines = [
            format!("deskreel shot -o {name} {options}"),
            format!("scrot {name}"),
        ];
        let runs: Vec<_> = (0..RUNS)
            .map(|_| lines.each_ref().map(|line| once(line)))
            .collect();
        let [ours, theirs] = [0, 1].map(|who| {
            let mut runs: Vec<_> = runs.iter().map(|pair| pair[who]).collect();
            runs.sort_by(|a, b| a.0.total_cmp(&b.0));
            runs[RUNS / 2]
        });
        println!(
            "| {} {options} | {:.0} ms, {:.0} KB | {:.0} ms, {:.0} KB | {:.1}× | {target}× | {:+.0}% |",
            &name[2..],
            ours.0,
            ours.1,
            theirs.0,
            theirs.1,
            theirs.0 / ours.0,
            100.0 * (ours.1 / theirs.1 - 1.0),
        );
    }
}
