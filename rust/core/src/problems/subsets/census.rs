//! How many sets of each size can start a topological order, found without storing any.
//!
//! This is what lets a budget be judged, and the layers be allocated, before the work starts.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::chains::{Chains, MOST_CHAINS};
use crate::frontier::Pace;
use crate::runtime::{Context, Result, try_filled, try_zeros};

/// The shortest and the longest prefix that a set may hold of one chain.
type Bounds = (u32, u32);

impl Chains {
    fn free_bounds(&self) -> Vec<Bounds> {
        self.members.iter().map(|chain| (0, chain.len() as u32)).collect()
    }

    /// Narrows the bounds of the chains after `chain`, given that a set holds `length` of it.
    /// Requirements are transitive, so any length within the bounds leads to a set.
    #[inline]
    fn narrow(&self, chain: usize, length: u32, later: &mut [Bounds]) {
        let last = length.checked_sub(1).map(|last| self.members[chain][last as usize]);
        for (other, (low, high)) in (chain + 1..).zip(later).filter(|(_, (low, high))| low < high) {
            *low = last.map_or(0, |last| self.required(last, other)).max(*low);
            let open = &self.members[other][*low as usize..*high as usize];
            *high = *low + open.partition_point(|&v| self.required(v, chain) <= length) as u32;
        }
    }

    /// The number of sets of each size from 0 to all vertices.
    pub fn census(&self, ctx: &Context) -> Result<Vec<usize>> {
        let mut changes = try_zeros(self.vertices() + 2)?;
        let mut bounds = self.free_bounds();
        bounds.resize(bounds.len() * (bounds.len() + 1) / 2, (0, 0));
        self.enumerate(0, 0, &mut bounds, &mut changes, &mut Pace::new(ctx, 1 << 16))?;
        changes.pop();
        for size in 1..changes.len() {
            changes[size] = changes[size].wrapping_add(changes[size - 1]);
        }
        Ok(changes)
    }

    /// `bounds` starts with those of the chains from `chain` on, and has room for deeper levels.
    fn enumerate(
        &self,
        chain: usize,
        size: usize,
        bounds: &mut [Bounds],
        changes: &mut [usize],
        pace: &mut Pace,
    ) -> Result<()> {
        let (low, high) = bounds[0];
        let later = self.members.len() - chain - 1;
        if later == 0 {
            let (first, stop) = (size + low as usize, size + high as usize + 1);
            changes[first] = changes[first].wrapping_add(1);
            changes[stop] = changes[stop].wrapping_sub(1);
            return Ok(());
        }
        let (ours, deeper) = bounds[1..].split_at_mut(later);
        for length in low..=high {
            deeper[..later].copy_from_slice(ours);
            self.narrow(chain, length, &mut deeper[..later]);
            self.enumerate(chain + 1, size + length as usize, deeper, changes, pace)?;
            pace.step(0, later)?;
        }
        Ok(())
    }

    /// A low estimate of the largest layer, from random descents (Knuth's estimator). It serves
    /// only to refuse at once a graph whose census would take too long to say the same.
    pub fn estimate_largest_layer(&self, ctx: &Context) -> Result<f64> {
        const TRIALS: usize = 4;
        const DESCENTS: usize = 1024;
        let free = self.free_bounds();
        if free.iter().map(|&(_, len)| f64::from(len) + 1.0).product::<f64>() < 1e7 {
            return Ok(1.0);
        }
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
        // One lucky descent inflates its layer. So trust what all trials say of the same layer, or
        // a small part of what they all say of some layer.
        let mut agreed = try_filled(self.vertices() + 1, f64::INFINITY)?;
        let mut lowest_peak = f64::INFINITY;
        for _ in 0..TRIALS {
            let mut layers = try_zeros::<f64>(self.vertices() + 1)?;
            for _ in 0..DESCENTS {
                let (mut bounds, mut size, mut sets) = ([(0, 0); MOST_CHAINS], 0, 1.0);
                bounds[..free.len()].copy_from_slice(&free);
                for chain in 0..free.len() {
                    let (low, high) = bounds[chain];
                    let length = rng.random_range(low..=high);
                    self.narrow(chain, length, &mut bounds[chain + 1..free.len()]);
                    size += length as usize;
                    sets *= f64::from(high - low) + 1.0;
                }
                layers[size] += sets / DESCENTS as f64;
                ctx.poll()?;
            }
            agreed.iter_mut().zip(&layers).for_each(|(agreed, &sets)| *agreed = sets.min(*agreed));
            lowest_peak = lowest_peak.min(layers.into_iter().fold(0.0, f64::max));
        }
        Ok(agreed.into_iter().fold(lowest_peak / 16.0, f64::max))
    }
}
