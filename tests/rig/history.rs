//! A running `deskreel history`, and the other commands of the history.

use std::path::Path;

use jiff::Timestamp;
use serde_json::Value;

use super::daemon::VIDEOS;
use super::image::Image;
use super::process::{Desk, Process, filter, run};
use super::served::{Reply, Served};
use super::wait_for;

/// The headers of a request that the history's page would make.
pub const AS_THE_PAGE: [&str; 2] = ["Authorization: Bearer $T", "Content-Type: application/json"];

/// The time now, in the milliseconds of the history's routes.
pub fn now() -> i64 {
    Timestamp::now().as_millisecond()
}

/// Such a time, as `--from` and `--at` take it.
pub fn typed(time: i64) -> String {
    Timestamp::from_millisecond(time).unwrap().to_string()
}

/// A time that a command has printed as JSON.
pub fn millis(printed: &Value) -> i64 {
    let time: Timestamp = printed.as_str().unwrap().parse().unwrap();
    time.as_millisecond()
}

impl Desk {
    /// Starts `deskreel history` on a free port, and opens no browser.
    #[track_caller]
    pub fn history(&self, options: &str) -> Served {
        let line = format!("deskreel history --listen 127.0.0.1:0 --no-open {options}");
        let mut process = self.start(&line);
        process.wait_to_say("whoever has the link");
        let link = process.stdout();
        Served::at(process, &link)
    }

    /// The results of `deskreel search` with these arguments.
    #[track_caller]
    pub fn search(&self, arguments: &[&str]) -> Vec<Value> {
        let found = run(self.command("deskreel search --json").args(arguments));
        found.ok().json().as_array().unwrap().clone()
    }

    /// The newest result of a search, once there is one.
    #[track_caller]
    pub fn wait_to_find(&self, arguments: &[&str]) -> Value {
        wait_for(&arguments.join(" "), || {
            self.search(arguments).into_iter().next()
        })
    }

    /// Copies the segment `name` into `directory`, as one that began at `start`, in whole seconds.
    /// It has to be from a daemon in UTC.
    pub fn copy_segment(&self, name: &str, directory: &Path, start: i64) {
        let mut bytes = self.read(name);
        let start = Timestamp::from_millisecond(start).unwrap();
        let date = start.strftime("%Y-%m-%dT%H:%M:%S.000+00:00").to_string();
        let tag = bytes.windows(4).position(|id| id == b"ICRD").unwrap();
        bytes[tag + 8..][..date.len()].copy_from_slice(date.as_bytes());
        let name = start.strftime("deskreel-%Y-%m-%d_%H-%M-%S+0000.avi");
        std::fs::create_dir_all(directory).unwrap();
        std::fs::write(directory.join(name.to_string()), bytes).unwrap();
    }

    /// The size of the daemon's index.
    pub fn index_bytes(&self) -> u64 {
        let index = self.path(&format!("{VIDEOS}/history/index.sqlite"));
        index.metadata().unwrap().len()
    }
}

impl Process {
    /// The id of this daemon's indexer, if it runs.
    pub fn indexer(&self) -> Option<u32> {
        let threads = std::fs::read_dir(format!("/proc/{}/task", self.child.id())).unwrap();
        let lists = threads.filter_map(|it| std::fs::read(it.ok()?.path().join("children")).ok());
        let children = String::from_utf8(lists.flatten().collect()).unwrap();
        let is_indexer = |id: &&str| {
            let line = std::fs::read_to_string(format!("/proc/{id}/cmdline"));
            line.is_ok_and(|line| line.contains("keep-index"))
        };
        children.split_whitespace().find(is_indexer)?.parse().ok()
    }
}

impl Reply {
    /// The body, parsed as JSON.
    pub fn json(self) -> Value {
        serde_json::from_slice(&self.body()).unwrap()
    }

    /// The body of an answer that has to be a success.
    #[track_caller]
    fn ok(self) -> Vec<u8> {
        let (status, body) = (self.status, self.body());
        assert_eq!(status, 200, "{}", String::from_utf8_lossy(&body));
        body
    }
}

impl Served {
    /// The answer of the history's route `/api/ROUTE`.
    #[track_caller]
    pub fn api(&self, route: &str) -> Value {
        serde_json::from_slice(&self.get(&format!("/api/{route}"), &AS_THE_PAGE).ok()).unwrap()
    }

    /// Sends `body` to `/api/ROUTE`, as the page would.
    pub fn post(&self, route: &str, body: &Value) -> Reply {
        let target = format!("/api/{route}");
        self.request("POST", &target, &AS_THE_PAGE, &body.to_string())
    }

    /// The history's picture of `time`, decoded by ImageMagick.
    #[track_caller]
    pub fn picture(&self, time: i64) -> Image {
        let reply = self.get(&format!("/api/picture?at={time}"), &AS_THE_PAGE);
        Image::from_ppm(&filter("convert png:- -strip -depth 8 ppm:-", &reply.ok()))
    }
}
