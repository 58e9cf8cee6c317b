//! Keeping the rounding of huge totals out of small ones, where there is a carry.
//!
//! A carry may bring any total down, so no [ceiling](super::ceiling) is safe. Instead the states
//! whose totals are far below those of other states are solved again.

use super::ceiling::FAR_ABOVE;
use super::costs::{Builtin, WHOLE_BELOW};
use super::{Problem, Table};
use crate::cordon::minima::{Minima, States};
use crate::cordon::{Choice, DecisionIntervals, Shape, Starts};
use crate::runtime::Pace;
use crate::{Context, Result};

/// Two rounded costs that differ by less than this share may be in either order.
const ROUNDING: f64 = 64.0 * f64::EPSILON;

/// Solves the small totals again, in a problem with a carry and a convex built-in cost.
#[derive(Clone, Copy)]
pub struct Recheck<'a> {
    problem: &'a Problem<'a>,
    cost: &'a Builtin,
    is_whole: bool,
}

impl<'a> Recheck<'a> {
    /// `None` if the problem is of another kind.
    pub fn new(problem: &'a Problem<'a>) -> Option<Self> {
        let cost = problem.convex_builtin().filter(|_| problem.carry.is_some())?;
        Some(Self { problem, cost, is_whole: cost.is_whole() })
    }

    /// Totals below this may have been decided by the rounding of one of size `highest`.
    fn unreliable_below(self, highest: f64) -> f64 {
        let lost_units = self.is_whole && highest >= WHOLE_BELOW;
        (highest / FAR_ABOVE).max(if lost_units { WHOLE_BELOW } else { 0.0 })
    }

    /// Corrects a filled table, by a queue in which a newer decision wins what is too close to call.
    ///
    /// That error passes only to later states, where both costs are larger still. A state keeps its
    /// decision unless the queue's is strictly better, so ties fall as before.
    pub fn table(self, ctx: &Context, table: &mut Table<'_>) -> Result<()> {
        let (problem, cost) = (self.problem, self.cost.as_cost());
        let (n, sizes) = (problem.n(), problem.sizes);
        let bound = self.unreliable_below(self.cost.magnitudes(sizes).highest);
        if !table.values[1..].iter().any(|value| (value - problem.penalty).abs() < bound) {
            return Ok(());
        }
        let cost = &|j, i| if i - j > sizes.most { f64::INFINITY } else { cost.cost(j, i) };
        let mut queue = DecisionIntervals::new(ctx, Shape::Convex, n)?;
        let (mut carried, mut pace) = (ctx.buffer(n)?, Pace::new(ctx));
        for i in sizes.least..=n {
            let j = i - sizes.least;
            carried.push(problem.carried(table.values[j], j))?;
            let work = std::cell::Cell::new(2);
            queue.push_by(j, carried[j], i, |older, value, state| {
                work.set(work.get() + 2);
                let (old, new) = (cost(older, state), cost(j, state));
                let exact = self.is_whole && old.abs() < WHOLE_BELOW;
                let margin = if exact { 0.0 } else { ROUNDING * old.abs() };
                old == f64::INFINITY || carried[j] - value < (old - new) + margin
            })?;
            let decision = (table.decisions[i] as usize).min(j);
            let kept = Choice { decision, total: carried[decision] + cost(decision, i) };
            let best = kept.or_newer(queue.best(i, cost).unwrap_or(Choice::NONE));
            table.values[i] = best.total + problem.penalty;
            table.decisions[i] = best.decision as u32;
            pace.step(work.get(), work.get() as usize)?;
        }
        Ok(())
    }

    /// Corrects a filled layer. Each run of small totals is filled again by itself, so that no
    /// large one takes part.
    pub fn layer(self, minima: &Minima<'_>, starts: Starts<'_>, states: States<'_>) -> Result<()> {
        let States { first, totals, decisions } = states;
        let size = |total: f64| (total - minima.penalty).abs();
        let finite = totals.iter().map(|&total| size(total)).filter(|size| size.is_finite());
        let bound = self.unreliable_below(finite.fold(0.0, f64::max));
        let mut end = 0;
        while let Some(start) = (end..totals.len()).find(|&at| size(totals[at]) < bound) {
            let length = totals[start..].iter().take_while(|&&total| size(total) < bound).count();
            end = start + length;
            let oldest = start.checked_sub(1).map_or(0, |before| decisions[before] as usize);
            let starts = starts.within(oldest..first + end);
            let (totals, decisions) = (&mut totals[start..end], &mut decisions[start..end]);
            let mut run = States { first: first + start, totals, decisions };
            minima.fill(starts, run.reborrow())?;
            self.layer(minima, starts, run)?;
        }
        Ok(())
    }
}
