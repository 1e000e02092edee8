//! Each source against the conformance suite.

use crate::rig::conformance::conforms;
use crate::rig::gnome::Gnome;
use crate::rig::image::Image;
use crate::rig::painter::Painter;
use crate::rig::sway::Sway;
use crate::rig::xvfb::Xvfb;

const WIDTH: usize = 333;
const HEIGHT: usize = 207;

fn picture() -> Image {
    Image::noise(WIDTH, HEIGHT, 1)
}

#[test]
fn x11_conforms() {
    let xvfb = Xvfb::showing(&picture());
    conforms(&xvfb.desk(), "x11", &picture(), |x, y, image| {
        xvfb.draw(x, y, image)
    });
}

#[test]
fn wayland_conforms() {
    let sway = Sway::new(&[&format!("mode {WIDTH}x{HEIGHT}")]);
    let mut painter = Painter::new(&sway.socket, &picture());
    conforms(&sway.desk(), "wayland", &picture(), |x, y, image| {
        painter.draw(x, y, image)
    });
}

#[test]
fn the_portal_conforms() {
    let gnome = Gnome::new(WIDTH, HEIGHT);
    let mut painter = Painter::new(&gnome.socket, &picture());
    conforms(&gnome.desk(""), "portal", &picture(), |x, y, image| {
        painter.draw(x, y, image)
    });
    assert_eq!(gnome.count("dialog"), 1);
}

#[test]
#[cfg(feature = "xcap")]
fn xcap_conforms_and_sees_what_the_x11_source_sees() {
    let xvfb = Xvfb::showing(&picture());
    let desk = xvfb.desk();
    conforms(&desk, "xcap", &picture(), |x, y, image| {
        xvfb.draw(x, y, image)
    });
    let [ours, theirs] = ["x11", "xcap"].map(|source| {
        desk.run(&format!("deskreel shot --source {source} -o -"))
            .ok()
            .stdout
    });
    assert!(ours == theirs);
}
