//! The vector forms of a cost's inner loops. They give what the scalar scans give.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::cost::{scan, scan_each};
use super::{Choice, Cost, Starts};
use crate::runtime::SimdLevel;
use crate::runtime::simd::dispatch;

/// The segments in a vector.
pub const LANES: usize = 8;

/// The states in a block: past this, one more level of halving is cheaper than trying all pairs.
pub const BLOCK: usize = 2 * LANES;

/// Whether the lanes of a vector hold consecutive positions, or all the same one.
pub const CONSECUTIVE: bool = true;
pub const REPEATED: bool = false;

/// A cost that can be evaluated on [`LANES`] segments with one end in common.
pub trait Lanes: Cost {
    /// What the cost reads about one end of each segment.
    type Ends<S: Simd>: Copy;

    /// The ends at `position` and after it, or if not `RUN` at `position` in every lane.
    fn ends<S: Simd, const RUN: bool>(&self, simd: S, position: usize) -> Self::Ends<S>;

    /// [`Cost::cost`] for a loop that has already picked its instruction set.
    #[inline(always)]
    fn inlined_cost(&self, j: usize, i: usize) -> f64 {
        self.cost(j, i)
    }

    /// The least cost that [`costs`](Self::costs) gives accurately. Its error on a smaller one is as
    /// small beside this, so a search need check only the cost that it picks.
    fn trusted(&self) -> f64 {
        f64::NEG_INFINITY
    }

    /// [`Cost::best_start`] with every cost accurate.
    #[cold]
    fn best_start_accurately(&self, starts: Starts<'_>, i: usize) -> Choice {
        scan(|j| self.cost(j, i), starts)
    }

    /// w(j + lane, i) if `STARTS_RUN`, else w(j, i + lane).
    fn costs<S: Simd, const STARTS_RUN: bool>(
        &self,
        simd: S,
        start: (usize, Self::Ends<S>),
        end: (usize, Self::Ends<S>),
    ) -> f64x8<S>;
}

/// `table[position + lane]` if `RUN`, else `table[position]`.
#[inline(always)]
pub fn read<S: Simd, const RUN: bool>(simd: S, table: &[f64], position: usize) -> f64x8<S> {
    match RUN {
        true => f64x8::from_slice(simd, &table[position..position + LANES]),
        false => f64x8::splat(simd, table[position]),
    }
}

/// `position + lane` if `RUN`, else `position`.
#[inline(always)]
pub fn positions<S: Simd, const RUN: bool>(simd: S, position: usize) -> f64x8<S> {
    let first = f64x8::splat(simd, position as u32 as f64);
    if RUN { first + f64x8::load_array(simd, [0., 1., 2., 3., 4., 5., 6., 7.]) } else { first }
}

/// Fills an `impl Cost` with the vector loops of the type's `impl Lanes`.
macro_rules! vector_loops {
    () => {
        fn best_start(
            &self,
            simd: $crate::runtime::SimdLevel,
            starts: $crate::cordon::Starts<'_>,
            i: usize,
        ) -> $crate::cordon::Choice {
            $crate::cordon::lanes::best_start(self, simd, starts, i)
        }

        fn block(&self) -> usize {
            $crate::cordon::lanes::BLOCK
        }

        fn best_starts(
            &self,
            simd: $crate::runtime::SimdLevel,
            starts: $crate::cordon::Starts<'_>,
            i: usize,
            totals: &mut [f64],
            decisions: &mut [u32],
        ) {
            $crate::cordon::lanes::best_starts(self, simd, starts, i, totals, decisions);
        }
    };
}
pub(crate) use vector_loops;

#[inline(always)]
pub fn best_start(cost: &impl Lanes, level: SimdLevel, starts: Starts<'_>, i: usize) -> Choice {
    dispatch!(level, simd => scan_starts(simd, cost, starts, i), else scan(|j| cost.cost(j, i), starts))
}

