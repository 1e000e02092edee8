//! The config in force, and how far a reload of it has got.

use std::sync::Arc;

use super::messages::Effect;
use super::outbox::Outbox;
use crate::base::clock::ClockReading;
use crate::config::Config;
use crate::web::CredentialsDigest;

/// The config to start with: the one from the `file`, or the defaults if there is no file.
///
/// A missing file is an error if it `had_masks` in the last run, because the defaults would
/// show what it hid.
pub fn starting_config(file: Option<Config>, had_masks: bool) -> Result<Config, &'static str> {
    match file {
        Some(config) => Ok(config),
        None if had_masks => Err(
            "it is missing, and it had masks or hidden windows when the daemon last ran; put it \
             back, or save an empty file there to go without them",
        ),
        None => Ok(Config::defaults()),
    }
}

/// The part of the machine's state that concerns the config.
pub struct Settings {
    pub config: Arc<Config>,
    /// Whether `config` came from a file, and is not just the defaults.
    pub has_file: bool,
    /// Whether the file is being read.
    pub is_reading: bool,
    /// Whether another reload was requested during that.
    pub is_reload_queued: bool,
    /// How many configs still wait for their hotkeys to be bound.
    pub pending_bindings: usize,
    /// What the running broadcast started with.
    pub credentials: CredentialsDigest,
}

impl Settings {
    /// Puts the first `config` in force.
    pub fn new(config: Arc<Config>, has_file: bool, now: ClockReading, out: &mut Outbox) -> Self {
        let mut settings = Self {
            config: config.clone(),
            has_file,
            is_reading: false,
            is_reload_queued: false,
            pending_bindings: 0,
            credentials: CredentialsDigest::default(),
        };
        settings.set_config(config, now, out);
        settings
    }

    /// Puts `config` in force, shows its warnings and has its hotkeys bound.
    pub fn set_config(&mut self, config: Arc<Config>, now: ClockReading, out: &mut Outbox) {
        for warning in &config.warnings {
            out.set_last_error(warning, now);
            out.notify("Check the config file", warning);
        }
        // Even unchanged hotkeys are bound again, since another program may have freed one.
        out.push(Effect::ApplyConfig(config.clone()));
        self.pending_bindings += 1;
        self.config = config;
    }

    /// Whether the file is being read, or hotkeys are being bound.
    pub fn is_busy(&self) -> bool {
        self.is_reading || self.pending_bindings > 0
    }
}
