//! The values and best decisions of all states.

use super::{Problem, Segmentation, check_overflow, no_path};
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
