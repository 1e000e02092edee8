//! Which windows are hidden, and which are not.

use super::*;

const FIRST: Place = [20, 30, 100, 80];
const SECOND: Place = [200, 150, 100, 80];

#[test]
fn a_pattern_is_found_in_each_name_and_encoding() {
    let (xvfb, _desktop) = grey_screen();
    let program = XProgram::new(&xvfb);
    let names: [(&str, &str, &[u8]); 6] = [
        ("WM_CLASS", "STRING", b"keepassxc\0Other\0"),
        ("WM_CLASS", "STRING", b"other\0KEEPASSXC\0"),
        ("_NET_WM_NAME", "UTF8_STRING", "Мой ПАРОЛЬ".as_bytes()),
        ("WM_NAME", "STRING", b"Navigation PRIV\xC9E"),
        (
            "WM_NAME",
            "COMPOUND_TEXT",
            b"\x1B-L\xBF\xD0\xE0\xDE\xDB\xEC",
        ),
        ("WM_NAME", "STRING", b"Private Ryan"),
    ];
    let mut expected = xvfb.screen();
    for (n, (name, kind, bytes)) in names.into_iter().enumerate() {
        let (colour, shown) = if n < 5 {
            (SECRET, BLACK)
        } else {
            (GREEN, GREEN)
        };
        let window = program.create([60 * n as i32, 10, 50, 40], Some(colour));
        program.set_bytes(window, name, kind, bytes);
        program.show(window);
        expected = expected.with(60 * n, 10, &Image::flat(50, 40, rgb(shown)));
    }
    let desk = xvfb.desk();
    let options = "--hide KeePassXC --hide пароль --hide 'navigation privée'";
    assert_eq!(shot(&desk, options), expected);
    let listed = desk.run("deskreel windows").ok().text();
    assert!(listed.contains("PRIVÉE") && listed.contains("Пароль"));
    desk.shell("$DESKREEL shot --hide ' '")
        .failed(2, &["empty pattern"]);
}

#[test]
fn its_frame_menus_and_dialogs_are_hidden_but_not_the_programs_other_windows() {
    let (xvfb, _desktop) = grey_screen();
    let _manager = xvfb.window_manager();
    let [browser, helper, editor] = [(); 3].map(|()| XProgram::new(&xvfb));
    let private = browser.open(FIRST, Some(SECRET), "Browser", "Private Browsing");
    let ordinary = browser.open(SECOND, Some(GREEN), "Browser", "News");
    let leader = browser.create([0, 0, 1, 1], None);
    for window in [private, ordinary] {
        browser.set_words(window, "WM_CLIENT_LEADER", "WINDOW", &[leader]);
    }
    let slot = |n: i32| [10 + 45 * n, 270, 30, 20];
    let [unowned, owned_by_ordinary] =
        [(0, SECRET), (1, GREEN)].map(|(n, colour)| browser.popup(slot(n), colour));
    browser.set_owner(owned_by_ordinary, ordinary);
    let [of_the_leader, of_the_group] = [2, 3].map(|n| helper.popup(slot(n), SECRET));
    helper.set_words(of_the_leader, "WM_CLIENT_LEADER", "WINDOW", &[leader]);
    let hints = [1 << 6, 0, 0, 0, 0, 0, 0, 0, leader];
    helper.set_words(of_the_group, "WM_HINTS", "WM_HINTS", &hints);
    let unrelated = editor.popup(slot(4), GREEN);
    for menu in [
        unowned,
        owned_by_ordinary,
        of_the_leader,
        of_the_group,
        unrelated,
    ] {
        editor.show(menu);
    }
    let dialog = helper.create([200, 30, 60, 40], Some(SECRET));
    helper.set_owner(dialog, private);
    helper.show(dialog);
    let question = helper.create([300, 30, 60, 40], Some(SECRET));
    helper.set_owner(question, dialog);
    helper.show(question);

    let desk = xvfb.desk();
    let picture = shot(&desk, "--hide 'private browsing'");
    assert_eq!(secret_pixels(&picture), 0);
    assert!(browser.frame_of(private)[3] > FIRST[3]);
    for window in [private, dialog, question] {
        assert!(is_all(&picture, browser.frame_of(window), BLACK));
    }
    for shown in [slot(1), slot(4), [220, 190, 50, 30]] {
        assert!(is_all(&picture, shown, GREEN), "{shown:?}");
    }
    for (window, colour) in [(private, BLACK), (question, BLACK), (ordinary, GREEN)] {
        let picture = shot(&desk, &format!("--hide private --window {window}"));
        assert_eq!(picture, picture.map(|_| rgb(colour)));
    }
}

#[test]
fn a_window_that_stops_matching_returns_only_once_it_has_been_redrawn() {
    let (xvfb, _desktop) = grey_screen();
    let browser = XProgram::new(&xvfb);
    let window = browser.open(FIRST, Some(GREEN), "Browser", "News");
    let film = Film::start(xvfb.desk(), "--hide bank");
    film.run_for(0.3);
    // Nothing is drawn, so only the new name can end the sleep on a still screen.
    browser.set_title(window, "Bank: savings");
    film.wait_for("the cover", |it| is_all(it, FIRST, BLACK));
    browser.paint(window, SECRET);
    browser.set_title(window, "News");
    film.run_for(0.3);
    browser.place(window, SECOND);
    film.run_for(1.5);
    browser.paint(window, GREEN);
    film.wait_for("the window", |it| is_all(it, SECOND, GREEN));
    film.assert_clean();
}

#[test]
fn a_new_window_without_a_name_is_shown_after_a_while() {
    let (xvfb, _desktop) = grey_screen();
    let film = Film::start(xvfb.desk(), "--hide bank");
    let program = XProgram::new(&xvfb);
    program.show(program.create(FIRST, Some(GREEN)));
    film.wait_for("the window", |it| is_all(it, FIRST, GREEN));
    assert!(film.frames().iter().any(|it| is_all(it, FIRST, BLACK)));
}

#[test]
fn a_dialog_that_appears_after_its_owner_has_closed_is_hidden() {
    let (xvfb, _desktop) = grey_screen();
    let vault = XProgram::new(&xvfb);
    let owner = vault.open(FIRST, Some(SECRET), "Vault", "Vault");
    let film = Film::start(xvfb.desk(), "--hide vault");
    let dialog = vault.create(SECOND, Some(SECRET));
    vault.set_class(dialog, "Toolkit");
    vault.set_title(dialog, "Save the changes?");
    vault.set_owner(dialog, owner);
    vault.destroy(owner);
    film.wait_for("the cover to go", |it| is_all(it, FIRST, GREY));
    vault.show(dialog);
    film.wait_for("the dialog", |it| !is_all(it, SECOND, GREY));
    film.assert_clean();
}

#[test]
fn a_tray_icon_is_hidden_without_its_panel() {
    use x11rb::protocol::xproto::ConnectionExt as _;

    let (xvfb, _desktop) = grey_screen();
    let [panel, vault] = [(); 2].map(|()| XProgram::new(&xvfb));
    let bar = panel.open([0, 0, 400, 30], Some(GREEN), "Panel", "Panel");
    panel.set_words(bar, "WM_STATE", "WM_STATE", &[1, 0]);
    let icon = vault.open([0, 0, 20, 20], Some(SECRET), "Vault", "Vault");
    vault.x.reparent_window(icon, bar, 370, 5).unwrap();
    vault.sync();
    let expected = xvfb.screen().with(370, 5, &Image::flat(20, 20, rgb(BLACK)));
    assert_eq!(shot(&xvfb.desk(), "--hide vault"), expected);
}
