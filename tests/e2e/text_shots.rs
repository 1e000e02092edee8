//! `shot --text`, from the command and through the daemon.

use crate::rig::bus::Bus;
use crate::rig::daemon::PICTURES;
use crate::rig::panel::Panel;
use crate::rig::process::{Desk, Process, Signal};
use crate::rig::sway::Sway;
use crate::rig::text::{CHINESE, DARK, LIGHT, Style};
use crate::rig::wait_until;
use crate::rig::x_program::XProgram;
use crate::rig::xvfb::Xvfb;

const XCLIP: &str = "xclip -selection clipboard -o";
const WALRUS: &str = "The walrus sleeps here";
const PENGUIN: &str = "A penguin walks home";
const PRIVATE: &str = "Masked salary figures";
const SECRET: &str = "Hidden vault password";
/// What covers [`PRIVATE`] and [`SECRET`] on the screen of [`four_panels`].
const COVERS: &str = "[capture]\nmask = ['320x60+0+160']\nhide = ['vault']\n";

/// Four panels, one below the other. The second is the active window, and the last the vault's.
fn four_panels() -> (Xvfb, XProgram) {
    let screen = LIGHT.panel(320, 300, &[WALRUS]);
    let xvfb = Xvfb::showing(&screen.with(0, 160, &LIGHT.panel(320, 60, &[PRIVATE])));
    let program = XProgram::new(&xvfb);
    let vault = program.open([0, 240, 320, 60], Some(0), "vault", "keys");
    xvfb.fill(vault, &DARK.panel(320, 60, &[SECRET]));
    let notes = program.open([0, 80, 320, 60], Some(0), "editor", "notes");
    xvfb.fill(notes, &DARK.panel(320, 60, &[PENGUIN]));
    program.focus(notes);
    (xvfb, program)
}

/// The lines of `text` that are not blank.
fn lines(text: &str) -> Vec<&str> {
    text.lines().filter(|line| !line.is_empty()).collect()
}

/// Selects from the top of the screen down to row `bottom`, once `selecting` has asked `times` times.
fn drag(desk: &Desk, selecting: &Process, times: usize, bottom: u32) {
    wait_until("the selection", || {
        selecting.stderr().matches("Drag").count() == times
    });
    desk.run(&format!(
        "xdotool mousemove 2 2 mousedown 1 mousemove 310 {bottom} mouseup 1"
    ))
    .ok();
}

#[test]
fn text_is_printed_saved_or_copied_and_never_from_under_a_cover() {
    let (xvfb, _program) = four_panels();
    let desk = xvfb.desk();
    let read = |options: &str| {
        let line = format!("deskreel shot --text {options}");
        desk.run(&line).ok().text()
    };
    assert_eq!(lines(&read("")), [WALRUS, PENGUIN, PRIVATE, SECRET]);
    let covered = "--mask 320x60+0+160 --hide vault";
    assert_eq!(lines(&read(covered)), [WALRUS, PENGUIN]);
    assert_eq!(read("--window active -o -"), format!("{PENGUIN}\n"));
    assert!(desk.files().is_empty());

    assert_eq!(read("--window active --delay 0.1s -o a.txt"), "a.txt\n");
    assert_eq!(desk.read("a.txt"), format!("{PENGUIN}\n").as_bytes());
    desk.run("deskreel shot --text -o a.txt")
        .failed(1, &["--force"]);

    let selecting = desk.start(&format!("deskreel shot --text -s -c {covered}"));
    drag(&desk, &selecting, 1, 298);
    assert_eq!(selecting.wait().ok().text(), "");
    assert_eq!(lines(&desk.run(XCLIP).ok().text()), [WALRUS, PENGUIN]);
}

