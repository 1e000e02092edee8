//! Pixels that stay on the screen after their window has left.

use std::time::Duration;

use x11rb::protocol::xproto::{ConfigureWindowAux, ConnectionExt as _, StackMode, Window};

use super::*;

const HERE: Place = [40, 40, 80, 60];
const THERE: Place = [280, 200, 80, 60];

/// Checks that the frozen `window` holds the secret pixels, and that the film has none of them,
/// and no cover once `window` has drawn.
#[track_caller]
fn assert_hidden_until_drawn(xvfb: &Xvfb, film: Film, frozen: &XProgram, window: Window) {
    assert_eq!(secret_pixels(&xvfb.screen()), 80 * 60);
    frozen.paint(window, GREEN);
    let screen = xvfb.screen();
    film.wait_for("every cover to go", |it| *it == screen);
    film.assert_clean();
}

#[test]
fn what_a_frozen_window_inherits_is_hidden_wherever_it_goes_until_it_draws() {
    let (xvfb, _desktop) = grey_screen();
    let [frozen, vault] = [(); 2].map(|()| XProgram::new(&xvfb));
    let window = frozen.open([20, 20, 150, 100], None, "Editor", "Notes");
    let secret = vault.open(HERE, Some(SECRET), "Vault", "Vault");
    let film = Film::start(xvfb.desk(), "--hide vault");
    vault.destroy(secret);
    film.run_for(0.5);
    frozen.place(window, [200, 150, 150, 100]);
    film.run_for(1.5);
    assert_hidden_until_drawn(&xvfb, film, &frozen, window);
}

#[test]
fn a_frozen_window_that_opens_over_it_keeps_its_pixels_hidden() {
    let (xvfb, _desktop) = grey_screen();
    let [frozen, vault] = [(); 2].map(|()| XProgram::new(&xvfb));
    let secret = vault.open(HERE, Some(SECRET), "Vault", "Vault");
    let film = Film::start(xvfb.desk(), "--hide vault");
    let window = frozen.create([20, 20, 150, 100], None);
    frozen.show(window);
    film.run_for(0.3);
    frozen.set_class(window, "Editor");
    frozen.set_title(window, "Notes");
    vault.destroy(secret);
    film.run_for(0.5);
    assert_hidden_until_drawn(&xvfb, film, &frozen, window);
}

/// While one program has grabbed the server, the others get events, but their requests wait.
#[test]
fn so_does_one_that_opens_or_grows_before_our_request_for_its_events_is_served() {
    const OVER_IT: Place = [20, 20, 150, 100];
    for first_place in [OVER_IT, [20, 20, 10, 10]] {
        let (xvfb, _desktop) = grey_screen();
        let [frozen, vault] = [(); 2].map(|()| XProgram::new(&xvfb));
        let secret = vault.open(HERE, Some(SECRET), "Vault", "Vault");
        let film = Film::start(xvfb.desk(), "--hide vault");
        film.run_for(0.3);
        frozen.x.grab_server().unwrap();
        let window = frozen.create(first_place, None);
        frozen.set_class(window, "Editor");
        frozen.set_title(window, "Notes");
        // Nothing tells when the recorder has asked. If it has not, this tests the easier order.
        std::thread::sleep(Duration::from_millis(200));
        frozen.show(window);
        frozen.place(window, OVER_IT);
        frozen.x.ungrab_server().unwrap();
        frozen.sync();
        film.run_for(0.3);
        vault.destroy(secret);
        film.run_for(0.5);
        assert_hidden_until_drawn(&xvfb, film, &frozen, window);
    }
}

#[test]
fn a_window_that_closes_beneath_another_leaves_no_cover() {
    let (xvfb, _desktop) = grey_screen();
    let [editor, vault] = [(); 2].map(|()| XProgram::new(&xvfb));
    let secret = vault.open(HERE, Some(SECRET), "Vault", "Vault");
    editor.open([60, 20, 150, 100], Some(GREEN), "Editor", "Notes");
    let film = Film::start(xvfb.desk(), "--hide vault");
    vault.destroy(secret);
    let screen = xvfb.screen();
    film.wait_for("the cover to go", |it| *it == screen);
    film.assert_clean();
}

#[test]
fn a_captured_window_shows_nothing_of_one_that_covers_it() {
    for options in ["", "-extension Composite"] {
        let xvfb = Xvfb::with(400, 300, 24, options);
        let [frozen, vault] = [(); 2].map(|()| XProgram::new(&xvfb));
        let window = frozen.open([20, 20, 150, 100], None, "Editor", "Notes");
        vault.open(HERE, Some(SECRET), "Vault", "Vault");
        let target = format!("--window {window}");
        let film = Film::start(xvfb.desk(), &format!("{target} --hide vault"));
        assert_eq!(secret_pixels(&shot(&xvfb.desk(), &target)), 80 * 60);
        frozen.place(window, [220, 180, 150, 100]);
        film.run_for(0.5);
        let top = ConfigureWindowAux::new().stack_mode(StackMode::ABOVE);
        frozen.x.configure_window(window, &top).unwrap();
        frozen.paint(window, GREEN);
        film.wait_for("the window", |it| is_all(it, [0, 0, 150, 100], GREEN));
        film.assert_clean();
    }
}

#[test]
fn a_frozen_compositor_and_a_slow_fade_are_waited_for() {
    let (xvfb, _desktop) = grey_screen();
    let picom = xvfb.fading_compositor(2.5);
    let vault = XProgram::new(&xvfb);
    let secret = vault.popup(HERE, SECRET);
    vault.set_class(secret, "Vault");
    vault.show(secret);
    wait_until("the fade", || is_all(&xvfb.screen(), HERE, SECRET));
    let film = Film::start(xvfb.desk(), "--hide vault");
    picom.signal(Signal::SIGSTOP);
    vault.place(secret, THERE);
    film.run_for(1.5);
    assert!(is_all(&xvfb.screen(), HERE, SECRET));
    picom.signal(Signal::SIGCONT);
    wait_until("the move", || is_all(&xvfb.screen(), THERE, SECRET));
    vault.destroy(secret);
    film.wait_for("every cover to go", |it| is_all(it, SCREEN, GREY));
    film.assert_clean();
}

#[test]
fn a_fade_that_began_before_capture_is_waited_for() {
    let (xvfb, _desktop) = grey_screen();
    let _picom = xvfb.fading_compositor(1.0);
    let vault = XProgram::new(&xvfb);
    let secret = vault.open(HERE, Some(SECRET), "Vault", "Vault");
    wait_until("the fade", || is_all(&xvfb.screen(), HERE, SECRET));
    vault.destroy(secret);
    assert!(is_all(&shot(&xvfb.desk(), "--hide vault"), SCREEN, GREY));
}
