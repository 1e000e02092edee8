//! Whether there is memory for the buffers of a picture; see [`crate::base::memory`].

use std::io;

use super::geometry::Size;
use crate::base::memory::Reservation;

/// The refusal of a picture that is too large for the memory that this process may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "there is not enough memory for a picture of {size}, which needs {megabytes} MB more; \
     use a smaller picture, or allow more memory (ulimit -v)"
)]
pub struct OutOfMemory {
    size: Size,
    megabytes: u64,
}

impl From<OutOfMemory> for io::Error {
    fn from(error: OutOfMemory) -> Self {
        Self::new(io::ErrorKind::OutOfMemory, error)
    }
}

/// Keeps room for `bytes_per_pixel` for each pixel of `size`, for buffers that grow later.
pub fn reserve_memory(size: Size, bytes_per_pixel: usize) -> Result<Reservation, OutOfMemory> {
    reserve_memory_and(size, bytes_per_pixel, 0)
}

/// The same, and `fixed_bytes` more whatever the size.
pub fn reserve_memory_and(
    size: Size,
    bytes_per_pixel: usize,
    fixed_bytes: u64,
) -> Result<Reservation, OutOfMemory> {
    let bytes = size.area() as u64 * bytes_per_pixel as u64 + fixed_bytes;
    let megabytes = bytes.div_ceil(1_000_000);
    Reservation::new(bytes).ok_or(OutOfMemory { size, megabytes })
}

/// Fails unless `bytes_per_pixel` for each pixel of `size` can be allocated now.
pub fn check_memory(size: Size, bytes_per_pixel: usize) -> Result<(), OutOfMemory> {
    reserve_memory(size, bytes_per_pixel).map(drop)
}
