//! Exact pruning for a superadditive cost: cost(a, c) ≥ cost(a, b) + cost(b, c).
//!
//! Such a cost need not be convex, so the best decisions follow no order. A pass instead proves
//! that most of them cannot win: by [`bounds`] for any cost, or by [`functional`] pruning for the
//! squared error of one feature.

mod bounds;
mod functional;

use super::costs::Points;
use super::{Problem, Table};
use crate::cordon::minima::States;
use crate::cordon::{Choice, Starts};
use crate::runtime::Pace;
use crate::{Context, Result};

/// How far apart two totals may lie and still count as equal.
#[derive(Clone, Copy)]
pub(super) struct Ties {
    /// A share of the total's size plus `size`.
    pub share: f64,
    pub size: f64,
    /// The widest margin, however large the total.
    pub most: f64,
}

impl Ties {
    pub const EXACT: Self = Self { share: 0.0, size: 0.0, most: 0.0 };

    #[inline(always)]
    fn margin(self, total: f64) -> f64 {
        (self.share * (total.abs().min(f64::MAX / 2.0) + self.size)).min(self.most)
    }

    /// The better of two choices, or the older if they tie.
    #[inline(always)]
    fn better(self, best: Choice, other: Choice) -> Choice {
        let margin = self.margin(other.total);
        let wins = match other.decision < best.decision {
            true => other.total <= best.total + margin,
            false => other.total < best.total - margin,
        };
        if wins { other } else { best }
    }
}

/// What is known about a cost beyond its values.
#[derive(Clone, Copy)]
pub(super) struct Pruning<'a> {
    pub ties: Ties,
    /// The cost is defined, and superadditive, on segments of at least this size.
    pub shortest: usize,
    /// The features that an evaluation reads.
    pub features: usize,
    /// The series, if the cost is its squared error and sizes have no upper bound.
    pub points: Option<&'a Points>,
}

impl Pruning<'_> {
    /// What a pass holds beside its states.
    pub fn pass_bytes(n: usize) -> u128 {
        bounds::bytes(n).max(functional::bytes(n))
    }

    /// About the evaluations of one pass.
    pub fn pass_work(n: usize) -> u64 {
        n as u64 * u64::from((n + 1).ilog2() + 4)
    }

    fn pace(self, ctx: &Context) -> Pace<'_> {
        Pace::every(ctx, Pace::INTERVAL.div_ceil(self.features))
    }

    pub fn fill_table(
        self,
        ctx: &Context,
        problem: &Problem<'_>,
        table: &mut Table<'_>,
    ) -> Result<()> {
        let (totals, decisions) = (&mut table.values[..], &mut table.decisions[..]);
        totals[1..]
            .iter_mut()
            .take(problem.sizes.least - 1)
            .for_each(|total| *total = f64::INFINITY);
        self.fill(ctx, problem, None, States { first: 0, totals, decisions })
    }

    /// Gives each of `states` its best of `starts`, or with `None` of the states before it.
    pub fn fill(
        self,
        ctx: &Context,
        problem: &Problem<'_>,
        starts: Option<Starts<'_>>,
        states: States<'_>,
    ) -> Result<()> {
        let mut pass = Pass { problem, ties: self.ties, starts, states };
        match self.points {
            Some(points) if functional::fill(ctx, points, &mut pass)? => Ok(()),
            _ => bounds::fill(ctx, self, &mut pass),
        }
    }

    /// The best of `starts` for one state, by trying them all.
    pub fn best(
        self,
        ctx: &Context,
        problem: &Problem<'_>,
        starts: Starts<'_>,
        state: usize,
    ) -> Result<Choice> {
        let allowed = starts.within(problem.sizes.decisions(state));
        let (mut best, mut pace) = (Choice::NONE, self.pace(ctx));
        for (decision, &value) in (allowed.first..).zip(allowed.values) {
            let total = value + problem.cost().cost(decision, state);
            best = self.ties.better(best, Choice { decision, total });
            pace.step(1, 1)?;
        }
        Ok(Choice { total: best.total + problem.penalty, ..best })
    }
}

/// One sweep over the states: a whole table, or a layer that reads the one before it.
struct Pass<'a, 's> {
    problem: &'a Problem<'a>,
    ties: Ties,
    starts: Option<Starts<'a>>,
    states: States<'s>,
}

impl Pass<'_, '_> {
    /// The decisions that some state may take. Each is first allowed to the state `least` after it.
    fn decisions(&self) -> std::ops::Range<usize> {
        let end = self.states.first + self.states.totals.len();
        self.starts.map_or(0, |starts| starts.first)..end.saturating_sub(self.problem.sizes.least)
    }

    #[inline(always)]
    fn value(&self, decision: usize) -> f64 {
        match self.starts {
            Some(Starts { first, values }) => {
                *values.get(decision - first).unwrap_or(&f64::INFINITY)
            }
            None => self.states.totals[decision],
        }
    }

    #[inline(always)]
    fn set(&mut self, state: usize, best: Choice) {
        if let Some(offset) = state.checked_sub(self.states.first) {
            self.states.set(offset, Choice { total: best.total + self.problem.penalty, ..best });
        }
    }
}
