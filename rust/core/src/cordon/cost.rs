//! What a problem supplies to the engine: the cost of going from a decision to a later state.

use std::cell::Cell;
use std::fmt::Display;
use std::ops::Range;

use super::shape::concave_but_infinite;
use super::{Choice, Shape};
use crate::runtime::{Pace, SimdLevel};
use crate::{Context, Error, Result};

/// Bounds on the size `i - j` of a segment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sizes {
    /// The least size, at least 1.
    pub least: usize,
    /// The greatest size.
    pub most: usize,
}

impl Sizes {
    /// No bounds.
    pub const ANY: Self = Self { least: 1, most: usize::MAX };

    /// The decisions that `state` may take.
    #[inline]
    pub fn decisions(self, state: usize) -> Range<usize> {
        state.saturating_sub(self.most)..(state + 1).saturating_sub(self.least)
    }
}

/// Consecutive decisions, with the value that each one carries.
#[derive(Clone, Copy, Debug)]
pub struct Starts<'a> {
    /// The first decision.
    pub first: usize,
    /// The values, from the first decision on.
    pub values: &'a [f64],
}

impl<'a> Starts<'a> {
    /// The decisions of `range`, given the values of all decisions from 0.
    #[inline]
    pub fn of(values: &'a [f64], range: Range<usize>) -> Self {
        Self { first: range.start, values: &values[range] }
    }

    /// One past the last decision.
    #[inline]
    pub fn end(self) -> usize {
        self.first + self.values.len()
    }

    /// Those that lie in `range`.
    #[inline]
    #[must_use]
    pub fn within(self, range: Range<usize>) -> Self {
        let first = range.start.clamp(self.first, self.end());
        let end = range.end.clamp(first, self.end());
        Self { first, values: &self.values[first - self.first..end - self.first] }
    }
}

/// The cost w(j, i) of the segment from the decision `j` to the state `i`, for `j < i`.
///
/// Only [`cost`](Self::cost) is required. The other methods are the solvers' inner loops: they are
/// compiled for each implementation, so `&dyn Cost` still has its cost inlined.
pub trait Cost: Sync {
    /// A number, or `inf` to forbid the segment.
    fn cost(&self, j: usize, i: usize) -> f64;

    /// The first of `starts` with the least value plus cost to `i`.
    fn best_start(&self, _simd: SimdLevel, starts: Starts<'_>, i: usize) -> Choice {
        scan(|j| self.cost(j, i), starts)
    }

    /// How many states [`best_starts`](Self::best_starts) should get at once, or 0 if it is no
    /// faster than taking them one by one.
    fn block(&self) -> usize {
        0
    }

    /// [`best_start`](Self::best_start) for the states from `i` on, one for each of `totals`.
    fn best_starts(
        &self,
        _simd: SimdLevel,
        starts: Starts<'_>,
        i: usize,
        totals: &mut [f64],
        decisions: &mut [u32],
    ) {
        scan_each(self, starts, i, totals, decisions);
    }
}

#[inline(always)]
pub(super) fn scan(cost_from: impl Fn(usize) -> f64, starts: Starts<'_>) -> Choice {
    let mut best = Choice { decision: starts.first, ..Choice::NONE };
    for (decision, &value) in (starts.first..).zip(starts.values) {
        if value < f64::INFINITY {
            best = best.or_newer(Choice { decision, total: value + cost_from(decision) });
        }
    }
    best
}

pub(super) fn scan_each(
    cost: &(impl Cost + ?Sized),
    starts: Starts<'_>,
    i: usize,
    totals: &mut [f64],
    decisions: &mut [u32],
) {
    for (i, (total, decision)) in (i..).zip(totals.iter_mut().zip(decisions)) {
        let best = scan(|j| cost.cost(j, i), starts);
        (*total, *decision) = (best.total, best.decision as u32);
    }
}

/// A caller's function as a [`Cost`]. Its error, or a value that no cost may have, goes to
/// [`Context::fail`], which stops the solver; [`Context::finish`] then gives the cause.
pub struct Function<'a, F> {
    ctx: &'a Context,
    name: &'a str,
    shape: Shape,
    function: F,
}

impl<'a, F> Function<'a, F> {
    /// Wraps the function of the argument called `name`, which is declared to have `shape`.
    pub fn new(ctx: &'a Context, name: &'a str, shape: Shape, function: F) -> Self {
        Self { ctx, name, shape, function }
    }

    /// The checked value for any two arguments; `inf` once the call has failed.
    #[inline]
    pub fn call<A, B>(&self, first: A, second: B) -> f64
    where
        F: Fn(A, B) -> Result<f64>,
        A: Copy + Display,
        B: Copy + Display,
    {
        // The function may be slow, so this cannot leave the polling to the solver.
        thread_local!(static CALLS: Cell<usize> = const { Cell::new(0) });
        let calls = CALLS.with(|calls| calls.replace(calls.get().wrapping_add(1)));
        let due = calls.is_multiple_of(Pace::CALLBACK_INTERVAL);
        if self.ctx.is_cancelled() || (due && self.ctx.poll().is_err()) {
            return f64::INFINITY;
        }
        match (self.function)(first, second) {
            Ok(value) if value.is_finite() => value,
            Ok(f64::INFINITY) if self.shape != Shape::Concave => f64::INFINITY,
            outcome => self.fail(outcome, &first, &second),
        }
    }

    #[cold]
    fn fail(&self, outcome: Result<f64>, first: &dyn Display, second: &dyn Display) -> f64 {
        let call = &format!("{}({first}, {second})", self.name);
        self.ctx.fail(match outcome {
            Ok(f64::INFINITY) => concave_but_infinite(call),
            Ok(value) => Error::invalid(format!(
                "{call} is {value}; it must be a number, or inf to forbid the segment"
            )),
            Err(error) => error,
        });
        f64::INFINITY
    }
}

impl<F: Fn(usize, usize) -> Result<f64> + Sync> Cost for Function<'_, F> {
    #[inline]
    fn cost(&self, j: usize, i: usize) -> f64 {
        self.call(j, i)
    }
}
