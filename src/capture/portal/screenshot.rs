//! Selecting with the mouse, which on these desktops only their own screenshot tool can do.
//! The Screenshot portal returns its picture as a file, and does not say where that was taken.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;

use ashpd::desktop::ResponseError;
use ashpd::desktop::screenshot::{ScreenshotOptions, ScreenshotProxy};
use percent_encoding::percent_decode_str;
use tokio::time::timeout;

use crate::base::threads;
use crate::capture::error::CaptureError;
use crate::capture::target::Target;
use crate::desktop::{Environment, portal};

/// Has the user take a picture with the desktop's tool, and returns its file as the target.
pub fn select() -> Result<Target, CaptureError> {
    let runtime = threads::runtime().map_err(CaptureError::thread)?;
    let uri = runtime.block_on(ask()).map_err(|error| match error {
        ashpd::Error::Response(ResponseError::Other)
            if Environment::current() == Environment::Kde =>
        {
            let why = "KDE saved no picture; press Take before Save, and see that your Pictures \
                folder exists";
            CaptureError::NoSelection(why.to_owned())
        }
        // GNOME answers Escape as it does a failure.
        ashpd::Error::Response(_) => CaptureError::Cancelled,
        other => CaptureError::NoSelection(format!("the Screenshot portal failed ({other})")),
    })?;
    let no_file = || CaptureError::NoSelection(format!("the desktop's picture {uri} is no file"));
    let path = path_of(&uri).ok_or_else(no_file)?;
    tracing::info!("The desktop keeps its own copy, {}", path.display());
    Ok(Target::ImageFile(path))
}

/// Shows the tool, and returns the URI of its picture.
async fn ask() -> ashpd::Result<String> {
    let connecting = async { ScreenshotProxy::with_connection(portal::connect().await?.0).await };
    let portal = timeout(portal::START_TIMEOUT, connecting).await;
    let portal = portal.map_err(|_| ashpd::Error::NoResponse)??;
    let options = ScreenshotOptions::default().set_interactive(true);
    let answer = portal.screenshot(None, options).await?.response()?;
    Ok(answer.uri().as_str().to_owned())
}

fn path_of(uri: &str) -> Option<PathBuf> {
    let path = uri
        .strip_prefix("file://")
        .filter(|path| path.starts_with('/'))?;
    Some(OsString::from_vec(percent_decode_str(path).collect()).into())
}
