//! The record of what setup has made, and the only code that writes or removes those files.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::Context;
use ring::digest::{SHA256, digest};
use serde::{Deserialize, Serialize};

use super::Say;
use crate::base::files;
use crate::base::new_file::{self, IfExists};

/// The unit of version 0.1.0, which its manual had users copy. Setup renews it, and never removes it.
const COPIED_UNIT: &str = "67d48eb514b3b72b1ca44477003dcd725126a17e75daaa7284445ee4d33a97e9";

/// How the daemon starts at login.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Start {
    Unit,
    Autostart,
    /// From a line that the user adds to the compositor's config.
    #[default]
    ByHand,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Manifest {
    pub(super) start: Start,
    pub(super) has_enabled_unit: bool,
    /// With the SHA-256 of what was written.
    files: BTreeMap<PathBuf, String>,
    /// Those of the files that the user had put there first.
    adopted: BTreeSet<PathBuf>,
    directories: BTreeSet<PathBuf>,
}

fn location() -> anyhow::Result<PathBuf> {
    let state = dirs::state_dir().context("there is no home directory; set HOME")?;
    Ok(state.join("deskreel/setup.json"))
}

fn sha256(bytes: &[u8]) -> String {
    let digest = digest(&SHA256, bytes);
    digest
        .as_ref()
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect()
}

/// `None` for a link too, which is the user's doing.
fn sha256_of_file(path: &Path) -> Option<String> {
    path.symlink_metadata()
        .ok()
        .filter(|found| found.is_file())?;
    Some(sha256(&fs::read(path).ok()?))
}

fn replace(path: &Path, bytes: &[u8]) -> anyhow::Result<()> {
    new_file::create_directory(files::directory_of(path))?;
    let (mut file, name) = new_file::create(path, IfExists::Replace)?;
    file.write_all(bytes)
        .with_context(|| format!("cannot write {}", path.display()))?;
    Ok(name.publish().map(drop)?)
}

impl Manifest {
    /// `None` if setup has not run.
    pub fn load() -> anyhow::Result<Option<Self>> {
        let path = location()?;
        let parsed = match fs::read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            read => read.and_then(|bytes| Ok(serde_json::from_slice(&bytes)?)),
        };
        parsed.with_context(|| format!("cannot read {}; remove it and try again", path.display()))
    }

    pub fn uses_unit(&self) -> bool {
        self.start == Start::Unit
    }

    pub(super) fn save(&self) -> anyhow::Result<()> {
        replace(&location()?, &serde_json::to_vec_pretty(self)?)
    }

    /// Whether `path` holds just what setup once wrote there.
    fn is_unedited(&self, path: &Path) -> bool {
        sha256_of_file(path).is_some_and(|found| Some(&found) == self.files.get(path))
    }

    /// Writes `path`, unless a package has the file at `packaged`.
    pub(super) fn provide(
        &mut self,
        path: &Path,
        text: &str,
        packaged: Option<PathBuf>,
        say: Say<'_>,
    ) -> anyhow::Result<()> {
        if sha256_of_file(path).as_deref() == Some(COPIED_UNIT) {
            self.files.insert(path.to_owned(), COPIED_UNIT.to_owned());
            self.adopted.insert(path.to_owned());
        }
        let Some(packaged) = packaged.filter(|_| !self.adopted.contains(path)) else {
            return self.write(path, text, say);
        };
        say(format!("Found {}", packaged.display()));
        // One from an earlier installation would hide the package's.
        self.remove(path, say)
    }

    pub(super) fn write(&mut self, path: &Path, text: &str, say: Say<'_>) -> anyhow::Result<()> {
        let exists = path.symlink_metadata().is_ok();
        if fs::read(path).is_ok_and(|found| found == text.as_bytes()) {
            say(format!("Found {}", path.display()));
        } else if exists && !self.is_unedited(path) {
            say(format!(
                "Kept {}, which has your own changes",
                path.display()
            ));
        } else {
            let missing = path.ancestors().skip(1).take_while(|above| !above.exists());
            self.directories.extend(missing.map(Path::to_owned));
            replace(path, text.as_bytes())?;
            self.files.insert(path.to_owned(), sha256(text.as_bytes()));
            // Now, so that a failure of a later step leaves this one undoable.
            self.save()?;
            say(format!(
                "{} {}",
                if exists { "Renewed" } else { "Wrote" },
                path.display()
            ));
        }
        Ok(())
    }

    /// Removes `path` if setup made it and the user has not changed it.
    pub(super) fn remove(&mut self, path: &Path, say: Say<'_>) -> anyhow::Result<()> {
        if self.adopted.contains(path) {
            return Ok(());
        }
        if self.is_unedited(path) {
            fs::remove_file(path).with_context(|| format!("cannot remove {}", path.display()))?;
            say(format!("Removed {}", path.display()));
        } else if self.files.contains_key(path) && path.symlink_metadata().is_ok() {
            say(format!(
                "Kept {}, which has your own changes",
                path.display()
            ));
        }
        self.files.remove(path);
        Ok(())
    }

    /// Removes the unchanged files, the directories that are then empty, and the manifest.
    pub(super) fn remove_all(mut self, say: Say<'_>) -> anyhow::Result<()> {
        for path in Vec::from_iter(self.files.keys().cloned()) {
            self.remove(&path, say)?;
        }
        let own = location()?;
        fs::remove_file(&own).with_context(|| format!("cannot remove {}", own.display()))?;
        self.directories
            .insert(files::directory_of(&own).to_owned());
        for directory in self.directories.iter().rev() {
            let _ = fs::remove_dir(directory);
        }
        Ok(())
    }
}
