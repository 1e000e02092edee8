//! A ScreenCast session, on a thread of its own that also finds out why it ends.

use std::os::fd::OwnedFd;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use crossbeam_channel::{Sender, bounded};
use futures_util::StreamExt;
use tokio::sync::mpsc;
use tokio::time::timeout_at;

use super::desktop_watcher::DesktopWatcher;
use super::placement::{Place, StreamInfo};
use super::request::{DIALOG_THRESHOLD, Request, ShareKind, ShareOptions};
use super::status::{Phase, Status};
use crate::base::clock::Clock;
use crate::base::threads::{self, lock};
use crate::base::waker::Waker;
use crate::capture::consent::{self, Consent};
use crate::capture::error::{CaptureError, DISPLAY_TIMEOUT};
use crate::capture::pipewire;

/// Sessions that stay open for the next capture, because the desktop gave no token to restore them
/// with.
static KEPT_SESSIONS: Mutex<Vec<(ShareOptions, Arc<Session>)>> = Mutex::new(Vec::new());

/// Where the session's thread sends its reply to a request.
type ReplySender<T> = Sender<Result<T, CaptureError>>;

/// The handle of a ScreenCast session, which is closed when this is dropped.
pub struct Session {
    /// What is shared, and where each part of that is on the desktop.
    pub streams: Vec<(StreamInfo, Place)>,
    pub status: Arc<Mutex<Status>>,
    /// Whether a token is stored that opens the same session again without a dialog.
    is_restorable: bool,
    /// Asks the thread for a connection to PipeWire. Dropping it ends the session.
    remote_requests: mpsc::Sender<ReplySender<OwnedFd>>,
}

impl Session {
    /// Opens a session, or takes one that was kept, and waits for the user if the desktop asks. A
    /// refusal is noted in `consent`.
    pub fn open(share: ShareOptions, consent: &Arc<Consent>) -> Result<Arc<Self>, CaptureError> {
        consent.check(&Clock::system())?;
        // Nobody should answer a dialog, only to learn that it was for nothing.
        pipewire::load()?;
        let opened = consent::with_dialog(|| match share.kind {
            ShareKind::Window => Self::start(share, consent.clone()),
            ShareKind::Monitors => {
                let mut kept = lock(&KEPT_SESSIONS);
                kept.retain(|(_, session)| session.phase() == Phase::Open);
                if let Some((_, session)) = kept.iter().find(|(other, _)| *other == share) {
                    return Ok(session.clone());
                }
                let session = Self::start(share, consent.clone())?;
                if !session.is_restorable {
                    kept.push((share, session.clone()));
                }
                Ok(session)
            }
        });
        if matches!(opened, Err(CaptureError::Declined)) {
            consent.refuse();
        }
        let session = opened?;
        let names = session.streams.iter().filter_map(|(_, place)| match place {
            Place::Monitor(name) => Some(name.clone()),
            _ => None,
        });
        consent.set_shared_monitors(names.collect());
        lock(&session.status).add_consent(consent, Instant::now());
        Ok(session)
    }

    /// Starts the session's thread, and waits until it has a session or has failed.
    fn start(share: ShareOptions, consent: Arc<Consent>) -> Result<Arc<Self>, CaptureError> {
        let (answer, answered) = bounded(1);
        let body = async move || {
            if let Err(error) = run(share, &consent, &answer).await {
                let _ = answer.try_send(Err(error));
            }
        };
        threads::runtime()
            .and_then(|runtime| threads::spawn("portal", move || runtime.block_on(body())))
            .map_err(CaptureError::thread)?;
        let answer = answered.recv_timeout(DIALOG_THRESHOLD).or_else(|_| {
            tracing::info!("Waiting for the desktop; if it asks what to share, answer its dialog.");
            answered.recv()
        });
        let no_answer = CaptureError::Portal("it gave no answer".to_owned());
        answer.unwrap_or(Err(no_answer)).map(Arc::new)
    }

    /// Whether the session is open, and if not, why.
    pub fn phase(&self) -> Phase {
        lock(&self.status).phase
    }

    /// Has `waker` woken whenever the status changes.
    pub fn wake_on_change(&self, waker: &Arc<Waker>) {
        lock(&self.status).add_waker(waker);
    }

