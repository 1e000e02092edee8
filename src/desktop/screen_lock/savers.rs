//! Whether any of the screen savers on the session bus is active. Each desktop has its own name for
//! its saver, and several may run at once.
//!
//! One that goes or hangs while it is active counts as active, since its lock may still be there.
//! That ends when it answers again, or when it has gone and another says that its own lock is off.

use std::collections::BTreeMap;

use futures_util::StreamExt;
use futures_util::future::join_all;
use futures_util::stream::{self, LocalBoxStream};
use tokio::time::timeout;
use zbus::{Connection, Message, MessageStream};

use crate::desktop::bus::{self, Remote};

/// How the bus names and the interfaces of screen savers end.
const SUFFIX: &str = ".ScreenSaver";
/// A saver may take its name before it can answer, so a new one is asked this many times in all.
const NEW_SAVER_TRIES: u32 = 4;

/// The interface of the saver that has this name on the bus.
fn interface_of(name: &str) -> Option<&str> {
    match name {
        // GNOME's saver is a proxy that starts on demand, and until then only its shell answers.
        "org.gnome.Shell.ScreenShield" => Some("org.gnome.ScreenSaver"),
        name => name.ends_with(SUFFIX).then_some(name),
    }
}

/// The result of asking a saver. If several names have one interface, the greatest answer holds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Answer {
    /// It has gone, or does not have the method.
    Nothing,
    Inactive,
    Overdue,
    Active,
}

/// What is known of the saver with one interface.
#[derive(Default)]
struct Saver {
    /// What it said last.
    is_active: Option<bool>,
    /// Whether the last question to it timed out.
    is_overdue: bool,
    /// Whether it left the bus while it was active, and has not come back.
    went_while_active: bool,
    /// How many more times to ask it, because it is new.
    tries_left: u32,
}

/// A connection to the session bus, and the state of each saver on it.
pub struct Savers {
    bus: Connection,
    signals: LocalBoxStream<'static, Option<Message>>,
    /// By interface.
    all: BTreeMap<String, Saver>,
}

impl Savers {
    /// Subscribes to the savers' signals, and asks those that are there. The interfaces that
    /// `were_active` on an earlier connection count as active until they answer.
    pub async fn connect(were_active: &[String]) -> zbus::Result<Self> {
        let bus = Connection::session().await?;
        let mut streams = Vec::new();
        // A match rule can select a name or its beginning, but not its end, which is all that the
        // savers' names share. So every change of owner comes, and `Signal::of` drops the others.
        for member in ["ActiveChanged", "NameOwnerChanged"] {
            let rule = format!("type='signal',member='{member}'");
            let signals = MessageStream::for_match_rule(rule.as_str(), &bus, None).await?;
            streams.push(signals.map(Result::ok));
        }
        let mut savers = Self {
            bus,
            signals: stream::select_all(streams).boxed_local(),
            all: (were_active
                .iter()
                .map(|it| (it.clone(), Saver::with_answer(true))))
            .collect(),
        };
        savers.query(|_, _| true).await?;
        Ok(savers)
    }

    /// Whether any saver is active; `None` if none has answered.
    pub fn is_any_active(&self) -> Option<bool> {
        self.all.values().filter_map(|saver| saver.is_active).max()
    }

    /// The interfaces of those that are active.
    pub fn active(&self) -> Vec<String> {
        let active = self.all.iter().filter(|(_, it)| it.is_active == Some(true));
        active.map(|(interface, _)| interface.clone()).collect()
    }

    /// Whether one hangs, or has gone while it was active.
    pub fn is_any_unreachable(&self) -> bool {
        self.all
            .values()
            .any(|it| it.is_overdue || it.went_while_active)
    }

    /// Whether [`Self::retry`] has anyone to ask.
    pub fn needs_retry(&self) -> bool {
        self.all.values().any(Saver::needs_retry)
    }

    /// Asks those again that have not answered yet.
    pub async fn retry(&mut self) -> zbus::Result<()> {
        self.query(|_, saver| saver.needs_retry()).await
    }

    /// Waits for a signal that may concern a saver; `None` once the bus has gone. Cancelling this
    /// loses nothing.
    pub async fn next_signal(&mut self) -> Option<Signal> {
        loop {
            if let Some(signal) = Signal::of(&self.signals.next().await??) {
                return Some(signal);
            }
        }
    }

