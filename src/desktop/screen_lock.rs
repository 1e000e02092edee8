//! Whether the screen is locked, as logind or a screen saver on D-Bus tells it.
//!
//! Each of the two is asked for as long as it takes, and again whenever its bus has gone.
//! Meanwhile what it said last holds.

use std::collections::HashMap;
use std::time::Duration;

use futures_util::StreamExt;
use futures_util::stream::{self, LocalBoxStream};
use serde::{Deserialize, Serialize};
use tokio::time::{sleep, timeout};
use zbus::{Connection, Message, MessageStream, OwnedObjectPath, OwnedVariant};

use super::bus::{self, Remote};
use super::screen_savers::Savers;

const LOGIND: Remote<'_> = Remote {
    name: "org.freedesktop.login1",
    path: "/org/freedesktop/login1",
    interface: "org.freedesktop.login1.Manager",
};
/// The wait before the next try grows by this much with each failure, up to a minute.
const RETRY_STEP: Duration = Duration::from_millis(500);
const MOST_RETRY_STEPS: u32 = 120;

/// Whether a lock would be noticed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LockWatch {
    Working,
    /// A bus or a service is there but does not answer, or has gone.
    Retrying,
    /// Nothing here tells of locks.
    Unavailable,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LockState {
    pub is_locked: bool,
    pub watch: LockWatch,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Informant {
    Logind,
    Savers,
}

enum Report {
    /// Whether it is locked; `None` if nobody is there who knows.
    Answer(Option<bool>),
    /// The same, from a bus on which someone does not answer.
    Partial(Option<bool>),
    Failed,
}

pub struct ScreenLock {
    /// What logind says of our session, if it knows that.
    pub hinted: Option<bool>,
    /// Whether a screen saver is active, if one answers.
    pub saving: Option<bool>,
    /// For each informant, whether an answer is owed.
    is_silent: [bool; 2],
    reports: LocalBoxStream<'static, (Informant, Report)>,
}

impl ScreenLock {
    /// Asks for the present state, for [`bus::TIMEOUT`] at most, and listens for changes.
    pub async fn watch() -> Self {
        let [logind, savers] = [Informant::Logind, Informant::Savers].map(|informant| {
            let follower = Follower {
                informant,
                link: None,
                active_savers: Vec::new(),
                failures: 0,
            };
            stream::unfold(follower, async |mut it| {
                Some(((it.informant, it.next().await), it))
            })
        });
        let mut lock = Self {
            hinted: None,
            saving: None,
            is_silent: [true; 2],
            reports: stream::select(logind, savers).boxed_local(),
        };
        let mut is_heard = [false; 2];
        let hear_both = async {
            while is_heard.contains(&false) {
                is_heard[lock.hear().await as usize] = true;
            }
        };
        let _ = timeout(bus::TIMEOUT, hear_both).await;
        lock
    }

    pub fn is_locked(&self) -> bool {
        self.hinted == Some(true) || self.saving == Some(true)
    }

    pub fn state(&self) -> LockState {
        let watch = match self.hinted.or(self.saving) {
            _ if self.is_silent.contains(&true) => LockWatch::Retrying,
            Some(_) => LockWatch::Working,
            None => LockWatch::Unavailable,
        };
        let is_locked = self.is_locked();
        LockState { is_locked, watch }
    }

    /// Waits until [`Self::is_locked`] changes, and returns it. Cancelling this loses nothing.
    pub async fn changed(&mut self) -> bool {
        let was_locked = self.is_locked();
        while self.next_state().await.is_locked == was_locked {}
        !was_locked
    }

    /// Waits until [`Self::state`] changes, and returns it. Cancelling this loses nothing.
    pub async fn next_state(&mut self) -> LockState {
        let before = self.state();
        while self.state() == before {
            self.hear().await;
        }
        self.state()
    }

    async fn hear(&mut self) -> Informant {
        let Some((informant, report)) = self.reports.next().await else {
            return std::future::pending().await;
        };
        let known = match informant {
            Informant::Logind => &mut self.hinted,
            Informant::Savers => &mut self.saving,
        };
        self.is_silent[informant as usize] = match report {
            Report::Answer(answer) => {
                *known = answer;
                false
            }
            Report::Failed => known.is_some(),
            Report::Partial(answer) => {
                *known = answer;
                true
            }
        };
        informant
    }
}

/// Keeps up a link to one informant.
struct Follower {
    informant: Informant,
    link: Option<Link>,
    /// On the last link.
    active_savers: Vec<String>,
    /// In a row, of links or of a saver's answers.
    failures: u32,
}

type Signals = LocalBoxStream<'static, zbus::Result<Message>>;

enum Link {
    Logind(Signals),
    Savers(Savers),
}

impl Follower {
    async fn next(&mut self) -> Report {
        let wait = RETRY_STEP * self.failures.min(MOST_RETRY_STEPS);
        let report = match self.link {
            Some(_) => self.listen(wait).await,
            None => {
                sleep(wait).await;
                let connected = self.connect().await;
                let log =
                    |error: &_| tracing::debug!(%error, "cannot ask whether the screen is locked");
                connected.inspect_err(log).ok()
            }
        };
        if let Some(Link::Savers(savers)) = self.link.take_if(|_| report.is_none()) {
            self.active_savers = savers.active();
        }
        self.failures = match &self.link {
            Some(Link::Savers(savers)) if savers.is_owed_an_answer() => self.failures + 1,
            Some(_) => 0,
            None => self.failures + 1,
        };
        report.unwrap_or(Report::Failed)
    }

    async fn connect(&mut self) -> zbus::Result<Report> {
        let (report, link) = match self.informant {
            Informant::Logind => {
                let (is_locked, signals) = session_lock().await?;
                (Report::Answer(Some(is_locked)), Link::Logind(signals))
            }
            Informant::Savers => {
                let savers = Savers::connect(&self.active_savers).await?;
                (report_of(&savers), Link::Savers(savers))
            }
        };
        self.link = Some(link);
        Ok(report)
    }

    /// Waits for news, or for `wait` if an answer is owed. `None` once the bus has gone.
    async fn listen(&mut self, wait: Duration) -> Option<Report> {
        let savers = match self.link.as_mut()? {
            Link::Logind(signals) => {
                return Some(Report::Answer(Some(next_signal(signals).await?)));
            }
            Link::Savers(savers) => savers,
        };
        let is_owed = savers.is_owed_an_answer();
        let signal = tokio::select! {
            signal = savers.next_signal() => Some(signal?),
            () = sleep(wait), if is_owed => None,
        };
        match signal {
            Some(signal) => savers.take(signal).await.ok()?,
            None => savers.ask_again().await.ok()?,
        }
        Some(report_of(savers))
    }
}

fn report_of(savers: &Savers) -> Report {
    match savers.is_any_silent() {
        true => Report::Partial(savers.is_any_active()),
        false => Report::Answer(savers.is_any_active()),
    }
}

/// Whether logind's next signal about the lock says that it is on; `None` once it or the bus has gone.
async fn next_signal(signals: &mut Signals) -> Option<bool> {
    loop {
        let signal = signals.next().await?.ok()?;
        if signal.header().member()?.as_str() == "NameOwnerChanged" {
            return None;
        }
        if let Some(is_locked) = meaning(&signal) {
            return Some(is_locked);
        }
    }
}

fn meaning(signal: &Message) -> Option<bool> {
    type Changes = (String, HashMap<String, OwnedVariant>, Vec<String>);
    let (_, mut changed, _) = signal.body().deserialize::<Changes>().ok()?;
    changed.remove("LockedHint")?.try_into().ok()
}

/// Whether logind calls our session locked, and the signals that say when that changes.
async fn session_lock() -> zbus::Result<(bool, Signals)> {
    let bus = Connection::system().await?;
    // For a user service, "auto" is the user's graphical session.
    let path: OwnedObjectPath = LOGIND.call(&bus, "GetSession", &"auto").await?;
    let session = Remote {
        path: path.as_str(),
        interface: "org.freedesktop.login1.Session",
        ..LOGIND
    };
    let rule = format!(
        "type='signal',sender='{}',path='{}',member='PropertiesChanged'",
        session.name, session.path
    );
    let changes = MessageStream::for_match_rule(rule.as_str(), &bus, None).await?;
    let rule = format!(
        "type='signal',member='NameOwnerChanged',arg0='{}'",
        LOGIND.name
    );
    let restarts = MessageStream::for_match_rule(rule.as_str(), &bus, None).await?;
    let signals = stream::select(changes, restarts).boxed_local();
    let hint = session.property(&bus, "LockedHint").await?;
    Ok((bool::try_from(hint) == Ok(true), signals))
}
