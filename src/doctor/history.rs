//! The checks of what the history keeps.

use super::finding::Finding;
use crate::capture::check_titles;
use crate::config::Config;
use crate::text::check_tesseract;

/// A finding for the titles, and one for the text. Each says how to switch it on if it is off.
pub fn check(config: &Config) -> [Finding; 2] {
    let settings = &config.history;
    let titles = check_titles(config.capture.source.backend).map_err(|error| error.to_string());
    let text = check_tesseract(&settings.language).map_err(|error| error.to_string());
    let reads = format!("Tesseract reads {}", settings.language);
    [
        finding(
            "titles",
            settings.titles,
            titles,
            "the desktop tells which window has the focus",
        ),
        finding("text", settings.text, text, &reads),
    ]
}

fn finding(key: &'static str, is_on: bool, tried: Result<(), String>, success: &str) -> Finding {
    let off = format!("off; {key} = true under [history] keeps it for \"deskreel search\"");
    match (is_on, tried) {
        (true, tried) => Finding::required(key, tried.map(|()| success.to_owned())),
        (false, Ok(())) => Finding::optional(key, Ok::<_, String>(format!("{off}\n{success}"))),
        (false, Err(problem)) => Finding::warning(key, format!("{off}\n{problem}")),
    }
}
