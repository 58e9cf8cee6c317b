//! How many downsets there are of each size, found by enumeration without storing any.
//!
//! This lets a budget be checked, and the layers be allocated, before the work starts.

use super::chains::{ChainCover, PrefixRange};
use crate::runtime::{Context, Pace, Result, bytes_of, try_zeros};

impl ChainCover {
    /// What [`layer_sizes`](Self::layer_sizes) takes, its result included.
    pub fn layer_sizes_bytes(&self) -> u128 {
        bytes_of::<usize>(self.vertices() + 2)
            + bytes_of::<PrefixRange>(self.len() * (self.len() + 3) / 2)
    }

    /// The number of sets of each size from 0 to all vertices.
    pub fn layer_sizes(&self, ctx: &Context) -> Result<Vec<usize>> {
        let mut changes = try_zeros(self.vertices() + 2)?;
        let mut bounds = self.free_bounds();
        bounds.resize(bounds.len() * (bounds.len() + 1) / 2, (0, 0));
        self.enumerate(0, 0, &mut bounds, &mut changes, &mut Pace::new(ctx))?;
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
        bounds: &mut [PrefixRange],
        changes: &mut [usize],
        pace: &mut Pace,
    ) -> Result<()> {
        let (low, high) = bounds[0];
        let later = self.len() - chain - 1;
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
}
