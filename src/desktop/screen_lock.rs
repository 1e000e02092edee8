//! Whether the screen is locked, as logind or a screen saver on D-Bus tells it.
//!
//! Each of the two is asked for as long as it takes, and again whenever its bus has gone.
//! Meanwhile what it said last holds.

use std::collections::HashMap;
use std::time::Duration;

use futures_util::StreamExt;
use futures_util::future::join_all;
use futures_util::stream::{self, LocalBoxStream};
use serde::{Deserialize, Serialize};
use tokio::time::{sleep, timeout};
use zbus::{Connection, Message, MessageStream, OwnedObjectPath, OwnedVariant};

use super::bus::{self, Remote};

const SAVER: &str = ".ScreenSaver";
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
    Failed,
    Silent,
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
                signals: None,
                failures: 0,
                is_saver_slow: false,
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
            Report::Silent => true,
        };
        informant
    }
}

/// The connection to one informant.
struct Follower {
    informant: Informant,
    signals: Option<MessageStream>,
    failures: u32,
    /// Whether a saver has not said if it is active. Its signals are heard all the same.
    is_saver_slow: bool,
}

impl Follower {
    async fn next(&mut self) -> Report {
        let wait = RETRY_STEP * self.failures.min(MOST_RETRY_STEPS);
        if let Some(signals) = &mut self.signals {
            let heard = tokio::select! {
                heard = next_signal(signals) => Some(heard),
                () = sleep(wait), if self.is_saver_slow => None,
            };
            match heard {
                Some(Some(is_locked)) => return Report::Answer(Some(is_locked)),
                Some(None) => {
                    self.signals = None;
                    self.failures += 1;
                    return Report::Failed;
                }
                None => {}
            }
        } else {
            sleep(wait).await;
        }
        let asked = match self.informant {
            Informant::Logind => session_lock().await,
            Informant::Savers => screen_savers().await,
        };
        self.failures += 1;
        let (report, signals) = match asked {
            Ok(answered) => answered,
            Err(error) => {
                tracing::debug!(%error, "cannot ask whether the screen is locked");
                return Report::Failed;
            }
        };
        self.signals = Some(signals);
        self.is_saver_slow = matches!(report, Report::Silent);
        if !self.is_saver_slow {
            self.failures = 0;
        }
        report
    }
}

/// Whether the next signal about the lock says that it is on; `None` once the bus has gone.
async fn next_signal(signals: &mut MessageStream) -> Option<bool> {
    loop {
        if let Some(is_locked) = meaning(&signals.next().await?.ok()?) {
            return Some(is_locked);
        }
    }
}

fn meaning(signal: &Message) -> Option<bool> {
    type Changes = (String, HashMap<String, OwnedVariant>, Vec<String>);
    let (header, body) = (signal.header(), signal.body());
    if header.interface().is_some_and(|name| name.ends_with(SAVER)) {
        return body.deserialize().ok();
    }
    let (_, mut changed, _) = body.deserialize::<Changes>().ok()?;
    changed.remove("LockedHint")?.try_into().ok()
}

/// Whether logind calls our session locked, and the signals that say when that changes.
async fn session_lock() -> zbus::Result<(Report, MessageStream)> {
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
    let hint = session.property(&bus, "LockedHint").await?;
    Ok((
        Report::Answer(Some(bool::try_from(hint) == Ok(true))),
        changes,
    ))
}

/// Whether a screen saver is active, and their signals. Each desktop has its own name for it.
async fn screen_savers() -> zbus::Result<(Report, MessageStream)> {
    let bus = Connection::session().await?;
    let rule = "type='signal',member='ActiveChanged'";
    let changes = MessageStream::for_match_rule(rule, &bus, None).await?;
    let names: Vec<String> = Remote::BUS.call(&bus, "ListNames", &()).await?;
    let is_active = async |name: &String| {
        // GNOME's saver is a proxy that starts on demand, and until then only its shell answers.
        let interface = match name.as_str() {
            "org.gnome.Shell.ScreenShield" => "org.gnome.ScreenSaver",
            name if name.ends_with(SAVER) => name,
            _ => return Ok(None),
        };
        let path = &format!("/{}", interface.replace('.', "/"));
        let saver = Remote {
            name,
            path,
            interface,
        };
        // With a limit, so that a saver that hangs does not hold back the others' signals.
        let call = timeout(bus::TIMEOUT / 2, saver.call::<bool>(&bus, "GetActive", &()));
        call.await.map(Result::ok)
    };
    let answers = join_all(names.iter().map(is_active)).await;
    let report = match answers.iter().flatten().flatten().max() {
        None | Some(false) if answers.iter().any(Result::is_err) => Report::Silent,
        answer => Report::Answer(answer.copied()),
    };
    Ok((report, changes))
}
