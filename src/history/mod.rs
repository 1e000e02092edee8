//! The way back into the archive: window titles, the text that was on the screen, searching both,
//! forgetting, and the page that shows it all.
//!
//! ```text
//! display ─► titles ───────────────┐               ┌─► search ─► deskreel search
//!                                  ├─► indexing ─► index
//! archive ─► frames ─► crate::text ┘               └─► site ─► the page ◄─ archive
//! ```
//!
//! All of it lives in the folder `history` of the archive; see `store`. Titles are the only thing
//! there that cannot be made again. `forget` takes a stretch out of all of them.

mod error;
mod forget;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
mod index;
mod indexing;
mod ranges;
mod search;
mod search_text;
mod settings;
mod site;
mod store;
#[cfg(test)]
mod tests;
mod titles;

pub use error::HistoryError;
pub use forget::{CaptureControl, ForgetCapture, forget};
pub use index::Index;
pub use indexing::{Indexer, Progress, follow, survey};
pub use search::{Found, Query, search};
pub use settings::HistorySettings;
pub use site::{HistoryServer, LISTEN, Running, SiteSettings, open_in_browser};
pub use store::Store;
pub use titles::TitleRecorder;
