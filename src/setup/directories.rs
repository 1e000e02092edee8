//! Paths in the user's XDG directories.

use std::path::PathBuf;

use anyhow::Context;

/// `name` in `~/.local/share`, or wherever `XDG_DATA_HOME` says.
pub fn in_data(name: &str) -> anyhow::Result<PathBuf> {
    join(dirs::data_dir(), name)
}

/// `name` in `~/.config`, or wherever `XDG_CONFIG_HOME` says.
pub fn in_config(name: &str) -> anyhow::Result<PathBuf> {
    join(dirs::config_dir(), name)
}

/// `name` in `~/.local/state`, or wherever `XDG_STATE_HOME` says.
pub fn in_state(name: &str) -> anyhow::Result<PathBuf> {
    join(dirs::state_dir(), name)
}

fn join(directory: Option<PathBuf>, name: &str) -> anyhow::Result<PathBuf> {
    let directory = directory.context("there is no home directory; set HOME")?;
    Ok(directory.join(name))
}
