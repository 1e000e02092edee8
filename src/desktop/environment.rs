//! Which desktop this is, for the advice and the workarounds that differ between them.

/// The desktops and compositors that we tell apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Environment {
    Gnome,
    Kde,
    Sway,
    Hyprland,
    Labwc,
    Niri,
    River,
    Other,
}

impl Environment {
    /// The one that `XDG_CURRENT_DESKTOP` names.
    pub fn current() -> Self {
        Self::from_names(&std::env::var("XDG_CURRENT_DESKTOP").unwrap_or_default())
    }

    /// The first known one in a list such as `ubuntu:GNOME`.
    fn from_names(names: &str) -> Self {
        let known = names.split(':').find_map(|name| {
            Some(match name.to_lowercase().as_str() {
                "gnome" => Self::Gnome,
                "kde" => Self::Kde,
                "sway" => Self::Sway,
                "hyprland" => Self::Hyprland,
                "labwc" => Self::Labwc,
                "niri" => Self::Niri,
                "river" => Self::River,
                _ => return None,
            })
        });
        known.unwrap_or(Self::Other)
    }

    /// Whether it is a bare compositor, whose config file binds the keys and starts the programs.
    pub fn is_compositor(self) -> bool {
        !matches!(self, Self::Gnome | Self::Kde | Self::Other)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_desktop_is_found_among_its_other_names() {
        for (names, expected) in [
            ("ubuntu:GNOME", Environment::Gnome),
            ("labwc:wlroots", Environment::Labwc),
            ("Hyprland", Environment::Hyprland),
            ("XFCE", Environment::Other),
            ("", Environment::Other),
        ] {
            assert_eq!(Environment::from_names(names), expected);
        }
    }
}
