//! The exact number of paths between two vertices.

use num_bigint::BigUint;

use super::Dag;
use super::slots::Slots;
use crate::runtime::{Context, Pace, Result, bytes_of, try_filled};

impl Dag {
    /// The number of paths from `source` to `target`, parallel edges being distinct.
    pub fn count_paths(&self, ctx: &Context, source: usize, target: usize) -> Result<BigUint> {
        let source = self.position_of(source, "source")?;
        let target = self.position_of(target, "target")?;
        if target < source {
            return Ok(BigUint::ZERO);
        }
        let slots = self.slots(ctx)?;
        let digits = self.most_digit_bytes(ctx, slots, source, target)?;
        ctx.require(bytes_of::<BigUint>(slots.width + 1) + digits)?;
        ctx.expect_work((target - source) as u64);
        ctx.add_rounds(1);
        let _digits = ctx.lease(digits as usize)?;
        let mut counts = ctx.filled(slots.width + 1, BigUint::ZERO)?;
        counts[slots.at(source)] = 1u8.into();
        let mut pace = Pace::new(ctx);
        for vertex in source + 1..=target {
            let mut sum = BigUint::ZERO;
            for slot in self.slots_into(slots, vertex, source) {
                sum += &counts[slot];
                pace.step(0, 1 + sum.bits() as usize / 256)?;
            }
            counts[slots.at(vertex)] = sum;
            pace.step(1, 1)?;
        }
        Ok(std::mem::take(&mut counts[slots.at(target)]))
    }

    /// A bound on the heap that the counts hold at once, from a pass over their logarithms.
    /// That pass is over before the counts are made, and takes a third of the room of their slots.
    fn most_digit_bytes(
        &self,
        ctx: &Context,
        slots: &Slots,
        source: usize,
        target: usize,
    ) -> Result<u128> {
        // A vector that has grown may have twice the room that it needs.
        let bytes = |bits: f64| if bits < 0.0 { 0 } else { 32 + (bits / 4.0) as u128 };
        let mut lengths = try_filled(slots.width + 1, f64::NEG_INFINITY)?;
        lengths[slots.at(source)] = 0.0;
        let (mut held, mut most) = (bytes(0.0), bytes(0.0));
        let mut pace = Pace::new(ctx);
        for vertex in source + 1..=target {
            let terms = self.slots_into(slots, vertex, source).map(|slot| lengths[slot]);
            let bits = terms.fold(f64::NEG_INFINITY, add_in_bits);
            // A growing sum is briefly held twice.
            most = most.max(held + 2 * bytes(bits));
            held += bytes(bits);
            held -= bytes(std::mem::replace(&mut lengths[slots.at(vertex)], bits));
            pace.step(0, 1 + self.predecessors(vertex).len())?;
        }
        Ok(most)
    }

    /// The slots of the predecessors of `vertex` from `first` on.
    fn slots_into(
        &self,
        slots: &Slots,
        vertex: usize,
        first: usize,
    ) -> impl Iterator<Item = usize> {
        let sources = self.predecessors(vertex).iter().map(|&source| source as usize);
        sources.filter(move |&source| source >= first).map(|source| slots.at(source))
    }
}

/// `log2(2^a + 2^b)`
fn add_in_bits(a: f64, b: f64) -> f64 {
    let (low, high) = (a.min(b), a.max(b));
    if low < 0.0 { high } else { high + (1.0 + (low - high).exp2()).log2() }
}
