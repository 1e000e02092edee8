//! The daemon's core: a pure state machine. Events and the time go in, and effects come out.
//!
//! It knows which tasks are *wanted* and which are *running*, and after every event emits the
//! steps that bring the two together, so a restart after a failure is no special case. It reads
//! no clock, file or display. Nothing can therefore block it, and `simulation` can drive it
//! through a million events.
//!
//! `state` defines [`Machine`], and `dispatch` passes each event to its handler in `requests`,
//! `steps`, `reload`, `scrolling` or `screen_lock`, and then to `reconcile`.

mod dispatch;
mod messages;
mod outbox;
mod pruner;
mod reconcile;
mod reload;
mod requests;
mod retry;
mod screen_lock;
mod scrolling;
mod settings;
#[cfg(test)]
mod simulation;
mod state;
mod steps;
mod summary;
mod task_state;
#[cfg(test)]
mod tests;
mod waiters;

pub use messages::*;
pub use settings::starting_config;
pub use state::Machine;
pub use summary::Summary;
