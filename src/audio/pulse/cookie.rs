//! Finds the secret that lets a client into PulseAudio, where libpulse looks for it.

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::base::files;

const COOKIE_BYTES: usize = 256;

/// The first cookie that can be read, or else zeros: a server that knows us by our
/// user id still wants one of the right length.
pub fn find_cookie() -> Vec<u8> {
    let home = dirs::home_dir().unwrap_or_default();
    let default_directory = home.join(".config/pulse");
    let directory =
        variable("XDG_CONFIG_HOME").map_or(default_directory.clone(), |base| base.join("pulse"));
    let named = [variable("PULSE_COOKIE"), configured_cookie(&home)];
    // A name that is relative counts from PulseAudio's directory.
    let named = named.into_iter().flatten().map(|name| directory.join(name));
    let standard = [
        directory.join("cookie"),
        home.join(".pulse-cookie"),
        // For a server that was started without our XDG_CONFIG_HOME.
        default_directory.join("cookie"),
    ];
    let read = |path: PathBuf| {
        let mut cookie = vec![0; COOKIE_BYTES];
        files::open_regular(&path)
            .ok()?
            .read_exact(&mut cookie)
            .ok()?;
        Some(cookie)
    };
    (named.chain(standard).find_map(read)).unwrap_or_else(|| vec![0; COOKIE_BYTES])
}

fn variable(name: &str) -> Option<PathBuf> {
    let value = std::env::var_os(name).filter(|value| !value.is_empty());
    value.map(PathBuf::from)
}

/// The last `cookie-file` in the first `client.conf` that exists, and its `client.conf.d`.
fn configured_cookie(home: &Path) -> Option<PathBuf> {
    let user_directories = match variable("PULSE_CONFIG_PATH") {
        Some(directory) => vec![directory],
        None => vec![home.join(".pulse"), home.join(".config/pulse")],
    };
    let main = variable("PULSE_CLIENTCONFIG").or_else(|| {
        let directories = user_directories.into_iter().chain(["/etc/pulse".into()]);
        (directories.map(|directory| directory.join("client.conf"))).find(|file| file.is_file())
    })?;
    let entries = fs::read_dir(main.with_added_extension("d")).into_iter();
    let mut drop_ins: Vec<_> = (entries.flatten().flatten())
        .map(|entry| entry.path())
        .filter(|path| {
            path.extension()
                .is_some_and(|extension| extension == "conf")
        })
        .collect();
    drop_ins.sort();
    drop_ins.iter().rev().chain([&main]).find_map(|file| {
        let text = std::io::read_to_string(files::open_regular(file).ok()?).ok()?;
        text.lines().rev().find_map(|line| {
            let (key, value) = line.split(['#', ';']).next()?.split_once('=')?;
            (key.trim() == "cookie-file").then(|| value.trim().into())
        })
    })
}
