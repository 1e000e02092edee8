//! A site's page, whose files are embedded in the program.

use axum::http::{StatusCode, header};
use axum::response::{Html, IntoResponse, Response};

/// The files of a page. Anyone may fetch them, so they must hold nothing private.
#[derive(Clone, Copy)]
pub struct Page {
    /// The HTML of `/`. A request without the token gets it too, with status 401, so that
    /// the page can tell the user that the link is wrong.
    pub index: &'static str,
    pub files: &'static [PageFile],
}

/// A script, style sheet or image of a [`Page`].
pub struct PageFile {
    /// It is served at `/name`, and its extension gives the content type.
    pub name: &'static str,
    pub text: &'static str,
}

/// Embeds files for [`Page::files`]. Each list has its directory under `src`, and the path that its
/// files have both in that directory and below the page. `rootDirs` in tsconfig.json names the same
/// directories. The caller imports [`PageFile`].
macro_rules! page_files {
    ($($root:literal, $path:literal: [$($name:literal),* $(,)?];)*) => {
        &[$($(PageFile {
            name: concat!($path, $name),
            text: include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/", $root, "/", $path, $name)),
        },)*)*]
    };
}
pub(crate) use page_files;

impl Page {
    /// The response for `/`.
    pub(super) fn index_response(self) -> Response {
        Html(self.index).into_response()
    }

    /// The response for `/name`: the file, or 404.
    pub(super) fn file_response(self, name: &str) -> Response {
        match self.files.iter().find(|file| file.name == name) {
            Some(file) => ([(header::CONTENT_TYPE, content_type(name))], file.text).into_response(),
            None => StatusCode::NOT_FOUND.into_response(),
        }
    }
}

fn content_type(name: &str) -> &'static str {
    match name.rsplit('.').next() {
        Some("js") => "text/javascript; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/plain; charset=utf-8",
    }
}
