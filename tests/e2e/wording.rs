//! An error's cure names what its reader can change: a flag, a config key, or neither.

use deskreel::Screen;

use crate::rig::process::Desk;

#[test]
fn the_command_line_gets_flags_and_the_daemon_gets_keys() {
    let desk = Desk::new().home("");
    desk.run("deskreel shot")
        .failed(1, &["or pass --source demo for a test picture"]);
    let _daemon = desk.daemon();
    let with_key = "or set [capture] source = \"demo\" for a test picture";
    desk.run("deskreel ctl shot").failed(1, &[with_key]);
    let status = desk.status();
    assert!(status["last_error"].as_str().unwrap().ends_with(with_key));
}

#[test]
fn the_daemon_gets_no_flag_from_the_process_that_keeps_the_clipboard() {
    let desk = Desk::new().home("[capture]\nsource = 'demo'\n[shot]\nclipboard = true\n");
    desk.run("deskreel shot --source demo --clipboard")
        .failed(1, &["data-control; use -o for a file"]);
    let _daemon = desk.daemon();
    desk.run("deskreel ctl shot")
        .failed(1, &["data-control; leave out [shot] clipboard"]);
}

#[test]
fn the_library_gets_neither() {
    let desk = Desk::new();
    desk.write("old.png", "precious");
    for (name, ending) in [
        ("old.png", "old.png already exists; choose another name"),
        ("new.xyz", ", or leave the extension out"),
    ] {
        let error = Screen::demo().screenshot(desk.path(name)).unwrap_err();
        assert!(error.to_string().ends_with(ending), "{error}");
    }
}
