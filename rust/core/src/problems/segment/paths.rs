//! Paths through the states, and the two ways to get k segments out of a penalty that ties.

use super::costs::WHOLE_BELOW;
use super::{Problem, Segmentation, Table};
use crate::runtime::{Buffer, Pace, try_vec};
use crate::{Context, Result};

/// A way to cut the input, priced without penalties.
pub struct Path<'c> {
    breaks: Buffer<'c, u32>,
    pub cost: f64,
    /// The sum of the segments' costs without their signs.
    pub size: f64,
    /// The largest power of two, up to 1, that divides every segment's cost.
    pub unit: f64,
}

impl<'c> Path<'c> {
    /// The path of `count` segments whose breaks are given from n back to 0.
    pub fn new(
        ctx: &'c Context,
        problem: &Problem<'_>,
        count: usize,
        back: impl Iterator<Item = usize>,
    ) -> Result<Self> {
        let mut path = Self { breaks: ctx.zeros(count + 1)?, cost: 0.0, size: 0.0, unit: 1.0 };
        for (slot, state) in path.breaks.iter_mut().rev().zip(back) {
            *slot = state as u32;
        }
        for (index, ends) in path.breaks.windows(2).enumerate() {
            let cost = problem.cost().cost(ends[0] as usize, ends[1] as usize);
            path.cost += cost;
            path.size += cost.abs();
            path.unit = path.unit.min(unit_of(cost));
            if (index + 1).is_multiple_of(Pace::INTERVAL) {
                ctx.poll()?;
            }
        }
        ctx.add_work(count as u64);
        Ok(path)
    }

    pub fn of_table(ctx: &'c Context, problem: &Problem<'_>, table: &Table<'_>) -> Result<Self> {
        Self::new(ctx, problem, table.back().count() - 1, table.back())
    }

    /// Whether its costs are whole numbers with an exact sum, so that ties must fall by the rule.
    pub fn is_whole(&self) -> bool {
        self.unit == 1.0 && self.size < WHOLE_BELOW
    }

    pub fn count(&self) -> usize {
        self.breaks.len() - 1
    }

    pub fn into_segmentation(self, penalty: f64) -> Result<Segmentation> {
        let mut breaks = try_vec(self.breaks.len())?;
        breaks.extend(self.breaks.iter().map(|&state| state as usize));
        Ok(Segmentation { cost: self.cost + penalty * self.count() as f64, breaks, values: None })
    }

    /// Joins the start of `more` to the end of this path, where one of its segments lies inside one
    /// of these. If both are best at one penalty, so is the result, by the Monge inequality.
    pub fn splice(
        &self,
        ctx: &'c Context,
        problem: &Problem<'_>,
        more: &Self,
        k: usize,
    ) -> Result<Self> {
        let extra = k - self.count();
        let inside = |&end: &usize| more.breaks[end + extra] <= self.breaks[end];
        let end = (1..self.count()).find(inside).unwrap_or(self.count());
        let breaks = more.breaks[..end + extra].iter().chain(&self.breaks[end..]);
        Self::new(ctx, problem, k, breaks.rev().map(|&state| state as usize))
    }
}

/// The largest power of two that is at most `|value|`; 0 for a subnormal one.
pub fn binade(value: f64) -> f64 {
    f64::from_bits(value.to_bits() & f64::INFINITY.to_bits())
}

/// The largest power of two, up to 1, that divides `value`.
pub fn unit_of(value: f64) -> f64 {
    let zeros = (value.to_bits() | 1 << 52).trailing_zeros();
    if value == 0.0 {
        1.0
    } else {
        (binade(value) * f64::EPSILON * (1u64 << zeros) as f64).min(1.0)
    }
}

/// For each number of segments, the first state whose path in `table` has at least that many. The
/// counts never fall from one reachable state to the next. This uses up the table's decisions.
pub fn first_states<'c>(
    ctx: &'c Context,
    table: &mut Table<'_>,
    k: usize,
) -> Result<Buffer<'c, u32>> {
    let mut firsts = ctx.buffer(k + 1)?;
    firsts.push(0)?;
    let counts = &mut table.decisions;
    counts[0] = 0;
    for state in (1..counts.len()).filter(|&state| table.values[state] < f64::INFINITY) {
        counts[state] = counts[(counts[state] as usize).min(state - 1)] + 1;
        if firsts.len() <= k && counts[state] as usize >= firsts.len() {
            firsts.push(state as u32)?;
        }
    }
    Ok(firsts)
}

/// The k segments that the layers would give, out of all best paths at the problem's penalty.
///
/// `firsts` comes from the paths with the most segments. Going back with c segments left, take the
/// smallest best decision that c - 1 segments can reach. It takes exact sums to see the ties, and
/// gives `None` where they do not add up.
pub fn smallest_of_ties<'c>(
    ctx: &'c Context,
    problem: &Problem<'_>,
    table: &Table<'_>,
    firsts: &mut [u32],
) -> Result<Option<Path<'c>>> {
    let k = firsts.len() - 1;
    let mut state = problem.n();
    for left in (1..=k).rev() {
        let allowed = problem.sizes.decisions(state);
        let smallest = table.decisions[state] as usize;
        let from = smallest.max(firsts[left - 1] as usize).max(allowed.start);
        let ties = |&j: &usize| {
            table.values[j] + problem.cost().cost(j, state) + problem.penalty == table.values[state]
        };
        let Some(decision) = (from..allowed.end).find(ties) else { return Ok(None) };
        ctx.tick((decision + 1 - from) as u64)?;
        // The breaks take the place of the entries that are done with.
        firsts[left] = state as u32;
        state = decision;
    }
    let back = firsts.iter().rev().map(|&state| state as usize);
    (state == 0).then(|| Path::new(ctx, problem, k, back)).transpose()
}
