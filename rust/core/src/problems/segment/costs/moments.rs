//! Points, and the moments of any run of them by sums of non-negative terms alone.
//!
//! Nothing cancels here, so these are accurate however far apart the points lie. A query takes
//! O(log n), and stands in for the prefix sums where those lose too many digits. If the points
//! are not sorted, only `squares` has a meaning; its terms then cancel no further than the run spreads.

use std::ops::Range;

use super::sums::Wide;
use crate::cordon::{bisect, count_pass, fork};
use crate::runtime::{Pace, bytes_of, try_vec, try_zeros};
use crate::{Context, Result};

/// The points in a leaf of the tree.
const LEAF: usize = 32;

/// The moments of a run of points.
#[derive(Clone, Copy, Debug, bytemuck::Zeroable)]
pub struct Moments {
    first: f64,
    last: f64,
    weight: f64,
    /// Σ w (x - first).
    above_first: f64,
    /// Σ w (last - x).
    below_last: f64,
    /// Σ w (x - mean)².
    pub squares: f64,
}

impl Moments {
    /// The mean's distance above the first point.
    pub fn mean_above_first(self) -> f64 {
        self.above_first / self.weight
    }

    /// This run followed by the next, by the pairwise update of Chan, Golub and LeVeque.
    #[inline]
    pub fn then(self, next: Self) -> Self {
        let weight = self.weight + next.weight;
        let mut squares = self.squares + next.squares;
        if self.weight > 0.0 && next.weight > 0.0 {
            let gap = next.first - self.last;
            let apart = self.below_last / self.weight + gap + next.above_first / next.weight;
            squares += apart * (self.weight * (next.weight / weight)) * apart;
        }
        Self {
            first: self.first,
            last: next.last,
            weight,
            above_first: self.above_first
                + next.above_first
                + next.weight * (next.first - self.first),
            below_last: self.below_last + next.below_last + self.weight * (next.last - self.last),
            squares,
        }
    }
}

/// For each value, where the run of values equal to it starts.
pub fn run_starts(ctx: &Context, x: &[f64]) -> Result<Vec<u32>> {
    let (mut starts, mut pace, mut start) = (try_vec(x.len())?, Pace::new(ctx), 0);
    for (at, &value) in x.iter().enumerate() {
        start = if value == x[start] { start } else { at };
        starts.push(start as u32);
        pace.step(0, 1)?;
    }
    Ok(starts)
}

/// The side of a range from which [`nodes_between`] has reached a node.
pub enum Side {
    Left,
    Right,
}

/// Visits, from both ends inwards, the nodes that cover the leaves `low..high` of a tree in which
/// node v covers nodes 2v and 2v + 1.
pub fn nodes_between(mut low: usize, mut high: usize, mut visit: impl FnMut(usize, Side)) {
    while low < high {
        if low % 2 == 1 {
            visit(low, Side::Left);
        }
        if high % 2 == 1 {
            visit(high - 1, Side::Right);
        }
        (low, high) = (low.div_ceil(2), high / 2);
    }
}

/// Values with their weights, sorted unless they are a time series.
#[derive(Debug)]
pub struct Points {
    pub x: Vec<f64>,
    pub weights: Option<Vec<f64>>,
    /// Node v covers nodes 2v and 2v + 1; the second half are the whole leaves.
    tree: Vec<Moments>,
    /// `None` if they are sorted.
    run_starts: Option<Vec<u32>>,
}

impl Points {
    pub fn new(ctx: &Context, x: Vec<f64>, weights: Option<Vec<f64>>) -> Result<Self> {
        let leaves = x.len() / LEAF;
        let points = Self { x, weights, tree: Vec::new(), run_starts: None };
        let mut tree: Vec<Moments> = try_zeros(2 * leaves)?;
        let tasks = tree[leaves..].chunks_mut(fork::GRAIN / LEAF).enumerate();
        fork::each(ctx, tasks, |(task, nodes)| {
            count_pass(nodes.len() * LEAF);
            for (first, node) in (task * fork::GRAIN..).step_by(LEAF).zip(nodes) {
                *node = points.direct(first..first + LEAF);
            }
            Ok(())
        })?;
        let mut done = leaves;
        while done > 1 {
            let ((above, below), first) = (tree.split_at_mut(done), done.div_ceil(2));
            let children = &below[2 * first - done..];
            fork::fill(ctx, &mut above[first..], |at| children[2 * at].then(children[2 * at + 1]))?;
            done = first;
        }
        Ok(Self { tree, ..points })
    }

    /// A time series.
    pub fn unsorted(ctx: &Context, x: Vec<f64>) -> Result<Self> {
        Ok(Self { run_starts: Some(run_starts(ctx, &x)?), ..Self::new(ctx, x, None)? })
    }

    /// Whether all values of a run that is not empty are equal.
    #[inline]
    pub fn is_constant(&self, run: Range<usize>) -> bool {
        match &self.run_starts {
            Some(starts) => starts[run.end - 1] as usize <= run.start,
            None => self.x[run.start] == self.x[run.end - 1],
        }
    }

