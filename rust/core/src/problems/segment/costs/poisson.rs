//! The Poisson deviance of a run of counts about their mean m: 2 Σ x log(x / m).
//!
//! With φ(x) = x log(x / r) - (x - r) for any rate r, half of it is Σ φ(x) - length × φ(m). Where
//! those two nearly cancel, it comes from a tree of runs instead, whose terms are all positive.

use super::moments::{nodes_between, run_starts};
use super::sums::{Sums, TRUSTED, Wide, check_range};
use crate::runtime::{Pace, bytes_of, try_zeros};
use crate::{Context, Result};

/// A difference this small beside its terms has about eleven digits left.
const CANCELLED: f64 = 1.0 / (1 << 16) as f64;

/// φ(rate + excess), for r = rate.
#[inline(always)]
fn divergence(rate: f64, excess: f64) -> f64 {
    let z = excess / rate;
    if z.abs() < 1.0 / 128.0 {
        // The Taylor series of (1 + z) log(1 + z) - z, whose closed form cancels here.
        let terms = [2.0, 6.0, 12.0, 20.0, 30.0, 42.0, 56.0].map(|divisor| 1.0 / divisor);
        return excess * z * terms.iter().rev().fold(0.0, |sum, term| term - z * sum);
    }
    if z > -1.0 { (rate + excess) * z.ln_1p() - excess } else { rate }
}

#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Run {
    length: f64,
    sum: f64,
    half_deviance: f64,
}

impl Run {
    fn and(self, other: Self) -> Self {
        let (length, sum) = (self.length + other.length, self.sum + other.sum);
        let apart = (self.sum / self.length - other.sum / other.length) / length;
        let added = self.length * divergence(sum / length, other.length * apart)
            + other.length * divergence(sum / length, -self.length * apart);
        Self { length, sum, half_deviance: self.half_deviance + other.half_deviance + added }
    }
}

pub struct Poisson {
    counts: Vec<f64>,
    /// The mean of all counts.
    rate: f64,
    excesses: Sums,
    divergences: Sums,
    run_starts: Vec<u32>,
    /// Node v covers nodes 2v and 2v + 1; those from `counts.len()` on are the counts.
    tree: Vec<Run>,
}

impl Poisson {
    pub fn table_bytes(n: usize) -> u128 {
        bytes_of::<([f64; 4], Run)>(n + 1) + bytes_of::<u32>(n)
    }

    pub fn new(ctx: &Context, counts: Vec<f64>) -> Result<Self> {
        let n = counts.len();
        let sum: f64 = counts.iter().sum();
        check_range(sum * f64::from(f64::MAX_EXP))?;
        let rate = (sum / n as f64).max(f64::MIN_POSITIVE);
        let excesses = Sums::new(ctx, n, |at| Wide::difference(counts[at], rate))?;
        let divergences = Sums::new(ctx, n, |at| Wide(divergence(rate, counts[at] - rate), 0.0))?;
        let (run_starts, tree) = (run_starts(ctx, &counts)?, try_zeros(n)?);
        let mut poisson = Self { counts, rate, excesses, divergences, run_starts, tree };
        let mut pace = Pace::new(ctx);
        for node in (1..n).rev() {
            poisson.tree[node] = poisson.node(2 * node).and(poisson.node(2 * node + 1));
            pace.step(1, 1)?;
        }
        Ok(poisson)
    }

    fn node(&self, node: usize) -> Run {
        match node.checked_sub(self.counts.len()) {
            Some(at) => Run { length: 1.0, sum: self.counts[at], half_deviance: 0.0 },
            None => self.tree[node],
        }
    }

    #[inline(always)]
    pub fn cost(&self, j: usize, i: usize) -> f64 {
        if self.run_starts[i - 1] as usize <= j {
            return 0.0;
        }
        let [excess, total] = [&self.excesses, &self.divergences].map(|sums| {
            let Wide(high, low) = sums.between(j, i);
            high + low
        });
        let length = (i - j) as f64;
        let half = total - length * divergence(self.rate, excess / length);
        let trusted = CANCELLED * total + TRUSTED * self.divergences.size;
        2.0 * if half >= trusted { half } else { self.accurate(j, i) }
    }

    #[cold]
    fn accurate(&self, j: usize, i: usize) -> f64 {
        let (n, mut sum) = (self.counts.len(), self.node(self.counts.len() + j));
        nodes_between(n + j + 1, n + i, |node, _| sum = sum.and(self.node(node)));
        sum.half_deviance
    }
}
