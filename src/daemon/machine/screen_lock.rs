//! What follows when the screen is locked or unlocked, or D-Bus stops saying which.

use super::messages::{Effect, Gated};
use super::state::Machine;
use crate::base::clock::ClockReading;
use crate::desktop::screen_lock::{LockState, LockWatch};

const STILL_LOCKED: &str = "D-Bus does not answer, or a screen saver has gone, so the screen \
    still counts as locked; if it is not, quit the daemon and start it again";
const MAY_MISS_A_LOCK: &str = "D-Bus does not answer, so a screen lock may not pause capture; it \
    is asked again until it does";

impl Machine {
    /// Stores the new state of the lock, and tells the user what has changed.
    pub(super) fn handle_lock(&mut self, mut lock: LockState, now: ClockReading) {
        self.is_lock_inherited &= !lock.is_locked && lock.watch != LockWatch::Working;
        if self.is_lock_inherited {
            lock.is_locked = true;
            lock.watch = LockWatch::Retrying;
        }
        let old = std::mem::replace(&mut self.lock, lock);
        if lock.is_locked {
            self.out.push(Effect::CloseGate(Gated::Shots));
        }
        match (old.is_locked, lock.is_locked) {
            (false, true) => self.out.log("The session is locked; capture pauses"),
            (true, false) => self.out.log("The session is unlocked"),
            _ => {}
        }
        match (old.watch, lock.watch) {
            (LockWatch::Retrying, LockWatch::Working) => {
                self.out.log("Screen locks are noticed again")
            }
            (LockWatch::Working | LockWatch::Unavailable, LockWatch::Retrying) => {
                let problem = match lock.is_locked {
                    true => STILL_LOCKED,
                    false => MAY_MISS_A_LOCK,
                };
                self.out.report_failure(problem, now);
            }
            _ => {}
        }
    }
}