    /// Takes in a signal from [`Self::next_signal`], which may mean asking some savers again.
    pub async fn handle_signal(&mut self, signal: Signal) -> zbus::Result<()> {
        match signal {
            Signal::Active(interface, is_active) => {
                self.all.insert(interface, Saver::with_answer(is_active));
                if !is_active && self.is_any_active() == Some(true) {
                    // One desktop may answer under several names, and signal under only one.
                    self.query(|_, saver| saver.is_active == Some(true)).await?;
                    self.all.retain(|_, saver| !saver.went_while_active);
                }
                Ok(())
            }
            Signal::NewOwner(interface) => {
                self.all.entry(interface.clone()).or_default().tries_left = NEW_SAVER_TRIES;
                self.query(|name, _| name == interface).await
            }
        }
    }

    /// Asks those whose interface and state `is_chosen` accepts.
    async fn query(&mut self, is_chosen: impl Fn(&str, &Saver) -> bool) -> zbus::Result<()> {
        let names: Vec<String> = Remote::BUS.call(&self.bus, "ListNames", &()).await?;
        for interface in names.iter().filter_map(|name| interface_of(name)) {
            self.all.entry(interface.to_owned()).or_default();
        }
        let bus = &self.bus;
        let names = &names;
        let chosen = (self.all.iter_mut()).filter(|(interface, saver)| is_chosen(interface, saver));
        join_all(chosen.map(async |(interface, saver)| {
            let own = (names.iter()).filter(|name| interface_of(name) == Some(interface));
            let answers = join_all(own.map(|name| get_active(bus, name, interface))).await;
            saver.update(answers.into_iter().max().unwrap_or(Answer::Nothing));
        }))
        .await;
        Ok(())
    }
}

impl Saver {
    fn with_answer(is_active: bool) -> Self {
        Self {
            is_active: Some(is_active),
            ..Self::default()
        }
    }

    fn needs_retry(&self) -> bool {
        self.is_overdue || self.tries_left > 0
    }

    fn update(&mut self, answer: Answer) {
        self.is_overdue = answer == Answer::Overdue;
        self.went_while_active = answer == Answer::Nothing && self.is_active == Some(true);
        self.tries_left = self.tries_left.saturating_sub(1);
        match answer {
            Answer::Active | Answer::Inactive => {
                self.is_active = Some(answer == Answer::Active);
                self.tries_left = 0;
            }
            Answer::Nothing => self.is_active = self.went_while_active.then_some(true),
            Answer::Overdue => {}
        }
    }
}

async fn get_active(bus: &Connection, name: &str, interface: &str) -> Answer {
    let path = &format!("/{}", interface.replace('.', "/"));
    let saver = Remote {
        name,
        path,
        interface,
    };
    // With a limit, so that a saver that hangs does not hold back the others' signals.
    match timeout(bus::TIMEOUT / 2, saver.call(bus, "GetActive", &())).await {
        Ok(Ok(true)) => Answer::Active,
        Ok(Ok(false)) => Answer::Inactive,
        Ok(Err(_)) => Answer::Nothing,
        Err(_) => Answer::Overdue,
    }
}

/// News of a saver, which each variant names by its interface.
pub enum Signal {
    /// It says whether it is active.
    Active(String, bool),
    /// It has come, gone or been replaced.
    NewOwner(String),
}

impl Signal {
    fn of(message: &Message) -> Option<Self> {
        let (header, body) = (message.header(), message.body());
        let interface = header.interface()?.as_str();
        if interface.ends_with(SUFFIX) {
            return Some(Self::Active(interface.to_owned(), body.deserialize().ok()?));
        }
        let (name, ..) = body.deserialize::<(String, String, String)>().ok()?;
        Some(Self::NewOwner(interface_of(&name)?.to_owned()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_saver_that_never_answers_is_asked_four_times() {
        let mut saver = Saver {
            tries_left: NEW_SAVER_TRIES,
            ..Saver::default()
        };
        let retries = [(); 4].map(|()| {
            saver.update(Answer::Nothing);
            saver.needs_retry()
        });
        assert_eq!(retries, [true, true, true, false]);
        assert_eq!(saver.is_active, None);
    }

    #[test]
    fn an_active_saver_that_hangs_or_goes_stays_active_until_it_answers() {
        for silence in [Answer::Overdue, Answer::Nothing] {
            let mut saver = Saver::with_answer(true);
            for _ in 0..100 {
                saver.update(silence);
            }
            assert_eq!(saver.is_active, Some(true));
            // One that has gone is asked again only when its name has a new owner.
            assert_eq!(saver.needs_retry(), silence == Answer::Overdue);
            saver.update(Answer::Inactive);
            assert_eq!(saver.is_active, Some(false));
            assert!(!saver.needs_retry() && !saver.went_while_active);
        }
    }
}
