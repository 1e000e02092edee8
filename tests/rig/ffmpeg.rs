//! The two FFmpegs that deskreel is run with, and the files that come of them.

use std::path::{Path, PathBuf};

use super::image::Image;
use super::process::{Desk, Process, Signal};

/// Which FFmpeg is first on the path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ffmpeg {
    Debian,
    Current,
}

impl Ffmpeg {
    pub const BOTH: [Self; 2] = [Self::Debian, Self::Current];

    /// The directory that has the program.
    #[track_caller]
    pub fn directory(self) -> PathBuf {
        if self == Self::Debian {
            return "/usr/bin".into();
        }
        let installed = Path::new(env!("CARGO_TARGET_TMPDIR")).join("../current-ffmpeg/bin");
        let directory = std::env::var_os("DESKREEL_CURRENT_FFMPEG").map_or(installed, Into::into);
        assert!(
            directory.join("ffmpeg").exists(),
            "this needs a current `ffmpeg` in {}, which scripts/test installs with micromamba",
            directory.display()
        );
        directory
    }

    /// Makes it the FFmpeg of `desk`.
    pub fn serve(self, desk: Desk) -> Desk {
        let path = format!("{}:/usr/bin:/bin", self.directory().display());
        desk.with("PATH", path)
    }
}

impl Process {
    /// The process id of the FFmpeg that this recorder has started.
    pub fn ffmpeg_id(&self) -> i32 {
        let id = self.child.id();
        let children = std::fs::read_to_string(format!("/proc/{id}/task/{id}/children")).unwrap();
        children.trim().parse().unwrap()
    }

    /// Sends `signal` to that FFmpeg.
    pub fn signal_ffmpeg(&self, signal: Signal) {
        nix::sys::signal::kill(nix::unistd::Pid::from_raw(self.ffmpeg_id()), signal).unwrap();
    }
}

impl Desk {
    /// The values of `entries`, such as `stream=codec_name`, by `ffprobe`.
    #[track_caller]
    pub fn entries(&self, name: &str, entries: &str) -> Vec<String> {
        let line = format!("ffprobe -v error -of default=nw=1:nk=1 {name} -show_entries {entries}");
        Vec::from_iter(self.run(&line).ok().text().lines().map(String::from))
    }

    /// Each picture of a file with its time in seconds.
    #[track_caller]
    pub fn timed_frames(&self, name: &str) -> Vec<(f64, Image)> {
        let times = self.entries(name, "packet=pts_time -select_streams v");
        let frames = self.frames(name);
        assert_eq!(times.len(), frames.len());
        let times = times.iter().map(|time| time.parse().unwrap());
        times.zip(frames).collect()
    }

    /// Waits until a growing file of any kind has `seconds` more than it has now.
    #[track_caller]
    pub fn let_video_grow(&self, name: &str, seconds: f64) {
        let duration = || {
            std::thread::sleep(std::time::Duration::from_millis(100));
            let line = format!("ffprobe -v error -of csv=p=0 -show_entries format=duration {name}");
            self.run(&line).text().trim().parse::<f64>().ok()
        };
        let goal = super::wait_for("the file", duration) + seconds;
        super::wait_until("the file to grow", || duration() >= Some(goal));
    }
}
