//! The options that say what to capture, as flags or as keys.

use crate::capture::{Backend, HidePattern, SourceSettings, Target, WindowChoice};
use crate::frame::{Rect, Scale};
use crate::pipeline::CaptureSettings;

/// What the commands that capture and the daemon's `[capture]` share. At most one of `monitor`,
/// `region` and `window` is given.
#[derive(clap::Args)]
#[command(next_help_heading = "What to capture")]
pub struct CaptureOptions {
    /// Where the picture comes from
    #[arg(long, default_value = "auto", ignore_case = true)]
    pub source: Backend,

    /// A monitor from "deskreel monitors", or all [default: the primary one]
    #[arg(long, value_name = "NAME|INDEX|all", group = "target", value_parser = monitor_name)]
    pub(super) monitor: Option<String>,

    /// A rectangle, in desktop coordinates; also as slurp prints it
    #[arg(
        long,
        value_name = "WxH+X+Y",
        group = "target",
        allow_hyphen_values = true
    )]
    pub(super) region: Option<Rect>,

    /// One window, wherever it moves and whatever covers it; see "deskreel windows"
    #[arg(long, value_name = "ID|active|pick", group = "target")]
    pub(super) window: Option<WindowChoice>,

    /// Show the mouse cursor [default in video]
    #[arg(long, overrides_with = "no_cursor")]
    pub(super) cursor: bool,

    /// Leave the mouse cursor out
    #[arg(long)]
    pub(super) no_cursor: bool,

    /// Scale the picture by a percentage, or to fit a size; its shape is kept
    #[arg(long, value_name = "50%|WxH")]
    pub(super) scale: Option<Scale>,

    /// Black out a rectangle, in desktop coordinates; may be repeated
    #[arg(long, value_name = "WxH+X+Y", allow_hyphen_values = true)]
    pub(super) mask: Vec<Rect>,

    /// Black out each window with this text in its application or title; may be repeated
    #[arg(long, value_name = "PATTERN")]
    pub(super) hide: Vec<HidePattern>,

    /// Draw the local time into the top left corner
    #[arg(long)]
    pub(super) timestamp: bool,
}

fn monitor_name(text: &str) -> Result<String, &'static str> {
    match text.trim() {
        "" => Err("write a name or an index from \"deskreel monitors\", or all"),
        name => Ok(name.to_owned()),
    }
}

impl CaptureOptions {
    /// The settings of a screenshot, which shows the cursor only if asked to.
    pub fn for_still(&self) -> CaptureSettings {
        let mut settings = self.for_video();
        settings.source.cursor = self.cursor;
        settings
    }

    /// The settings of a recording or a broadcast, which shows the cursor unless asked not to.
    pub fn for_video(&self) -> CaptureSettings {
        let target = (self.monitor.as_deref().map(Target::monitor))
            .or(self.region.map(Target::Region))
            .or(self.window.clone().map(Target::Window));
        let source = SourceSettings {
            backend: self.source,
            target: target.unwrap_or(Target::Primary),
            cursor: !self.no_cursor,
            hide: self.hide.clone(),
        };
        CaptureSettings {
            source,
            masks: self.mask.clone(),
            scale: self.scale,
            timestamp: self.timestamp,
        }
    }
}
