//! The options that say what to capture.

use crate::capture::{Backend, HidePattern, SourceSettings, Target, WindowChoice};
#[cfg(target_os = "linux")]
use crate::desktop::idle::IdleInhibitor;
use crate::frame::{Rect, Scale};
use crate::pipeline::CaptureSettings;

#[derive(clap::Args)]
#[command(next_help_heading = "What to capture")]
pub struct CaptureArgs {
    /// Where the picture comes from
    #[arg(long, default_value = "auto", ignore_case = true)]
    source: Backend,

    /// A monitor from "deskreel monitors", or all [default: the primary one]
    #[arg(long, value_name = "NAME|INDEX|all", group = "target", value_parser = monitor)]
    monitor: Option<String>,

    /// A rectangle, in desktop coordinates; also as slurp prints it
    #[arg(
        long,
        value_name = "WxH+X+Y",
        group = "target",
        allow_hyphen_values = true
    )]
    region: Option<Rect>,

    /// One window, wherever it moves and whatever covers it; see "deskreel windows"
    #[arg(long, value_name = "ID|active|pick", group = "target")]
    window: Option<WindowChoice>,

    /// Show the mouse cursor [default in video]
    #[arg(long, overrides_with = "no_cursor")]
    cursor: bool,

    /// Leave the mouse cursor out
    #[arg(long)]
    no_cursor: bool,

    /// Scale the picture by a percentage, or to fit a size; its shape is kept
    #[arg(long, value_name = "50%|WxH")]
    scale: Option<Scale>,

    /// Black out a rectangle, in desktop coordinates; may be repeated
    #[arg(long, value_name = "WxH+X+Y", allow_hyphen_values = true)]
    mask: Vec<Rect>,

    /// Black out each window with this text in its application or title; may be repeated
    #[arg(long, value_name = "PATTERN")]
    hide: Vec<HidePattern>,

    /// Draw the local time into the top left corner
    #[arg(long)]
    timestamp: bool,
}

fn monitor(text: &str) -> Result<String, &'static str> {
    match text.trim() {
        "" => Err("write a name or an index from \"deskreel monitors\", or all"),
        name => Ok(name.to_owned()),
    }
}

impl CaptureArgs {
    /// Keeps the screen from blanking for as long as the result lives.
    #[cfg(target_os = "linux")]
    pub fn keep_screen_on(&self, reason: &'static str) -> Option<IdleInhibitor> {
        IdleInhibitor::start(self.source.idle_display()?, reason).ok()
    }

    pub fn for_still(&self) -> CaptureSettings {
        let mut settings = self.for_video();
        settings.source.cursor = self.cursor;
        settings
    }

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