#[test]
fn copied_text_pastes_as_utf8_and_a_screen_without_text_leaves_it_there() {
    const GERMAN: &str = "Schöne Grüße aus München";
    let picture = LIGHT.panel(320, 100, &[GERMAN]);
    let (xvfb, sway) = (Xvfb::showing(&picture), Sway::new(&["mode 320x100"]));
    sway.wallpaper("HEADLESS-1", &picture);
    for (desk, paste, list) in [
        (xvfb.desk(), XCLIP, "-t TARGETS"),
        (sway.desk(), "wl-paste --no-newline", "--list-types"),
    ] {
        let copy = "deskreel shot --text --clipboard --language eng+deu";
        assert!(desk.run(copy).ok().stderr.contains("1 line"));
        let blank = desk.run(&format!("{copy} --region 320x50+0+50")).ok();
        assert!(blank.stdout.is_empty() && blank.stderr.contains("No text was found"));
        for name in ["UTF8_STRING", "text/plain;charset=utf-8"] {
            assert_eq!(desk.run(&format!("{paste} -t {name}")).ok().text(), GERMAN);
        }
        let names = desk.run(&format!("{paste} {list}")).ok().text();
        assert!(!names.contains("password"), "{names}");
    }
}

#[test]
fn what_cannot_work_is_refused_before_anyone_selects_or_waits() {
    let xvfb = Xvfb::new(64, 48);
    let desk = xvfb.desk().home("[shot]\nlanguage = 'xyz'");
    for option in [
        "--format png",
        "--quality 50",
        "--max-size 9KB",
        "--chroma 444",
        "--pixel-format mono",
        "--dither",
        "--cursor",
        "--scale 50%",
        "--timestamp",
    ] {
        let flag = option.split(' ').next().unwrap();
        desk.run(&format!("deskreel shot --text {option}"))
            .failed(2, &["--text", flag]);
    }
    desk.run("deskreel shot --text -o a.PNG")
        .failed(2, &["a.txt"]);
    desk.run("deskreel shot --language deu")
        .failed(2, &["add --text"]);
    let slow = "deskreel shot --text --select --delay 1h";
    desk.run(&format!("{slow} --language eng+xyz"))
        .failed(1, &["tesseract-ocr-xyz"]);
    desk.run(&format!("{slow} -o missing/a.txt"))
        .failed(1, &["missing"]);
    let _daemon = desk.daemon();
    desk.run("deskreel ctl shot --text --select")
        .failed(1, &["tesseract-ocr-xyz"]);
    let desk = desk.with("PATH", "/nonexistent");
    desk.run(slow).failed(1, &["needs Tesseract"]);
}

#[test]
fn ctl_the_hotkeys_and_the_tray_give_text_under_the_covers_and_log_none() {
    let (xvfb, _program) = four_panels();
    let bus = Bus::new();
    let panel = Panel::start(&bus, "");
    let desk = bus.serve(xvfb.desk().home(&format!(
        "{COVERS}timestamp = true\nscale = '25%'\n\
         [hotkeys]\nshot-text = 'F1'\nshot-text-window = 'F2'\nshot-text-select = 'F3'"
    )));
    let mut daemon = desk.start("deskreel daemon -vv");
    daemon.wait_to_say("The daemon is ready");
    assert_eq!(lines(&desk.ctl("shot --text")), [WALRUS, PENGUIN]);
    let answer = desk.run("deskreel ctl shot --text --window --json").json();
    assert_eq!(answer["text"], format!("{PENGUIN}\n"));

    let mut copies = 0;
    let mut assert_copies = |expected: &[&str], act: &dyn Fn()| {
        act();
        copies += 1;
        wait_until("the copy", || {
            daemon.stderr().matches("Text copied").count() == copies
        });
        assert_eq!(lines(&desk.run(XCLIP).ok().text()), expected);
    };
    let press = |key: &str| drop(desk.run(&format!("xdotool key {key}")).ok());
    assert_copies(&[WALRUS, PENGUIN], &|| press("F1"));
    assert_copies(&[PENGUIN], &|| press("F2"));
    assert_copies(&[WALRUS], &|| {
        press("F3");
        drag(&desk, &daemon, 1, 60);
    });
    assert_copies(&[WALRUS, PENGUIN], &|| {
        panel.click("Copy the screen's text")
    });
    assert_copies(&[PENGUIN], &|| {
        assert_eq!(desk.ctl("shot --text --window --clipboard"), "")
    });
    assert_copies(&[WALRUS, PENGUIN], &|| {
        panel.click("Copy a selection's text");
        drag(&desk, &daemon, 2, 298);
    });
    assert!(!desk.path(PICTURES).exists());

    let picture = desk.ctl("shot --clipboard");
    let pasted = desk.run(&format!("{XCLIP} -t image/png")).ok().stdout;
    assert!(pasted == desk.read(&picture));
    let log = daemon.stop(Signal::SIGTERM).ok().stderr;
    assert!(!log.contains("walrus") && !log.contains("penguin"), "{log}");
}

