//! A machine in QEMU whose power can be cut. Its one disk has ext4, a shell and deskreel. The
//! kernel and QEMU are those of the tree that `scripts/desktops` builds.

use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use crate::rig::process::{DESKREEL, Desk, command, spawn};

const ENTER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/desktops/machine/enter");
/// The disk's name in the tree.
const IMAGE: &str = "power-cuts.img";
/// The processor is emulated, so a boot is slow.
const TIMEOUT: Duration = Duration::from_secs(180);

/// The first process. It runs each line from the serial port, and marks where the output ends.
const INIT: &str = r#"#!/bin/bash
export HOME=/home XDG_RUNTIME_DIR=/run PATH=/bin TZ=UTC
echo ended
while read -r line; do
    eval "$line" </dev/null
    echo ended
done
"#;

/// The machine's disk, which lasts from one boot to the next.
pub struct Disk {
    tree: PathBuf,
}

/// The machine while it has power. Dropping it cuts that.
pub struct Guest {
    qemu: Child,
    lines: Receiver<String>,
}

impl Disk {
    /// A disk with an empty home.
    pub fn new() -> Self {
        let tree = std::env::var_os("DESKREEL_TREE").expect("scripts/power-cuts runs this test");
        let (disk, desk) = (Self { tree: tree.into() }, Desk::new());
        desk.write("init", INIT);
        let script = format!(
            "set -e; mkdir -p root/{{bin,dev,home,proc,run,sys,tmp}}; install init root
            for program in {DESKREEL} /bin/{{bash,cat,mkdir,sync}}; do
                cp $program root/bin
                cp --parents --dereference $(ldd $program | grep -o '/[^ ]*') root
            done
            /sbin/mke2fs -qF -t ext4 -d root {} 1G",
            disk.image().display()
        );
        desk.shell(&script).ok();
        disk
    }

    fn image(&self) -> PathBuf {
        self.tree.join(IMAGE)
    }

    /// Switches the machine on, and waits for its shell.
    pub fn boot(&self) -> Guest {
        let names = std::fs::read_dir(self.tree.join("boot")).unwrap();
        let names = names.map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let version = names
            .filter_map(|name| Some(name.strip_prefix("vmlinuz-")?.to_owned()))
            .max()
            .unwrap();
        let mut qemu = command(&format!(
            "{ENTER} {} qemu-system-x86_64 -accel tcg -cpu Nehalem -smp 2 -m 512M -nic none \
            -display none -serial stdio -no-reboot -drive file=/{IMAGE},format=raw,if=virtio \
            -kernel /boot/vmlinuz-{version} -initrd /boot/initrd.img-{version} -append",
            self.tree.display()
        ));
        qemu.arg(
            "root=/dev/vda rw console=ttyS0 quiet loglevel=1 mitigations=off panic=-1 init=/init",
        );
        let mut qemu = spawn(qemu.stdin(Stdio::piped()).stdout(Stdio::piped()));
        let console = BufReader::new(qemu.stdout.take().unwrap());
        let (sender, lines) = channel();
        std::thread::spawn(move || {
            for line in console.split(b'\n').map_while(Result::ok) {
                let _ = sender.send(String::from_utf8_lossy(&line).trim().to_owned());
            }
        });
        let guest = Guest { qemu, lines };
        guest.output();
        guest
    }

    /// A copy of the home, as the next boot will find it. The disk itself stays as it is.
    pub fn home(&self) -> Desk {
        let desk = Desk::new();
        desk.shell(&format!(
            "set -e; cp --sparse=always {} image
            /sbin/e2fsck -y -E journal_only image >&2 || [ $? = 1 ]
            /sbin/debugfs -R 'rdump /home .' image
            rm image; shopt -s dotglob; mv home/* .",
            self.image().display()
        ))
        .ok();
        desk
    }
}

impl Drop for Disk {
    fn drop(&mut self) {
        let _ = std::fs::remove_file(self.image());
    }
}

impl Guest {
    /// Runs a line of Bash, and returns its output.
    #[track_caller]
    pub fn run(&mut self, line: &str) -> String {
        writeln!(self.qemu.stdin.as_mut().unwrap(), "{line}").unwrap();
        // The terminal repeats the line first.
        self.output()[1..].join("\n")
    }

    #[track_caller]
    fn output(&self) -> Vec<String> {
        let mut output = Vec::new();
        loop {
            match self.lines.recv_timeout(TIMEOUT) {
                Ok(line) if line.ends_with("ended") => return output,
                Ok(line) => output.push(line),
                Err(error) => panic!("the guest is silent ({error}) after: {output:#?}"),
            }
        }
    }
}

impl Drop for Guest {
    fn drop(&mut self) {
        // QEMU is killed with its parent, and the console ends once it is gone.
        let _ = self.qemu.kill();
        let _ = self.qemu.wait();
        while self.lines.recv_timeout(TIMEOUT).is_ok() {}
    }
}
