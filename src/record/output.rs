//! Where a recording goes.

use std::io::Write;
use std::path::{Path, PathBuf};

use super::RecordError;
use super::syncer::Syncer;
use crate::avi::{Description, FileWriter, Muxer, PipeWriter};
use crate::base::new_file::{self, IfExists, Unnamed};

pub enum Output {
    File(PathBuf, IfExists),
    /// Anything that cannot be rewritten: standard output, a FIFO, a device.
    Pipe(Box<dyn Write + Send>),
}

/// An output with its header written.
pub struct Opened {
    pub muxer: Box<dyn Muxer>,
    /// For a file: its name, to be taken once it holds a frame.
    pub name: Option<Unnamed>,
    pub syncer: Option<Syncer>,
}

impl Output {
    /// The output for `path`. Opening a FIFO waits for its reader.
    pub fn at(path: &Path, if_exists: IfExists) -> Result<Self, RecordError> {
        Ok(match new_file::open_special(path)? {
            Some(special) => Self::Pipe(Box::new(special)),
            None => Self::File(path.to_owned(), if_exists),
        })
    }

    pub(super) fn open(self, description: Description) -> Result<Opened, RecordError> {
        Ok(match self {
            Self::Pipe(out) => Opened {
                muxer: Box::new(PipeWriter::new(out, &description)?),
                name: None,
                syncer: None,
            },
            Self::File(path, if_exists) => {
                let (file, name) = new_file::create(&path, if_exists)?;
                let directory = new_file::directory_of(&path).to_owned();
                Opened {
                    syncer: Some(Syncer::start(file.try_clone()?.into(), directory)?),
                    muxer: Box::new(FileWriter::new(file, description)?),
                    name: Some(name),
                }
            }
        })
    }
}
