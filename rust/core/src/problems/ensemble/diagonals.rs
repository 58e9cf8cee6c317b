//! The total weight of the alignments that reach each cell, a diagonal from the one before.
//!
//! ```text
//! all[i][j]    = pair[i][j] + down[i][j] + across[i][j]
//! pair[i][j]   = weight(i, j) · (all[i-1][j-1] + 1 if local)
//! down[i][j]   = extend · (open · all[i-1][j] + (1 - open) · down[i-1][j])
//! across[i][j] = extend · (open · all[i][j-1] + (1 - open) · across[i][j-1])
//! ```
//!
//! A gap that follows one of its own kind gets `open + (1 - open)`, so each CIGAR counts once.

use bytemuck::Zeroable;
use fearless_simd::Simd;

use super::extended::{Extended, ExtendedVector, LANES, Packed};
use super::lattice::Lattice;
use crate::runtime::Context;
use crate::runtime::simd::dispatch;

/// A longer run of groups is halved, for two threads. The halves are the same on one thread, so
/// that sums round alike.
pub const MOST_GROUPS_A_TASK: usize = 512;

/// `LANES` cells of a diagonal, by the last column of the alignments that reach them.
#[derive(Clone, Copy, Zeroable)]
#[repr(align(64))]
pub struct Group {
    pub pair: Packed,
    /// A gap along the shorter sequence.
    pub down: Packed,
    /// A gap along the longer sequence.
    pub across: Packed,
    /// `all[i][j-1]`, from the diagonal before.
    pub earlier: Packed,
}

impl Group {
    const EMPTY: &'static Self = &Self {
        pair: Packed::ZEROS,
        down: Packed::ZEROS,
        across: Packed::ZEROS,
        earlier: Packed::ZEROS,
    };
}

/// The groups of one diagonal, from group `first` on.
#[derive(Clone, Copy)]
pub struct Diagonal<'a> {
    pub first: usize,
    pub groups: &'a [Group],
}

impl<'a> Diagonal<'a> {
    /// The diagonal that `slot` holds.
    pub fn within(lattice: &Lattice, index: usize, slot: &'a [Group]) -> Self {
        let groups = lattice.groups(index);
        Self { first: groups.start, groups: &slot[..groups.len()] }
    }

    #[inline(always)]
    pub fn group(&self, group: usize) -> &'a Group {
        self.groups.get(group.wrapping_sub(self.first)).unwrap_or(Group::EMPTY)
    }
}

/// One direction through the grid.
#[derive(Clone, Copy)]
pub struct DiagonalPass<'a> {
    pub ctx: &'a Context,
    pub lattice: &'a Lattice,
    /// From the ends of the sequences to their starts.
    pub mirrored: bool,
}

impl DiagonalPass<'_> {
    /// Computes diagonal `index` into `slot`, from the slot of the one before. Returns the weight
    /// of the local alignments that end on it.
    pub fn advance(
        &self,
        index: usize,
        previous: Option<&[Group]>,
        slot: &mut [Group],
    ) -> Extended {
        let Some(previous) = previous else {
            slot[0] = *Group::EMPTY;
            if !self.lattice.local {
                slot[0].pair.set(0, Extended::ONE);
            }
            return Extended::ZERO;
        };
        let groups = self.lattice.groups(index);
        let previous = Diagonal::within(self.lattice, index - 1, previous);
        self.share_out(index, previous, groups.start, &mut slot[..groups.len()])
    }

    fn share_out(
        &self,
        index: usize,
        previous: Diagonal,
        first: usize,
        out: &mut [Group],
    ) -> Extended {
        if out.len() <= MOST_GROUPS_A_TASK {
            return dispatch!(self.ctx.simd(), simd => self.fill(simd, index, previous, first, out));
        }
        let middle = out.len() / 2;
        let (low, high) = out.split_at_mut(middle);
        let (low, high) = self.ctx.join(
            || self.share_out(index, previous, first, low),
            || self.share_out(index, previous, first + middle, high),
        );
        low.plus(high)
    }

    /// Lanes before the grid's first column stay zero. Those past its last row or column hold
    /// gaps, which lead only further out.
    #[inline(always)]
    fn fill<S: Simd>(
        &self,
        simd: S,
        index: usize,
        previous: Diagonal,
        first: usize,
        out: &mut [Group],
    ) -> Extended {
        let Self { lattice, mirrored, .. } = *self;
        let gaps = Gaps {
            opening: lattice.extend.times(lattice.open).splat(simd),
            going_on: lattice.extend.times(lattice.not_open).splat(simd),
        };
        let span = lattice.span(index);
        let paired = span.start.max(1)..span.end.min(index);
        let below = previous.group(first.wrapping_sub(1));
        let mut down_below = gaps.after(all(simd, below), below.down.load(simd));
        let mut earlier_below = below.earlier.load(simd);
        let mut ended = Extended::ZERO.splat(simd);
        for (group, out) in (first..).zip(out) {
            let source = previous.group(group);
            let (all, earlier) = (all(simd, source), source.earlier.load(simd));
            let down = gaps.after(all, source.down.load(simd));
            // The gaps need not wait for this, which shortens the chain that bounds the loop.
            out.earlier = all.normal().pack();
            out.across = gaps.after(all, source.across.load(simd)).pack();
            out.down = down.shifted(down_below).pack();
            let mut before = earlier.shifted(earlier_below);
            if lattice.local {
                before = ExtendedVector::sum([before, Extended::ONE.splat(simd)]);
            }
            out.pair = before.scaled(lattice.pair_weights(simd, mirrored, index, group)).pack();
            if group * LANES < paired.start || (group + 1) * LANES > paired.end {
                for lane in (0..LANES).filter(|lane| !paired.contains(&(group * LANES + lane))) {
                    out.pair.set(lane, Extended::ZERO);
                }
            }
            if lattice.local {
                // The mantissa grows by at most a few units a group, so it needs no normalising.
                ended = ExtendedVector::sum([ended, out.pair.load(simd)]);
            }
            (down_below, earlier_below) = (down, earlier);
        }
        if !lattice.local {
            return Extended::ZERO;
        }
        let ended = ended.pack();
        (1..LANES).fold(ended.lane(0), |sum, lane| sum.plus(ended.lane(lane)))
    }
}

#[inline(always)]
fn all<S: Simd>(simd: S, group: &Group) -> ExtendedVector<S> {
    ExtendedVector::sum([group.pair.load(simd), group.down.load(simd), group.across.load(simd)])
}

struct Gaps<S: Simd> {
    opening: ExtendedVector<S>,
    going_on: ExtendedVector<S>,
}

impl<S: Simd> Gaps<S> {
    /// One more letter of a gap, after `all` alignments, of which `same` end in this kind of gap.
    #[inline(always)]
    fn after(&self, all: ExtendedVector<S>, same: ExtendedVector<S>) -> ExtendedVector<S> {
        ExtendedVector::sum([all.scaled(self.opening), same.scaled(self.going_on)]).normal()
    }
}
