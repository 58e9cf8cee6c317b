//! Prefix sums in about twice the precision of a float: double-double numbers (Dekker, 1971).
//!
//! A sum is `high + low`. All high parts are multiples of one power of two, so that adding or
//! subtracting four of them is exact; the low parts hold the next 53 bits.

use std::ops::Range;

use crate::cordon::count_pass;
use crate::cordon::fork::{self, GRAIN};
use crate::runtime::simd::dispatch;
use crate::runtime::{try_vec, try_zeros};
use crate::{Context, Error, Result};

/// A number as the unevaluated sum of a float and a far smaller one.
#[derive(Clone, Copy, Debug)]
pub struct Wide(pub f64, pub f64);

impl Wide {
    /// `a - b` exactly, by Knuth's two-sum.
    #[inline(always)]
    pub fn difference(a: f64, b: f64) -> Self {
        let high = a - b;
        let part = high - a;
        Self(high, (a - (high - part)) - (b + part))
    }

    #[inline(always)]
    pub fn times(self, other: Self) -> Self {
        let high = self.0 * other.0;
        Self(high, self.0.mul_add(other.0, -high) + (self.0 * other.1 + self.1 * other.0))
    }
}

/// A cost that is this small beside the sums that it comes from has fewer than about ten good
/// digits left of their 31, and is computed from the points instead.
pub const TRUSTED: f64 = 1.0 / (1u128 << 72) as f64;

#[derive(Debug, Default)]
pub struct Sums {
    pub high: Vec<f64>,
    pub low: Vec<f64>,
    /// The sum of the terms' magnitudes.
    pub size: f64,
}

type BlockJob<'a> = &'a (dyn Fn(usize, &mut [f64], &mut [f64]) + Sync);

impl Sums {
    /// The sums of the first 0 to `n` terms. Each block is summed by itself, and then shifted.
    pub fn new(ctx: &Context, n: usize, term: impl Fn(usize) -> Wide + Sync) -> Result<Self> {
        // For the fused multiply-adds, which are else calls to the C library.
        Self::of_terms(ctx, n, &|first, highs, lows| {
            dispatch!(ctx.simd(), _ => write_terms(&term, first, highs, lows));
        })
    }

    fn of_terms(ctx: &Context, n: usize, write_terms: BlockJob<'_>) -> Result<Self> {
        let mut sums = Self { high: try_zeros(n + 1)?, low: try_zeros(n + 1)?, size: 0.0 };
        // Threads that take neighbouring blocks would else both clear each huge page.
        if n > GRAIN {
            ctx.fault_in(&mut sums.high).and_then(|()| ctx.fault_in(&mut sums.low))?;
        }
        sums.each_block(ctx, 0, write_terms)?;
        let magnitude =
            |part: Range<usize>| Ok(sums.high[1..][part].iter().map(|high| high.abs()).sum());
        let size = fork::reduce(ctx, 0..n, &magnitude, |a: f64, b| a + b)?;
        check_range(size)?;
        sums.size = size;
        // Adding this and taking it away rounds to 2^-50 of the power of two above `size`.
        let rounder = 12.0 * f64::from_bits(size.to_bits() & f64::INFINITY.to_bits());
        let round = |value: f64| (value + rounder) - rounder;
        let add = |Wide(high, low), Wide(large, small)| {
            let low = low + ((large - round(large)) + small);
            Wide(high + (round(large) + round(low)), low - round(low))
        };
        sums.each_block(ctx, 0, &|_, highs, lows| {
            let mut sum = Wide(0.0, 0.0);
            for (high, low) in highs.iter_mut().zip(lows) {
                sum = add(sum, Wide(*high, *low));
                Wide(*high, *low) = sum;
            }
        })?;
        let (mut before, mut sum) = (try_vec(n / GRAIN)?, Wide(0.0, 0.0));
        for end in (GRAIN..n).step_by(GRAIN) {
            sum = add(sum, Wide(sums.high[end], sums.low[end]));
            before.push(sum);
        }
        count_pass(before.len());
        sums.each_block(ctx, 1, &|first, highs, lows| {
            let before = before[first / GRAIN - 1];
            for (high, low) in highs.iter_mut().zip(lows) {
                Wide(*high, *low) = add(before, Wide(*high, *low));
            }
        })?;
        Ok(sums)
    }

    /// Runs `job(first term, highs, lows)` on the sums that end in each block but the `skipped`.
    fn each_block(&mut self, ctx: &Context, skipped: usize, job: BlockJob<'_>) -> Result<()> {
        let blocks = self.high[1..].chunks_mut(GRAIN).zip(self.low[1..].chunks_mut(GRAIN));
        fork::each(ctx, blocks.enumerate().skip(skipped), |(block, (highs, lows))| {
            count_pass(highs.len());
            job(block * GRAIN, highs, lows);
            Ok(())
        })
    }

    /// Whether the high parts alone are the sums.
    pub fn is_short(&self, ctx: &Context) -> Result<bool> {
        Ok(fork::find(ctx, 0..self.low.len(), |at| self.low[at] != 0.0)?.is_none())
    }

    /// The sum of the terms `j..i`.
    #[inline(always)]
    pub fn between(&self, j: usize, i: usize) -> Wide {
        Wide(self.high[i] - self.high[j], self.low[i] - self.low[j])
    }
}

#[inline(always)]
fn write_terms(term: &impl Fn(usize) -> Wide, first: usize, highs: &mut [f64], lows: &mut [f64]) {
    for (at, (high, low)) in (first..).zip(highs.iter_mut().zip(lows)) {
        Wide(*high, *low) = term(at);
    }
}

/// Fails unless a few sums of this size can be added.
pub fn check_range(size: f64) -> Result<()> {
    match (64.0 * size).is_finite() {
        true => Ok(()),
        false => Err(Error::Overflow("the costs are past float64; scale x or weights down".into())),
    }
}
