//! Real programs, in case the gains were peculiar to the scenes.

use std::time::Duration;

use crate::measure::{self, RUN};
use crate::record::{MJPEG, X11GRAB};
use crate::rig::browser::chromium;
use crate::rig::process::Signal;
use crate::rig::xvfb::Xvfb;
use crate::scenes::{PHOTOGRAPH, SAMPLE_TEXT, Scene, SceneDisplay};

pub fn cost(_: &SceneDisplay, _: &[Scene]) {
    println!("| program | deskreel | FFmpeg | less | deskreel with zmbv |");
    println!("|---|---|---|---|---|");
    let prose = std::fs::read_to_string(SAMPLE_TEXT)
        .unwrap()
        .replace('<', "")
        .replace("\n\n", "<p>");
    let section = format!("<img src='file://{PHOTOGRAPH}' width=600 align=right>{prose}");
    let page = format!(
        "<body style='font:18px sans-serif;margin:0 15%'>{}<script>setInterval(() => scrollBy(0, 10), 33)</script>",
        section.repeat(5)
    );
    let script = format!(
        "while :; do while read -r line; do echo \"$line\"; sleep 0.01; done <{SAMPLE_TEXT}; done"
    );
    for (name, line) in [
        (
            "Chromium, scrolling 300 px/s",
            format!("{} --kiosk --window-size=1920,1080 page.html", chromium()),
        ),
        (
            "xterm, 90 lines a second",
            "xterm -fa Monospace -fs 12 -geometry 120x50 -e bash script".to_owned(),
        ),
    ] {
        let xvfb = Xvfb::new(1920, 1080);
        let (home, server) = (xvfb.desk(), xvfb.server.child.id());
        home.write("page.html", &page);
        home.write("script", &script);
        let program = home.start(&line);
        std::thread::sleep(Duration::from_secs(4));
        let painting = measure::share(server);
        let lines = [
            "deskreel record -o out.avi",
            &format!("{X11GRAB} {} {MJPEG} out.avi", xvfb.name),
            "deskreel record -o out.avi --codec zmbv",
        ];
        let [ours, theirs, lossless] = lines.map(|line| {
            let desk = xvfb.desk();
            let share = measure::run(server, &desk, line, RUN).total(painting);
            assert!(
                desk.probe("out.avi").packets.len() > 50,
                "{name} did not move"
            );
            (100.0 * share, desk.read("out.avi").len() as f64 / 1e6)
        });
        program.stop(Signal::SIGTERM);
        let [ours_cell, theirs_cell, lossless] =
            [ours, theirs, lossless].map(|(cpu, size)| format!("{cpu:.1}%, {size:.1} MB"));
        println!(
            "| {name} | {ours_cell} | {theirs_cell} | {:.1}× | {lossless} |",
            theirs.0 / ours.0
        );
    }
}
