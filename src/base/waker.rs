//! Wakes one sleeping thread. Unlike `Thread::unpark` it can be waited for together
//! with a socket, and unlike a channel it does not spin first.

pub use system::{Socket, Waker};

#[cfg(target_os = "linux")]
mod system {
    use std::io;
    use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
    use std::time::Instant;

    use rustix::event::{EventfdFlags, PollFd, PollFlags, eventfd, poll};

    pub type Socket<'a> = BorrowedFd<'a>;

    pub struct Waker(OwnedFd);

    impl Waker {
        pub fn new() -> io::Result<Self> {
            Ok(Self(eventfd(
                0,
                EventfdFlags::CLOEXEC | EventfdFlags::NONBLOCK,
            )?))
        }

        /// Ends the present wait, or else the next.
        pub fn wake(&self) {
            let _ = rustix::io::write(&self.0, &1u64.to_ne_bytes());
        }

        /// Has something to read while it rings, for a thread that waits on another bell.
        pub fn socket(&self) -> Socket<'_> {
            self.0.as_fd()
        }

        pub fn is_woken(&self) -> bool {
            let at_once = Default::default();
            poll(&mut [PollFd::new(&self.0, PollFlags::IN)], Some(&at_once)) == Ok(1)
        }

        pub fn reset(&self) {
            let _ = rustix::io::read(&self.0, &mut [0; 8]);
        }

        /// Sleeps until it rings, `socket` has something to read, or the time is `until`.
        /// A signal may end it sooner.
        pub fn wait(&self, until: Instant, socket: Option<Socket<'_>>) {
            let both = [self.0.as_fd(), socket.unwrap_or(self.0.as_fd())];
            let mut both = both.map(|fd| PollFd::from_borrowed_fd(fd, PollFlags::IN));
            let time = until.saturating_duration_since(Instant::now());
            let _ = poll(&mut both, time.try_into().ok().as_ref());
            if !both[0].revents().is_empty() {
                self.reset();
            }
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    use std::time::Instant;

    use crossbeam_channel::{Receiver, Sender, bounded};

    /// No source has one here.
    pub type Socket<'a> = &'a std::convert::Infallible;

    pub struct Waker((Sender<()>, Receiver<()>));

    impl Waker {
        pub fn new() -> std::io::Result<Self> {
            Ok(Self(bounded(1)))
        }

        pub fn wake(&self) {
            let _ = self.0.0.try_send(());
        }

        pub fn wait(&self, until: Instant, _: Option<Socket<'_>>) {
            let _ = self.0.1.recv_deadline(until);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::{Duration, Instant};

    use super::*;

    #[test]
    fn early_rings_end_one_wait_and_no_more() {
        let bell = Waker::new().unwrap();
        let waits_out = |time| {
            let until = Instant::now() + time;
            bell.wait(until, None);
            Instant::now() >= until
        };
        bell.wake();
        bell.wake();
        assert!(!waits_out(Duration::from_secs(30)));
        assert!(waits_out(Duration::from_millis(5)));
    }
}
