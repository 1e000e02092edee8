//! Which windows' titles are kept, and how they are printed.

use super::*;
use crate::rig::daemon::CONFIG;
use crate::rig::history::millis;
use crate::rig::painter::Painter;
use crate::rig::process::DESKREEL;
use crate::rig::sway::Sway;
use crate::rig::text::LIGHT;
use crate::rig::wait_until;
use crate::rig::x_program::XProgram;

const WHITE: Option<u32> = Some(0xFF_FFFF);

#[test]
fn nothing_is_kept_unless_it_is_asked_for_and_the_commands_say_how_to_ask() {
    let recorded = Recorded::start(TILES);
    let program = XProgram::new(&recorded.xvfb);
    program.focus(program.open([0, 0, 9, 9], WHITE, "Editor", "notes"));
    recorded.wait_to_reach(now() + 1000);
    let desk = &recorded.desk;
    let found = desk.run("deskreel search --json notes").ok();
    assert_eq!(found.text().trim(), "[]");
    assert!(found.stderr.contains("text = true under [history]"));
    assert_eq!(desk.files_in(VIDEOS).len(), desk.segments().len());
    assert_eq!(recorded.daemon.indexer(), None);
    for key in ["titles", "text"] {
        let finding = desk.finding(key);
        assert!(
            finding.starts_with(&format!("ok off; {key} = true")),
            "{finding}"
        );
    }

    desk.write(CONFIG, format!("{TILES}{TITLES}"));
    desk.ctl("reload");
    assert_eq!(desk.wait_to_find(&["notes"])["app"], "Editor");
}

#[test]
fn on_x11_each_title_is_found_with_its_application_and_its_time_and_none_from_a_pause() {
    let recorded = Recorded::start(&format!("{TILES}{TITLES}"));
    let (desk, _manager) = (&recorded.desk, recorded.xvfb.window_manager());
    let program = XProgram::new(&recorded.xvfb);
    let before = now();
    let editor = program.open([10, 30, 100, 60], WHITE, "Editor", "Größe.txt");
    desk.wait_to_find(&["GRÖSSE"]);
    let switched = now();
    let browser = program.open([200, 30, 100, 60], WHITE, "Browser", "Größe of Mars");
    desk.wait_to_find(&["mars"]);
    let seen = now();

    desk.ctl("pause");
    program.set_title(browser, "Paused secret");
    std::thread::sleep(std::time::Duration::from_secs(1));
    program.destroy(browser);
    program.set_title(editor, "resumed.txt");
    desk.ctl("resume");
    desk.wait_to_find(&["resumed"]);
    assert!(!recorded.has_on_disk("secret") && recorded.has_on_disk("resumed"));

    let [found] = &desk.search(&["größe", "--app", "edit"])[..] else {
        panic!("not one result");
    };
    let names = ["app", "title", "line", "source"].map(|key| found[key].as_str().unwrap());
    assert_eq!(names, ["Editor", "Größe.txt", "Größe.txt", "title"]);
    assert!((before..switched).contains(&millis(&found["from"])));
    assert!((switched..seen).contains(&millis(&found["to"])));
}

#[test]
fn a_hidden_or_masked_window_leaves_no_title_and_no_text() {
    let private = "hide = ['vault']\nmask = ['240x90+0+110']\n";
    let recorded = Recorded::start(&format!("{private}{TILES}{TITLES}"));
    let program = XProgram::new(&recorded.xvfb);
    let open = |x, y, app, title, text| {
        let window = program.open([x, y, 220, 80], WHITE, app, title);
        recorded.xvfb.fill(window, &LIGHT.panel(220, 80, &[text]));
        program.focus(window);
        recorded.wait_to_reach(now() + 1200);
        window
    };
    open(0, 0, "Vault", "Savings", "hidden elephant");
    open(0, 115, "Chat", "Gossip", "masked giraffe");
    let browser = open(250, 0, "Browser", "News", "public zebra");
    recorded.desk.wait_to_find(&["news"]);
    program.set_title(browser, "Vault of Zzyzx");
    recorded.wait_to_reach(now() + 1200);
    recorded.desk.ctl("stop");

    recorded.desk.run("deskreel index").ok();
    assert_eq!(recorded.lines("zebra"), ["public zebra"]);
    for word in [
        "elephant", "giraffe", "Vault", "Savings", "Chat", "Gossip", "Zzyzx",
    ] {
        assert!(
            recorded.lines(word).is_empty() && !recorded.has_on_disk(word),
            "{word}"
        );
    }
}