    /// The weights; all else is freed.
    pub fn into_weights(self) -> Option<Vec<f64>> {
        self.weights
    }

    pub fn tree_bytes(n: usize) -> u128 {
        bytes_of::<Moments>(2 * (n / LEAF))
    }

    pub fn len(&self) -> usize {
        self.x.len()
    }

    pub fn is_weighted(&self) -> bool {
        self.weights.is_some()
    }

    #[inline(always)]
    pub fn weight(&self, at: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[at])
    }

    /// A point's distance from the middle one, which is the origin of the prefix sums.
    #[inline(always)]
    pub fn offset(&self, at: usize) -> Wide {
        Wide::difference(self.x[at], self.x[self.x.len() / 2])
    }

    /// The offset times the weight.
    #[inline(always)]
    pub fn moment(&self, at: usize) -> Wide {
        match &self.weights {
            Some(weights) => self.offset(at).times(Wide(weights[at], 0.0)),
            None => self.offset(at),
        }
    }

    /// The largest offset.
    pub fn radius(&self) -> f64 {
        if self.run_starts.is_some() {
            return (0..self.len()).map(|at| self.offset(at).0.abs()).fold(0.0, f64::max);
        }
        self.len().checked_sub(1).map_or(0.0, |last| self.offset(last).0.max(-self.offset(0).0))
    }

    /// The moments of one point.
    #[inline]
    pub fn single(&self, at: usize) -> Moments {
        let (x, weight) = (self.x[at], self.weight(at));
        Moments { first: x, last: x, weight, above_first: 0.0, below_last: 0.0, squares: 0.0 }
    }

    /// The moments of a run that is not empty.
    pub fn moments(&self, run: Range<usize>) -> Moments {
        // At least one point stays on each side of the whole leaves.
        let (low, high) = (run.start / LEAF + 1, (run.end - 1) / LEAF);
        if low >= high {
            return self.direct(run);
        }
        let mut left = self.direct(run.start..low * LEAF);
        let mut right = self.direct(high * LEAF..run.end);
        let leaves = self.tree.len() / 2;
        nodes_between(low + leaves, high + leaves, |node, side| match side {
            Side::Left => left = left.then(self.tree[node]),
            Side::Right => right = self.tree[node].then(right),
        });
        left.then(right)
    }

    /// The squared error of a run that is not empty, for when the prefix sums have too few digits.
    #[cold]
    pub fn squared_error(&self, run: Range<usize>) -> f64 {
        if self.is_constant(run.clone()) { 0.0 } else { self.moments(run).squares }
    }

    /// The weighted distance of a run from its point `median`.
    pub fn distance(&self, run: Range<usize>, median: usize) -> f64 {
        self.moments(run.start..median + 1).below_last + self.moments(median..run.end).above_first
    }

    /// The first point of a run up to which lies half of its weight.
    pub fn median(&self, Range { start, end }: Range<usize>) -> usize {
        let past_half = |at| self.moments(start..at).weight >= self.moments(at..end).weight;
        bisect(start + 1, end, past_half) - 1
    }

    /// The weighted mean of a run, or its middle if it weighs nothing.
    pub fn mean(&self, run: Range<usize>) -> f64 {
        let (first, last, pivot) =
            (self.x[run.start], self.x[run.end - 1], self.pivot(run.clone()));
        let add = |(weight, moment), at| {
            (weight + self.weight(at), moment + self.weight(at) * (self.x[at] - pivot))
        };
        let (weight, moment): (f64, f64) = run.fold((0.0, 0.0), add);
        if weight > 0.0 {
            (pivot + moment / weight).clamp(first, last)
        } else {
            first.midpoint(last)
        }
    }

    /// A value about which the run's squares exceed those about its mean at most by its length.
    fn pivot(&self, run: Range<usize>) -> f64 {
        let middle = run.start.midpoint(run.end);
        let heavier = |best, at| if self.weight(at) > self.weight(best) { at } else { best };
        self.x[if self.is_weighted() { run.fold(middle, heavier) } else { middle }]
    }

    fn direct(&self, run: Range<usize>) -> Moments {
        let (last, pivot) = (self.x[run.end - 1], self.pivot(run.clone()));
        let mut sum = Moments { last, weight: 0.0, ..self.single(run.start) };
        let mut moment = 0.0;
        for at in run {
            let (x, weight) = (self.x[at], self.weight(at));
            sum.weight += weight;
            sum.above_first += weight * (x - sum.first);
            sum.below_last += weight * (last - x);
            sum.squares += weight * (x - pivot) * (x - pivot);
            moment += weight * (x - pivot);
        }
        if sum.weight > 0.0 {
            sum.squares = (sum.squares - moment * (moment / sum.weight)).max(0.0);
        }
        sum
    }
}
