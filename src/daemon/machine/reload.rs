//! The config in force, and what a new one starts again.

use std::sync::Arc;

use super::messages::{Effect, Gated, Reloaded, Step, Task};
use super::outbox::Outbox;
use super::waiters::Goal;
use super::{Machine, SETTLING};
use crate::config::Config;
use crate::record::Moment;
use crate::web::CredentialsDigest;

const MISSING: &str = "the config file is missing, or cannot be read twice; put it back, or save \
    an empty file to have the defaults";

pub struct Settings {
    config: Arc<Config>,
    /// Whether it came from a file, and is not just the defaults.
    has_file: bool,
    is_reading: bool,
    is_asked_again: bool,
    /// The configs whose hotkeys are still to be bound.
    binding: usize,
    /// Those of the running broadcast.
    credentials: CredentialsDigest,
}

impl Settings {
    pub fn new(config: Arc<Config>, has_file: bool, now: Moment, out: &mut Outbox) -> Self {
        let mut settings = Self {
            config: config.clone(),
            has_file,
            is_reading: false,
            is_asked_again: false,
            binding: 0,
            credentials: CredentialsDigest::default(),
        };
        settings.adopt(config, now, out);
        settings
    }

    fn adopt(&mut self, config: Arc<Config>, now: Moment, out: &mut Outbox) {
        for warning in &config.warnings {
            out.note_error(warning, now);
            out.notify("Check the config file", warning);
        }
        // Always, since another program may have let go of a key meanwhile.
        out.push(Effect::Adopt(config.clone()));
        self.binding += 1;
        self.config = config;
    }

    pub fn config(&self) -> &Arc<Config> {
        &self.config
    }

    pub fn is_busy(&self) -> bool {
        self.is_reading || self.binding > 0
    }

    pub fn hotkeys_bound(&mut self) {
        self.binding -= 1;
    }

    pub fn broadcast_started_with(&mut self, credentials: CredentialsDigest) {
        self.credentials = credentials;
    }
}

impl Machine {
    /// Has the file read, and returns what the request waits for.
    pub(super) fn order_reload(&mut self, now: Moment) -> Goal {
        if std::mem::replace(&mut self.settings.is_reading, true) {
            self.settings.is_asked_again = true;
            return Goal::NextReload;
        }
        self.ordered_at = now.steady;
        self.out.push(Effect::Reload(self.config().clone()));
        Goal::Reload
    }

    pub(super) fn handle_reloaded(&mut self, reloaded: Reloaded, now: Moment) {
        self.settings.is_reading = false;
        // Even if the config has a mistake: the user may be withdrawing a link that has leaked.
        let is_starting = matches!(self.job(Task::Broadcast).step(), Some(Step::Start { .. }));
        if is_starting || reloaded.credentials != self.settings.credentials {
            self.job_mut(Task::Broadcast).outdate();
        }
        let new = match reloaded.config {
            _ if self.is_quitting() => Err("the daemon is ending".to_owned()),
            Ok(None) if self.settings.has_file => Err(MISSING.to_owned()),
            other => other,
        };
        match new {
            Ok(new) => {
                self.settings.has_file = new.is_some();
                self.apply(new.map_or_else(|| self.config().clone(), Arc::new), now);
                self.waiters
                    .redirect(Goal::Reload, Goal::Settled, Some(now.steady + SETTLING));
            }
            Err(why) => {
                let problem = format!("the old settings stay in force: {why}");
                self.out.fail(&problem, now);
                self.waiters
                    .answer(Goal::Reload, &Err(problem), &mut self.out);
            }
        }
        self.out.push(Effect::ReloadEnded);
        if std::mem::take(&mut self.settings.is_asked_again) {
            let goal = self.order_reload(now);
            self.waiters.redirect(Goal::NextReload, goal, None);
        }
    }

    /// Starts again only what the changes concern.
    fn apply(&mut self, new: Arc<Config>, now: Moment) {
        let old = self.config().clone();
        let recaptures = new.capture != old.capture;
        let reencodes = recaptures || (new.record, &new.audio) != (old.record, &old.audio);
        if recaptures {
            self.out.push(Effect::CloseGate(Gated::Shots));
        }
        if reencodes || new.segments != old.segments {
            self.job_mut(Task::Record).outdate();
        }
        if reencodes || new.replay != old.replay {
            self.job_mut(Task::Replay).outdate();
            self.out.push(Effect::EmptyReplay);
        }
        if recaptures || (&new.broadcast, &new.token_file) != (&old.broadcast, &old.token_file) {
            self.job_mut(Task::Broadcast).outdate();
        }
        if new.replay.is_none() {
            self.switch_off(Task::Replay);
        }
        for task in Task::ALL {
            // Only what the new file switches on takes back a stop or a refusal.
            if task.is_automatic(&new) && !task.is_automatic(&old) {
                self.allow_dialog(false);
                self.job_mut(task).keep_on();
            }
        }
        if old.has_masks() && !new.has_masks() {
            self.out.notify(
                "Nothing is masked any more",
                "the config file has no mask and hides no window",
            );
        }
        self.pruner.reconfigure(&new, now, &mut self.out);
        self.settings.adopt(new, now, &mut self.out);
        self.out
            .push(Effect::Log("Reloaded the config file".to_owned()));
    }
}