#[test]
fn on_sway_titles_follow_the_focus_and_a_hidden_window_has_none() {
    let sway = Sway::new(&["mode 160x120"]);
    let desk = sway.desk();
    let config = format!("[capture]\nhide = ['vault']\n{TILES}directory = 'archive'\n{TITLES}");
    desk.write("config.toml", config);
    let mut daemon = desk.start("deskreel daemon --config config.toml");
    daemon.wait_to_say("The daemon is ready");
    let file = desk.ctl("start");
    let open =
        |app, title| Painter::named(&sway.socket, &Image::flat(160, 120, [9; 3]), app, title);
    let app_of = |word| desk.wait_to_find(&[word, "--config", "config.toml"])["app"].take();

    let mut browser = open("browser", "News");
    assert_eq!(app_of("news"), "browser");
    browser.rename("Weather");
    assert_eq!(app_of("weather"), "browser");
    let vault = open("org.example.Vault", "Savings");
    desk.let_grow(&file, 1.0);
    drop(vault);
    let _editor = open("editor", "notes.txt");
    assert_eq!(app_of("notes"), "editor");
    assert_eq!(
        desk.run("grep -rqai -e savings -e vault archive/history")
            .code,
        Some(1)
    );
}

#[test]
fn a_title_does_nothing_to_the_terminal() {
    let recorded = Recorded::start(&format!("{TILES}{TITLES}"));
    let program = XProgram::new(&recorded.xvfb);
    let title = "evil\x1b]0;owned\x07\u{9b}2J\r\nline\u{202E}txt";
    program.focus(program.open([0, 0, 9, 9], WHITE, "A\x1b[31mpp", title));
    recorded.desk.wait_to_find(&["evil"]);
    let on_terminal = format!("{} search evil", DESKREEL);
    let mut script = recorded.desk.command("script -qec");
    let printed = run(script
        .args([&on_terminal, "/dev/null"])
        .env("TERM", "xterm"));
    let printed = printed.ok().text().replace("\x1b[1;33mevil\x1b[0m", "EVIL");
    let lines = Vec::from_iter(printed.lines());
    assert!(
        lines[0].ends_with("  A [31mpp: evil ]0;owned  2J  line txt"),
        "{printed:?}"
    );
    assert_eq!(lines[1..], ["    EVIL ]0;owned  2J  line txt"]);
}

#[test]
fn retention_takes_the_titles_and_the_text_even_after_both_are_switched_off() {
    let recorded = Recorded::start(&format!("{TILES}{TITLES}"));
    let (desk, program) = (&recorded.desk, XProgram::new(&recorded.xvfb));
    let window = program.open([WIDTH as i32 - 9, 0, 9, 9], WHITE, "App", "");
    program.focus(window);
    for (title, text) in [("Oldest", "ancient walrus"), ("Newest", "recent penguin")] {
        program.set_title(window, title);
        recorded.xvfb.draw(0, 0, &screen(LIGHT, &[text]));
        desk.ctl("start");
        desk.wait_to_find(&[title]);
        recorded.wait_to_reach(now() + 1000);
        desk.ctl("stop");
    }
    desk.run("deskreel index").ok();
    assert_eq!(recorded.lines("walrus"), ["ancient walrus"]);

    let newest = desk.path(&desk.segments()[1]).metadata().unwrap().len();
    desk.write(CONFIG, format!("{TILES}keep-size = '{}B'", newest + 9000));
    desk.ctl("reload");
    // No search runs meanwhile, since that would tidy up by itself.
    wait_until("the oldest to go", || {
        recorded.sql("SELECT count(DISTINCT segment) FROM chapters") == "1"
            && !recorded.has_on_disk("Oldest")
    });
    assert_eq!(desk.segments().len(), 1);
    assert!(recorded.lines("walrus").is_empty() && recorded.lines("oldest").is_empty());
    assert_eq!(recorded.lines("penguin newest"), ["recent penguin"]);
}
