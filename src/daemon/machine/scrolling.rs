//! The scrolling screenshot, of which there is one at a time. It is a one-off that goes on until it
//! is told to end, and a closed gate ends it too.

use super::messages::{Client, Effect, Made, OneOff};
use super::state::Machine;
use super::waiters::Goal;
use crate::base::clock::ClockReading;
use crate::daemon::protocol::{ScrollState, ShotOptions};
use crate::shot::scroll::News;

const HOW_TO_END: &str =
    "scroll the page, and then press the hotkey again, or finish it in the tray's menu";

impl Machine {
    /// Starts one, and answers `client` when it has its first frame.
    pub(super) fn start_scrolling(
        &mut self,
        options: ShotOptions,
        client: Option<Client>,
        now: ClockReading,
    ) {
        if options.text {
            return self.refuse(client, "a scrolling screenshot cannot be read as text", now);
        }
        if self.scrolling.is_some() {
            return self.refuse(client, "a scrolling screenshot is already in progress", now);
        }
        self.scrolling = Some(ScrollState::Starting);
        (self.waiters).add(client, Goal::ScrollingBegun, None, &mut self.out);
        self.begin_one_off(OneOff::Shot(options.scrolling().into()), None, now);
    }

    /// Ends it, and answers `client` when it is saved.
    pub(super) fn finish_scrolling(&mut self, client: Option<Client>, now: ClockReading) {
        if self.scrolling.is_none() {
            return self.refuse(client, "no scrolling screenshot is in progress", now);
        }
        (self.waiters).add(client, Goal::ScrollingSaved, None, &mut self.out);
        self.end_scrolling();
    }

    /// Has it save what it has, if there is one.
    pub(super) fn end_scrolling(&mut self) {
        if let Some(state) = &mut self.scrolling {
            *state = ScrollState::Saving;
            self.out.push(Effect::EndScrolling);
        }
    }

    /// Tells the user that the screen is being captured. This comes after the first frame, so that
    /// the notification is not in that frame.
    pub(super) fn handle_scrolling_begun(&mut self) {
        if self.scrolling == Some(ScrollState::Starting) {
            self.scrolling = Some(ScrollState::Capturing);
            self.out.notify("Scrolling screenshot started", HOW_TO_END);
        }
        self.answer_waiters(Goal::ScrollingBegun, &Ok(None));
    }

    /// Passes `news` on to the user, and to the status.
    pub(super) fn handle_scrolling_news(&mut self, news: &News) {
        if let Some(state) = self
            .scrolling
            .as_mut()
            .filter(|it| **it != ScrollState::Saving)
        {
            *state = match news {
                News::Lost | News::Resized => ScrollState::Lost,
                News::Found | News::Restarted => ScrollState::Capturing,
                _ => ScrollState::Saving,
            };
        }
        let (headline, detail) = news.words();
        self.out.notify(headline, detail);
    }

    /// Answers those who wait for it.
    pub(super) fn handle_scrolling_done(&mut self, result: &Result<Made, String>) {
        self.scrolling = None;
        let outcome = result.clone().map(|made| match made {
            Made::File(path) => Some(path),
            Made::Text { .. } => None,
        });
        for goal in [Goal::ScrollingBegun, Goal::ScrollingSaved] {
            self.answer_waiters(goal, &outcome);
        }
    }
}
