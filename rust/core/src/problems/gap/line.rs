//! One row or column of the table, which is a least-weight subsequence problem of its own.

use std::cell::Cell;

use crate::cordon::{Choice, Cost, DecisionIntervals, NEWEST_WINS, Shape, Starts};
use crate::runtime::{Buffer, Context, Pace, Result, bytes_of};

/// What it costs to skip the items `l..r` of one sequence.
#[derive(Clone, Copy)]
pub(super) struct GapCost<'a> {
    pub cost: &'a dyn Cost,
    pub shape: Shape,
}

/// Counts one task's evaluations of the costs.
#[derive(Default)]
pub(super) struct Tally(Cell<u64>);

impl Tally {
    #[inline(always)]
    pub fn add(&self, evaluations: usize) {
        self.0.set(self.0.get() + evaluations as u64);
    }

    #[inline(always)]
    fn counting<'a>(&'a self, gaps: GapCost<'a>) -> impl Fn(usize, usize) -> f64 {
        move |start, end| {
            self.add(1);
            gaps.cost.cost(start, end)
        }
    }

    #[inline(always)]
    pub fn poll(&self, ctx: &Context) -> Result<()> {
        if self.0.get() < Pace::INTERVAL as u64 { Ok(()) } else { self.report(ctx) }
    }

    pub fn report(&self, ctx: &Context) -> Result<()> {
        ctx.tick(self.0.take())
    }
}

/// The cells of a line at which a gap may start. The latest of them wins a tie.
pub(super) enum Line<'c> {
    Monge(DecisionIntervals<'c, NEWEST_WINS>),
    Any(Buffer<'c, f64>),
}

impl<'c> Line<'c> {
    /// The most that a line with the positions `0..=last` draws from the budget.
    pub fn most_bytes(shape: Shape, last: usize) -> u128 {
        match shape {
            Shape::Any => bytes_of::<f64>(last + 1),
            _ => DecisionIntervals::most_bytes(last),
        }
    }

    pub fn new(ctx: &'c Context, shape: Shape, last: usize) -> Result<Self> {
        Ok(match shape {
            Shape::Any => Self::Any(ctx.buffer(last + 1)?),
            _ => Self::Monge(DecisionIntervals::new(ctx, shape, last)?.preferring_newest()),
        })
    }

    /// Adds the next position, and the value of a path that may start a gap there.
    #[inline(always)]
    pub fn push(&mut self, at: usize, value: f64, gaps: GapCost, tally: &Tally) -> Result<()> {
        match self {
            Self::Monge(intervals) => intervals.push(at, value, at + 1, &tally.counting(gaps)),
            Self::Any(values) => values.push(value),
        }
    }

    /// The best gap from the positions so far to `end`.
    #[inline(always)]
    pub fn best(&self, ctx: &Context, end: usize, gaps: GapCost, tally: &Tally) -> Choice {
        match self {
            Self::Monge(intervals) => intervals.best(end, &tally.counting(gaps)),
            Self::Any(values) => latest_best(ctx, values, end, gaps, tally),
        }
        .unwrap_or(Choice::NONE)
    }

    /// The first position up to `until` whose best gap might start at the unfinished position `at`.
    #[inline]
    pub fn sentinel(
        &self,
        (at, value): (usize, f64),
        until: usize,
        gaps: GapCost,
        tally: &Tally,
    ) -> Option<usize> {
        match self {
            Self::Monge(intervals) => {
                intervals.first_improved(at, value, (at + 1, until), &tally.counting(gaps))
            }
            Self::Any(_) => Some(at + 1).filter(|&next| next <= until),
        }
    }
}

fn latest_best(
    ctx: &Context,
    values: &[f64],
    end: usize,
    gaps: GapCost,
    tally: &Tally,
) -> Option<Choice> {
    tally.add(values.len());
    // The cost's own scan is vectorised, but gives the first best.
    let first = gaps.cost.best_start(ctx.simd(), Starts { first: 0, values }, end);
    if first.total == f64::INFINITY {
        return None;
    }
    let cost = tally.counting(gaps);
    let ties = |&start: &usize| values[start] + cost(start, end) <= first.total;
    let decision = (first.decision + 1..values.len()).rfind(ties).unwrap_or(first.decision);
    Some(Choice { decision, ..first })
}
