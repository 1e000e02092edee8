//! Hotkeys on X11: grabbed from the server, and read raw while a menu holds the keyboard.

mod grabs;
mod listen;
mod locker;
mod raw_keys;

pub use grabs::grab;
pub(super) use listen::listen;
