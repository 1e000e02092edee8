//! A recording: frames from a feed, encoded and written in time with the clock.
//!
//! ```text
//! feed ─► encoder thread ─► packets ─► writer thread ─► file ◄─ sync thread
//!          (+ worker pool)              (timeline)
//! ```
//!
//! A recording is a row of slots, one for each frame of its rate. A slot has a real frame,
//! or is empty because the picture stays.
//!
//! Drop policy: `max_rate` leaves pictures out before they are encoded. A slow disk fills
//! the packet queue and stops the encoder; the feed then drops frames and counts them.
//! Every packet carries its slot, so the playing time is the clock's whatever was dropped.

mod context;
mod encoder_thread;
mod end_watch;
mod error;
mod file_assembler;
mod frame_copier;
mod output;
mod pauses;
mod progress;
mod rate_limiter;
mod recording;
mod reencoder;
mod replay;
pub mod segment_name;
mod segments;
mod session;
mod settings;
mod sound_writer;
mod soundtrack;
mod syncer;
#[cfg(test)]
mod tests;
mod thread_link;
mod timeline;
mod wall_clock_map;
mod writer_thread;

pub use end_watch::EndWatch;
pub use error::RecordError;
pub use file_assembler::FileAssembler;
pub use frame_copier::{Fit, FrameCopier};
pub use output::Output;
pub use pauses::{Pauses, TAG as PAUSES_TAG};
pub use progress::Progress;
pub use recording::Recording;
pub use reencoder::CopyError;
pub use replay::{Replay, ReplayRing};
#[cfg(test)]
pub use segments::SegmentBoundary;
pub use segments::Segments;
pub use session::{Inputs, Session};
pub use settings::{DEFAULT_REFRESH, OnResize, RecordSettings};
#[cfg(test)]
pub use sound_writer::SoundWriter;
pub use soundtrack::sound_delay;
