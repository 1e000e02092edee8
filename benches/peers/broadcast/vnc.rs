//! The office scene through both versions of `/ws` and through TigerVNC, all at once.

use std::net::{TcpListener, TcpStream};
use std::sync::atomic::Ordering;
use std::time::Instant;

use super::Tally;
use crate::measure::cpu_seconds;
use crate::office::{Form, Office};
use crate::rig::link::{Link, Shape};
use crate::rig::wait_until;
use crate::rig::xvfb::Xvfb;
use crate::scenes::{Scene, SceneDisplay};

pub fn cost(_: &SceneDisplay, _: &[Scene]) {
    println!("| form | server | sent | Mbit/s | of TigerVNC's | CPU | of TigerVNC's | memory |");
    println!("|---|---|---|---|---|---|---|---|");
    for form in [Form::Plain, Form::Photographs] {
        compare(&Office::open(form));
    }
}

fn compare(office: &Office) {
    let desk = office.xvfb.desk().home("");
    let address = TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap();
    let start = Instant::now();
    let vnc = desk.start(&format!(
        "X0tigervnc -localhost -rfbport {} -SecurityTypes None -FrameRate 30",
        address.port()
    ));
    wait_until("X0tigervnc", || TcpStream::connect(address).is_ok());
    let link = Link::to(&address.to_string(), Shape::FAST);
    let viewers_screen = Xvfb::new(1920, 1080);
    let viewers_desk = viewers_screen.desk().home("");
    let _viewer = viewers_desk.start(&format!(
        "xtigervncviewer {}",
        link.address.replace(':', "::")
    ));
    let ours = [2, 1].map(|version| {
        let served = desk.serve("");
        let tally = Tally::of_viewer(&served, version);
        (format!("deskreel, version {version}"), served, tally)
    });
    office.work();

    let seconds = start.elapsed().as_secs_f64();
    let their_bytes = link.controls.bytes_down.load(Ordering::SeqCst) as f64;
    assert!(their_bytes > 1e6, "xtigervncviewer has shown nothing");
    let their_cpu = cpu_seconds(vnc.child.id());
    let rows =
        (ours.iter()).map(|(name, served, tally)| (&name[..], &served.process, tally.bytes()));
    for (name, process, bytes) in rows.chain([("TigerVNC", &vnc, their_bytes)]) {
        let cpu = cpu_seconds(process.child.id());
        println!(
            "| {} | {name} | {:.1} MB | {:.2} | 1/{:.1} | {:.2}% | 1/{:.1} | {:.0} MB |",
            office.name(),
            bytes / 1e6,
            8e-6 * bytes / seconds,
            their_bytes / bytes,
            100.0 * cpu / seconds,
            their_cpu / cpu,
            process.megabytes("VmHWM"),
        );
    }
}
