//! Buffers that are filled by one thread, read by others, and used again.
//!
//! A buffer is free once every other holder of its [`Arc`] has let go, so
//! nothing has to be handed back. The pool is bounded by its readers: each
//! holds at most what its bounded queue holds.

use std::sync::Arc;

/// A set of reusable buffers, one of which is the current one.
pub struct Pool<T> {
    /// Most recently used first, so that spare buffers stay untouched and take
    /// address space but no memory.
    buffers: Vec<Arc<T>>,
    make: Box<dyn Fn() -> T + Send>,
}

impl<T> Pool<T> {
    /// Allocates `count` buffers at once. More are made only if readers hold
    /// them all.
    pub fn new(count: usize, make: impl Fn() -> T + Send + 'static) -> Self {
        Self {
            buffers: (0..count.max(1)).map(|_| Arc::new(make())).collect(),
            make: Box::new(make),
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
}
