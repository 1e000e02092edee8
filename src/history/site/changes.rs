//! What the page can do with a marked stretch: export it, or forget it.

use std::fs::File;
use std::io::{Read, Seek};

use axum::body::Body;
use axum::http::header;
use axum::response::{IntoResponse, Response};
use crossbeam_channel::Receiver;
use jiff::tz::TimeZone;
use serde_json::{Value, json};

use super::reply::Failure;
use super::shared::Shared;
use crate::archive::{
    Archive, ArchiveError, Cut, Export, ExportFormat, Stretch, now_millis, timestamp_of,
};
use crate::base::new_file::{self, IfExists, Unnamed};
use crate::history::forget::forget;

/// How much of a clip is read from the disk at a time.
const PIECE_BYTES: u64 = 1 << 18;

/// A finished clip in a file that never gets a name.
pub struct Download {
    file: File,
    _unnamed: Unnamed,
    name: String,
    bytes: u64,
}

/// Cuts `times` into a file with this `extension`. The end of `stop_requests` stops FFmpeg.
pub fn export(
    shared: &Shared,
    times: Stretch,
    extension: &str,
    stop_requests: &Receiver<()>,
) -> Result<Download, Failure> {
    let format = ExportFormat::from_extension(extension);
    if format.is_none() && extension != "avi" {
        let formats = "the formats are avi, mp4, mkv, webm and gif";
        return Err(Failure::bad_request(formats));
    }
    let archive = shared.settings.store.archive();
    let start = timestamp_of(times.from).to_zoned_datetime(TimeZone::system());
    let name = format!("clip-{}.{extension}", start.strftime("%Y-%m-%d_%H-%M-%S"));
    let make = || -> Result<Download, ArchiveError> {
        let cut = Cut::new(&Archive::new(archive)?.find(times.into())?, None)?;
        // Beside the recordings, which may be on an encrypted disk, unless that cannot be written.
        let create_in = |directory: &std::path::Path| {
            new_file::create(&directory.join(&name), IfExists::Renumber)
        };
        let (mut file, unnamed) =
            create_in(archive).or_else(|_| create_in(&std::env::temp_dir()))?;
        match format.clone() {
            None => cut.write_file(file.try_clone()?, &drop)?,
            Some(format) => {
                let export = Export {
                    cut: &cut,
                    format,
                    progress: &drop,
                    stop_requests,
                };
                export.run(&unnamed)?;
            }
        }
        file.rewind()?;
        Ok(Download {
            bytes: file.metadata()?.len(),
            file,
            _unnamed: unnamed,
            name: name.clone(),
        })
    };
    Ok(make()?)
}

impl IntoResponse for Download {
    fn into_response(self) -> Response {
        let headers = [
            (header::CONTENT_TYPE, "application/octet-stream".to_owned()),
            (header::CONTENT_LENGTH, self.bytes.to_string()),
            (
                header::CONTENT_DISPOSITION,
                format!("attachment; filename=\"{}\"", self.name),
            ),
        ];
        let next_piece = |download: Self| {
            let mut piece = Vec::new();
            let count = (&download.file).take(PIECE_BYTES).read_to_end(&mut piece)?;
            std::io::Result::Ok((count > 0).then_some((piece, download)))
        };
        let pieces = futures_util::stream::try_unfold(self, move |download| async move {
            tokio::task::spawn_blocking(move || next_piece(download)).await?
        });
        (headers, Body::from_stream(pieces)).into_response()
    }
}

/// The answer of `/api/forget`, once that is done.
pub fn forget_stretch(shared: &Shared, times: Stretch) -> Result<Value, Failure> {
    let past = times.intersection(Stretch::new(0, now_millis()));
    let removed = forget(&shared.settings.store, past, &shared.settings.daemon);
    shared.drop_forgotten();
    Ok(json!({"removed": removed?}))
}
