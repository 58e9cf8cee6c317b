//! The words that sweeps work in.

use super::Shape;
use super::plan::Plan;
use crate::runtime::{Buffer, Context, Result};

/// It can pass from grid to grid: a small one takes about as long to clear as to sweep.
pub(crate) struct Workspace<'c> {
    pub(super) ctx: &'c Context,
    words: Option<Buffer<'c, u64>>,
}

impl<'c> Workspace<'c> {
    pub fn new(ctx: &'c Context) -> Self {
        Self { ctx, words: None }
    }

    pub(super) fn words_for(&mut self, plan: &Plan) -> Result<&mut [u64]> {
        let needed = plan.workspace_words();
        // Any other plan spends the rest of its room on borders.
        let may_hold_more = plan.tiling.count == Shape::square(1);
        let serves = |words: &Buffer<u64>| may_hold_more && words.len() >= needed;
        let words = self.words.take().filter(serves).map_or_else(|| self.ctx.zeros(needed), Ok)?;
        Ok(&mut self.words.insert(words)[..needed])
    }
}
