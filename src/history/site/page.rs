//! The files of the page.

use crate::web::{Page, PageFile, page_files};

/// The page, with every file in `src/history/page`.
pub const PAGE: Page = Page {
    index: include_str!("../page/index.html"),
    files: page_files! {
        "web/page", "": ["audio-clock.js"];
        "history/page", "": [
            "access.js",
            "api.js",
            "app-colors.js",
            "base.css",
            "calendar.js",
            "controls.js",
            "day-summary.js",
            "dialogs.css",
            "dom.js",
            "export.js",
            "forget.js",
            "icon.svg",
            "keys.js",
            "layout.css",
            "link.js",
            "main.js",
            "navigation.js",
            "notice.js",
            "picture-cache.js",
            "picture-loader.js",
            "player.js",
            "preview.js",
            "results.js",
            "screen-text.js",
            "search-advice.js",
            "search.css",
            "search.js",
            "sound-stream.js",
            "sound.js",
            "stage.css",
            "stage.js",
            "state.js",
            "status.js",
            "storage.js",
            "stretch.js",
            "text-layer.js",
            "theme.js",
            "thumbnails.js",
            "ticks.js",
            "time.js",
            "timeline-drawing.js",
            "timeline.css",
            "timeline.js",
            "toast.js",
            "view.js",
            "volume.js",
        ];
    },
};
