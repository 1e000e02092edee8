//! The simulated daemon's gates, running tasks and unfinished work.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::SystemTime;

use crate::base::gate::{Gate, Permit};
use crate::config::Config;
use crate::daemon::machine::messages::{Cause, Client, Gated, OneOff, Step, Task};

/// What a thread has been given to do.
pub enum Work {
    Step(Task, Step, Permit),
    OneOff(OneOff, Option<Client>, Arc<Config>, Permit),
    Reload,
    Bind,
    DeleteAndScan(Deletions, Permit),
}

/// One order to delete files.
pub struct Deletions {
    pub paths: Vec<PathBuf>,
    /// Whether only `min-free` asks for it.
    pub is_for_room: bool,
    pub ordered_at: SystemTime,
}

/// A task between its start and its stop.
pub struct Run {
    pub config: Arc<Config>,
    pub permit: Permit,
    /// The version of the token file that a broadcast has read.
    pub token_version: Option<u8>,
    /// Why it has ended by itself.
    pub ending: Option<Cause>,
}

/// The state outside the machine that is lost in a crash.
#[derive(Default)]
pub struct Process {
    pub scrolling: Scrolling,
    pub gates: [Gate; 5],
    pub runs: [Option<Run>; 3],
    pub work: Vec<Work>,
    pub is_refused: bool,
    pub is_quitting: bool,
}

impl Process {
    /// The gate of this kind of work.
    pub fn gate(&self, gated: Gated) -> &Gate {
        &self.gates[match gated {
            Gated::Task(task) => task as usize,
            Gated::Shots => 3,
            Gated::Deletions => 4,
        }]
    }

    /// Whether the thread of `task` is at a step.
    pub fn is_busy(&self, task: Task) -> bool {
        self.work
            .iter()
            .any(|work| matches!(work, Work::Step(of, ..) if *of == task))
    }
}

/// How far the latest scrolling screenshot is.
#[derive(Default)]
pub struct Scrolling {
    pub has_begun: bool,
    pub is_told_to_end: bool,
}
