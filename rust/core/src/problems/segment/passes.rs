//! Filling a table: passes of either method, until the [`ceiling`](super::ceiling) stays put.

use super::ceiling::Ceiling;
use super::recheck::Recheck;
use super::{Method, Problem, Segmentation, Table, rounds, sequential};
use crate::{Context, Result};

impl<'c> Table<'c> {
    /// Finds the best path. A state that lies on none may be left with the value `inf`.
    pub fn fill(&mut self, ctx: &Context, problem: &Problem<'_>, method: Method) -> Result<()> {
        let mut ceiling = Ceiling::new(problem, None);
        loop {
            self.pass(ctx, problem, method, ceiling.height)?;
            if !ceiling.moves(self.last(), &[]) {
                return Ok(());
            }
        }
    }

    fn pass(
        &mut self,
        ctx: &Context,
        problem: &Problem<'_>,
        method: Method,
        ceiling: f64,
    ) -> Result<()> {
        self.values[0] = 0.0;
        match method {
            Method::Cordon => rounds::fill(ctx, problem, ceiling, self)?,
            Method::Sequential => sequential::fill(ctx, problem, ceiling, self)?,
        }
        ctx.poll()
    }

    /// The best path, and the value of every state.
    pub fn solve(ctx: &'c Context, problem: &Problem<'_>, method: Method) -> Result<Segmentation> {
        let mut table = Self::new(ctx, problem)?;
        let (mut ceiling, mut earlier) = (Ceiling::new(problem, None), ctx.buffer(0)?);
        loop {
            table.pass(ctx, problem, method, ceiling.height)?;
            let optimum = table.last();
            // A state above this pass's ceiling keeps its value from the pass before.
            for (value, &earlier) in table.values.iter_mut().zip(earlier.iter()) {
                *value = value.min(earlier);
            }
            let kept = if problem.values_may_fall() { &table.values[..] } else { &[] };
            if !ceiling.moves(optimum, kept) {
                break;
            }
            earlier.clear();
            earlier.extend_from_slice(kept)?;
        }
        if let Some(recheck) = Recheck::new(problem) {
            recheck.table(ctx, &mut table)?;
        }
        table.into_segmentation(ctx, problem)
    }
}
