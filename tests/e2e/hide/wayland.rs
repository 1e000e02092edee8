//! Where windows have no places, the whole picture is hidden.

use std::time::Duration;

use super::*;
use crate::rig::compositor::Compositor;
use crate::rig::painter::Painter;
use crate::rig::sway::Sway;

const MONITOR: Place = [0, 0, 160, 120];

fn flat(colour: u32) -> Image {
    Image::flat(160, 120, rgb(colour))
}

#[test]
fn on_sway_no_frame_shows_a_window_that_opens_is_renamed_and_closes() {
    let sway = Sway::new(&["mode 160x120"]);
    let open = |colour, app, title| Painter::named(&sway.socket, &flat(colour), app, title);
    let before = sway.grim("");
    let control = Film::start(sway.desk(), "--fps 20");
    let films = [60, 2].map(|fps| Film::start(sway.desk(), &format!("--fps {fps} --hide vault")));
    let wait_for_all = |what, image: &Image| {
        for film in &films {
            film.wait_for(what, |it| it == image);
        }
    };
    for pause in [0, 3, 40, 11, 150] {
        let window = open(SECRET, "org.example.Vault", "My savings");
        std::thread::sleep(Duration::from_millis(pause));
        drop(window);
    }
    wait_for_all("the cover", &flat(BLACK));
    wait_for_all("the screen", &before);

    let mut browser = open(GREEN, "browser", "News");
    wait_for_all("another window", &flat(GREEN));
    browser.rename("VAULT: savings");
    browser.draw(0, 0, &flat(SECRET));
    browser.rename("News");
    control.wait_for("the colour", |it| is_all(it, MONITOR, SECRET));
    films[0].run_for(1.5);
    drop(browser);
    wait_for_all("the screen", &before);
    for film in films {
        film.assert_clean();
    }
}

#[test]
fn another_window_is_still_captured_and_a_minimised_one_hides_nothing() {
    let compositor = Compositor::new("ext", &[&flat(GREY)]);
    compositor.show("window-a1", &flat(GREEN));
    compositor.show("window-b2", &flat(SECRET));
    let desk = compositor.desk();
    let hiding = |options: &str| shot(&desk, &format!("--hide 'title B' {options}"));
    assert_eq!(hiding("--window a1"), flat(GREEN));
    for options in ["", "--window b2", "--window active"] {
        assert_eq!(hiding(options), flat(BLACK), "{options}");
    }
    compositor.home.write("window-b2.minimised", "");
    assert_eq!(hiding(""), flat(GREY));
    assert_eq!(hiding("--window b2"), flat(BLACK));
}
