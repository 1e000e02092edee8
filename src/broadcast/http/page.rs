//! The files of the viewer's page.

use crate::web::{Page, PageFile};

/// The page's own files, and then those of the tile decoder that it imports. Those are served below
/// the page, which may be under a proxy's sub-path; `rootDirs` in tsconfig.json tells `tsc` so.
macro_rules! files {
    ($($own:literal),*; $($tiles:literal),*) => {
        &[$(PageFile {
            name: $own,
            text: include_str!(concat!("../page/", $own)),
        },)* $(PageFile {
            name: concat!("tiles/js/", $tiles),
            text: include_str!(concat!("../../codec/tiles/js/", $tiles)),
        },)*]
    };
}

/// The page, with every file in `src/broadcast/page`.
pub const PAGE: Page = Page {
    index: include_str!("../page/index.html"),
    files: files![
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
        "speaker.js";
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
        "zstd/sequences.js"
    ],
};
