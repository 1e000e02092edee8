//! Waiting for a recording to end, without hanging on a pipe that nobody reads, or on FFmpeg.

use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, select};

use crate::base::clock::Clock;

/// How long a pipe's reader may take no frame once the recording was told to stop.
pub(super) const PIPE_TIMEOUT: Duration = Duration::from_millis(800);
/// The same for FFmpeg, whose encoder may need seconds for a frame.
pub(super) const ENCODER_TIMEOUT: Duration = Duration::from_secs(5);

/// The program that takes a recording's frames from a pipe.
#[derive(Clone, Copy)]
pub struct Reader {
    /// A number that grows for as long as it gets on.
    pub steps: u64,
    /// How long that may stand still.
    pub timeout: Duration,
    /// From when it is watched even without a request to stop.
    pub watched_from: Option<Instant>,
}

/// What an [`EndWatch`] needs of a recording.
pub trait Stoppable {
    /// Disconnects when the output is complete.
    fn ended(&self) -> &Receiver<()>;

    /// Tells the recording to write what is queued, and end.
    fn stop(&self);

    /// `None` unless the frames go into a pipe.
    fn reader(&self) -> Option<Reader>;

    /// Ends a reader that takes nothing, if that is ours to end. The recording then ends by itself.
    fn end_reader(&self) -> Result<(), StalledPipe>;
}

/// A recording was told to stop, and cannot write its last frames.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("the pipe's reader takes nothing, so the end is lost")]
pub struct StalledPipe;

/// When to look at a stopping pipe next.
#[derive(Clone, Copy)]
struct PipeCheck {
    due: Instant,
    /// The reader's steps at the last look; `None` before the first.
    steps: Option<u64>,
}

enum Event {
    Ended,
    StopRequested,
}

/// Waits for a recording's end, and passes requests to stop on to it meanwhile.
pub struct EndWatch<'a, R> {
    recording: &'a R,
    stop_requests: &'a Receiver<()>,
    clock: Clock,
    pipe_check: Option<PipeCheck>,
}

impl<'a, R: Stoppable> EndWatch<'a, R> {
    /// Each message on `stop_requests` stops `recording`.
    pub fn new(recording: &'a R, stop_requests: &'a Receiver<()>, clock: Clock) -> Self {
        Self {
            recording,
            stop_requests,
            clock,
            pipe_check: (recording.reader().and_then(|reader| reader.watched_from))
                .map(|due| PipeCheck { due, steps: None }),
        }
    }

    /// Waits up to `timeout`, and says whether the recording has ended.
    pub fn wait(&mut self, timeout: Duration) -> Result<bool, StalledPipe> {
        let deadline = self.clock.now() + timeout;
        loop {
            let wake = (self.pipe_check).map_or(deadline, |check| check.due.min(deadline));
            match self.next_event(wake) {
                Some(Event::Ended) => return Ok(true),
                Some(Event::StopRequested) => {
                    self.recording.stop();
                    self.schedule_pipe_check();
                }
                None => match self.pipe_check.filter(|check| check.due <= deadline) {
                    None => return Ok(false),
                    Some(check) if self.recording.reader().map(|it| it.steps) == check.steps => {
                        self.recording.end_reader()?;
                        self.pipe_check = None;
                    }
                    Some(_) => self.schedule_pipe_check(),
                },
            }
        }
    }

    fn schedule_pipe_check(&mut self) {
        self.pipe_check = self.recording.reader().map(|reader| PipeCheck {
            due: self.clock.now() + reader.timeout,
            steps: Some(reader.steps),
        });
    }

    fn next_event(&self, deadline: Instant) -> Option<Event> {
        let timeout = deadline.saturating_duration_since(self.clock.now());
        self.clock.wait(timeout, |timeout| {
            select! {
                recv(self.recording.ended()) -> _ => Some(Event::Ended),
                recv(self.stop_requests) -> _ => Some(Event::StopRequested),
                default(timeout) => None,
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use crossbeam_channel::{Sender, unbounded};

    use super::*;

    const SECOND: Duration = Duration::from_secs(1);
    const STOP_TIME: Duration = Duration::from_secs(10);
    const END_TIME: Duration = Duration::from_secs(60);

    /// A recording that is asked to stop at `STOP_TIME`, and is complete at `END_TIME`.
    struct FakeRecording {
        clock: Clock,
        start: Instant,
        ended: Receiver<()>,
        stop_requests: (Sender<()>, Receiver<()>),
        stopped_at: Cell<Option<Duration>>,
        /// For a pipe: until when its reader takes two frames a second.
        reads_until: Option<Duration>,
    }

    impl FakeRecording {
        fn new(reads_until: Option<Duration>) -> Self {
            let clock = Clock::simulated();
            let (running, ended) = unbounded::<()>();
            let stop_requests = unbounded();
            let request = stop_requests.0.clone();
            clock.schedule(STOP_TIME, move || request.send(()).unwrap());
            clock.schedule(END_TIME, move || drop(running));
            Self {
                start: clock.now(),
                clock,
                ended,
                stop_requests,
                stopped_at: Cell::new(None),
                reads_until,
            }
        }

        /// How the wait ends, and when, if it is made in steps of `step`.
        fn wait_out(&self, step: Duration) -> (Result<bool, StalledPipe>, Duration) {
            let mut watch = EndWatch::new(self, &self.stop_requests.1, self.clock.clone());
            loop {
                let before = self.clock.now();
                match watch.wait(step) {
                    Ok(false) => assert_eq!(self.clock.since(before), step),
                    outcome => return (outcome, self.clock.since(self.start)),
                }
            }
        }
    }

    impl Stoppable for FakeRecording {
        fn ended(&self) -> &Receiver<()> {
            &self.ended
        }

        fn stop(&self) {
            self.stopped_at.set(Some(self.clock.since(self.start)));
        }

        fn reader(&self) -> Option<Reader> {
            let reading = self.clock.since(self.start).min(self.reads_until?);
            Some(Reader {
                steps: reading.as_millis() as u64 / 500,
                timeout: PIPE_TIMEOUT,
                watched_from: None,
            })
        }

        fn end_reader(&self) -> Result<(), StalledPipe> {
            Err(StalledPipe)
        }
    }

    #[test]
    fn a_file_and_a_pipe_that_is_read_may_take_any_time_to_finish() {
        for reads_until in [None, Some(END_TIME)] {
            let recording = FakeRecording::new(reads_until);
            assert_eq!(recording.wait_out(SECOND / 4), (Ok(true), END_TIME));
            assert_eq!(recording.stopped_at.get(), Some(STOP_TIME));
        }
    }

    #[test]
    fn a_pipe_that_is_not_read_is_given_up_but_only_after_the_stop() {
        for step in [SECOND / 4, 3600 * SECOND] {
            for (reads_until, checks) in [(SECOND, 1), (STOP_TIME + SECOND, 3)] {
                let outcome = FakeRecording::new(Some(reads_until)).wait_out(step);
                let given_up = STOP_TIME + checks * PIPE_TIMEOUT;
                assert_eq!(outcome, (Err(StalledPipe), given_up));
            }
        }
    }
}
