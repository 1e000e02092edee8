//! Arguments as people type them.

use crate::rig::process::Desk;

#[test]
fn lengths_and_numbers_are_read_in_their_usual_spellings() {
    let desk = Desk::new();
    let recorded = desk
        .run("deskreel record --source demo -o a.avi -d 0:00:00,4 --fps 12,5 --scale 12,5%")
        .ok();
    assert!(!recorded.stderr.contains("warning"), "{}", recorded.stderr);
    let info = desk.info("a.avi");
    assert_eq!((&info["fps"], &info["frames"]), (&12.5.into(), &5.into()));
}

#[test]
fn a_separator_with_two_meanings_is_named() {
    let desk = Desk::new();
    desk.run("deskreel shot --source demo --max-size 1,000KB")
        .failed(2, &["the comma", "write 1KB or 1000KB"]);
    desk.run("deskreel shot --source demo --monitor=")
        .failed(2, &["--monitor", "deskreel monitors"]);
    let refused = desk.run("deskreel record --source demo --max-size 1.000KB");
    let error = refused.stderr.lines().last().unwrap();
    assert!(
        error.starts_with("error") && error.ends_with("or else 1000KB"),
        "{error}"
    );
    assert_eq!(desk.files(), [""; 0]);

    let taken = desk.run("deskreel shot --source demo --max-size 20.000KB -o a.jpg");
    assert!(taken.ok().stderr.contains("write 20KB if you mean that"));
    assert!(desk.read("a.jpg").len() <= 20_000);
}

#[test]
fn a_config_that_is_valid_but_doubtful_gets_warnings() {
    let desk = Desk::new().home(
        "[capture]\nhide = ['a', 'keepass\u{200B}']\n[record]\nfps = 23.976\n[replay]\nmax-memory = '1.000MB'",
    );
    let checked = desk.run("deskreel daemon --check").ok();
    let warnings: Vec<_> = checked.stderr.lines().collect();
    assert_eq!(warnings.len(), 2, "{warnings:?}");
    assert!(warnings[0].contains("hide: it holds the invisible character U+200B"));
    assert!(warnings[1].contains("max-memory: the point in 1.000MB"));
    let finding = desk.finding("config");
    assert!(
        finding.starts_with("warning") && finding.contains("U+200B"),
        "{finding}"
    );
}

#[test]
fn a_pattern_that_looks_like_a_list_or_a_wildcard_gets_a_warning() {
    let desk = Desk::new().home("[capture]\nhide = 'Vault, Bitwarden'");
    let checked = desk.run("deskreel daemon --check").ok().stderr;
    assert!(
        checked.contains("hide: the \",\" in a pattern"),
        "{checked}"
    );
    let said = desk
        .run("deskreel shot --source demo --hide a --hide *b*")
        .ok()
        .stderr;
    assert!(said.contains("--hide: the \"*\" in a pattern"), "{said}");
}

#[test]
fn hours_and_minutes_are_an_offset_only_in_a_file_that_long() {
    let desk = Desk::new();
    desk.run("deskreel record --source demo --scale 5% -d 0.2s -o a.avi")
        .ok();
    desk.run("deskreel clip a.avi --at 0h00 -o a.png").ok();
    // This time of day was half a day before the recording.
    let hour = (jiff::ZonedDateTime::now().hour() + 12) % 24;
    desk.run(&format!("deskreel clip a.avi --at {hour}h30"))
        .failed(1, &["recorded", &format!("{hour:02}:30")]);
}

#[test]
fn a_tilde_is_the_home_directory_in_every_command() {
    let (home, elsewhere) = (Desk::new(), Desk::new());
    let desk = elsewhere.with("HOME", home.directory());
    home.write("config.toml", "");
    for line in [
        "record --source demo -d 0.1s -o ~/a.avi",
        "shot --source demo --output=~/a.png",
        "info ~/a.avi",
        "repair ~/a.avi -o ~/b.avi",
        "clip ~/a.avi -o $HOME/c.avi",
        "daemon --check --config=~/config.toml",
        "man ~/man",
    ] {
        desk.run(&format!("deskreel {line}")).ok();
    }
    let made = ["a.avi", "a.png", "b.avi", "c.avi", "config.toml", "man"];
    assert_eq!(home.files(), made);
    let missing = home.path("missing").display().to_string();
    for line in [
        "serve --source demo -l 0 --token-file ~/missing",
        "clip --at now --directory ~/missing",
    ] {
        desk.run(&format!("deskreel {line}")).failed(1, &[&missing]);
    }
    assert_eq!(desk.files(), [""; 0]);
}
