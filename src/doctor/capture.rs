//! Whether there is a picture, and whether windows can be kept out of it.

use super::finding::Finding;
use crate::base::fps::Fps;
use crate::capture::consent::DialogPolicy;
use crate::capture::{self, Backend, CaptureError};
use crate::config::Config;
use crate::pipeline::Capture;

/// Grabs one frame with the config's settings.
pub fn picture(config: &Config, dialogs: DialogPolicy) -> Finding {
    let grabbed = Capture::start(config.capture.clone()).and_then(|capture| {
        if dialogs == DialogPolicy::Forbidden {
            capture.consent().forbid_dialogs();
        }
        let feed = capture.subscribe(Fps::ONE);
        let size = feed.first()?.frame.size();
        Ok(format!("{}, {size}", feed.subject()))
    });
    match grabbed {
        Err(error @ CaptureError::WouldAsk) => Finding::warning(
            "capture",
            format!("not tried, since {error}; \"deskreel doctor --ask\" lets it"),
        ),
        Err(error @ CaptureError::Locked) => {
            Finding::warning("capture", format!("not tried: {error}"))
        }
        outcome => Finding::required("capture", outcome),
    }
}

/// Whether `--hide` works here, which is a failure only if the config file asks for it.
pub fn hiding(config: &Config, backend: Backend) -> Finding {
    let outcome = capture::check_hiding(config.capture.source.backend).map(|()| match backend {
        Backend::Wayland => {
            "--hide blacks out the whole picture while a matching window is open, since the \
             compositor does not say where windows are"
        }
        Backend::Demo => "the demo source has no windows to hide",
        _ => "--hide blacks out the matching windows",
    });
    match config.capture.source.hide.is_empty() {
        true => Finding::optional("hide", outcome.map(str::to_owned)),
        false => Finding::required("hide", outcome.map(str::to_owned)),
    }
}
