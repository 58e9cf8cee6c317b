//! The distance of a run of sorted points from their median.
//!
//! With S the prefix sums, the upper half of `j..i` minus its lower half is
//!
//! ```text
//! S[i] + S[j] - S[⌊(i + j) / 2⌋] - S[⌈(i + j) / 2⌉]
//! ```

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::sums::{Sums, TRUSTED, Wide, check_range};
use super::{Kind, Points, WHOLE_BELOW};
use crate::cordon::lanes::{LANES, Lanes, read, vector_loops};
use crate::cordon::{Cost, bisect, fork, gallop};
use crate::runtime::try_zeros;
use crate::{Context, Result};

/// The two forms of [`Absolute`], by the parts of the [`Sums`] that they read.
pub const HIGH_PARTS: bool = false;
pub const BOTH_PARTS: bool = true;

/// Without `WIDE` the sums have no low parts, and every cost is exact.
#[derive(Debug)]
pub struct Absolute<const WIDE: bool> {
    pub points: Points,
    sums: Sums,
}

pub fn unweighted(ctx: &Context, points: Points) -> Result<Kind> {
    let sums = Sums::new(ctx, points.len(), |at| points.offset(at))?;
    Ok(match sums.is_short(ctx)? {
        false => Kind::Absolute(Absolute { points, sums }),
        true => Kind::ShortAbsolute(Absolute { points, sums: Sums { low: Vec::new(), ..sums } }),
    })
}

#[cold]
fn accurate(points: &Points, j: usize, i: usize, median: usize) -> f64 {
    if points.x[j] == points.x[i - 1] { 0.0 } else { points.distance(j..i, median) }
}

#[inline(always)]
fn halves(sums: &[f64], j: usize, i: usize) -> f64 {
    (sums[i] + sums[j]) - (sums[(i + j) / 2] + sums[(i + j).div_ceil(2)])
}

/// `S[⌊m / 2⌋] + S[⌈m / 2⌉]` for m from `twice` on.
#[inline(always)]
fn middles<S: Simd>(simd: S, sums: &[f64], twice: usize) -> f64x8<S> {
    const HALF: usize = LANES / 2;
    let near = &sums[twice / 2..twice / 2 + HALF + 1];
    let upper = fearless_simd::f64x4::from_slice(simd, &near[twice % 2..][..HALF]);
    let even = fearless_simd::f64x4::from_slice(simd, &near[..HALF]) + upper;
    let odd = upper + fearless_simd::f64x4::from_slice(simd, &near[1..]);
    let (first, second) = even.interleave(odd);
    simd.combine_f64x4(first, second)
}

impl<const WIDE: bool> Cost for Absolute<WIDE> {
    #[inline(always)]
    fn cost(&self, j: usize, i: usize) -> f64 {
        let high = halves(&self.sums.high, j, i);
        if !WIDE {
            return high;
        }
        let cost = high + halves(&self.sums.low, j, i);
        if cost >= self.trusted() { cost } else { accurate(&self.points, j, i, (i + j) / 2) }
    }

    vector_loops!();
}

impl<const WIDE: bool> Lanes for Absolute<WIDE> {
    type Ends<S: Simd> = [f64x8<S>; 2];

    #[inline(always)]
    fn ends<S: Simd, const RUN: bool>(&self, simd: S, at: usize) -> Self::Ends<S> {
        let high = read::<S, RUN>(simd, &self.sums.high, at);
        [high, if WIDE { read::<S, RUN>(simd, &self.sums.low, at) } else { high }]
    }

    #[inline(always)]
    fn costs<S: Simd, const STARTS_RUN: bool>(
        &self,
        simd: S,
        (j, start): (usize, Self::Ends<S>),
        (i, end): (usize, Self::Ends<S>),
    ) -> f64x8<S> {
        let high = (end[0] + start[0]) - middles(simd, &self.sums.high, i + j);
        if !WIDE {
            return high;
        }
        high + ((end[1] + start[1]) - middles(simd, &self.sums.low, i + j))
    }

