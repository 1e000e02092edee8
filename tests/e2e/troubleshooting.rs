//! The messages that head docs/troubleshooting.md are those that deskreel prints.

use std::path::Path;

use crate::rig::daemon::CONFIG;
use crate::rig::process::Desk;

/// The page's headings, in which `…` stands for any text.
fn headings() -> Vec<&'static str> {
    let page = include_str!("../../docs/troubleshooting.md");
    let headings = page.lines().filter_map(|line| line.strip_prefix("### "));
    headings.map(|line| line.trim_matches('`')).collect()
}

/// Whether `text` has the fixed parts of `heading`, in order.
fn has_message(text: &str, heading: &str) -> bool {
    let mut parts = heading.split('…');
    let rest = parts.try_fold(text, |rest, part| Some(rest.split_once(part)?.1));
    rest.is_some()
}

/// Adds the lines of source under `path`, less tests and comments, with each string on one line.
fn add_source_lines(path: &Path, lines: &mut Vec<String>) {
    if path.is_dir() {
        for entry in std::fs::read_dir(path).unwrap() {
            add_source_lines(&entry.unwrap().path(), lines);
        }
    } else if !path.ends_with("tests.rs") {
        let text = String::from_utf8_lossy(&std::fs::read(path).unwrap()).replace("\\\"", "\"");
        let code = text.split("\nmod tests {").next().unwrap();
        let joined: String = code.split("\\\n").map(str::trim_start).collect();
        let is_code = |line: &&str| !line.trim_start().starts_with("//");
        lines.extend(joined.lines().filter(is_code).map(String::from));
    }
}

/// What deskreel says to mistakes whose messages it puts together from several strings.
fn provoked_messages() -> Vec<String> {
    let desk = Desk::new().home("");
    desk.write(CONFIG, "[record]\nkeep-for = '3m'");
    desk.write("key.toml", "[record]\nkeep_for = '7d'");
    let recording = include_bytes!("released/recordings/zmbv-pipe.avi");
    desk.write("short.avi", recording);
    let mistakes = [
        "shot",
        "shot --source demo -o a.png --quality 50",
        "shot --source demo -o short.avi --format png",
        "shot --source demo --window active",
        "shot --source demo --region 800x600+1000+0",
        "shot --source portal --hide KeePassXC",
        "record --source demo --max-size 1KB",
        "record --source demo -o a.mov",
        "daemon --check",
        "daemon --check --config key.toml",
        "clip --at now",
        "clip short.avi --at 14:32",
    ];
    let said = mistakes.map(|words| desk.run(&format!("deskreel {words}")).stderr);
    said.into()
}

#[test]
fn every_heading_is_a_message_that_deskreel_still_has() {
    let mut messages = provoked_messages();
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    add_source_lines(&source, &mut messages);
    let mut headings = headings();
    assert!(headings.len() > 40);
    headings.retain(|heading| !messages.iter().any(|text| has_message(text, heading)));
    assert!(headings.is_empty(), "no such messages: {headings:#?}");
}
