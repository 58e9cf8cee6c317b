//! Prefix sums in about twice the precision of a float.
//!
//! A sum is `high + low`. All high parts are multiples of one power of two, so that adding or
//! subtracting four of them is exact; the low parts hold the next 53 bits.

use super::BETWEEN_POLLS;
use crate::runtime::try_vec;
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

impl Sums {
    /// The sums of the first 0 to `n` terms.
    pub fn new(ctx: &Context, n: usize, term: impl Fn(usize) -> Wide) -> Result<Self> {
        let chunks = || (0..n).step_by(BETWEEN_POLLS).map(|at| at..n.min(at + BETWEEN_POLLS));
        let mut size = 0.0;
        for chunk in chunks() {
            size += chunk.map(|at| term(at).0.abs()).sum::<f64>();
            ctx.poll()?;
        }
        check_range(size)?;
        // Adding this and taking it away rounds to 2^-50 of the power of two above `size`.
        let rounder = 12.0 * f64::from_bits(size.to_bits() & f64::INFINITY.to_bits());
        let round = |value: f64| (value + rounder) - rounder;
        let mut sums = Self { high: try_vec(n + 1)?, low: try_vec(n + 1)?, size };
        let (mut high, mut low) = (0.0, 0.0);
        sums.high.push(high);
        sums.low.push(low);
        for chunk in chunks() {
            for at in chunk {
                let Wide(large, small) = term(at);
                low += (large - round(large)) + small;
                high += round(large) + round(low);
                low -= round(low);
                sums.high.push(high);
                sums.low.push(low);
            }
            ctx.poll()?;
        }
        Ok(sums)
    }

    /// The sum of the terms `j..i`.
    #[inline(always)]
    pub fn between(&self, j: usize, i: usize) -> Wide {
        Wide(self.high[i] - self.high[j], self.low[i] - self.low[j])
    }
}

/// Fails unless a few sums of this size can be added.
pub fn check_range(size: f64) -> Result<()> {
    match (64.0 * size).is_finite() {
        true => Ok(()),
        false => Err(Error::Overflow("the costs are past float64; scale x or weights down".into())),
    }
}
