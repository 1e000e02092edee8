//! zstd: one stream for all the plans of a chain, and a frame of its own for each plane.

use zstd::zstd_safe::zstd_sys::ZSTD_EndDirective;
use zstd::zstd_safe::{
    CCtx, CParameter, DCtx, DParameter, InBuffer, OutBuffer, ResetDirective, compress_bound,
};

/// The format allows a window of 8 MiB, which holds the ink of some forty screens of text.
const WINDOW_LOG: u32 = 23;
const PLAN_LEVEL: i32 = 7;
/// Errors repeat only by chance or in plain stretches, and a chance match costs more than its
/// bytes do in a Huffman code. So the search is as weak as zstd allows.
const PLANE_PARAMETERS: [CParameter; 3] = [
    CParameter::CompressionLevel(1),
    CParameter::MinMatch(7),
    CParameter::HashLog(6),
];

/// The most memory that zstd takes to compress a chain, and to decompress one.
pub const MEMORY_BYTES: u64 = 16 << 20;

const CANNOT_FAIL: &str = "zstd has valid parameters, and room for its output";

/// The compressing end of a chain.
pub struct Compressor {
    plans: CCtx<'static>,
    planes: CCtx<'static>,
}

impl Compressor {
    /// At the start of a chain.
    pub fn new() -> Self {
        let mut plans = CCtx::create();
        for parameter in [
            CParameter::CompressionLevel(PLAN_LEVEL),
            CParameter::WindowLog(WINDOW_LOG),
        ] {
            plans.set_parameter(parameter).expect(CANNOT_FAIL);
        }
        let mut planes = CCtx::create();
        for parameter in PLANE_PARAMETERS {
            planes.set_parameter(parameter).expect(CANNOT_FAIL);
        }
        Self { plans, planes }
    }

    /// Begins a new chain.
    pub fn restart(&mut self) {
        (self.plans.reset(ResetDirective::SessionOnly)).expect(CANNOT_FAIL);
    }

    /// The next part of the stream, which ends on a whole block.
    pub fn plan(&mut self, plan: &[u8]) -> Vec<u8> {
        let mut packed = Vec::new();
        let mut input = InBuffer::around(plan);
        loop {
            packed.reserve(plan.len() / 8 + 256);
            let written = packed.len();
            let mut output = OutBuffer::around_pos(&mut packed, written);
            let flush = ZSTD_EndDirective::ZSTD_e_flush;
            let left = self.plans.compress_stream2(&mut output, &mut input, flush);
            if left.expect(CANNOT_FAIL) == 0 && input.pos() == plan.len() {
                return packed;
            }
        }
    }

    /// A plan as a whole zstd frame. This ends the stream, so a chain has to begin again.
    pub fn plan_alone(&mut self, plan: &[u8]) -> Vec<u8> {
        let mut packed = Vec::with_capacity(compress_bound(plan.len()));
        (self.plans.compress2(&mut packed, plan)).expect(CANNOT_FAIL);
        packed
    }

    /// A whole zstd frame, or nothing for an empty plane.
    pub fn plane(&mut self, plane: &[u8]) -> Vec<u8> {
        if plane.is_empty() {
            return Vec::new();
        }
        let mut packed = Vec::with_capacity(compress_bound(plane.len()));
        (self.planes.compress2(&mut packed, plane)).expect(CANNOT_FAIL);
        packed
    }
}

/// The decompressing end of a chain. Its methods give `None` unless the input makes exactly
/// `length` bytes.
pub struct Decompressor {
    plans: DCtx<'static>,
    planes: DCtx<'static>,
}

impl Decompressor {
    /// At the start of a chain.
    pub fn new() -> Self {
        let mut plans = DCtx::create();
        (plans.set_parameter(DParameter::WindowLogMax(WINDOW_LOG))).expect(CANNOT_FAIL);
        Self {
            plans,
            planes: DCtx::create(),
        }
    }

    /// Begins a new chain.
    pub fn restart(&mut self) {
        (self.plans.reset(ResetDirective::SessionOnly)).expect(CANNOT_FAIL);
    }

    /// Fills `plan` from the next part of the stream.
    pub fn plan(&mut self, packed: &[u8], length: usize, plan: &mut Vec<u8>) -> Option<()> {
        // A spare byte shows whether there is more than was stated.
        plan.resize(length + 1, 0);
        let mut input = InBuffer::around(packed);
        let mut output = OutBuffer::around(&mut plan[..]);
        // The stream has no end, which zstd would report with a zero.
        let wanted = self.plans.decompress_stream(&mut output, &mut input).ok()?;
        let is_exact = wanted > 0 && input.pos() == packed.len() && output.pos() == length;
        plan.truncate(length);
        is_exact.then_some(())
    }

    /// Fills `plane` from a whole zstd frame.
    pub fn plane(&mut self, packed: &[u8], length: usize, plane: &mut Vec<u8>) -> Option<()> {
        plane.resize(length, 0);
        (self.planes.decompress(&mut plane[..], packed) == Ok(length)).then_some(())
    }
}
