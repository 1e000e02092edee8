//! Reading the config file again, and restarting the tasks that its changes concern.

use std::sync::Arc;

use super::messages::{Effect, Gated, Reloaded, Step, TargetSearch, Task};
use super::state::{Machine, SETTLE_TIMEOUT};
use super::waiters::Goal;
use crate::base::clock::ClockReading;
use crate::config::Config;

const FILE_MISSING: &str = "the config file is missing, or was a pipe, which cannot be read again; put it \
    back, or save an empty file to have the defaults";

impl Machine {
    /// Has the file read, after the reading in progress if there is one. Returns what the request
    /// has to wait for.
    pub(super) fn begin_reload(&mut self, now: ClockReading) -> Goal {
        if std::mem::replace(&mut self.settings.is_reading, true) {
            self.settings.is_reload_queued = true;
            return Goal::NextReload;
        }
        self.work_began_at = now.steady;
        self.out.push(Effect::Reload(self.config().clone()));
        Goal::Reload
    }

    /// Puts the config that was read in force, or keeps the old one and says why.
    pub(super) fn handle_reloaded(&mut self, reloaded: Reloaded, now: ClockReading) {
        self.settings.is_reading = false;
        // New credentials restart the broadcast even if the config has a mistake, since the user
        // may be withdrawing a link that has leaked.
        let is_starting = matches!(self.task(Task::Broadcast).step(), Some(Step::Start { .. }));
        if is_starting || reloaded.credentials != self.settings.credentials {
            self.task_mut(Task::Broadcast).mark_outdated();
        }
        let new = match reloaded.config {
            _ if self.is_quitting() => Err("the daemon is ending".to_owned()),
            Ok(None) if self.settings.has_file => Err(FILE_MISSING.to_owned()),
            other => other,
        };
        match new {
            Ok(new) => {
                self.settings.has_file = new.is_some();
                self.replace_config(new.map_or_else(|| self.config().clone(), Arc::new), now);
                self.waiters.redirect(
                    Goal::Reload,
                    Goal::Settled,
                    Some(now.steady + SETTLE_TIMEOUT),
                );
            }
            Err(why) => {
                let problem = format!("the old settings stay in force: {why}");
                self.out.report_failure(&problem, now);
                self.answer_waiters(Goal::Reload, &Err(problem));
            }
        }
        self.out.push(Effect::ReloadEnded);
        if std::mem::take(&mut self.settings.is_reload_queued) {
            let goal = self.begin_reload(now);
            self.waiters.redirect(Goal::NextReload, goal, None);
        }
    }

    /// Restarts only the tasks whose settings have changed.
    fn replace_config(&mut self, new: Arc<Config>, now: ClockReading) {
        let old = self.config().clone();
        let capture_changed = new.capture != old.capture;
        let encoding_changed =
            capture_changed || (new.record, &new.audio) != (old.record, &old.audio);
        if capture_changed {
            self.out.push(Effect::CloseGate(Gated::Shots));
        }
        let titles_changed = new.history.titles != old.history.titles;
        if encoding_changed || titles_changed || new.segments != old.segments {
            self.task_mut(Task::Record).mark_outdated();
        }
        if encoding_changed || new.replay != old.replay {
            self.task_mut(Task::Replay).mark_outdated();
            self.out.push(Effect::ClearReplay);
        }
        if capture_changed || (&new.broadcast, &new.token_file) != (&old.broadcast, &old.token_file)
        {
            self.task_mut(Task::Broadcast).mark_outdated();
        }
        if new.replay.is_none() {
            self.switch_off(Task::Replay);
        }
        for task in Task::ALL {
            // A stop or a refusal holds, unless this file newly makes the task automatic.
            if task.is_automatic(&new) && !task.is_automatic(&old) {
                self.allow_dialog(TargetSearch::Keep);
                self.task_mut(task).switch_on_by_config();
            }
        }
        if old.has_masks() && !new.has_masks() {
            self.out.notify(
                "Nothing is masked any more",
                "the config file has no mask and hides no window",
            );
        }
        self.pruner.reconfigure(&new, now, &mut self.out);
        self.settings.set_config(new, now, &mut self.out);
        self.out.log("Reloaded the config file");
    }
}
