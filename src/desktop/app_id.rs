//! Our application id.

/// The name under which desktops know us. The portal wants a desktop entry of this name.
pub const APP_ID: &str = "org.deskreel.Deskreel";
