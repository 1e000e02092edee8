//! Capture from an X server.
//!
//! | extension | gives | without it |
//! |---|---|---|
//! | MIT-SHM | pixels written straight into our memory | `GetImage` through the socket |
//! | DAMAGE | where to look | every grab reads everything |
//! | XFIXES | the cursor, and regions for DAMAGE | no cursor |
//! | XInput | an event when the pointer moves | every grab asks where it is |
//! | RANDR | monitors | the screen is one monitor |
//! | Composite | a window's own pixels | whatever covers it shows |

mod damage;
mod display;
mod driver;
mod error;
mod focus;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
mod hide;
mod pixel_buffer;
mod pointer;
mod quiet;
mod screen;
mod select;
mod shm;
mod source;
mod text;
mod window;
mod window_list;
mod window_mark;

pub use display::Display;
pub use driver::X11Driver;
