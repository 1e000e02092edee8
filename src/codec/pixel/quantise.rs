//! Picks few colours to stand for many: the box of colours with the largest
//! squared error is cut in two until there are enough, then k-means refines them.

use crate::base::simd::vectorised;
use crate::frame::{Pixels, channels, rgb};

/// Colours are counted, and looked up, in cells of 5, 6 and 5 bits.
pub const CELLS: usize = 1 << 16;
const REFINEMENTS: usize = 3;

/// The number of the cell that `pixel` is in.
#[inline(always)]
pub fn cell(pixel: u32) -> usize {
    (pixel >> 8 & 0xF800 | pixel >> 5 & 0x07E0 | pixel >> 3 & 0x1F) as usize
}

/// Some pixels, as their count and their sums.
#[derive(Clone, Copy, Default)]
struct Cluster {
    count: f64,
    sums: [f64; 3],
}

impl Cluster {
    fn add(&mut self, other: &Self) {
        self.count += other.count;
        (0..3).for_each(|axis| self.sums[axis] += other.sums[axis]);
    }

    fn of(parts: &[Self]) -> Self {
        let mut all = Self::default();
        parts.iter().for_each(|part| all.add(part));
        all
    }

    fn mean(&self, axis: usize) -> f64 {
        self.sums[axis] / self.count
    }

    fn colour(&self) -> u32 {
        let [red, green, blue] = [0, 1, 2].map(|axis| self.mean(axis).round() as u8);
        rgb(red, green, blue)
    }
}

/// Cells, with the axis along which they spread most, and that squared error.
struct Group<'a> {
    cells: &'a mut [Cluster],
    error: f64,
    axis: usize,
}

impl<'a> Group<'a> {
    fn new(cells: &'a mut [Cluster]) -> Self {
        let all = Cluster::of(cells);
        let spread = |axis: usize| {
            let error = |cell: &Cluster| cell.count * (cell.mean(axis) - all.mean(axis)).powi(2);
            (cells.iter().map(error).sum::<f64>(), axis)
        };
        let wider = |a: (f64, usize), b: (f64, usize)| if b.0 > a.0 { b } else { a };
        let (error, axis) = wider(wider(spread(0), spread(1)), spread(2));
        Self { cells, error, axis }
    }

    /// Cuts a group of two or more cells at its mean.
    fn split(self) -> [Self; 2] {
        let Self { cells, axis, .. } = self;
        let mean = Cluster::of(cells).mean(axis);
        cells.sort_unstable_by(|a, b| a.mean(axis).total_cmp(&b.mean(axis)));
        let at = cells.partition_point(|cell| cell.mean(axis) <= mean);
        let (low, high) = cells.split_at_mut(at.clamp(1, cells.len() - 1));
        [Self::new(low), Self::new(high)]
    }
}

/// Up to `count` colours that are near those of `pixels`.
pub fn choose(pixels: Pixels<'_>, count: usize) -> Vec<u32> {
    let mut cells = vec![Cluster::default(); CELLS];
    for run in pixels.rows().flat_map(|row| row.chunk_by(|a, b| a == b)) {
        let count = run.len() as f64;
        let sums = channels(run[0]).map(|value| f64::from(value) * count);
        cells[cell(run[0])].add(&Cluster { count, sums });
    }
    cells.retain(|cell| cell.count > 0.0);

    let mut groups = vec![Group::new(&mut cells)];
    while groups.len() < count {
        let divisible = groups.iter().enumerate().filter(|(_, g)| g.cells.len() > 1);
        let Some((worst, _)) = divisible.max_by(|(_, a), (_, b)| a.error.total_cmp(&b.error))
        else {
            break;
        };
        let halves = groups.swap_remove(worst).split();
        groups.extend(halves);
    }
    let mut colours: Vec<_> = groups
        .iter()
        .map(|g| Cluster::of(g.cells).colour())
        .collect();

    for _ in 0..REFINEMENTS {
        let mut clusters = vec![Cluster::default(); colours.len()];
        let nearest = nearest(&colours, cells.iter().map(Cluster::colour));
        for (cell, index) in cells.iter().zip(nearest) {
            clusters[usize::from(index)].add(cell);
        }
        clusters.retain(|cluster| cluster.count > 0.0);
        colours = clusters.iter().map(Cluster::colour).collect();
    }
    colours.truncate(count);
    colours
}

/// For each cell, the index of the colour nearest to its middle.
pub fn nearest_by_cell(colours: &[u32]) -> Vec<u8> {
    let middle = |cell: u32| (cell & 0xF800) << 8 | (cell & 0x07E0) << 5 | (cell & 0x1F) << 3;
    nearest(
        colours,
        (0..CELLS as u32).map(|cell| middle(cell) | 0x04_0204),
    )
}

/// For each of `wanted`, the index of the nearest of `colours`.
fn nearest(colours: &[u32], wanted: impl Iterator<Item = u32>) -> Vec<u8> {
    let plane =
        |axis: usize| -> Vec<i32> { colours.iter().map(|c| channels(*c)[axis].into()).collect() };
    let reds = plane(0);
    let greens = plane(1);
    let blues = plane(2);
    let mut indexes = Vec::new();
    vectorised(
        #[inline(always)]
        || {
            for colour in wanted {
                let [red, green, blue] = channels(colour).map(i32::from);
                // The index is packed below the distance, so that one minimum finds both.
                let mut least = i32::MAX;
                for (index, ((r, g), b)) in reds.iter().zip(&greens).zip(&blues).enumerate() {
                    let distance = (r - red).pow(2) + (g - green).pow(2) + (b - blue).pow(2);
                    least = least.min(distance << 8 | index as i32);
                }
                indexes.push(least as u8);
            }
        },
    );
    indexes
}
