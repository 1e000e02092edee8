//! The stitcher on made-up pages.

mod covers;
mod limits;
mod overlays;
mod tracking;

use super::limits::Limits;
use super::stitcher::{Stitcher, Tracking};
use super::test_window::{LINE, PAPER, Sheet, THUMB, Window, mix};
use crate::frame::{BLACK, Rect, rgb};

const WIDTH: u32 = 300;
const ROWS: u32 = 240;

fn text(height: u32) -> Sheet {
    Sheet::text(WIDTH, height, |line| line)
}

fn steps(step: usize, end: u32) -> Vec<u32> {
    (0..end).step_by(step).chain([end]).collect()
}

fn noise(seed: u32) -> impl Fn(u32, u32) -> u32 {
    move |x, y| BLACK | mix([seed, x, y])
}

/// Shows each of `offsets` at rest, and returns where the last was found.
fn visit(stitcher: &mut Stitcher, window: &Window, offsets: &[u32]) -> Tracking {
    for &offset in offsets {
        stitcher.push(window.frame(offset).view(), &window.covers);
        stitcher.settle();
    }
    stitcher.tracking()
}
