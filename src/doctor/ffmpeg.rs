//! The check of FFmpeg's encoders.

use super::finding::Finding;
use crate::config::Config;
use crate::ffmpeg::{Container, choose_for};

/// Tries the format of saved replays, or else MP4, which `record` and `clip` may be asked for.
pub fn check(config: &Config) -> Finding {
    let container = config.replay_container.unwrap_or(Container::Mp4);
    let tried = choose_for(container, config.replay_encoder.as_ref(), true)
        .map(|it| format!("{container} gets {} and {}", it.video, it.sound));
    match config.replay_container {
        Some(_) => Finding::required("ffmpeg", tried),
        None => Finding::optional("ffmpeg", tried),
    }
}
