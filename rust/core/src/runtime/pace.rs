//! Counting work from a tight loop, and staying able to stop it.

use super::{Context, Result};

/// Counts work, and checks for cancellation after each `interval` of effort.
pub(crate) struct Pace<'c> {
    ctx: &'c Context,
    interval: usize,
    effort: usize,
    work: u64,
}

impl<'c> Pace<'c> {
    pub fn new(ctx: &'c Context, interval: usize) -> Self {
        Self { ctx, interval, effort: 0, work: 0 }
    }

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
