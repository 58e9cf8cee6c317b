//! Counting work that comes in pieces too small to poll after each.

use crate::runtime::{Context, Result};

/// Counts work, and polls the context after each `errand` of it.
pub struct Pace<'a> {
    ctx: &'a Context,
    pub errand: usize,
    pending: usize,
}

impl<'a> Pace<'a> {
    pub fn new(ctx: &'a Context, errand: usize) -> Self {
        Self { ctx, errand, pending: 0 }
    }

    #[inline]
    pub fn advance(&mut self, work: usize) -> Result<()> {
        self.pending += work;
        if self.pending < self.errand {
            return Ok(());
        }
        self.ctx.tick(std::mem::take(&mut self.pending) as u64)
    }
}

impl Drop for Pace<'_> {
    fn drop(&mut self) {
        self.ctx.add_work(self.pending as u64);
    }
}
