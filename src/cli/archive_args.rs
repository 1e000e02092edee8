//! The options that name an archive, and the way from its commands to a running daemon.

use std::path::{Path, PathBuf};

use super::arguments::CONFIG_HELP;
use crate::config::{Config, ConfigFile};
#[cfg(any(target_os = "linux", windows))]
pub use crate::daemon::control::capture_control;
use crate::history::{self, HistorySettings, Store};

/// Which archive a command of the history works on.
#[derive(clap::Args)]
pub struct ArchiveArgs {
    /// The archive [default: the one in the daemon's config file]
    #[arg(long, value_name = "DIR")]
    directory: Option<PathBuf>,

    #[arg(short, long, value_name = "FILE", help = CONFIG_HELP)]
    config: Option<PathBuf>,
}

/// An archive, and what the config file says of its history.
pub struct NamedArchive {
    pub store: Store,
    pub settings: HistorySettings,
    pub config_path: PathBuf,
}

impl ArchiveArgs {
    /// Finds the archive, and finishes a forget that was killed there.
    pub fn resolve(&self) -> anyhow::Result<NamedArchive> {
        let file = ConfigFile::new(self.config.as_deref());
        let config = match file.load() {
            // A mistake in a file that was not asked for does not keep a named archive closed.
            Err(error) if self.directory.is_some() && self.config.is_none() => {
                tracing::warn!("the config file is not used: {error}");
                Config::defaults()
            }
            loaded => loaded?,
        };
        if let Some(directory) = self.directory.as_ref().filter(|it| !it.is_dir()) {
            anyhow::bail!(
                "{} is no directory; give --directory the one with the daemon's recordings",
                directory.display()
            );
        }
        let directory = self
            .directory
            .as_ref()
            .unwrap_or(&config.segments.directory);
        Ok(NamedArchive {
            store: open_store(directory)?,
            settings: config.history,
            config_path: file.path,
        })
    }
}

/// The archive in `directory`, once any forget that was killed there is finished. What such a
/// forget has left must not be shown.
pub fn open_store(directory: &Path) -> anyhow::Result<Store> {
    let store = Store::new(directory);
    history::forget(&store, None, &capture_control())?;
    Ok(store)
}

/// macOS has no daemon.
#[cfg(not(any(target_os = "linux", windows)))]
pub fn capture_control() -> history::CaptureControl {
    std::sync::Arc::new(|_| Ok(()))
}
