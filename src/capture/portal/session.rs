//! A ScreenCast session, on a thread of its own that also finds out why it ends.

use std::os::fd::OwnedFd;
use std::sync::{Arc, Mutex, Weak};
use std::time::Instant;

use crossbeam_channel::{Sender, bounded};
use futures_util::StreamExt;
use tokio::sync::mpsc;
use tokio::time::timeout_at;

use super::placement::{Place, Screen};
use super::request::{DIALOG, Kind, Request, Wish};
use super::watch::{COINCIDENCE, Watch};
use crate::base::threads::{self, lock};
use crate::base::waker::Waker;
use crate::capture::consent::{self, Consent};
use crate::capture::{CaptureError, DISPLAY_TIMEOUT, Monitor, pipewire};

/// Where the desktop gives no token, sessions are kept for the next capture instead.
static KEPT: Mutex<Vec<(Wish, Arc<Session>)>> = Mutex::new(Vec::new());

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    Open,
    /// Closed, for a reason that is not yet known.
    Closed,
    /// Closed by the desktop itself. The consent still holds.
    Interrupted,
    /// Closed by the user.
    Stopped,
}

/// What the session's thread has found out.
pub struct Status {
    pub phase: Phase,
    /// The compositor's, if it can be reached.
    pub monitors: Vec<Monitor>,
    /// When they last changed in this session.
    pub rearranged_at: Option<Instant>,
    /// Rung at every change of the above.
    wakers: Vec<Weak<Waker>>,
    /// Refused when the user stops the session, even if nothing is being grabbed then.
    consents: Vec<Weak<Consent>>,
}

fn update(status: &Mutex<Status>, change: impl FnOnce(&mut Status)) {
    let mut status = lock(status);
    change(&mut status);
    for consent in status.consents.iter().filter_map(Weak::upgrade) {
        match status.phase {
            Phase::Open => continue,
            Phase::Stopped => consent.refuse(),
            Phase::Closed | Phase::Interrupted => {}
        }
        let is_undecided = status.phase == Phase::Closed;
        consent.set_undecided_until(is_undecided.then(|| Instant::now() + 2 * COINCIDENCE));
    }
    for waker in status.wakers.iter().filter_map(Weak::upgrade) {
        waker.wake();
    }
}

type Answer<T> = Sender<Result<T, CaptureError>>;

pub struct Session {
    pub screens: Vec<(Screen, Place)>,
    pub status: Arc<Mutex<Status>>,
    is_restorable: bool,
    /// The session ends when this is dropped.
    remotes: mpsc::Sender<Answer<OwnedFd>>,
}

impl Session {
    pub fn open(wish: Wish, consent: &Arc<Consent>) -> Result<Arc<Self>, CaptureError> {
        consent.check()?;
        // Nobody should answer a dialog, only to learn that it was for nothing.
        pipewire::load()?;
        let opened = consent::asking(|| match wish.kind {
            Kind::Window => Self::start(wish, consent.clone()),
            Kind::Monitors => {
                let mut kept = lock(&KEPT);
                kept.retain(|(_, session)| session.phase() == Phase::Open);
                if let Some((_, session)) = kept.iter().find(|(other, _)| *other == wish) {
                    return Ok(session.clone());
                }
                let session = Self::start(wish, consent.clone())?;
                kept.extend((!session.is_restorable).then(|| (wish, session.clone())));
                Ok(session)
            }
        });
        if matches!(opened, Err(CaptureError::Declined)) {
            consent.refuse();
        }
        let session = opened?;
        let names = session.screens.iter().filter_map(|(_, place)| match place {
            Place::Monitor(name) => Some(name.clone()),
            _ => None,
        });
        consent.set_shared_monitors(names.collect());
        update(&session.status, |status| {
            let ours = Arc::downgrade(consent);
            status
                .consents
                .retain(|it| it.strong_count() > 0 && !it.ptr_eq(&ours));
            status.consents.push(ours);
        });
        Ok(session)
    }

    fn start(wish: Wish, consent: Arc<Consent>) -> Result<Arc<Self>, CaptureError> {
        let (answer, answered) = bounded(1);
        let body = async move || {
            if let Err(error) = run(wish, &consent, &answer).await {
                let _ = answer.try_send(Err(error));
            }
        };
        threads::runtime()
            .and_then(|runtime| threads::spawn("portal", move || runtime.block_on(body())))
            .map_err(|error| CaptureError::Thread(error.to_string()))?;
        let answer = answered.recv_timeout(DIALOG).or_else(|_| {
            tracing::info!("Waiting for the desktop; if it asks what to share, answer its dialog.");
            answered.recv()
        });
        let no_answer = CaptureError::Portal("it gave no answer".to_owned());
        answer.unwrap_or(Err(no_answer)).map(Arc::new)
    }

