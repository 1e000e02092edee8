//! What a series of copies is of.

/// A monitor or the window. It is the user data of the protocol objects that copy it, by which
/// their events find the right copier.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CopyTarget {
    /// A monitor, by its number in the registry.
    Output(u32),
    /// The one window that the source captures.
    Window,
}
