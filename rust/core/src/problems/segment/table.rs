//! The values and best decisions of all states.

use super::ceiling::Ceiling;
use super::recheck::Recheck;
use super::{Method, Problem, Segmentation, check_overflow, no_path, rounds, sequential};
use crate::cordon::DecisionIntervals;
use crate::runtime::{Buffer, bytes_of, try_vec, try_zeros};
use crate::{Context, Result};

pub struct Table<'c> {
    pub values: Vec<f64>,
    /// Meaningful where the value is finite, and then below the state.
    pub decisions: Buffer<'c, u32>,
}

impl<'c> Table<'c> {
    /// What a table draws from the budget while it is filled; its values are not counted.
    pub fn least_bytes(n: usize, carries: bool) -> u128 {
        let carried = if carries { bytes_of::<f64>(n + 1) } else { 0 };
        bytes_of::<u32>(n + 1) + carried + DecisionIntervals::most_bytes(n)
    }

    pub fn new(ctx: &'c Context, problem: &Problem<'_>) -> Result<Self> {
        let states = problem.n() + 1;
        Ok(Self { values: try_zeros(states)?, decisions: ctx.zeros(states)? })
    }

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

    /// The optimum of the whole input.
    pub fn last(&self) -> f64 {
        self.values[self.values.len() - 1]
    }

    /// The best breaks from n back to 0, if n can be reached.
    pub fn back(&self) -> impl Iterator<Item = usize> {
        // The bound matters only once a cost has broken its shape.
        let before =
            |&state: &usize| Some(state.checked_sub(1)?.min(self.decisions[state] as usize));
        std::iter::successors(Some(self.values.len() - 1), before)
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

    /// The best path of a filled table.
    pub fn into_segmentation(self, ctx: &Context, problem: &Problem<'_>) -> Result<Segmentation> {
        if self.last() == f64::INFINITY {
            check_overflow(ctx, &self.values)?;
            return Err(no_path(ctx, problem, None, &self.values));
        }
        let mut breaks = try_vec(self.back().count())?;
        breaks.extend(self.back());
        breaks.reverse();
        Ok(Segmentation { cost: self.last(), breaks, values: Some(self.values) })
    }
}
