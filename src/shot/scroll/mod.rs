//! Scrolling screenshots: one tall picture of a page, made while the user scrolls it.
//!
//! ```text
//! feed ─► session ─► stitcher ─► page ─► compose ─► picture
//!         the time,  where each  the views   which view gives
//!         messages   frame goes  kept        which pixel
//! ```
//!
//! A frame becomes a `view`, whose pixels are kept in `cells`. `stillness` and `movement` place it
//! by its `landmarks`, or say that they cannot. Nothing is drawn until the end, when most is known
//! about what scrolls: `sides`, `floating` and `sticky_bars` then find what does not, and `seams`
//! chooses among the `layers`.
//!
//! Drop policy: frames that come faster than they are placed are dropped by the feed.

mod cells;
mod comparison;
mod compose;
mod floating;
mod hashing;
mod landmarks;
mod layers;
mod limits;
mod movement;
mod news;
mod page;
mod seams;
mod session;
mod settings;
mod sides;
mod sticky_bars;
mod stillness;
mod stitcher;
#[cfg(test)]
mod test_window;
#[cfg(test)]
mod tests;
mod view;

pub use news::News;
pub use session::Session;
pub use settings::{SelectionIsStill, capture_settings, check_selection};