    /// A connection to PipeWire that reaches the shared screens.
    pub fn remote(&self) -> Result<OwnedFd, CaptureError> {
        let (answer, answered) = bounded(1);
        let _ = self.remote_requests.blocking_send(answer);
        let answer = answered.recv_timeout(DISPLAY_TIMEOUT);
        answer.unwrap_or(Err(CaptureError::Timeout))
    }
}

/// Fails where starting a session would bring up a dialog that nobody is there to answer.
fn check_ready(watcher: &DesktopWatcher, consent: &Consent) -> Result<(), CaptureError> {
    let shared = consent.shared_monitors();
    let is_any_there = watcher.monitors.iter().any(|it| shared.contains(&it.name));
    if watcher.is_blocked_by_lock() {
        Err(CaptureError::Locked)
    } else if !watcher.knows_monitors() {
        Ok(())
    } else if watcher.monitors.is_empty() {
        Err(CaptureError::NoMonitors)
    } else if !is_any_there && !shared.is_empty() {
        Err(CaptureError::MonitorGone(shared.join(", ")))
    } else {
        Ok(())
    }
}

/// The session's thread: opens the session and sends its handle to `answer`, serves it until it
/// ends, and then finds out why.
async fn run(
    share: ShareOptions,
    consent: &Consent,
    answer: &ReplySender<Session>,
) -> Result<(), CaptureError> {
    let mut watcher = DesktopWatcher::start().await;
    check_ready(&watcher, consent)?;
    let request = Request::new(share, consent.dialog_policy(), &watcher.monitors).await?;
    let mut closed = std::pin::pin!(request.session.receive_closed().await?);
    let granted = request.start().await?;
    watcher.refresh_monitors();

    let status = Arc::new(Mutex::new(Status::new(watcher.monitors.clone())));
    let placed = granted.streams.into_iter().map(|info| match share.kind {
        ShareKind::Monitors => (info.clone(), info.place(&watcher.monitors)),
        ShareKind::Window => (info, Place::Unknown),
    });
    let streams = Vec::from_iter(placed);
    tracing::debug!(screens = ?streams, "the portal shares");
    // Only a new session tells where such a stream is once the monitors have changed.
    let has_fixed_area = streams.iter().any(|it| matches!(it.1, Place::Area(_)));
    let ends_with_layout = has_fixed_area && granted.is_restorable;
    let (remote_requests, mut requests) = mpsc::channel(1);
    let _ = answer.send(Ok(Session {
        streams,
        status: status.clone(),
        is_restorable: granted.is_restorable,
        remote_requests,
    }));

    loop {
        tokio::select! {
            // The end is checked first, so that a stop is not missed because the handle is dropped
            // as well.
            biased;
            _ = closed.next() => break,
            () = watcher.changed() => {
                let mut status = lock(&status);
                if status.monitors != watcher.monitors {
                    let now = Instant::now();
                    status.monitors.clone_from(&watcher.monitors);
                    status.rearranged_at = Some(now);
                    if ends_with_layout {
                        status.phase = Phase::Interrupted;
                    }
                    status.notify(now);
                }
            }
            asked = requests.recv() => {
                let Some(answer) = asked else {
                    return Ok(request.session.close().await?);
                };
                let portal = &request.portal;
                let session = &request.session;
                let remote = portal.open_pipe_wire_remote(session, Default::default()).await;
                let has_failed = remote.is_err();
                let _ = answer.send(remote.map_err(Into::into));
                // That fails after the portal was restarted, for one. The session must not be kept
                // then.
                if has_failed {
                    lock(&status).set_phase(Phase::Closed, Instant::now());
                }
            }
        }
    }

    drop(requests);
    lock(&status).set_phase(Phase::Closed, Instant::now());
    let phase = match share.kind {
        ShareKind::Monitors => why_closed(&mut watcher).await,
        ShareKind::Window => Phase::Stopped,
    };
    tracing::debug!(?phase, "the portal closed the session");
    lock(&status).set_phase(phase, Instant::now());
    Ok(())
}

/// Waits a moment for a cause that explains a session's end. Without one, the user stopped it.
async fn why_closed(watcher: &mut DesktopWatcher) -> Phase {
    let closed_at = Instant::now();
    watcher.refresh_monitors();
    while !watcher.causes.explain(closed_at) {
        if timeout_at(
            (closed_at + watcher.max_cause_delay()).into(),
            watcher.changed(),
        )
        .await
        .is_err()
        {
            return Phase::Stopped;
        }
    }
    Phase::Interrupted
}
