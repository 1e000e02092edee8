//! How outputs get their names: privately, synced, and on file systems that lack features.

use std::os::unix::fs::PermissionsExt;

use crate::rig::process::{DESKREEL, Desk, Process, Signal};
use crate::rig::wait_until;

/// Hides `/proc`, without which a nameless file cannot be named, and so is not used.
const NO_NAMELESS_FILES: &str = "mount -t tmpfs none /proc; ";

/// Starts `script` in a mount namespace of its own, under the usual umask.
fn start(desk: &Desk, script: &str) -> Process {
    let mut command = desk.command("unshare -rm sh -c");
    Process::start(
        command
            .arg(format!("umask 022; {script}"))
            .env("DESKREEL", DESKREEL),
    )
}

fn record_input(desk: &Desk) {
    desk.run("deskreel record --source demo --scale 5% -d 0.2s -o in.avi")
        .ok();
    std::fs::create_dir(desk.path("shared")).unwrap();
}

fn is_private(desk: &Desk, name: &str) -> bool {
    let found = desk.path(&format!("shared/{name}")).metadata().unwrap();
    found.permissions().mode() & 0o077 == 0
}

#[test]
fn an_export_is_private_while_it_is_written_and_a_signal_leaves_nothing() {
    // The real FFmpeg, after which this waits for as long as deskreel is there.
    let script = r#"/usr/bin/ffmpeg "$@" && touch "$HOME/written"
        while [ ! -e "$HOME/go" ] && kill -0 $PPID; do sleep 0.05; done"#;
    let desk = Desk::new().home("").with_program("ffmpeg", script);
    record_input(&desk);
    for (prelude, name) in [
        ("", "a.mp4"),
        ("", "a.gif"),
        (NO_NAMELESS_FILES, "b.mp4"),
        (NO_NAMELESS_FILES, "b.gif"),
    ] {
        let line = format!("{prelude}exec $DESKREEL clip in.avi -o shared/{name}");
        for signal in [Signal::SIGINT, Signal::SIGTERM, Signal::SIGKILL] {
            let export = start(&desk, &line);
            wait_until("FFmpeg to write", || {
                std::fs::remove_file(desk.path("written")).is_ok()
            });
            let scratch = desk.files_in("shared");
            assert_eq!(scratch.is_empty(), prelude.is_empty());
            assert!(scratch.iter().all(|name| is_private(&desk, name)));
            export.stop(signal);
            let stays = signal == Signal::SIGKILL && !prelude.is_empty();
            assert_eq!(
                desk.files_in("shared").is_empty(),
                !stays,
                "{line}: {signal}"
            );
        }
        desk.write("go", "");
        start(&desk, &line).wait().ok();
        assert_eq!(desk.files_in("shared"), [name]);
        assert!(is_private(&desk, name));
        desk.shell(&format!("rm go written shared/{name}")).ok();
    }
}

#[test]
fn a_stopped_clip_or_repair_deletes_its_hidden_file() {
    let desk = Desk::new();
    record_input(&desk);
    // The signal comes with the first write, and the last sync waits for it to act.
    let strace =
        "strace -f -o log -e inject=pwrite64:signal=TERM:when=1 -e inject=fdatasync:delay_enter=1s";
    for command in ["clip", "repair"] {
        let line = format!(
            "{strace} sh -c '{NO_NAMELESS_FILES}exec $DESKREEL {command} in.avi -o shared/a.avi'"
        );
        start(&desk, &line).wait();
        assert!(String::from_utf8_lossy(&desk.read("log")).contains("killed by SIGTERM"));
        assert_eq!(desk.files_in("shared"), [""; 0]);
    }
}

#[test]
fn files_are_saved_without_links_locks_sync_or_a_rename_that_refuses() {
    let desk = Desk::new();
    record_input(&desk);
    let faults = [
        "renameat2:error=EINVAL",
        "linkat:error=EPERM",
        "flock:error=ENOLCK",
        "fdatasync:error=EINVAL",
    ];
    let faults = faults.map(|fault| format!("-e inject={fault}")).join(" ");
    let run = |command: &str| {
        let line = format!(
            "exec strace -f -o log {faults} sh -c '{NO_NAMELESS_FILES}exec $DESKREEL {command}'"
        );
        start(&desk, &line)
    };
    for command in [
        "shot --source demo --scale 5% -o shared/a.png",
        "record --source demo --scale 5% -d 0.2s -o shared/b.avi",
        "clip in.avi -o shared/c.avi",
        "repair in.avi -o shared/d.avi",
    ] {
        run(command).wait().ok();
        run(&format!("{command} --force")).wait().ok();
    }
    assert_eq!(
        desk.files_in("shared"),
        ["a.png", "b.avi", "c.avi", "d.avi"]
    );

    // A name that is taken while the file is being written.
    let desk = desk.with_program("ffmpeg", "cat >/dev/null; echo mine > e.mp4");
    let line = format!(
        "exec strace -f -o log {faults} sh -c '{NO_NAMELESS_FILES}exec $DESKREEL clip in.avi -o shared/e.mp4'"
    );
    start(&desk, &line).wait().failed(1, &["already exists"]);
    assert_eq!(desk.read("shared/e.mp4"), b"mine\n");
    assert_eq!(desk.files_in("shared").len(), 5);
}

#[test]
fn a_file_system_that_cannot_truncate_is_refused_before_anything_is_recorded() {
    let desk = Desk::new();
    let strace = "strace -f -o log -e inject=ftruncate:error=EPERM";
    desk.run(&format!(
        "{strace} {DESKREEL} record --source demo -o a.avi"
    ))
    .failed(1, &["cannot set a file's length"]);
    assert_eq!(desk.files(), ["log"]);
}

const FAILING_SYNC: &str = "strace -f -o log -e inject=fdatasync:error=EIO";

#[test]
fn a_file_is_replaced_only_by_one_that_is_synced() {
    let desk = Desk::new();
    for (command, name) in [("shot", "a.png"), ("record -d 0.2s", "a.avi")] {
        desk.write(name, "old");
        let line =
            format!("{FAILING_SYNC} {DESKREEL} {command} --source demo --scale 5% -fo {name}");
        desk.run(&line).failed(1, &["Input/output error"]);
        assert_eq!(desk.read(name), b"old");
    }
}

#[test]
fn the_failure_of_a_segments_last_sync_is_reported() {
    // A segment is so short that its last sync is its only one.
    let config =
        "[capture]\nsource = 'demo'\nscale = '5%'\n[record]\nautostart = true\nsegment = '1s'\n";
    let desk = Desk::new().home(config);
    let mut daemon = desk.start(&format!("{FAILING_SYNC} {DESKREEL} daemon"));
    let _quitter = desk.quit_daemon_on_drop();
    daemon.wait_to_say("The daemon is ready");
    let status = desk.status_when("a failure", |status| status["last_error"].is_string());
    let error = status["last_error"].to_string();
    assert!(
        error.contains("syncing") && error.contains("deskreel-2"),
        "{error}"
    );
}

#[test]
fn every_command_says_that_a_directory_does_not_exist() {
    let desk = Desk::new();
    record_input(&desk);
    for command in [
        "shot --source demo",
        "record --source demo",
        "clip in.avi",
        "clip in.avi --at 0s",
        "repair in.avi",
    ] {
        for output in ["missing/dir/", "missing/dir/name"] {
            desk.run(&format!("deskreel {command} -o {output}"))
                .failed(1, &["missing/dir", "does not exist"]);
        }
    }
}
