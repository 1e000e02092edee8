//! One session's streams, for as long as they last.

use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::session::Session;
use super::status::Phase;
use crate::base::fps::Fps;
use crate::base::waker::Waker;
use crate::capture::error::CaptureError;
use crate::capture::pipewire::{Remote, Stream};
use crate::capture::source::IdleUntil;

/// How long after a stream has ended the portal may take to say that its session has.
const CLOSE_TIMEOUT: Duration = Duration::from_secs(3);
/// How long the first frame at a faster rate is waited for.
const RATE_CHANGE_TIMEOUT: Duration = Duration::from_secs(1);
/// The longest that the capture thread sleeps while no frame comes.
const MAX_IDLE: Duration = Duration::from_secs(10);

/// What a refresh has found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StreamState {
    /// Each stream that is wanted has its newest picture.
    Live,
    /// There is nothing to show just now.
    Waiting,
    /// The desktop has ended the session, and a new one may be opened.
    Interrupted,
}

/// What a refresh finds without reading the streams; `None` if they are to be read. A stream's
/// `failure` is held back for a while, in case the portal then says why the session has ended.
fn state_without_reading(
    phase: Phase,
    failure: Option<&(CaptureError, Instant)>,
    now: Instant,
) -> Result<Option<StreamState>, CaptureError> {
    match (phase, failure) {
        (Phase::Stopped, _) => Err(CaptureError::Declined),
        (Phase::Interrupted, _) => Ok(Some(StreamState::Interrupted)),
        (_, Some((error, since))) if now - *since > CLOSE_TIMEOUT => Err(error.clone()),
        (Phase::Closed, _) | (_, Some(_)) => Ok(Some(StreamState::Waiting)),
        (Phase::Open, None) => Ok(None),
    }
}

/// Until when to wait for a new frame after the rate has gone from `old` to `new`; `None` if the
/// pictures at hand are fresh enough.
fn stale_after_rate_change(old: Fps, new: Fps, now: Instant) -> Option<Instant> {
    let was_slow = old.start_of(1) >= RATE_CHANGE_TIMEOUT / 4;
    (new > old && was_slow).then(|| now + RATE_CHANGE_TIMEOUT)
}

/// A session, and a PipeWire stream for each shared screen that is wanted.
pub struct Streams {
    /// In the order of the session's streams; `None` for one that is not wanted.
    streams: Vec<Option<Stream>>,
    remote: Option<Rc<Remote>>,
    pub session: Arc<Session>,
    /// Woken when a frame comes, or the session's status changes.
    waker: Arc<Waker>,
    fps: Fps,
    /// Until when the pictures may be as old as the last, slower rate allowed.
    stale_until: Option<Instant>,
    /// Why a stream failed, and when.
    failure: Option<(CaptureError, Instant)>,
}

impl Streams {
    /// Connects nothing until the first refresh.
    pub fn new(session: Arc<Session>, fps: Fps) -> Result<Self, CaptureError> {
        let waker = Arc::new(Waker::new().map_err(CaptureError::thread)?);
        session.wake_on_change(&waker);
        Ok(Self {
            streams: session.streams.iter().map(|_| None).collect(),
            remote: None,
            session,
            waker,
            fps,
            stale_until: None,
            failure: None,
        })
    }

    /// The session's stream at `index`, if it is connected.
    pub fn get(&self, index: usize) -> Option<&Stream> {
        self.streams.get(index)?.as_ref()
    }

    /// Asks every stream for at most `fps`.
    pub fn set_rate(&mut self, fps: Fps) {
        let before = std::mem::replace(&mut self.fps, fps);
        if fps.max(Fps::ONE) == before.max(Fps::ONE) {
            return;
        }
        for stream in self.streams.iter().flatten() {
            stream.set_rate(fps);
            if let Some(until) = stale_after_rate_change(before, fps, Instant::now()) {
                self.stale_until = Some(until);
            }
        }
    }

    /// Connects the streams that are `wanted` and no others, and takes their newest pictures.
    pub fn refresh(&mut self, wanted: impl Fn(usize) -> bool) -> Result<StreamState, CaptureError> {
        self.waker.reset();
        let phase = self.session.phase();
        if let Some(state) = state_without_reading(phase, self.failure.as_ref(), Instant::now())? {
            return Ok(state);
        }
        self.take_pictures(wanted).or_else(|error| {
            tracing::debug!(%error, "a stream failed");
            self.failure = Some((error, Instant::now()));
            Ok(StreamState::Waiting)
        })
    }

    fn take_pictures(
        &mut self,
        wanted: impl Fn(usize) -> bool,
    ) -> Result<StreamState, CaptureError> {
        let remote = match &self.remote {
            Some(remote) => remote,
            None => self.remote.insert(Remote::connect(self.session.remote()?)?),
        };
        let mut has_all = true;
        let mut has_new = false;
        for (index, slot) in self.streams.iter_mut().enumerate() {
            let node = self.session.streams[index].0.node;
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
            true => StreamState::Live,
            false => StreamState::Waiting,
        })
    }

    /// How long nothing will change unless a frame comes or the session's status does. Call it only
    /// after [`StreamState::Live`].
    pub fn idle_until(&self) -> Option<IdleUntil<'_>> {
        let streams = || self.streams.iter().flatten();
        let due = streams().filter_map(Stream::full_compare_due).min();
        let is_quiet = !self.waker.is_woken() && !streams().any(Stream::has_update);
        is_quiet.then(|| IdleUntil {
            socket: self.waker.socket(),
            until: due.unwrap_or(Instant::now() + MAX_IDLE),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_stream_waits_three_seconds_for_the_portal_to_give_the_reason() {
        let failure = (
            CaptureError::Lost("its node has gone".to_owned()),
            Instant::now(),
        );
        let state = |phase, seconds| {
            state_without_reading(
                phase,
                Some(&failure),
                failure.1 + Duration::from_secs(seconds),
            )
        };
        for phase in [Phase::Open, Phase::Closed] {
            assert_eq!(state(phase, 3), Ok(Some(StreamState::Waiting)));
            assert_eq!(state(phase, 4), Err(failure.0.clone()));
        }
        assert_eq!(
            state(Phase::Interrupted, 4),
            Ok(Some(StreamState::Interrupted))
        );
        assert_eq!(state(Phase::Stopped, 0), Err(CaptureError::Declined));
        assert_eq!(
            state_without_reading(Phase::Open, None, failure.1),
            Ok(None)
        );
    }

    #[test]
    fn only_a_rise_from_a_slow_rate_waits_for_a_new_frame() {
        let now = Instant::now();
        let wait = |old, new| {
            let [old, new] = [old, new].map(|frames| Fps::new(frames, 1).unwrap());
            stale_after_rate_change(old, new, now).map(|until| until - now)
        };
        assert_eq!(wait(4, 30), Some(Duration::from_secs(1)));
        assert_eq!(wait(5, 30), None);
        assert_eq!(wait(4, 1), None);
    }
}
