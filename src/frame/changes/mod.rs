//! Says what each change of the screen is, so that an output pays only for what is new.
//!
//! ```text
//!                  ┌─ flat:  one colour                             `flat`
//! changed tile ────┼─ moved: in the last frame, at any distance     `motion`, `scroll`
//!                  ├─ seen:  in a bounded cache of earlier tiles    `cache`
//!                  └─ new:   like text or like a photograph         `texture`
//!                            or part of a film                      `films`
//! ```
//!
//! An output that wants this owns a [`Classifier`]. The others pay nothing for it.

mod cache;
mod change;
mod classifier;
mod compare;
mod films;
mod flat;
mod motion;
mod quick_map;
mod scroll;
#[cfg(test)]
mod tests;
mod texture;

pub use cache::CACHED_SCREENS;
pub use change::{Change, ChangeKind, KeptTile};
pub use classifier::{Classifier, kind_of_new};
pub use compare::differing_part;
pub use films::MAX_FILMS;
pub use texture::Texture;
