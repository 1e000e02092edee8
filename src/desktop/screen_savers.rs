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

use super::bus::{self, Remote};

const SUFFIX: &str = ".ScreenSaver";
/// A saver may take its name before it can answer, so a new one is asked this many more times.
const TRIES_FOR_A_NEW_ONE: u32 = 4;

/// The interface of the saver that has this name on the bus.
fn interface_of(name: &str) -> Option<&str> {
    match name {
        // GNOME's saver is a proxy that starts on demand, and until then only its shell answers.
        "org.gnome.Shell.ScreenShield" => Some("org.gnome.ScreenSaver"),
        name => name.ends_with(SUFFIX).then_some(name),
    }
}

/// Of two answers for one interface, the greater holds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Answer {
    /// It has gone, or does not have the method.
    Nothing,
    Inactive,
    Overdue,
    Active,
}

#[derive(Default)]
struct Saver {
    /// What it said last.
    is_active: Option<bool>,
    is_overdue: bool,
    /// Whether it went while it was active.
    is_missed: bool,
    tries_left: u32,
}

pub struct Savers {
    bus: Connection,
    signals: LocalBoxStream<'static, Option<Message>>,
    /// By interface.
    all: BTreeMap<String, Saver>,
}

impl Savers {
    /// Listens to the savers, and asks those that are there. `were_active` on the bus that has gone.
    pub async fn connect(were_active: &[String]) -> zbus::Result<Self> {
        let bus = Connection::session().await?;
        let mut streams = Vec::new();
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
                .map(|it| (it.clone(), Saver::saying(true))))
            .collect(),
        };
        savers.ask(|_, _| true).await?;
        Ok(savers)
    }

    /// `None` if none has said.
    pub fn is_any_active(&self) -> Option<bool> {
        self.all.values().filter_map(|saver| saver.is_active).max()
    }

    /// The interfaces of those that are active.
    pub fn active(&self) -> Vec<String> {
        let active = self.all.iter().filter(|(_, it)| it.is_active == Some(true));
        active.map(|(interface, _)| interface.clone()).collect()
    }

    /// Whether one hangs, or has gone while it was active.
    pub fn is_any_silent(&self) -> bool {
        self.all.values().any(|it| it.is_overdue || it.is_missed)
    }

    /// Whether [`Self::ask_again`] has anyone to ask.
    pub fn is_owed_an_answer(&self) -> bool {
        self.all.values().any(Saver::owes_an_answer)
    }

    pub async fn ask_again(&mut self) -> zbus::Result<()> {
        self.ask(|_, saver| saver.owes_an_answer()).await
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

    pub async fn take(&mut self, signal: Signal) -> zbus::Result<()> {
        match signal {
            Signal::Active(interface, is_active) => {
                self.all.insert(interface, Saver::saying(is_active));
                if !is_active && self.is_any_active() == Some(true) {
                    // One desktop may answer under several names, and signal under only one.
                    self.ask(|_, saver| saver.is_active == Some(true)).await?;
                    self.all.retain(|_, saver| !saver.is_missed);
                }
                Ok(())
            }
            Signal::NewOwner(interface) => {
                self.all.entry(interface.clone()).or_default().tries_left = TRIES_FOR_A_NEW_ONE;
                self.ask(|name, _| name == interface).await
            }
        }
    }

    /// Asks those whose interface and state `is_chosen` accepts.
    async fn ask(&mut self, is_chosen: impl Fn(&str, &Saver) -> bool) -> zbus::Result<()> {
        let names: Vec<String> = Remote::BUS.call(&self.bus, "ListNames", &()).await?;
        for interface in names.iter().filter_map(|name| interface_of(name)) {
            self.all.entry(interface.to_owned()).or_default();
        }
        let (bus, names) = (&self.bus, &names);
        let chosen = (self.all.iter_mut()).filter(|(interface, saver)| is_chosen(interface, saver));
        join_all(chosen.map(async |(interface, saver)| {
            let own = (names.iter()).filter(|name| interface_of(name) == Some(interface));
            let answers = join_all(own.map(|name| get_active(bus, name, interface))).await;
            saver.note(answers.into_iter().max().unwrap_or(Answer::Nothing));
        }))
        .await;
        Ok(())
    }
}

impl Saver {
    fn saying(is_active: bool) -> Self {
        Self {
            is_active: Some(is_active),
            ..Self::default()
        }
    }

    fn owes_an_answer(&self) -> bool {
        self.is_overdue || self.tries_left > 0
    }

    fn note(&mut self, answer: Answer) {
        self.is_overdue = answer == Answer::Overdue;
        self.is_missed = answer == Answer::Nothing && self.is_active == Some(true);
        self.tries_left = self.tries_left.saturating_sub(1);
        match answer {
            Answer::Active | Answer::Inactive => {
                self.is_active = Some(answer == Answer::Active);
                self.tries_left = 0;
            }
            Answer::Nothing => self.is_active = self.is_missed.then_some(true),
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

/// Each names a saver's interface.
pub enum Signal {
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