#[inline(always)]
pub fn best_starts(
    cost: &impl Lanes,
    level: SimdLevel,
    starts: Starts<'_>,
    i: usize,
    totals: &mut [f64],
    decisions: &mut [u32],
) {
    let whole = totals.len().is_multiple_of(LANES);
    dispatch!(
        if whole { level } else { SimdLevel::Scalar },
        simd => scan_states(simd, cost, starts, i, totals, decisions),
        else scan_each(cost, starts, i, totals, decisions)
    );
}

/// A lane for each decision. The last vector overlaps the one before it.
#[inline(always)]
fn scan_starts<S: Simd>(simd: S, cost: &impl Lanes, starts: Starts<'_>, i: usize) -> Choice {
    let Some(last) = starts.values.len().checked_sub(LANES) else {
        return scan(
            #[inline(always)]
            |j| cost.inlined_cost(j, i),
            starts,
        );
    };
    let end = (i, cost.ends::<S, REPEATED>(simd, i));
    let mut least = f64x8::splat(simd, f64::INFINITY);
    let mut found = f64x8::splat(simd, 0.0);
    let (mut offset, mut offsets) = (0, found);
    loop {
        let j = starts.first + offset;
        let costs =
            cost.costs::<S, CONSECUTIVE>(simd, (j, cost.ends::<S, CONSECUTIVE>(simd, j)), end);
        let totals = read::<S, CONSECUTIVE>(simd, starts.values, offset) + costs;
        found = totals.simd_lt(least).select(offsets, found);
        least = totals.min(least);
        if offset + LANES <= last {
            offset += LANES;
            offsets += LANES as f64;
        } else if offset < last {
            (offset, offsets) = (last, positions::<S, REPEATED>(simd, last));
        } else {
            break;
        }
    }
    let total = least.reduce_min();
    let offsets = found + positions::<S, CONSECUTIVE>(simd, 0);
    let first = least.simd_eq(total).select(offsets, f64x8::splat(simd, f64::MAX)).reduce_min();
    let decision = starts.first + (first as u32 as usize).min(last + LANES - 1);
    checked(cost, starts, i, Choice { decision, total })
}

/// A total this many times the trusted cost is accurate even if none of its segments is trusted.
const SAFE_MULTIPLE: f64 = (1 << 20) as f64;

#[inline(always)]
fn checked(cost: &impl Lanes, starts: Starts<'_>, i: usize, best: Choice) -> Choice {
    let trusted = best.total >= SAFE_MULTIPLE * cost.trusted()
        || best.total - starts.values[best.decision - starts.first] >= cost.trusted();
    if trusted { best } else { cost.best_start_accurately(starts, i) }
}

/// A lane for each state.
#[inline(always)]
fn scan_states<S: Simd>(
    simd: S,
    cost: &impl Lanes,
    starts: Starts<'_>,
    i: usize,
    totals: &mut [f64],
    decisions: &mut [u32],
) {
    let vectors = totals.chunks_exact_mut(LANES).zip(decisions.chunks_exact_mut(LANES));
    for (i, (totals, decisions)) in (i..).step_by(LANES).zip(vectors) {
        let end = (i, cost.ends::<S, CONSECUTIVE>(simd, i));
        let mut least = f64x8::splat(simd, f64::INFINITY);
        let mut decision = positions::<S, REPEATED>(simd, starts.first);
        let mut found = decision;
        for (j, &value) in (starts.first..).zip(starts.values) {
            let start = (j, cost.ends::<S, REPEATED>(simd, j));
            let totals = cost.costs::<S, REPEATED>(simd, start, end) + value;
            found = totals.simd_lt(least).select(decision, found);
            least = totals.min(least);
            decision += 1.0;
        }
        least.store_slice(totals);
        // Adding 2^52 leaves a whole number in the low bits.
        let bits = (found + (1u64 << 52) as f64).to_array().map(f64::to_bits);
        for lane in 0..LANES {
            decisions[lane] = bits[lane] as u32;
        }
        if !least.simd_ge(SAFE_MULTIPLE * cost.trusted()).all_true() {
            for lane in 0..LANES {
                let best = Choice { decision: decisions[lane] as usize, total: totals[lane] };
                let best = checked(cost, starts, i + lane, best);
                (totals[lane], decisions[lane]) = (best.total, best.decision as u32);
            }
        }
    }
}
