//! The files of the viewer's page.

use crate::web::{Page, PageFile, page_files};

/// The page, with every file in `src/broadcast/page`. The tile decoder is served below the page, which
/// may be under a proxy's sub-path.
pub const PAGE: Page = Page {
    index: include_str!("../page/index.html"),
    files: page_files! {
        "web/page", "": ["audio-clock.js"];
        "broadcast/page", "": [
            "viewer.css",
            "icon.svg",
            "viewer.js",
            "connection.js",
            "jpeg-stream.js",
            "messages.js",
            "meter.js",
            "ogg.js",
            "opus-decoder.js",
            "painter.js",
            "picture-queue.js",
            "picture.js",
            "playout.js",
            "socket.js",
            "speaker.js",
        ];
        "codec", "tiles/js/": [
            "body.js",
            "cache.js",
            "draw.js",
            "grid.js",
            "jpegs.js",
            "patch.js",
            "photo.js",
            "picture.js",
            "plan.js",
            "reader.js",
            "zstd/bits.js",
            "zstd/codes.js",
            "zstd/frame.js",
            "zstd/fse.js",
            "zstd/huffman.js",
            "zstd/literals.js",
            "zstd/output.js",
            "zstd/sequences.js",
        ];
    },
};
