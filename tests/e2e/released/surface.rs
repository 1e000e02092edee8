//! The lists in surface/, each of which may only grow. A test asks the binary what it has, as a
//! set of lines, and compares that with its list.

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;

use serde_json::{Value, json};
use tungstenite::Message;

use super::fixture_text;
use super::history::desk_with_history;
use super::recordings::desk_with_recordings;
use crate::rig::history::{AS_THE_PAGE, millis};
use crate::rig::image::Image;
use crate::rig::process::Desk;
use crate::rig::x_program::XProgram;
use crate::rig::xvfb::Xvfb;

type Lines = BTreeSet<String>;

/// The lines of a list, without its comments.
fn listed(name: &str) -> Lines {
    let text = fixture_text(&format!("surface/{name}"));
    let lines = text.lines().filter(|line| !line.starts_with('#'));
    let lines: Lines = lines.filter(|it| !it.is_empty()).map(Into::into).collect();
    assert!(!lines.is_empty(), "{name} is empty");
    lines
}

fn difference(these: &Lines, without: &Lines) -> String {
    let lines: Vec<_> = these.difference(without).cloned().collect();
    lines.join("\n")
}

#[track_caller]
fn assert_none_gone(name: &str, found: &Lines) {
    let gone = difference(&listed(name), found);
    assert!(gone.is_empty(), "released, and now gone:\n{gone}\n");
}

#[track_caller]
fn assert_all_listed(name: &str, found: &Lines) {
    let new = difference(found, &listed(name));
    assert!(new.is_empty(), "add to released/surface/{name}:\n{new}\n");
}

/// The text between `start` and the next `]`.
fn bracketed<'a>(text: &'a str, start: &str) -> Option<&'a str> {
    Some(text.split_once(start)?.1.split_once(']')?.0)
}

/// Adds what one entry of the help says of a flag or an argument of `command`.
fn add_argument(command: &str, entry: &str, found: &mut Lines) {
    let (names, about) = entry.split_once("  ").unwrap_or((entry, ""));
    let (short, long) = names.split_once(", ").unwrap_or(("", names));
    let (name, value) = long.split_once(' ').unwrap_or((long, ""));
    // The name that the help gives a value is free to change.
    let (name, value) = match (name.chars().next(), value.chars().next()) {
        (Some('<'), _) => ("ARGUMENT", ""),
        (Some('['), _) => ("[ARGUMENT]", ""),
        (_, Some('<')) => (name, " VALUE"),
        (_, Some('[')) => (name, " [VALUE]"),
        _ => (name.trim_end_matches('.'), ""),
    };
    found.insert(format!("{command} {name}{value}"));
    if !short.is_empty() {
        found.insert(format!("{command} {name} is {short}"));
    }
    if let Some(choices) = bracketed(about, "[possible values: ") {
        let line = |choice| format!("{command} {name} takes {choice}");
        found.extend(choices.split(", ").map(line));
    }
    if let Some(default) = bracketed(about, "[default: ") {
        // A default may be told in prose, of which only a leading value counts.
        let value = default.split([' ', ';', ',']).next().unwrap();
        if value == default || value.contains(|c: char| c.is_ascii_digit() || c == '.') {
            found.insert(format!("{command} {name} defaults to {value}"));
        }
    }
}

/// Adds `command`, and all that its help names.
fn add_command(desk: &Desk, command: &str, found: &mut Lines) {
    found.insert(command.to_owned());
    let help = desk.run(&format!("{command} -h")).ok().text();
    for section in help.split("\n\n") {
        let mut lines = section.lines();
        let is_commands = lines.next() == Some("Commands:");
        let mut entries: Vec<String> = Vec::new();
        for line in lines.filter(|line| line.starts_with("  ")) {
            match (line.starts_with("        "), entries.last_mut()) {
                (true, Some(wrapped)) => *wrapped += &format!(" {}", line.trim()),
                _ => entries.push(line.trim().to_owned()),
            }
        }
        for entry in entries {
            match entry.split(' ').next().unwrap() {
                "help" => {}
                name if is_commands => add_command(desk, &format!("{command} {name}"), found),
                _ => add_argument(command, &entry, found),
            }
        }
    }
}

fn commands() -> Lines {
    let mut found = Lines::new();
    add_command(&Desk::new(), "deskreel", &mut found);
    found
}

