//! Buffers that are filled by one thread, read by others, and used again.
//!
//! A buffer is free once every other holder of its [`Arc`] has let go, so
//! nothing has to be handed back. The pool is bounded by its readers: each
//! holds at most what its bounded queue holds. Buffers that were added while readers lagged
//! are freed again once they lie unused.

use std::sync::Arc;

/// The buffers that were added are freed if none was needed in this many claims.
const CLAIMS_UNTIL_FREED: usize = 1000;

/// A set of reusable buffers, one of which is the current one.
pub struct Pool<T> {
    /// Most recently used first, so that spare buffers stay untouched and take
    /// address space but no memory.
    buffers: Vec<Arc<T>>,
    make: Box<dyn Fn() -> T + Send>,
    /// How many buffers it began with.
    least: usize,
    /// The claims since the last one that those could not serve.
    easy_claims: usize,
}

impl<T> Pool<T> {
    /// Allocates `count` buffers at once. More are made only if readers hold
    /// them all.
    pub fn new(count: usize, make: impl Fn() -> T + Send + 'static) -> Self {
        Self {
            buffers: (0..count.max(1)).map(|_| Arc::new(make())).collect(),
            make: Box::new(make),
            least: count.max(1),
            easy_claims: 0,
        }
    }

    /// The buffer that was claimed last.
    pub fn current(&self) -> &Arc<T> {
        &self.buffers[0]
    }

    /// Makes the most recently used free buffer the current one. That is the
    /// current one itself unless a reader holds it.
    pub fn claim(&mut self) -> &mut T {
        let free = self
            .buffers
            .iter_mut()
            .position(|buffer| Arc::get_mut(buffer).is_some());
        let index = free.unwrap_or_else(|| {
            self.buffers.push(Arc::new((self.make)()));
            tracing::debug!(buffers = self.buffers.len(), "a pool grew");
            self.buffers.len() - 1
        });
        self.buffers[..=index].rotate_right(1);
        self.easy_claims = if index < self.least {
            self.easy_claims + 1
        } else {
            0
        };
        if self.easy_claims == CLAIMS_UNTIL_FREED {
            self.buffers.truncate(self.least);
        }
        Arc::get_mut(&mut self.buffers[0]).expect("the buffer was free a moment ago")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_held_buffer_is_never_written_and_a_free_one_is_reused() {
        let mut pool = Pool::new(1, || 0);
        *pool.claim() = 1;
        let held = pool.current().clone();
        *pool.claim() = 2;
        assert_eq!((*held, **pool.current()), (1, 2));

        let held_next = pool.current().clone();
        drop(held);
        assert_eq!(*pool.claim(), 1);
        assert_eq!((*held_next, pool.buffers.len()), (2, 2));
    }

    #[test]
    fn buffers_that_were_added_for_a_slow_reader_are_freed_once_it_keeps_up() {
        let mut pool = Pool::new(2, || 0);
        let hold = |_| {
            pool.claim();
            pool.current().clone()
        };
        drop(Vec::from_iter((0..6).map(hold)));
        for _ in 1..CLAIMS_UNTIL_FREED {
            *pool.claim() += 1;
        }
        assert_eq!(pool.buffers.len(), 6);
        assert_eq!(*pool.claim(), CLAIMS_UNTIL_FREED - 1);
        assert_eq!(pool.buffers.len(), 2);
    }
}
