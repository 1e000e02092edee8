//! Compression of a picture in strips, on all cores.

use std::io;
use std::ops::Range;

use crate::base::workers;
use crate::frame::Pixels;

/// The rows in a strip that one thread compresses: about a quarter of a megabyte.
pub fn rows_per_strip(row_bytes: usize) -> usize {
    (256usize << 10).div_ceil(row_bytes)
}

/// Calls `compress` with the rows of each strip, on the worker pool.
pub fn compress<T: Send>(
    pixels: Pixels<'_>,
    strip_rows: usize,
    compress: impl Fn(Range<usize>) -> io::Result<T> + Sync,
) -> io::Result<Vec<T>> {
    let height = pixels.size().height as usize;
    let mut strips: Vec<_> = (0..height)
        .step_by(strip_rows)
        .map(|top| (top, None))
        .collect();
    // Compressing a pixel takes several times as long as the pool assumes.
    workers::for_each(
        strips.iter_mut(),
        4 * pixels.size().area(),
        |(top, done)| {
            *done = Some(compress(*top..height.min(*top + strip_rows)));
        },
    );
    strips.into_iter().filter_map(|(_, done)| done).collect()
}