    #[inline(always)]
    fn trusted(&self) -> f64 {
        if WIDE { TRUSTED * self.sums.size } else { f64::NEG_INFINITY }
    }
}

/// With weights the median must be looked for, and the two halves weigh differently.
#[derive(Debug)]
pub struct WeightedAbsolute {
    pub points: Points,
    weights: Sums,
    sums: Sums,
    /// For each of n equal steps of the total weight, the first prefix that reaches it.
    reaching: Vec<u32>,
    steps_per_weight: f64,
    trusted: f64,
}

impl WeightedAbsolute {
    pub fn new(ctx: &Context, points: Points) -> Result<Self> {
        let n = points.len();
        let weights = Sums::new(ctx, n, |at| Wide(points.weight(at), 0.0))?;
        let sums = Sums::new(ctx, n, |at| points.moment(at))?;
        let size = points.radius() * weights.size;
        check_range(size)?;
        let steps_per_weight = Some(n as f64 / weights.size).filter(|steps| steps.is_finite());
        let steps_per_weight = steps_per_weight.unwrap_or(0.0);
        let mut reaching = try_zeros(n + 2)?;
        fork::chunks(ctx, &mut reaching, &|first, reaching| {
            let mut prefix = 0;
            for (step, place) in (first..).zip(reaching) {
                let reaches =
                    |at: usize| ((weights.high[at] * steps_per_weight) as usize).min(n) >= step;
                prefix = gallop(prefix, n, reaches);
                *place = prefix as u32;
            }
            Ok(())
        })?;
        // Sums this large may have lost their units, which an integer cost needs.
        let trusted = (TRUSTED * size).max(if size > 2f64.powi(96) { WHOLE_BELOW } else { 0.0 });
        Ok(Self { points, weights, sums, reaching, steps_per_weight, trusted })
    }

    /// The first point of `j..i` up to which lies half of its weight.
    #[inline(always)]
    fn median(&self, j: usize, i: usize) -> usize {
        const MARGIN: f64 = 1e-4;
        const FEW: usize = 3;
        let Sums { high, low, .. } = &self.weights;
        let (twice, rest) = (high[i] + high[j], low[i] + low[j]);
        // The margin on each side covers the low parts and the rounding.
        let steps = 0.5 * twice * self.steps_per_weight;
        let step = |margin: f64| ((steps + margin) as u32 as usize).min(self.points.len());
        let from = (self.reaching[step(-MARGIN)] as usize).clamp(j + 1, i);
        let to = (self.reaching[step(MARGIN) + 1] as usize).clamp(from, i);
        let past_half = |end: usize| (2.0 * high[end] - twice) + (2.0 * low[end] - rest) >= 0.0;
        if to - from > FEW {
            return bisect(from, to, past_half) - 1;
        }
        // Counting has no branch to mispredict.
        let before = (from..from + FEW).filter(|&end| !past_half(end.min(to))).count();
        (from + before).min(to) - 1
    }

    /// Beside far heavier points, the sums have lost a segment's weights, and with them its median.
    #[cold]
    fn accurate(&self, j: usize, i: usize, median: usize) -> f64 {
        let Wide(high, low) = self.weights.between(j, i);
        let lost = high + low < 4.0 * TRUSTED * self.weights.size;
        accurate(&self.points, j, i, if lost { self.points.median(j..i) } else { median })
    }
}

impl Cost for WeightedAbsolute {
    #[inline(always)]
    fn cost(&self, j: usize, i: usize) -> f64 {
        let median = self.median(j, i);
        let excess = |sums: &[f64]| (sums[i] + sums[j]) - 2.0 * sums[median];
        let (centre, weight) = (self.points.offset(median), excess(&self.weights.high));
        let rest =
            excess(&self.sums.low) - (centre.0 * excess(&self.weights.low) + centre.1 * weight);
        let cost = (-centre.0).mul_add(weight, excess(&self.sums.high)) + rest;
        if cost >= self.trusted { cost } else { self.accurate(j, i, median) }
    }
}
