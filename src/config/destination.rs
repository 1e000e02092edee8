//! Where a recording or a screenshot goes.

use std::io;
use std::path::PathBuf;

use anyhow::bail;

use super::usage_error::UsageError;
use crate::base::new_file::{self, IfExists};
use crate::record::Output;
use crate::shot::ShotFile;

/// Extensions that would promise a player something else than we record.
const OTHER_VIDEO_EXTENSIONS: [&str; 2] = ["mov", "gif"];

/// What `-o` and `--force` say.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Destination {
    /// There is no `-o`.
    Default,
    Stdout,
    File(PathBuf, IfExists),
}

impl Destination {
    /// The output of an AVI recording; by default a file that is named after the time.
    pub fn for_recording(self) -> anyhow::Result<Output> {
        match self {
            Self::Default => {
                let path = new_file::timed_name("deskreel", "avi");
                Ok(Output::File(path, IfExists::Renumber))
            }
            Self::Stdout => Ok(Output::Pipe(Box::new(io::stdout()))),
            Self::File(path, if_exists) => {
                let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
                if OTHER_VIDEO_EXTENSIONS.iter().any(|it| extension == *it) {
                    bail!(UsageError(format!(
                        "a recording is an .avi, .mp4, .mkv or .webm; name it {}, or name it {} for \"deskreel clip\" to make a .gif of",
                        path.with_extension("mp4").display(),
                        path.with_extension("avi").display()
                    )));
                }
                Ok(Output::at(&path, if_exists)?)
            }
        }
    }

    /// The file of a screenshot, if it has one; by default one that is named after the time.
    pub fn for_shot(&self) -> Option<ShotFile> {
        match self {
            Self::Default => Some(ShotFile::NamedByTime),
            Self::Stdout => None,
            Self::File(path, if_exists) => Some(ShotFile::Named(path.clone(), *if_exists)),
        }
    }

    /// The same for a screenshot that goes to the clipboard, which by default has no file.
    pub fn for_copied_shot(&self) -> Option<ShotFile> {
        self.for_shot().filter(|_| *self != Self::Default)
    }
}
