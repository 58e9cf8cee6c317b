//! Counting the work of a tight loop, and polling for cancellation at intervals.

use super::{Context, Result};

/// Counts work, and checks for cancellation after each `interval` of effort.
pub(crate) struct Pace<'c> {
    ctx: &'c Context,
    interval: usize,
    effort: usize,
    work: u64,
}

impl<'c> Pace<'c> {
    /// The steps between two polls, where a step is a few scalar operations or a cache miss.
    pub const INTERVAL: usize = 1 << 16;
    /// The same for steps that take a nanosecond or less, such as a cell of a SIMD kernel.
    pub const VECTOR_INTERVAL: usize = 1 << 20;
    /// The same for steps that may take microseconds, such as a call to the user's function.
    pub const CALLBACK_INTERVAL: usize = 1 << 8;

    pub fn new(ctx: &'c Context) -> Self {
        Self::every(ctx, Self::INTERVAL)
    }

    pub fn every(ctx: &'c Context, interval: usize) -> Self {
        Self { ctx, interval, effort: 0, work: 0 }
    }

    /// `work` goes to the call's statistics, and `effort` towards the next poll.
    #[inline(always)]
    pub fn step(&mut self, work: u64, effort: usize) -> Result<()> {
        self.work += work;
        self.effort += effort;
        if self.effort < self.interval {
            return Ok(());
        }
        self.effort = 0;
        self.ctx.tick(std::mem::take(&mut self.work))
    }
}

impl Drop for Pace<'_> {
    #[inline]
    fn drop(&mut self) {
        self.ctx.add_work(self.work);
    }
}
