//! Random draws that depend on a seed, a sample and a position, and not on the order in which
//! they are made, so that threads and checkpoints change no sample. Each draw seeds a xoshiro256++
//! generator (Blackman and Vigna, 2021) of its own.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

fn scramble(key: u64) -> u64 {
    Xoshiro256PlusPlus::seed_from_u64(key).random()
}

/// The draws of one sample.
#[derive(Clone, Copy)]
pub struct Draws(u64);

impl Draws {
    pub fn new(seed: u64, sample: usize) -> Self {
        Self(scramble(scramble(seed).wrapping_add(sample as u64)))
    }

    /// Uniform in `[0, 1)`.
    #[inline]
    pub fn uniform(self, position: usize) -> f64 {
        Xoshiro256PlusPlus::seed_from_u64(self.0.wrapping_add(position as u64)).random()
    }
}

/// Inverse transform sampling: the index of the weight at which the running sum passes `target`.
/// If rounding leaves the sum short, the last positive weight is picked, and never one of zero.
#[inline]
pub fn pick(weights: impl Iterator<Item = f64>, mut target: f64) -> usize {
    let mut last = 0;
    for (index, weight) in weights.enumerate() {
        if target < weight {
            return index;
        }
        target -= weight;
        last = if weight > 0.0 { index } else { last };
    }
    last
}