#[test]
fn a_pause_refuses_text_and_discards_what_is_being_read() {
    let xvfb = Xvfb::showing(&LIGHT.panel(320, 60, &[WALRUS]));
    let waits = "[ $1 = --list-langs ] || { touch ~/reading; until [ -e ~/go ]; do sleep 0.02; done; }\n\
        exec /usr/bin/tesseract \"$@\"";
    let desk = xvfb.desk().home("[replay]\nlength = '1s'");
    let desk = desk.with_program("tesseract", waits);
    let _daemon = desk.daemon();
    let reading = desk.start("deskreel ctl shot --text");
    wait_until("Tesseract", || desk.path("reading").exists());
    desk.ctl("pause");
    desk.run("deskreel ctl shot --text").failed(1, &["paused"]);
    desk.write("go", "");
    assert_eq!(reading.wait().failed(1, &["paused"]).text(), "");
}

const PYTHON: &str = r#"class Cache:
    def __init__(self, limit=100):
        self.items = {}  # at most 4096

    def get(self, key):
        if len(key) > 0:
            return self.items[key] * 2

ports = {
    "http": [
        8080
    ]
}
"#;

const LISTING: &str = "user@host:~/src$ ls -l
-rw-r--r-- 1 anna staff  10240 Mar 14 Cargo.lock
drwxr-xr-x 2 anna staff   4096 Jan  3 docs
-rwxr-xr-x 1 root root  120055 Dec  9 build_all.sh
+----+--------+
| 20 | Walnut |
+----+--------+
";

/// An xterm at `place` that shows `text`, once it has drawn it.
fn xterm(desk: &Desk, name: &str, place: &str, options: &[&str], text: &str) -> Process {
    desk.write(name, text);
    // xterm answers a request for its status only after it has drawn what came before.
    let script = format!(
        "stty -echo -icanon; cat {name}; printf '\\033[5n'; head -c4 >/dev/null; touch {name}.shown; exec cat"
    );
    let mut command = desk.command(&format!("xterm +j -geometry {place}"));
    let xterm = Process::start(command.args(options).args(["-e", "sh", "-c", &script]));
    wait_until("xterm", || desk.path(&format!("{name}.shown")).exists());
    xterm
}

#[test]
fn a_dark_and_a_light_terminal_side_by_side_come_out_character_for_character() {
    let xvfb = Xvfb::new(900, 360);
    let desk = xvfb.desk();
    let dark = [
        "-bg",
        "#1e1e28",
        "-fg",
        "#d0d0d0",
        "-fa",
        "DejaVu Sans Mono:pixelsize=15",
    ];
    let _left = xterm(&desk, "code", "44x16+0+0", &dark, PYTHON);
    let _right = xterm(
        &desk,
        "list",
        "60x16+440+0",
        &["-bg", "white", "-fg", "black"],
        LISTING,
    );
    xvfb.sync();
    let read = desk.run("deskreel shot --text").ok().text();
    assert_eq!(read, format!("{PYTHON}\n{LISTING}"));
}

#[test]
fn chinese_gets_no_spaces() {
    let lines = ["今天天气很好我们去公园散步", "屏幕上的文字可以复制"];
    let style = Style {
        font: CHINESE,
        pixels: 14,
        ..DARK
    };
    let xvfb = Xvfb::showing(&style.panel(400, 70, &lines));
    let read = xvfb.desk().run("deskreel shot --text --language chi_sim");
    assert_eq!(read.ok().text(), lines.join("\n") + "\n");
}
