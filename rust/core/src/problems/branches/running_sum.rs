//! Running sums in parallel that round exactly as a loop from left to right does.
//!
//! Float addition is not associative, so an ordinary parallel scan would change the last bits. But
//! while a sum stays in one binade (between two powers of two), it is a whole number of one unit in
//! the last place, and adding a term raises that number by the rounded term. Only a tie depends on
//! the sum, through its parity. So a block of terms has just two possible gains in a binade, one from
//! an even start and one from an odd start, and all blocks can find theirs side by side.
//!
//! No term is negative, so a sum leaves each binade once. The block in which it does so is added up
//! in order. Floats are held as their bits, which within a binade count those units.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::cordon::{PrefixDoubling, count_pass, fork};
use crate::{Context, Result};

/// The terms in one task.
const BLOCK: usize = 1 << 10;

/// Fewer terms than this are added up in order.
const FEW: usize = 4 * BLOCK;

const EXPONENT: u64 = f64::INFINITY.to_bits();

/// Replaces each of `terms` by the sum of `start` and the terms up to it.
#[inline]
pub fn accumulate(ctx: &Context, start: u64, terms: &[AtomicU64]) -> Result<()> {
    if terms.len() >= FEW {
        return by_binades(ctx, start, terms);
    }
    in_order(start, terms);
    Ok(())
}

/// Returns the last sum.
#[inline]
fn in_order(start: u64, terms: &[AtomicU64]) -> u64 {
    count_pass(terms.len());
    let mut sum = f64::from_bits(start);
    for term in terms {
        sum += f64::from_bits(term.load(Relaxed));
        term.store(sum.to_bits(), Relaxed);
    }
    sum.to_bits()
}

/// The units that `terms` add to an even and to an odd sum of a binade, if it stays there.
fn gains(binade: u64, terms: &[AtomicU64]) -> [u64; 2] {
    count_pass(terms.len());
    let starts = [binade, binade + 1];
    let sums = terms.iter().fold(starts.map(f64::from_bits), |sums, term| {
        let term = f64::from_bits(term.load(Relaxed));
        sums.map(|sum| sum + term)
    });
    [0, 1].map(|parity| sums[parity].to_bits().wrapping_sub(starts[parity]))
}

fn by_binades(ctx: &Context, mut sum: u64, terms: &[AtomicU64]) -> Result<()> {
    let count = terms.len().div_ceil(BLOCK);
    let block = |index: usize| &terms[index * BLOCK..terms.len().min((index + 1) * BLOCK)];
    let mut block_gains = ctx.zeros::<[u64; 2]>(count)?;
    // The sum before each block, or `None` for one that has been added up already.
    let mut starts = ctx.filled(count, None)?;
    let (mut next, mut expected) = (0, 0);
    while next < count {
        let (binade, first) = (sum & EXPONENT, next);
        'binade: for batch in PrefixDoubling::expecting(first..count, expected) {
            let tasks = batch.clone().zip(&mut block_gains[batch.clone()]);
            fork::each(ctx, tasks, |(index, found)| {
                *found = gains(binade, block(index));
                Ok(())
            })?;
            count_pass(batch.len());
            for index in batch {
                next = index + 1;
                let after = sum.wrapping_add(block_gains[index][sum as usize % 2]);
                if after & EXPONENT != binade {
                    sum = in_order(sum, block(index));
                    break 'binade;
                }
                (starts[index], sum) = (Some(sum), after);
            }
        }
        // Terms of like size take twice as long to cross the next binade.
        expected = 2 * (next - first);
    }
    fork::each(ctx, starts.iter().enumerate(), |(index, start)| {
        if let Some(start) = *start {
            in_order(start, block(index));
        }
        Ok(())
    })
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::Options;

    #[test]
    fn sums_round_as_in_a_loop() {
        let ctx = Context::new(Options::default()).unwrap();
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        // Ties at every step, subnormal sums, terms that vanish, and a sum that overflows.
        let tie = f64::EPSILON / 2.0;
        let cases = [(0.0, 0.1), (1.0, tie), (2.0 - 1e-11, tie), (0.0, 1e-312), (1e17, 1.0)];
        for (start, unit) in cases.into_iter().chain([(0.0, 1e304)]) {
            for most in [1, 3, 1000] {
                let terms: Vec<f64> =
                    (0..50_000).map(|_| unit * f64::from(random.random_range(0..=most))).collect();
                let sums: Vec<_> = terms.iter().map(|term| term.to_bits().into()).collect();
                accumulate(&ctx, f64::to_bits(start), &sums).unwrap();
                let mut expected = start;
                for (term, sum) in terms.iter().zip(sums) {
                    expected += term;
                    assert_eq!(sum.into_inner(), expected.to_bits(), "{start} + {unit} × {most}");
                }
            }
        }
    }
}
