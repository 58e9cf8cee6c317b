//! The squared error of a run of points about their mean.
//!
//! With W, S and Q the run's sums of w, w·x and w·x², and μ the rounded mean S / W, it is
//!
//! ```text
//! (Q - μ S) - μ (S - μ W)
//! ```
//!
//! Both brackets nearly cancel, and a fused multiply-add on the high parts leaves them exact.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::moments::Points;
use super::sums::{Sums, TRUSTED, Wide, check_range};
use crate::cordon::lanes::{Lanes, positions, read, vector_loops};
use crate::cordon::{Choice, Cost, Starts};
use crate::runtime::SimdLevel;
use crate::runtime::simd::dispatch;
use crate::{Context, Result};

/// The two forms of [`Squared`].
pub const WITH_WEIGHTS: bool = true;
pub const UNWEIGHTED: bool = false;

#[derive(Debug)]
pub struct Squared<const WEIGHTED: bool> {
    pub points: Points,
    weights: Sums,
    firsts: Sums,
    seconds: Sums,
    /// No mean is further from the origin, though one from sums of tiny weights may seem so.
    radius: f64,
    /// The least cost that the sums give accurately.
    trusted: f64,
    simd: SimdLevel,
}

impl<const WEIGHTED: bool> Squared<WEIGHTED> {
    pub fn new(ctx: &Context, points: Points) -> Result<Self> {
        let (n, radius) = (points.len(), points.radius());
        let weights = match WEIGHTED {
            true => Sums::new(ctx, n, |at| Wide(points.weight(at), 0.0))?,
            false => Sums::default(),
        };
        let firsts = Sums::new(
            ctx,
            n,
            #[inline(always)]
            |at| points.moment(at),
        )?;
        let seconds = Sums::new(
            ctx,
            n,
            #[inline(always)]
            |at| points.moment(at).times(points.offset(at)),
        )?;
        // Whole weights are summed exactly, and so add no error.
        let rounded = if weights.is_short(ctx)? { 0.0 } else { weights.size };
        let size = seconds.size.max(radius * firsts.size).max(radius * rounded * radius);
        check_range(size)?;
        Ok(Self {
            points,
            weights,
            firsts,
            seconds,
            radius,
            trusted: TRUSTED * size,
            simd: ctx.simd(),
        })
    }
}

impl Squared<UNWEIGHTED> {
    /// The points, the high and low parts of S and of Q, and the least cost that those give accurately.
    pub fn into_parts(self) -> (Points, [Vec<f64>; 4], f64) {
        let Self { points, firsts, seconds, trusted, .. } = self;
        (points, [firsts.high, firsts.low, seconds.high, seconds.low], trusted)
    }
}

impl<const WEIGHTED: bool> Cost for Squared<WEIGHTED> {
    fn cost(&self, j: usize, i: usize) -> f64 {
        // For the fused multiply-adds, which are else calls to the C library.
        dispatch!(self.simd, _ => self.inlined_cost(j, i))
    }

    vector_loops!();
}

impl<const WEIGHTED: bool> Lanes for Squared<WEIGHTED> {
    /// The high and low parts of W, S and Q.
    type Ends<S: Simd> = [f64x8<S>; 6];

    #[inline(always)]
    fn inlined_cost(&self, j: usize, i: usize) -> f64 {
        let (first, second) = (self.firsts.between(j, i), self.seconds.between(j, i));
        let (mean, excess);
        if WEIGHTED {
            let weight = self.weights.between(j, i);
            let quotient = (first.0 + first.1) / (weight.0 + weight.1);
            mean = if quotient.abs() <= 2.0 * self.radius { quotient } else { 0.0 };
            excess = (-mean).mul_add(weight.0, first.0) + (-mean).mul_add(weight.1, first.1);
        } else {
            let count = (i - j) as u32 as f64;
            mean = (first.0 + first.1) / count;
            excess = (-mean).mul_add(count, first.0) + first.1;
        }
        let rest = (-mean).mul_add(first.1 + excess, second.1);
        let cost = (-mean).mul_add(first.0, second.0) + rest;
        if cost >= self.trusted { cost } else { self.points.squared_error(j..i) }
    }

    #[inline(always)]
    fn ends<S: Simd, const RUN: bool>(&self, simd: S, at: usize) -> Self::Ends<S> {
        let count = positions::<S, RUN>(simd, at);
        [
            if WEIGHTED { read::<S, RUN>(simd, &self.weights.high, at) } else { count },
            if WEIGHTED { read::<S, RUN>(simd, &self.weights.low, at) } else { count },
            read::<S, RUN>(simd, &self.firsts.high, at),
            read::<S, RUN>(simd, &self.firsts.low, at),
            read::<S, RUN>(simd, &self.seconds.high, at),
            read::<S, RUN>(simd, &self.seconds.low, at),
        ]
    }

    #[inline(always)]
    fn costs<S: Simd, const STARTS_RUN: bool>(
        &self,
        simd: S,
        (_, start): (usize, Self::Ends<S>),
        (_, end): (usize, Self::Ends<S>),
    ) -> f64x8<S> {
        let weight = (end[0] - start[0], end[1] - start[1]);
        let first = (end[2] - start[2], end[3] - start[3]);
        let second = (end[4] - start[4], end[5] - start[5]);
        let (mean, excess);
        if WEIGHTED {
            let quotient = (first.0 + first.1) / (weight.0 + weight.1);
            let possible = quotient.abs().simd_le(2.0 * self.radius);
            mean = possible.select(quotient, f64x8::splat(simd, 0.0));
            excess = (-mean).mul_add_precise(weight.0, first.0)
                + (-mean).mul_add_precise(weight.1, first.1);
        } else {
            mean = (first.0 + first.1) / weight.0;
            excess = (-mean).mul_add_precise(weight.0, first.0) + first.1;
        }
        let rest = (-mean).mul_add_precise(first.1 + excess, second.1);
        (-mean).mul_add_precise(first.0, second.0) + rest
    }

    #[inline(always)]
    fn trusted(&self) -> f64 {
        self.trusted
    }

    /// Grows the shortest segment point by point.
    fn best_start_accurately(&self, starts: Starts<'_>, i: usize) -> Choice {
        let last = starts.end() - 1;
        let (mut moments, mut best) = (self.points.moments(last..i), Choice::NONE);
        for (decision, &value) in (starts.first..last + 1).zip(starts.values).rev() {
            if decision < last {
                moments = self.points.single(decision).then(moments);
            }
            best = Choice { decision, total: value + moments.squares }.or_newer(best);
        }
        best
    }
}
