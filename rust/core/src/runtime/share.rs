//! Child contexts. Each worker of a batch gets a share of the call's budget, in which it runs the
//! ordinary solvers on one thread.

use std::ops::Deref;
use std::sync::atomic::{AtomicPtr, AtomicU64, Ordering::Relaxed};

use super::context::Parent;
use super::{Context, Error, Lease, Result};

/// A context with one thread and a budget of its own. It stops when its call does, and its work
/// and peak count toward the call's.
pub(crate) struct Share<'c> {
    context: Context,
    /// Holds the share's peak so far in the call's account.
    lease: Lease<'c>,
    leased: usize,
}

impl Context {
    /// A share of `room` bytes. The rooms of all live shares must fit the budget together.
    pub(crate) fn share(&self, room: usize) -> Result<Share<'_>> {
        let mut context = Self::resolved(Some(room), 1, self.simd());
        // The call has already weighed the room against the machine's limits.
        let _ = context.account.available.set(usize::MAX);
        let pointer = AtomicPtr::new(std::ptr::from_ref(self).cast_mut());
        context.parent = Some(Parent { context: pointer, flushed: AtomicU64::new(0) });
        Ok(Share { context, lease: self.lease(0)?, leased: 0 })
    }

    /// The least memory that `solve` needs. It is run with a budget of zero, which a solver refuses
    /// before any work, with an error that states its need.
    pub(crate) fn least_memory(&self, solve: impl FnOnce(&Self) -> Result<()>) -> Result<u128> {
        let empty = Self::resolved(Some(0), 1, self.simd());
        match empty.finish(solve(&empty)) {
            Err(Error::Budget { needed, .. }) => Ok(needed),
            outcome => outcome.map(|()| 0),
        }
    }

    /// Whether the caller has capped the working memory.
    pub(crate) fn has_budget(&self) -> bool {
        self.account.budget.is_some()
    }

    /// Runs `solve`, and moves the progress on by `expected` even if it counted less.
    pub(crate) fn counting_as<T>(&self, expected: u64, solve: impl FnOnce() -> T) -> T {
        let done = || self.work.load(Relaxed).wrapping_add(self.skipped.load(Relaxed));
        let before = done();
        let outcome = solve();
        self.skip_work(expected.saturating_sub(done().wrapping_sub(before)));
        outcome
    }
}

impl Share<'_> {
    /// Runs a solver. Its failure leaves the share fit for the next one.
    pub fn run<T>(&self, solver: impl FnOnce(&Context) -> Result<T>) -> Result<T> {
        let outcome = self.context.finish(solver(&self.context));
        self.context.cancelled.store(false, Relaxed);
        outcome
    }

    /// Brings the call's counters up to date. Since the last time, its progress moves on by at
    /// least `expected`. Fails if the call should stop.
    pub fn settle(&mut self, expected: u64) -> Result<()> {
        let parent = self.context.parent.as_ref().expect("a share has a parent");
        parent.flush(&self.context);
        parent.context().skip_work(expected.saturating_sub(parent.flushed.swap(0, Relaxed)));
        parent.context().add_rounds(self.context.rounds.swap(0, Relaxed));
        let peak = self.context.account.peak.load(Relaxed);
        if peak > self.leased {
            self.lease.grow((peak - self.leased) as u128)?;
            self.leased = peak;
        }
        parent.context().poll()
    }
}

impl Deref for Share<'_> {
    type Target = Context;

    fn deref(&self) -> &Context {
        &self.context
    }
}