fn config_keys() -> Lines {
    let schema = Desk::new().run("deskreel daemon --schema").ok().json();
    let mut found = Lines::new();
    for (table, keys) in schema["properties"].as_object().unwrap() {
        for (key, rule) in keys["properties"].as_object().unwrap() {
            found.insert(format!("{table}.{key}"));
            for (field, verb) in [("enum", "takes"), ("type", "may be of type")] {
                let one = std::slice::from_ref(&rule[field]);
                let all = rule[field].as_array().map_or(one, Vec::as_slice);
                let words = all.iter().filter_map(Value::as_str);
                found.extend(words.map(|word| format!("{table}.{key} {verb} {word}")));
            }
        }
    }
    found
}

#[test]
fn no_command_or_flag_has_gone() {
    assert_none_gone("commands.txt", &commands());
}

#[test]
fn no_config_key_has_gone() {
    assert_none_gone("config-keys.txt", &config_keys());
}

#[test]
fn every_command_flag_and_config_key_is_listed() {
    assert_all_listed("commands.txt", &commands());
    assert_all_listed("config-keys.txt", &config_keys());
}

#[test]
fn spellings_that_the_help_does_not_list_are_still_taken() {
    let desk = Desk::new();
    // Values are parsed before `--help` ends the program, as this refusal shows.
    desk.run("deskreel shot --format jpgx --help")
        .failed(2, &["jpgx"]);
    for line in listed("spellings.txt") {
        let parsed = desk.run(&format!("{line} --help"));
        assert_eq!(parsed.code, Some(0), "{line}: {}", parsed.stderr);
    }
}

/// Adds the path and the type of each field in `value`, such as `info .audio[].codec string`.
fn add_fields(path: &str, value: &Value, found: &mut Lines) {
    let kind = match value {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(number) if number.is_f64() => "number",
        Value::Number(_) => "integer",
        Value::String(_) => "string",
        Value::Array(items) => {
            for item in items {
                add_fields(&format!("{path}[]"), item, found);
            }
            "list"
        }
        Value::Object(fields) => {
            for (name, field) in fields {
                add_fields(&format!("{path}.{name}"), field, found);
            }
            return;
        }
    };
    found.insert(format!("{path} {kind}"));
}

/// A screen with a window, and a daemon's config under which every field can have a value.
fn desktop() -> (Xvfb, XProgram, Desk) {
    let xvfb = Xvfb::showing(&Image::pattern(160, 120, 0));
    let program = XProgram::new(&xvfb);
    let window = program.open([10, 10, 50, 50], Some(0xFF), "editor", "notes");
    program.focus(window);
    let config =
        "[replay]\nlength = '5s'\n[broadcast]\nlisten = '127.0.0.1:0'\n[hotkeys]\nshot = 'F9'";
    let desk = xvfb.desk().home(config);
    (xvfb, program, desk)
}

#[test]
fn no_json_field_has_gone_or_changed_its_type() {
    let mut found = Lines::new();
    let mut ask = |desk: &Desk, command: &str, rest: &str| {
        let printed = desk.run(&format!("deskreel {command} --json {rest}"));
        if let Ok(value) = serde_json::from_slice(&printed.stdout) {
            add_fields(&format!("{command} "), &value, &mut found);
        }
    };
    let files = desk_with_recordings();
    ask(&files, "info", "sound.avi");
    ask(&files, "info", "zmbv-killed.avi");
    ask(&files, "clip --list", "--directory archive");

    let (_xvfb, _program, desk) = desktop();
    for command in ["monitors", "windows", "doctor"] {
        ask(&desk, command, "");
    }
    let _daemon = desk.daemon();
    desk.status_when("the replay and the hotkeys", |status| {
        status["replay"].as_f64() > Some(0.0) && status["hotkeys"].is_array()
    });
    ask(&desk, "ctl", "status");
    ask(&desk, "ctl", "shot --text");
    // The first starts it, and the second saves it.
    for _ in 0..2 {
        ask(&desk, "ctl", "shot --scroll");
    }
    std::fs::remove_dir_all(desk.path("Pictures")).unwrap();
    // A file in the place of the directory makes the screenshot fail.
    desk.write("Pictures", "");
    for command in ["start", "broadcast on", "shot", "status"] {
        ask(&desk, "ctl", command);
    }
    assert_none_gone("json-fields.txt", &found);
}

