//! Recording on headless sway, beside wf-recorder.

use std::time::Duration;

use crate::measure;
use crate::rig::painter::Painter;
use crate::rig::sway::Sway;
use crate::scenes::{self, Scene, SceneDisplay};

const WF_RECORDER: &str = "wf-recorder -c mjpeg -x yuvj420p -p q=4 -p huffman=default -f out.avi";

pub fn cost(display: &SceneDisplay, scenes: &[Scene]) {
    println!(
        "| scene | deskreel | wf-recorder | less | target | pictures stored | sway with each |"
    );
    println!("|---|---|---|---|---|---|---|");
    let sway = Sway::new(&["mode 1920x1080"]);
    let mut painter = Painter::new(&sway.socket, &display.desktop);
    for (scene, target) in [(Scene::Typing, 10), (Scene::Scroll, 3)]
        .into_iter()
        .filter(|(scene, _)| scenes.contains(scene))
    {
        let [ours, theirs] = ["deskreel record -o out.avi", WF_RECORDER].map(|line| {
            let desk = sway.desk();
            painter.draw(0, 0, &display.desktop);
            std::thread::sleep(Duration::from_millis(100));
            let paint = scenes::on_wayland(scene, &mut painter, &display.text);
            let cost = scenes::play(30, paint, || {
                measure::run(sway.server.child.id(), &desk, line, measure::RUN)
            });
            (cost, desk.probe("out.avi").packets.len())
        });
        println!(
            "| {} | {:.2}% | {:.1}% | {:.1}× | {target}× | {} and {} | {:.1}% and {:.1}% |",
            scene.name(),
            100.0 * ours.0.own,
            100.0 * theirs.0.own,
            theirs.0.own / ours.0.own,
            ours.1,
            theirs.1,
            100.0 * ours.0.server,
            100.0 * theirs.0.server,
        );
    }
}
