//! Counters, and their Prometheus text.

use std::fmt::Write;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::web::Refusal;

/// A way to get the picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    /// The first version of `/ws`.
    Patches,
    Stream,
    Snapshot,
    /// The second version of `/ws`. Its figures are reported with those of the first.
    Updates,
}

// The values of the labels, in the order of the counters.
const ROUTES: [&str; 3] = ["ws", "mjpeg", "snapshot"];
const REFUSALS: [&str; 5] = ["token", "host", "origin", "full", "crowded"];

/// A counter or gauge that any thread may change.
#[derive(Default)]
pub struct Metric(AtomicU64);

impl Metric {
    /// Raises the value by `amount`.
    pub fn add(&self, amount: u64) {
        self.0.fetch_add(amount, Ordering::SeqCst);
    }

    /// Lowers a gauge by one.
    pub fn decrement(&self) {
        self.0.fetch_sub(1, Ordering::SeqCst);
    }

    /// Replaces a gauge's value.
    pub fn set(&self, value: u64) {
        self.0.store(value, Ordering::SeqCst);
    }

    /// The value now.
    pub fn get(&self) -> u64 {
        self.0.load(Ordering::SeqCst)
    }
}

/// The figures of `/metrics`. `viewers` also tells the encoder thread what is wanted.
#[derive(Default)]
pub struct Metrics {
    /// By [`Route`].
    pub viewers: [Metric; 4],
    pub sent_bytes: [Metric; 4],
    /// The viewers that take the sound.
    pub listeners: Metric,
    refused: [Metric; 5],
    pub capturing: Metric,
    pub frames: Metric,
    pub dropped: Metric,
}

impl Metrics {
    /// How many are on `route` now.
    pub fn viewers(&self, route: Route) -> u64 {
        self.viewers[route as usize].get()
    }

    /// Counts one refused request or connection.
    pub fn count_refusal(&self, refusal: Refusal) {
        let index = match refusal {
            Refusal::Token => 0,
            Refusal::Host => 1,
            Refusal::Origin => 2,
            Refusal::Full => 3,
            Refusal::Crowded => 4,
        };
        self.refused[index].add(1);
    }

    /// All figures, in Prometheus's text format.
    pub fn text(&self) -> String {
        let mut out = String::new();
        let mut family = |name: &str, help: &str, label: &str, values: &[&str], numbers: &[u64]| {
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
                    "deskreel_{name}{} {number}",
                    labels.unwrap_or_default(),
                );
            }
        };
        family(
            "viewers",
            "Viewers now.",
            "route",
            &ROUTES,
            &by_route(&self.viewers),
        );
        family(
            "sent_bytes_total",
            "Bytes of pictures and sound sent.",
            "route",
            &ROUTES,
            &by_route(&self.sent_bytes),
        );
        family(
            "refused_total",
            "Requests and connections turned away.",
            "reason",
            &REFUSALS,
            &self.refused.each_ref().map(Metric::get),
        );
        for (name, help, number) in [
            (
                "capturing",
                "Whether the screen is being captured.",
                &self.capturing,
            ),
            ("listeners", "Viewers that take the sound.", &self.listeners),
            ("frames_total", "Changed frames captured.", &self.frames),
            (
                "dropped_frames_total",
                "Changed frames that encoding was too slow for.",
                &self.dropped,
            ),
        ] {
            family(name, help, "", &[], &[number.get()]);
        }
        out
    }
}

/// The figures for each of [`ROUTES`].
fn by_route(metrics: &[Metric; 4]) -> [u64; 3] {
    let [patches, stream, snapshot, updates] = metrics.each_ref().map(Metric::get);
    [patches + updates, stream, snapshot]
}