    pub fn phase(&self) -> Phase {
        lock(&self.status).phase
    }

    /// Rings `waker` whenever the status changes.
    pub fn report_to(&self, waker: &Arc<Waker>) {
        let wakers = &mut lock(&self.status).wakers;
        wakers.retain(|old| old.strong_count() > 0);
        wakers.push(Arc::downgrade(waker));
    }

    /// A connection to PipeWire that reaches the shared screens.
    pub fn remote(&self) -> Result<OwnedFd, CaptureError> {
        let (answer, answered) = bounded(1);
        let _ = self.remotes.blocking_send(answer);
        let answer = answered.recv_timeout(DISPLAY_TIMEOUT);
        answer.unwrap_or(Err(CaptureError::Timeout))
    }
}

/// Fails where starting a session would bring up a dialog that nobody is there to answer.
fn check_ready(watch: &Watch, consent: &Consent) -> Result<(), CaptureError> {
    let shared = consent.shared_monitors();
    let is_any_there = watch.monitors.iter().any(|it| shared.contains(&it.name));
    if watch.is_locked_out() {
        Err(CaptureError::Locked)
    } else if !watch.knows_monitors() {
        Ok(())
    } else if watch.monitors.is_empty() {
        Err(CaptureError::NoMonitors)
    } else if !is_any_there && !shared.is_empty() {
        Err(CaptureError::MonitorGone(shared.join(", ")))
    } else {
        Ok(())
    }
}

async fn run(wish: Wish, consent: &Consent, answer: &Answer<Session>) -> Result<(), CaptureError> {
    let mut watch = Watch::start().await;
    check_ready(&watch, consent)?;
    let request = Request::new(wish, consent.allows_dialogs(), &watch.monitors).await?;
    let mut closed = std::pin::pin!(request.session.receive_closed().await?);
    let granted = request.start().await?;
    watch.ask_for_monitors();

    let status = Arc::new(Mutex::new(Status {
        phase: Phase::Open,
        monitors: watch.monitors.clone(),
        rearranged_at: None,
        wakers: Vec::new(),
        consents: Vec::new(),
    }));
    let placed = granted.screens.into_iter().map(|screen| match wish.kind {
        Kind::Monitors => (screen.clone(), screen.place(&watch.monitors)),
        Kind::Window => (screen, Place::Unknown),
    });
    let screens = Vec::from_iter(placed);
    tracing::debug!(?screens, "the portal shares");
    // Only a new session tells where such a stream is once the monitors have changed.
    let has_fixed_area = screens.iter().any(|it| matches!(it.1, Place::Area(_)));
    let ends_with_layout = has_fixed_area && granted.is_restorable;
    let (remotes, mut requests) = mpsc::channel(1);
    let _ = answer.send(Ok(Session {
        screens,
        status: status.clone(),
        is_restorable: granted.is_restorable,
        remotes,
    }));

    loop {
        tokio::select! {
            // First, so that a stop is not missed because the session is dropped as well.
            biased;
            _ = closed.next() => break,
            () = watch.listen() => {
                if lock(&status).monitors != watch.monitors {
                    update(&status, |status| {
                        status.monitors.clone_from(&watch.monitors);
                        status.rearranged_at = Some(Instant::now());
                        if ends_with_layout {
                            status.phase = Phase::Interrupted;
                        }
                    });
                }
            }
            asked = requests.recv() => {
                let Some(answer) = asked else {
                    return Ok(request.session.close().await?);
                };
                let (portal, session) = (&request.portal, &request.session);
                let remote = portal.open_pipe_wire_remote(session, Default::default()).await;
                let has_failed = remote.is_err();
                let _ = answer.send(remote.map_err(Into::into));
                // As when the portal was restarted. The session must not be kept then.
                if has_failed {
                    update(&status, |status| status.phase = Phase::Closed);
                }
            }
        }
    }

    drop(requests);
    update(&status, |status| status.phase = Phase::Closed);
    let phase = match wish.kind {
        Kind::Monitors => why_closed(&mut watch).await,
        Kind::Window => Phase::Stopped,
    };
    tracing::debug!(?phase, "the portal closed the session");
    update(&status, |status| status.phase = phase);
    Ok(())
}

/// In doubt it was the user.
async fn why_closed(watch: &mut Watch) -> Phase {
    let closed_at = Instant::now();
    watch.ask_for_monitors();
    while !watch.is_disturbed_since(closed_at) {
        if timeout_at((closed_at + watch.longest_delay()).into(), watch.listen())
            .await
            .is_err()
        {
            return Phase::Stopped;
        }
    }
    Phase::Interrupted
}
