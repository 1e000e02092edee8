//! How the errors of lower layers name a setting: as a flag for the command line's users, and
//! as a key for the daemon's. See [`crate::base::advice`].

use crate::base::advice::{Cure, Setting, Wording};

/// For every command but the daemon.
pub const FLAGS: Wording = Wording {
    setting: |setting| format!("--{}", setting.key()),
    cure: |cure| with_flags_and_keys(cure).0,
};

/// For the daemon's log, status, notifications and answers.
pub const KEYS: Wording = Wording {
    setting: key_with_section,
    cure: |cure| with_flags_and_keys(cure).1,
};

fn key_with_section(setting: Setting) -> String {
    use Setting::*;

    let section = match setting {
        Hide | Scale => "[capture] ",
        Codec | VideoAreas => "[record] ",
        Encoder => "[replay] ",
        MaxViewers | PublicUrl => "[broadcast] ",
        // Several sections have these.
        Chroma | Dither | MaxSize | PixelFormat | Quality => "",
    };
    format!("{section}{}", setting.key())
}

/// The cure for the command line, and for the daemon.
fn with_flags_and_keys(cure: Cure) -> (&'static str, &'static str) {
    match cure {
        Cure::AutoSource => ("use --source auto", "set [capture] source = \"auto\""),
        Cure::DemoSource => ("pass --source demo", "set [capture] source = \"demo\""),
        Cure::PortalSource => ("use --source portal", "set [capture] source = \"portal\""),
        Cure::X11Window => (
            "pass --source x11 --window ID",
            "set [capture] source = \"x11\" and window = \"ID\"",
        ),
        Cure::WindowById => (
            "give --window an id from \"deskreel windows\"",
            "set [capture] window to an id from \"deskreel windows\"",
        ),
        Cure::PickedWindow => (
            "--window pick shows its dialog",
            "[capture] window = \"pick\" shows its dialog",
        ),
        Cure::PickedWindowOrMask => (
            "capture just one with --window pick, or use --mask",
            "capture just one with [capture] window = \"pick\", or use [capture] mask",
        ),
        Cure::Mask => ("use --mask", "use [capture] mask"),
        Cure::Region => (
            "--region takes a rectangle",
            "[capture] region takes a rectangle",
        ),
        Cure::RegionOrSelection => (
            "use --region, or --select",
            "use [capture] region, or \"deskreel ctl shot --select\"",
        ),
        Cure::SmallerSides => (
            "choose a part with --monitor or --region, or a smaller --scale",
            "choose a part with [capture] monitor or region, or a smaller scale",
        ),
        Cure::FewerPixels => (
            "--monitor, --region and --scale make it smaller",
            "[capture] monitor, region and scale make it smaller",
        ),
        Cure::NoAudio => ("leave out --audio", "leave out [record] audio"),
        Cure::ReplaceOrRename => (
            "pass --force to replace it, or choose another name",
            "choose another name",
        ),
        Cure::NamedFormat => ("pass --format", "set [shot] format"),
        Cure::FileInsteadOfClipboard => ("use -o for a file", "leave out [shot] clipboard"),
        Cure::PrintInsteadOfClipboard => (
            "leave out --clipboard to print the text",
            "\"deskreel ctl shot --text\" prints it, without [shot] clipboard",
        ),
        Cure::ArchiveDirectory => (
            "name a file, or the right place with --directory",
            "check [record] directory",
        ),
        Cure::RebuildIndex => (
            "run \"deskreel index --rebuild\"",
            "run \"deskreel index --rebuild\"",
        ),
        Cure::ListenAddress => (
            "--listen, or listen in the daemon's config",
            "[broadcast] listen",
        ),
        Cure::Tls => ("add --tls", "set [broadcast] tls = true"),
    }
}
