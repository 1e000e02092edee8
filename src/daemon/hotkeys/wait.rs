//! How the hotkeys' thread sleeps. Each wait also watches the `stop` socket, which becomes
//! readable when the thread's handle closes the other end.

use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, poll};

use crate::base::clock::Clock;

/// The wait before connecting again to a display or a portal that has gone.
pub const RECONNECT_DELAY: Duration = Duration::from_secs(2);

/// Waits until any of `sockets` is readable, or for `timeout`. Returns which are readable.
pub fn until_readable<const N: usize>(
    sockets: &[&dyn AsFd; N],
    timeout: Option<Duration>,
) -> [bool; N] {
    let mut polled = sockets.map(|socket| PollFd::from_borrowed_fd(socket.as_fd(), PollFlags::IN));
    let timeout = timeout.and_then(|timeout| timeout.try_into().ok());
    let _ = poll(&mut polled, timeout.as_ref());
    polled.map(|socket| !socket.revents().is_empty())
}

/// Calls `attempt` until it returns something, with [`RECONNECT_DELAY`] after each failure.
/// Returns `None` if the thread is stopped first.
pub fn retry<T>(
    stop: &UnixStream,
    clock: &Clock,
    mut attempt: impl FnMut() -> Option<T>,
) -> Option<T> {
    loop {
        if let Some(result) = attempt() {
            return Some(result);
        }
        let stopped = |timeout| until_readable(&[stop], Some(timeout))[0].then_some(());
        if clock.wait(RECONNECT_DELAY, stopped).is_some() {
            return None;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::net::Shutdown;

    use super::*;

    #[test]
    fn a_display_that_comes_late_is_tried_every_two_seconds() {
        let clock = Clock::simulated();
        let start = clock.now();
        let (_handle, stop) = UnixStream::pair().unwrap();
        let mut attempts = Vec::new();
        let connected = retry(&stop, &clock, || {
            let second = clock.since(start).as_secs();
            attempts.push(second);
            (second >= 5).then_some(second)
        });
        assert_eq!(connected, Some(6));
        assert_eq!(attempts, [0, 2, 4, 6]);
    }

    #[test]
    fn a_stop_ends_the_wait_for_a_display_at_once() {
        let clock = Clock::simulated();
        let start = clock.now();
        let (handle, stop) = UnixStream::pair().unwrap();
        // Not just dropped: a child that another test forks holds a copy for a moment.
        let close = move || handle.shutdown(Shutdown::Both).unwrap();
        clock.schedule(Duration::from_secs(3), close);
        assert_eq!(retry(&stop, &clock, || None::<()>), None);
        assert_eq!(clock.since(start), Duration::from_secs(3));
    }
}