#[test]
fn no_route_or_field_of_the_history_has_gone() {
    let desk = desk_with_history();
    let mut found = Lines::new();
    let results = Value::from(desk.search(&["walrus"]));
    add_fields("search ", &results, &mut found);
    let (site, at) = (desk.history(""), millis(&results[0]["at"]));
    let query = format!("at={at}&from={at}&to={}&buckets=1&q=walrus", at + 100);
    for route in ["status", "days", "timeline", "text", "search"] {
        let answer = site.api(&format!("{route}?{query}"));
        add_fields(&format!("GET /api/{route} "), &answer, &mut found);
    }
    let picture = site.get(&format!("/api/picture?at={at}"), &AS_THE_PAGE);
    for name in ["from", "until", "previous", "next", "size", "crop"] {
        let has_it = picture.header(&format!("picture-{name}"));
        found.extend(has_it.map(|_| format!("GET /api/picture has picture-{name}")));
    }
    let sound = site.get(&format!("/api/sound?{query}"), &AS_THE_PAGE);
    found
        .extend((sound.header("sound-until")).map(|_| "GET /api/sound has sound-until".to_owned()));
    let body = json!({"at": at, "q": "walrus", "from": at, "to": at + 100, "format": "avi"});
    found.insert(format!(
        "POST /api/export {}",
        site.post("export", &body).status
    ));
    for route in ["read", "forget"] {
        let answer = site.post(route, &body).json();
        add_fields(&format!("POST /api/{route} "), &answer, &mut found);
    }
    assert_none_gone("history.txt", &found);
    assert_all_listed("history.txt", &found);
}

#[test]
fn the_control_socket_answers_the_same_requests() {
    let (_xvfb, _program, desk) = desktop();
    let _daemon = desk.daemon();
    desk.status_when("the replay", |status| status["replay"].as_f64() > Some(0.0));
    let text = fixture_text("surface/control-socket.txt");
    for line in text.lines().filter(|line| !line.starts_with('#')) {
        let (request, expected) = line.split_once(" -> ").unwrap();
        let mut socket = UnixStream::connect(desk.path("run/deskreel/control.sock")).unwrap();
        socket.write_all(format!("{request}\n").as_bytes()).unwrap();
        let mut reply = String::new();
        BufReader::new(socket).read_line(&mut reply).unwrap();
        let reply: Value = serde_json::from_str(&reply).unwrap();
        let expected: Value = serde_json::from_str(expected).unwrap();
        for (name, value) in expected.as_object().unwrap() {
            assert_eq!(&reply[name], value, "{request}: {reply}");
        }
    }
}

#[test]
fn no_route_metric_or_websocket_message_has_gone() {
    let desk = Desk::new();
    let served = desk.serve("--source demo --scale 96x54");
    let mut found = Lines::new();
    for line in listed("http.txt") {
        if let ["GET", target, ..] = line.split(' ').collect::<Vec<_>>()[..] {
            let reply = served.get(target, &[]);
            let kind = reply.header("content-type").unwrap_or_default();
            let kind = kind.split(';').next().unwrap();
            found.insert(format!("GET {target} {}", reply.status));
            found.insert(format!("GET {target} {} {kind}", reply.status));
        }
    }
    let metrics = String::from_utf8(served.get("/metrics?token=$T", &[]).body()).unwrap();
    for line in metrics.lines().filter(|line| !line.starts_with("# HELP")) {
        found.insert(match line.strip_prefix("# TYPE ") {
            Some(name_and_type) => format!("metric {name_and_type}"),
            None => format!("series {}", line.rsplit_once(' ').unwrap().0),
        });
    }
    let mut viewer = served.viewer();
    while !found.contains("/ws sync .type string") {
        if let Message::Text(text) = viewer.socket.read().unwrap() {
            let message: Value = serde_json::from_str(&text).unwrap();
            let kind = message["type"].as_str().unwrap();
            add_fields(&format!("/ws {kind} "), &message, &mut found);
        }
    }
    let hello = served.update_viewer().hello;
    add_fields("/ws?version=2 hello ", &hello, &mut found);
    assert_none_gone("http.txt", &found);
}
