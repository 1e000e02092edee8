//! The second version of `/ws`: beside VNC, in full motion, on a slow link, and to a crowd.

pub mod crowd;
pub mod motion;
pub mod slow_link;
pub mod vnc;

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread::spawn;

use crate::rig::served::Served;

/// What a viewer on a thread of its own has got so far.
#[derive(Default)]
pub struct Tally {
    bytes: AtomicUsize,
    frames: AtomicUsize,
}

impl Tally {
    /// Watches `served` in this `version` of the protocol, until it ends.
    pub fn of_viewer(served: &Served, version: u8) -> Arc<Self> {
        let tally = Arc::new(Self::default());
        let counted = tally.clone();
        if version == 1 {
            let mut viewer = served.viewer();
            spawn(move || {
                let mut last = usize::MAX;
                for patch in std::iter::from_fn(|| viewer.receive().ok()).flatten() {
                    let is_new = std::mem::replace(&mut last, patch.update) != patch.update;
                    // With our header and the WebSocket frame's.
                    counted.add(patch.jpeg.len() + 20, is_new);
                }
            });
        } else {
            let mut viewer = served.update_viewer();
            spawn(move || {
                while let Ok(binary) = viewer.receive() {
                    let is_new = binary.is_some_and(|it| it.begins_update());
                    counted.add(std::mem::take(&mut viewer.bytes), is_new);
                }
            });
        }
        tally
    }

    fn add(&self, bytes: usize, is_new_frame: bool) {
        self.bytes.fetch_add(bytes, Ordering::Relaxed);
        self.frames
            .fetch_add(is_new_frame.into(), Ordering::Relaxed);
    }

    fn bytes(&self) -> f64 {
        self.bytes.load(Ordering::Relaxed) as f64
    }

    pub fn frames(&self) -> f64 {
        self.frames.load(Ordering::Relaxed) as f64
    }
}

/// The value that this `share` of `values` does not exceed.
fn percentile(values: &mut [f64], share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values[((values.len() - 1) as f64 * share) as usize]
}
