//! Deflate in pieces. A piece refers to nothing before it and ends on a byte
//! boundary, so pieces can be made on any thread and joined in any order.

use std::cell::RefCell;

use flate2::{Compress, Compression, FlushCompress};

/// What a zlib stream begins with: a 32 KiB window, and a fast level.
pub const ZLIB_HEADER: [u8; 2] = [0x78, 0x5E];
/// An empty last block, which ends a series of pieces.
pub const END: [u8; 2] = [0x03, 0x00];

/// Compresses `bytes` as one piece at `level`, which is from 1 to 9, and appends that to `out`.
pub fn piece(level: u32, bytes: &[u8], out: &mut Vec<u8>) {
    thread_local! {
        static COMPRESSORS_AND_SCRATCH: RefCell<([Option<Compress>; 10], Vec<u8>)> = RefCell::default();
    }
    COMPRESSORS_AND_SCRATCH.with_borrow_mut(|(compressors, scratch)| {
        let compressor = compressors[level as usize]
            .get_or_insert_with(|| Compress::new(Compression::new(level), false));
        compressor.reset();
        // More than the worst case, so that one call does it all.
        scratch.resize(scratch.len().max(bytes.len() + bytes.len() / 4 + 256), 0);
        let status = compressor.compress(bytes, scratch, FlushCompress::Sync);
        assert!(status.is_ok() && compressor.total_in() == bytes.len() as u64);
        out.extend_from_slice(&scratch[..compressor.total_out() as usize]);
    });
}
