//! An ordered reduction: adding up the results of parallel tasks in their order, so that
//! floats round as on one thread.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::context::lock;
use super::{Backoff, Context, Result};

/// A total that the tasks of a [`Context::for_each`] take turns at.
pub(crate) struct Turns<T> {
    total: Mutex<T>,
    next: AtomicUsize,
}

impl<T> Turns<T> {
    pub fn new(total: T) -> Self {
        Self { total: Mutex::new(total), next: AtomicUsize::new(0) }
    }

    /// Waits until the tasks before `task` have had their turn, then calls `add` on the total. If
    /// `add` fails, the task must return the error, or later tasks would wait for ever.
    pub fn take(
        &self,
        ctx: &Context,
        task: usize,
        add: impl FnOnce(&mut T) -> Result<()>,
    ) -> Result<()> {
        let mut backoff = Backoff::default();
        while self.next.load(Ordering::Acquire) != task {
            backoff.wait(ctx)?;
        }
        add(&mut lock(&self.total))?;
        self.next.store(task + 1, Ordering::Release);
        Ok(())
    }
}
