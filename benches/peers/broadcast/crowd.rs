//! The office scene to a thousand viewers on loopback.

use std::thread::{scope, sleep};
use std::time::{Duration, Instant};

use rustix::buffer::spare_capacity;
use rustix::event::epoll;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

use super::percentile;
use crate::measure::cpu_seconds;
use crate::office::{Form, Office};
use crate::rig::served::Served;
use crate::rig::updates::UpdateViewer;
use crate::scenes::{Scene, SceneDisplay};

const VIEWERS: usize = 1000;
const FRAME_MILLIS: f64 = 1000.0 / 30.0;
const SECOND: Duration = Duration::from_secs(1);

/// The viewers, all on one thread.
struct Crowd {
    viewers: Vec<UpdateViewer>,
    epoll: rustix::fd::OwnedFd,
    /// For each update at each viewer, the milliseconds from its capture to its arrival.
    delays: Vec<f64>,
}

impl Crowd {
    fn join(&mut self, served: &Served) {
        let viewer = served.update_viewer();
        let socket = &viewer.socket.get_ref().0;
        socket.set_nonblocking(true).unwrap();
        let number = epoll::EventData::new_u64(self.viewers.len() as u64);
        epoll::add(&self.epoll, socket, number, epoll::EventFlags::IN).unwrap();
        self.viewers.push(viewer);
        self.read(self.viewers.len() - 1);
    }

    fn read(&mut self, number: usize) {
        // The first viewer's `hello` came while the machine was quiet.
        let epoch = self.viewers[0].epoch;
        let viewer = &mut self.viewers[number];
        for message in std::iter::from_fn(|| viewer.receive().ok()).flatten() {
            if message.begins_update() {
                let delay = message.arrived - (epoch + message.time());
                self.delays.push(1e3 * delay.as_secs_f64());
            }
        }
    }

    fn attend(&mut self, time: Duration) {
        let start = Instant::now();
        let mut ready = Vec::with_capacity(VIEWERS);
        while let Some(left) = time.checked_sub(start.elapsed()) {
            let timeout = left.try_into().unwrap();
            let _ = epoll::wait(&self.epoll, spare_capacity(&mut ready), Some(&timeout));
            for event in ready.drain(..) {
                self.read(event.data.u64() as usize);
            }
        }
    }
}

pub fn cost(_: &SceneDisplay, _: &[Scene]) {
    let maximum = getrlimit(Resource::Nofile).maximum;
    let current = maximum;
    setrlimit(Resource::Nofile, Rlimit { current, maximum }).unwrap();
    let office = Office::open(Form::Plain);
    let served = office
        .xvfb
        .desk()
        .serve(&format!("--max-viewers {VIEWERS}"));
    let pid = served.process.child.id();
    let mut crowd = Crowd {
        viewers: Vec::new(),
        epoll: epoll::create(epoll::CreateFlags::CLOEXEC).unwrap(),
        delays: Vec::new(),
    };
    sleep(SECOND);
    for _ in 0..VIEWERS {
        crowd.join(&served);
        crowd.attend(Duration::from_millis(5));
    }
    crowd.attend(3 * SECOND);
    crowd.delays.clear();

    let mut shares = Vec::new();
    scope(|threads| {
        let work = threads.spawn(|| office.work());
        while !work.is_finished() {
            let before = cpu_seconds(pid);
            crowd.attend(SECOND);
            shares.push(cpu_seconds(pid) - before);
        }
    });
    assert_eq!(served.metric("viewers{route=\"ws\"}"), VIEWERS as u64);
    // A change waits half a frame for its capture, on average.
    let [median, slow] =
        [0.5, 0.9].map(|it| percentile(&mut crowd.delays, it) + FRAME_MILLIS / 2.0);
    let bytes: usize = crowd.viewers.iter().map(|viewer| viewer.bytes).sum();
    println!(
        "| viewers | CPU | its busiest second | memory | median delay | 9 in 10 | sent to each |"
    );
    println!("|---|---|---|---|---|---|---|");
    println!(
        "| {VIEWERS} | {:.0}% | {:.0}% | {:.0} MB | {median:.0} ms, {:.2} frames | {slow:.0} ms | {:.1} MB |",
        100.0 * shares.iter().sum::<f64>() / shares.len() as f64,
        100.0 * percentile(&mut shares, 1.0),
        served.process.megabytes("VmHWM"),
        median / FRAME_MILLIS,
        bytes as f64 / 1e6 / VIEWERS as f64,
    );
}
