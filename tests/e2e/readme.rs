//! The README's commands, as a new user would type them.

use crate::rig::image::Image;
use crate::rig::process::Signal;
use crate::rig::pulse::Pulse;
use crate::rig::wait_for;
use crate::rig::xvfb::Xvfb;

#[test]
fn every_command_of_the_readme_works() {
    let (xvfb, pulse) = (Xvfb::showing(&Image::pattern(320, 200, 0)), Pulse::new());
    let desk = pulse.serve(xvfb.desk().home(""));
    let commands = include_str!("../../README.md")
        .lines()
        .filter(|line| line.starts_with("deskreel "));
    let commands: Vec<_> = commands
        .map(|line| line.split('#').next().unwrap().trim())
        .collect();
    assert!(commands.len() >= 8);
    let _daemon = desk.quit_daemon_on_drop();
    for line in commands {
        // Here a port may be taken, a minute is long, and nobody can look or answer.
        let line = line
            .replace("serve", "serve --listen 127.0.0.1:0")
            .replace("history", "history --listen 127.0.0.1:0 --no-open")
            .replace("forget", "forget --yes")
            .replace("--duration 10s", "--duration 1s");
        let mut process = desk.start(&line);
        if line.contains("--select") {
            wait_for("the selection", || {
                desk.run("xdotool mousemove 9 9 mousedown 1 mousemove 99 99 mouseup 1 sleep 0.2")
                    .ok();
                process.child.try_wait().unwrap()
            });
            process.wait().ok();
        } else if line.contains("--listen")
            || line.contains("--scroll")
            || line.contains("record") && !line.contains("--duration")
        {
            process.wait_to_say("Ctrl-C");
            process.stop(Signal::SIGINT).ok();
        } else {
            process.wait().ok();
        }
    }
    desk.ctl("quit");
}
