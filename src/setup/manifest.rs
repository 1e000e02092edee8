//! The record of what setup has made, and the only code that writes or removes those files.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::Context;
use ring::digest::{SHA256, digest};
use serde::{Deserialize, Serialize};

use super::directories::in_state;
use super::report::{Report, kept_with_changes};
use crate::base::files;
use crate::base::new_file::{self, IfExists};
use crate::base::text::hex;

/// The digest of the unit of version 0.1.0, which its manual had users copy. Setup renews such a
/// file, and never removes it.
const COPIED_UNIT_SHA256: &str = "67d48eb514b3b72b1ca44477003dcd725126a17e75daaa7284445ee4d33a97e9";

/// How the daemon starts at login.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum StartMethod {
    /// From a systemd user unit.
    Unit,
    /// From an XDG autostart entry.
    Autostart,
    /// From a line that the user adds to the compositor's config.
    #[default]
    ByHand,
}

/// What setup has made for this user. It is kept as JSON in the state directory.
#[derive(Default, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Manifest {
    pub(super) start: StartMethod,
    /// Whether setup enabled the unit, and not the user.
    pub(super) has_enabled_unit: bool,
    /// What setup has put under the `Run` key, on Windows.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) run_command: Option<String>,
    /// The files that setup wrote, each with the SHA-256 of its text.
    files: BTreeMap<PathBuf, String>,
    /// Those of the files that the user had put there first.
    adopted: BTreeSet<PathBuf>,
    /// The directories that setup created.
    directories: BTreeSet<PathBuf>,
}

fn manifest_path() -> anyhow::Result<PathBuf> {
    in_state("deskreel/setup.json")
}

fn sha256(bytes: &[u8]) -> String {
    hex(digest(&SHA256, bytes).as_ref())
}

/// The digest of a regular file. A link has none, since only the user would have made one.
fn sha256_of_file(path: &Path) -> Option<String> {
    path.symlink_metadata()
        .ok()
        .filter(|found| found.is_file())?;
    Some(sha256(&fs::read(path).ok()?))
}

/// Writes a file that appears whole or not at all, and any directories above it.
fn replace(path: &Path, bytes: &[u8]) -> anyhow::Result<()> {
    new_file::create_directory(files::directory_of(path))?;
    let (mut file, name) = new_file::create(path, IfExists::Replace)?;
    file.write_all(bytes)
        .with_context(|| format!("cannot write {}", path.display()))?;
    Ok(name.publish().map(drop)?)
}

impl Manifest {
    /// This user's manifest; `None` if setup has not run.
    pub fn load() -> anyhow::Result<Option<Self>> {
        let path = manifest_path()?;
        let parsed = match fs::read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            read => read.and_then(|bytes| Ok(serde_json::from_slice(&bytes)?)),
        };
        parsed.with_context(|| format!("cannot read {}; remove it and try again", path.display()))
    }

    /// Whether systemd starts the daemon.
    pub fn uses_unit(&self) -> bool {
        self.start == StartMethod::Unit
    }

    /// Writes the manifest itself.
    pub(super) fn save(&self) -> anyhow::Result<()> {
        replace(&manifest_path()?, &serde_json::to_vec_pretty(self)?)
    }

    /// Whether `path` holds just what setup once wrote there.
    fn is_unedited(&self, path: &Path) -> bool {
        sha256_of_file(path).is_some_and(|found| Some(&found) == self.files.get(path))
    }

    /// Writes `path`, unless a package has the file at `packaged`.
    pub(super) fn write_unless_packaged(
        &mut self,
        path: &Path,
        text: &str,
        packaged: Option<PathBuf>,
        report: Report<'_>,
    ) -> anyhow::Result<()> {
        if sha256_of_file(path).as_deref() == Some(COPIED_UNIT_SHA256) {
            self.files
                .insert(path.to_owned(), COPIED_UNIT_SHA256.to_owned());
            self.adopted.insert(path.to_owned());
        }
        let Some(packaged) = packaged.filter(|_| !self.adopted.contains(path)) else {
            return self.write(path, text, report);
        };
        report(format!("Found {}", packaged.display()));
        // A copy from an earlier installation would override the package's file.
        self.remove(path, report)
    }

    /// Writes `text` to `path`, unless the file there is the user's own or has their changes.
    pub(super) fn write(
        &mut self,
        path: &Path,
        text: &str,
        report: Report<'_>,
    ) -> anyhow::Result<()> {
        let exists = path.symlink_metadata().is_ok();
        if fs::read(path).is_ok_and(|found| found == text.as_bytes()) {
            report(format!("Found {}", path.display()));
        } else if exists && !self.is_unedited(path) {
            report(kept_with_changes(path.display()));
        } else {
            let missing = path.ancestors().skip(1).take_while(|above| !above.exists());
            self.directories.extend(missing.map(Path::to_owned));
            replace(path, text.as_bytes())?;
            self.files.insert(path.to_owned(), sha256(text.as_bytes()));
            // Saved at once, so that this step can be undone even if a later one fails.
            self.save()?;
            report(format!(
                "{} {}",
                if exists { "Renewed" } else { "Wrote" },
                path.display()
            ));
        }
        Ok(())
    }

    /// Removes `path` if setup made it and the user has not changed it.
    pub(super) fn remove(&mut self, path: &Path, report: Report<'_>) -> anyhow::Result<()> {
        if self.adopted.contains(path) {
            return Ok(());
        }
        if self.is_unedited(path) {
            fs::remove_file(path).with_context(|| format!("cannot remove {}", path.display()))?;
            report(format!("Removed {}", path.display()));
        } else if self.files.contains_key(path) && path.symlink_metadata().is_ok() {
            report(kept_with_changes(path.display()));
        }
        self.files.remove(path);
        Ok(())
    }

    /// Removes the unchanged files, the directories that are then empty, and the manifest.
    pub(super) fn remove_all(mut self, report: Report<'_>) -> anyhow::Result<()> {
        for path in Vec::from_iter(self.files.keys().cloned()) {
            self.remove(&path, report)?;
        }
        let manifest = manifest_path()?;
        fs::remove_file(&manifest)
            .with_context(|| format!("cannot remove {}", manifest.display()))?;
        self.directories
            .insert(files::directory_of(&manifest).to_owned());
        for directory in self.directories.iter().rev() {
            let _ = fs::remove_dir(directory);
        }
        Ok(())
    }
}
