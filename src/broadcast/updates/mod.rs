//! The picture in the second version of `/ws`: copies, cached tiles, exact text, and JPEGs of films.
//!
//! ```text
//! frame ─► `encoder` ─► `log` of the last updates ─► `viewer_progress`, one for each ─► messages
//!      `films`, `choice`   └─► `cells`, encoded when one is first lacked ─┘
//! ```
//!
//! There is one series of updates, which does not depend on who watches. It builds on what a viewer
//! has, and a viewer that is new or has skipped some lacks part of that. So the server follows which
//! tiles and cache slots each viewer holds (`viewer_tiles`), and sends it the cells of the *present*
//! picture in which it lacks any. The same cells make JPEGs exact once they hold still.
//!
//! A viewer thus gets only updates from after it came, and cells as they are now. Its cache fills from
//! its own canvas.

mod cells;
mod choice;
mod encoder;
mod films;
mod grey;
mod log;
mod on_demand;
mod settings;
#[cfg(test)]
mod tests;
mod update;
mod viewer_progress;
mod viewer_tiles;

pub use encoder::UpdateEncoder;
pub use log::UpdateLog;
pub use on_demand::Job;
pub use settings::{StillPhotos, UpdateSettings};
pub use viewer_progress::{Batch, BatchLimit, ViewerProgress};
