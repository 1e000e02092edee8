//! One session's streams, for as long as they last.

use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::session::{Phase, Session};
use crate::base::fps::Fps;
use crate::base::waker::Waker;
use crate::capture::pipewire::{Remote, Stream};
use crate::capture::{CaptureError, IdleUntil};

/// A stream ends before the portal says that its session has.
const CLOSING: Duration = Duration::from_secs(3);
/// How long the first frame at a faster rate is waited for.
const RENEGOTIATION: Duration = Duration::from_secs(1);
const LONGEST_IDLE: Duration = Duration::from_secs(10);

/// What a refresh has found.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Flow {
    /// Each stream that is wanted has its newest picture.
    Live,
    /// There is nothing to show just now.
    Waiting,
    /// The desktop has ended the session, and a new one may be opened.
    Interrupted,
}

pub struct Streams {
    /// For each of the session's screens, while it is wanted.
    streams: Vec<Option<Stream>>,
    remote: Option<Rc<Remote>>,
    pub session: Arc<Session>,
    waker: Arc<Waker>,
    fps: Fps,
    /// Until when the pictures may be as old as the last, slower rate allowed.
    stale_until: Option<Instant>,
    failure: Option<(CaptureError, Instant)>,
}

impl Streams {
    pub fn new(session: Arc<Session>, fps: Fps) -> Result<Self, CaptureError> {
        let waker =
            Arc::new(Waker::new().map_err(|error| CaptureError::Thread(error.to_string()))?);
        session.report_to(&waker);
        Ok(Self {
            streams: session.screens.iter().map(|_| None).collect(),
            remote: None,
            session,
            waker,
            fps,
            stale_until: None,
            failure: None,
        })
    }

    pub fn get(&self, index: usize) -> Option<&Stream> {
        self.streams.get(index)?.as_ref()
    }

    pub fn set_rate(&mut self, fps: Fps) {
        let before = std::mem::replace(&mut self.fps, fps);
        if fps.max(Fps::ONE) == before.max(Fps::ONE) {
            return;
        }
        for stream in self.streams.iter().flatten() {
            stream.set_rate(fps);
            if fps > before && before.start_of(1) >= RENEGOTIATION / 4 {
                self.stale_until = Some(Instant::now() + RENEGOTIATION);
            }
        }
    }

    /// Connects the streams that are `wanted` and no others, and takes their newest pictures.
    pub fn refresh(&mut self, wanted: impl Fn(usize) -> bool) -> Result<Flow, CaptureError> {
        self.waker.reset();
        match (self.session.phase(), &self.failure) {
            (Phase::Stopped, _) => Err(CaptureError::Declined),
            (Phase::Interrupted, _) => Ok(Flow::Interrupted),
            (_, Some((error, since))) if since.elapsed() > CLOSING => Err(error.clone()),
            (Phase::Closed, _) | (_, Some(_)) => Ok(Flow::Waiting),
            (Phase::Open, None) => self.take_pictures(wanted).or_else(|error| {
                tracing::debug!(%error, "a stream failed");
                self.failure = Some((error, Instant::now()));
                Ok(Flow::Waiting)
            }),
        }
    }

    fn take_pictures(&mut self, wanted: impl Fn(usize) -> bool) -> Result<Flow, CaptureError> {
        let remote = match &self.remote {
            Some(remote) => remote,
            None => self.remote.insert(Remote::connect(self.session.remote()?)?),
        };
        let (mut has_all, mut has_new) = (true, false);
        for (index, slot) in self.streams.iter_mut().enumerate() {
            let node = self.session.screens[index].0.node;
            let stream = match slot {
                _ if !wanted(index) => {
                    *slot = None;
                    continue;
                }
                Some(stream) => stream,
                None => slot.insert(Stream::connect(remote, node, self.fps, self.waker.clone())?),
            };
            has_new |= stream.refresh()?;
            has_all &= stream.frame().is_some();
        }
        self.stale_until
            .take_if(|until| has_new || *until <= Instant::now());
        Ok(match has_all && self.stale_until.is_none() {
            true => Flow::Live,
            false => Flow::Waiting,
        })
    }

    /// The time until a frame comes or the session changes. Call it only after [`Flow::Live`].
    pub fn idle_until(&self) -> Option<IdleUntil<'_>> {
        let streams = || self.streams.iter().flatten();
        let due = streams().filter_map(Stream::verification_due).min();
        let is_quiet = !self.waker.is_woken() && !streams().any(Stream::has_news);
        is_quiet.then(|| IdleUntil {
            socket: self.waker.socket(),
            until: due.unwrap_or(Instant::now() + LONGEST_IDLE),
        })
    }
}
