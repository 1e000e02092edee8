//! Counters, and their Prometheus text.

use std::fmt::Write;
use std::sync::atomic::{AtomicU64, Ordering};

/// A way to get the picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    Socket,
    Stream,
    Snapshot,
}

/// Why a request or a connection was turned away.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    Token,
    Host,
    Origin,
    Full,
    Crowded,
}

const ROUTES: [&str; 3] = ["ws", "mjpeg", "snapshot"];
const REFUSALS: [&str; 5] = ["token", "host", "origin", "full", "crowded"];

#[derive(Default)]
pub struct Number(AtomicU64);

impl Number {
    pub fn add(&self, amount: u64) {
        self.0.fetch_add(amount, Ordering::SeqCst);
    }

    pub fn decrement(&self) {
        self.0.fetch_sub(1, Ordering::SeqCst);
    }

    pub fn set(&self, value: u64) {
        self.0.store(value, Ordering::SeqCst);
    }

    pub fn get(&self) -> u64 {
        self.0.load(Ordering::SeqCst)
    }
}

#[derive(Default)]
pub struct Metrics {
    /// By [`Route`].
    pub viewers: [Number; 3],
    pub sent_bytes: [Number; 3],
    /// By [`Refusal`].
    pub refused: [Number; 5],
    pub capturing: Number,
    pub frames: Number,
    pub dropped: Number,
}

impl Metrics {
    pub fn viewers(&self, route: Route) -> u64 {
        self.viewers[route as usize].get()
    }

    pub fn text(&self) -> String {
        let mut out = String::new();
        let mut family =
            |name: &str, help: &str, label: &str, values: &[&str], numbers: &[Number]| {
                let kind = if name.ends_with("_total") {
                    "counter"
                } else {
                    "gauge"
                };
                let _ = writeln!(
                    out,
                    "# HELP deskreel_{name} {help}\n# TYPE deskreel_{name} {kind}"
                );
                for (n, number) in numbers.iter().enumerate() {
                    let labels = values
                        .get(n)
                        .map(|value| format!("{{{label}=\"{value}\"}}"));
                    let _ = writeln!(
                        out,
                        "deskreel_{name}{} {}",
                        labels.unwrap_or_default(),
                        number.get()
                    );
                }
            };
        family("viewers", "Viewers now.", "route", &ROUTES, &self.viewers);
        family(
            "sent_bytes_total",
            "Bytes of pictures sent.",
            "route",
            &ROUTES,
            &self.sent_bytes,
        );
        family(
            "refused_total",
            "Requests and connections turned away.",
            "reason",
            &REFUSALS,
            &self.refused,
        );
        for (name, help, number) in [
            (
                "capturing",
                "Whether the screen is being captured.",
                &self.capturing,
            ),
            ("frames_total", "Changed frames captured.", &self.frames),
            (
                "dropped_frames_total",
                "Changed frames that encoding was too slow for.",
                &self.dropped,
            ),
        ] {
            family(name, help, "", &[], std::slice::from_ref(number));
        }
        out
    }
}
