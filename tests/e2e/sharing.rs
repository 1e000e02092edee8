//! What the portal shares, and where that is: streams, windows, selections.

use crate::rig::gnome::Gnome;
use crate::rig::image::Image;
use crate::rig::process::Signal;
use crate::rig::producer::Producer;
use crate::rig::wait_until;

#[test]
fn stride_offset_damage_and_a_new_size_are_honoured() {
    let (gnome, first) = (Gnome::new(64, 48), Image::noise(101, 60, 0));
    let mut producer = Producer::start(&gnome, &first);
    let desk = gnome.desk("[record]\nautostart = true\ncodec = 'raw'");
    let daemon = desk.daemon();
    let file = desk.open_segment();
    let second = first.with(70, 30, &Image::pattern(20, 10, 0));
    producer.show(&second, [70, 30, 20, 10]);
    desk.let_grow(&file, 1.0);
    let third = Image::noise(77, 91, 1);
    producer.show(&third, [0, 0, 1, 1]);
    wait_until("a new file", || desk.open_segment() != file);
    let next = desk.open_segment();
    desk.let_grow(&next, 0.5);
    daemon.stop(Signal::SIGTERM).ok();

    let mut frames = desk.frames(&file);
    frames.dedup();
    assert_eq!(frames[..2], [first, second]);
    assert_eq!(desk.last_frame(&next), third);
}

#[test]
fn the_desktop_is_asked_for_the_rate_of_the_fastest_output_and_no_more() {
    let gnome = Gnome::new(64, 48);
    let producer = Producer::start(&gnome, &Image::noise(64, 48, 0));
    let desk =
        gnome.desk("[record]\nautostart = true\n[broadcast]\nlisten = '127.0.0.1:0'\nfps = 25");
    let _daemon = desk.daemon();
    let file = desk.open_segment();
    assert_eq!(producer.rate(), "1000/100");
    let link = desk.ctl("broadcast on").replace("/?", "/stream.mjpg?");
    let viewer = desk.start(&format!("curl -s -o /dev/null {link}"));
    // At this rate a frame may come 3 ms early.
    wait_until("the faster rate", || producer.rate() == "1000/37");
    drop(viewer);
    wait_until("the slower rate", || producer.rate() == "1000/100");
    assert_eq!(desk.open_segment(), file);
}

#[test]
fn a_stream_whose_place_is_not_known_takes_no_mask_and_no_region() {
    let (gnome, picture) = (Gnome::new(64, 48), Image::noise(64, 48, 0));
    let _producer = Producer::start(&gnome, &picture);
    let desk = gnome.desk("");
    let shot = |options: &str| desk.run(&format!("deskreel shot -f -o out.png {options}"));
    // As KDE tells of a region: a size, and no position.
    gnome.home.write("size", "32 24");
    shot("--mask 9x9+0+0").failed(1, &["masks cannot be honoured"]);
    shot("--region 9x9+0+0").failed(1, &["does not say where"]);
    assert!(!desk.path("out.png").exists());
    shot("").ok();
    assert_eq!(desk.magick("out.png"), picture);

    gnome.home.write("size", "64 48");
    shot("--mask 9x9+1+2").ok();
    assert_eq!(
        desk.magick("out.png"),
        picture.with(1, 2, &Image::flat(9, 9, [0; 3]))
    );
}

#[test]
fn a_window_is_picked_once_and_loses_its_shadow() {
    let (gnome, buffer) = (Gnome::new(64, 48), Image::noise(120, 90, 0));
    let _producer = Producer::start_window(&gnome, &buffer, [4, 2, 80, 60], [14, 10, 61, 41]);
    let desk = gnome.desk("");
    desk.run("deskreel shot --window active --mask 9x9+0+0")
        .failed(1, &["masks cannot be honoured"]);
    desk.run("deskreel windows").failed(1, &["--window pick"]);
    desk.run("deskreel shot --window pick --delay 10ms -o out.png")
        .ok();
    assert_eq!(desk.magick("out.png"), buffer.crop(14, 10, 61, 41));
    assert_eq!([gnome.count("dialog"), gnome.count("window")], [1, 1]);
    assert!(!desk.path("state/deskreel/portal-token").exists());
}

#[test]
fn a_selection_is_the_desktops_picture_unless_there_are_masks() {
    let (gnome, picture) = (Gnome::new(64, 48), Image::noise(31, 17, 0));
    gnome.home.write("picked.ppm", picture.to_ppm());
    gnome.home.shell("convert picked.ppm 'PNG24:é 1.png'").ok();
    let desk = gnome.desk("[capture]\nmask = ['9x9+0+0']");
    let _daemon = desk.daemon();
    for command in ["shot --select --mask 9x9+0+0", "ctl shot --select"] {
        desk.run(&format!("deskreel {command}"))
            .failed(1, &["masks cannot be honoured"]);
    }
    assert_eq!(gnome.count("screenshot"), 0);
    assert!(
        desk.run("deskreel shot --select -o out.bmp")
            .ok()
            .stderr
            .contains("é 1.png")
    );
    assert!(desk.magick("out.bmp") == picture && gnome.home.path("é 1.png").exists());
    gnome.home.write("refuse", "");
    desk.run("deskreel shot --select").failed(1, &["cancelled"]);
    // From KDE the same answer is always a failure.
    desk.shell("XDG_CURRENT_DESKTOP=KDE $DESKREEL shot --select")
        .failed(1, &["Pictures folder"]);
}
