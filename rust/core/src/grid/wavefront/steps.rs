//! The inner loops of the sweep that the [module above](super) describes.

use bytemuck::cast_slice_mut;

use super::{CellTerms, Rule, Stripes};
use crate::grid::vector::{Lane, Vector};
use crate::grid::{Band, Size};

/// Values of `MASKED`: whether a step may have lanes outside the tile or the band.
const SOME_OUTSIDE: bool = true;
const ALL_INSIDE: bool = false;

/// What a sweep carries from one step to the next.
pub(super) struct LaneState<'a, V: Vector, const N: usize> {
    pub token: V::Token,
    pub stripes: Stripes,
    pub band: Option<Band>,
    pub bottom: bool,
    /// Each lane's run, and by how many diagonals its first cell lies below that of run 0.
    pub run: V,
    pub lag: V,
    /// What each row last handed right.
    pub state: &'a mut [V::Lane],
    pub top: [&'a mut [V::Lane]; N],
    pub record: &'a mut [V::Lane],
    /// What the last row of each run handed down in the previous step.
    pub passed: [V; N],
    /// What entered each run from above in the previous step: the diagonal of its first cell.
    pub diagonal: V,
}

impl<V: Vector, const N: usize> LaneState<'_, V, N> {
    #[inline(always)]
    fn number(&self, value: isize) -> V {
        V::splat(self.token, V::Lane::cast(value as i64))
    }

    /// Runs all steps of the tile.
    #[inline(always)]
    pub fn cross<R, D, const F: usize, const RECORD: bool>(&mut self, rule: &mut R, terms: &mut D)
    where
        R: Rule<V, N, F>,
        D: CellTerms<V>,
    {
        let Stripes { size: Size { rows, cols }, depth, last_run, .. } = self.stripes;
        // Between these steps every lane is inside the tile, and no masks are needed. A last row
        // that is not at the end of its run takes the slower step too.
        let ragged = self.bottom && !rows.is_multiple_of(depth);
        let always_masked = self.band.is_some() || ragged || cols <= last_run;
        let plain = if always_masked { 0..0 } else { last_run + 1..cols + 1 };
        for (unmasked, masked) in
            [(0..0, 0..plain.start), (plain.clone(), plain.end..self.stripes.steps())]
        {
            for step in unmasked {
                self.step::<R, D, F, RECORD, ALL_INSIDE>(rule, terms, step);
            }
            for step in masked {
                self.step::<R, D, F, RECORD, SOME_OUTSIDE>(rule, terms, step);
            }
        }
    }

    /// The same at a depth of 1, as short sequences have. The compiler then drops the loop over
    /// depths and keeps the state in registers.
    #[inline(always)]
    pub fn cross_shallow<R, D, const F: usize, const RECORD: bool>(
        &mut self,
        rule: &mut R,
        terms: &mut D,
    ) where
        R: Rule<V, N, F>,
        D: CellTerms<V>,
    {
        let mut registers = [[V::Lane::default(); Stripes::most_lanes::<u8>()]; N];
        let state = &mut registers.as_flattened_mut()[..N * V::LANES];
        state.copy_from_slice(self.state);
        let (stripes, top) =
            (Stripes { depth: 1, ..self.stripes }, self.top.each_mut().map(|plane| &mut **plane));
        let mut sweep = LaneState { stripes, state, top, record: &mut *self.record, ..*self };
        for step in 0..stripes.steps() {
            sweep.step::<R, D, F, RECORD, SOME_OUTSIDE>(rule, terms, step);
        }
        self.state.copy_from_slice(sweep.state);
    }

    /// Step s takes run p to column s - p, so step 0 only brings in the corner.
    #[inline(always)]
    fn step<R, D, const F: usize, const RECORD: bool, const MASKED: bool>(
        &mut self,
        rule: &mut R,
        terms: &mut D,
        step: usize,
    ) where
        R: Rule<V, N, F>,
        D: CellTerms<V>,
    {
        let (token, stripes) = (self.token, self.stripes);
        let mut above = self.passed;
        for plane in 0..N {
            let entering = self.top[plane][step.min(stripes.size.cols)];
            above[plane] = above[plane].shift_down(V::splat(token, entering));
        }
        let mut diagonal = std::mem::replace(&mut self.diagonal, above[0]);

        // A lane is active from the step of its first column to that of its last.
        let begun = self.number(step.min(V::LANES) as isize).ge(self.run.add(self.number(1)));
        let unfinished = self.run.ge(self.number(step.saturating_sub(stripes.size.cols) as isize));
        let active = V::both(begun, unfinished);
        let band = self.band.unwrap_or(Band { low: 0, high: 0 });
        let (low, high) = (self.number(band.low), self.number(band.high));
        // The diagonal, column less row, of each lane's cell at the current depth.
        let mut offset = self.number(step as isize - 1).sub(self.lag);
        let last_depth = stripes.size.rows - 1 - stripes.last_run * stripes.depth;
        let mut last_row = above;

        // The flags of several depths are packed into one lane; values take a vector each.
        let per_lane = (8 * size_of::<V::Lane>()).checked_div(F).unwrap_or(1);
        let recorded = if RECORD { stripes.depth.div_ceil(per_lane) * V::LANES } else { 0 };
        let record = &mut self.record[step * recorded..][..recorded];
        let mut bits = V::no_bits(token);

        let (by_depth, column) = terms.step(step);
        let rows = self.state.chunks_exact_mut(N * V::LANES).zip(
            by_depth[..stripes.depth * D::SPACING * V::LANES].chunks_exact(D::SPACING * V::LANES),
        );
        for (depth, (state, term)) in rows.enumerate() {
            let mut left = above;
            for plane in 0..N {
                left[plane] = V::load(token, &state[plane * V::LANES..]);
            }
            let mut cell = rule.cell(D::term(V::load(token, term), column), diagonal, left, above);
            if MASKED {
                if let (Some(outside), Some(_)) = (R::OUTSIDE, self.band) {
                    let inside = V::both(offset.ge(low), high.ge(offset));
                    let outside = V::splat(token, outside);
                    for plane in 0..N {
                        cell.right[plane] = V::select(inside, cell.right[plane], outside);
                        cell.below[plane] = V::select(inside, cell.below[plane], outside);
                    }
                    offset = offset.sub(V::splat(token, V::Lane::cast(1)));
                }
                for plane in 0..N {
                    cell.right[plane] = V::select(active, cell.right[plane], left[plane]);
                }
                // A lane that has not started passes down its value on the left edge, which the run
                // below needs as the diagonal of its first cell.
                if R::OUTSIDE.is_some() {
                    cell.below[0] = cell.right[0];
                }
                if depth == last_depth {
                    last_row = cell.below;
                }
            }
            // Without `black_box` the compiler turns the select above into a masked store, which takes
            // dozens of cycles on AMD processors.
            let hides = MASKED && size_of::<V::Lane>() == 8;
            let state = if hides { std::hint::black_box(state) } else { state };
            for plane in 0..N {
                cell.right[plane].store(&mut state[plane * V::LANES..]);
            }
            if RECORD && F == 0 {
                // SAFETY: `record` has a vector for each depth, and `terms` was cut to as many. A
                // test here would add a fifth to the loop's instructions.
                let vector =
                    unsafe { record.get_unchecked_mut(depth * V::LANES..(depth + 1) * V::LANES) };
                cell.right[0].store(vector);
            } else if RECORD {
                for flag in cell.flags {
                    bits = V::push_bit(bits, flag);
                }
                V::store_bits(bits, cast_slice_mut(&mut record[depth / per_lane * V::LANES..]));
            }
            (diagonal, above) = (left[0], cell.below);
        }
        self.passed = above;

        if self.bottom && step > stripes.last_run {
            let last_row = if MASKED { last_row } else { above };
            for plane in 0..N {
                let leaving = last_row[plane].lane(V::LANES - 1 - stripes.last_run);
                self.top[plane][step - stripes.last_run] = leaving;
            }
        }
        rule.after_step(step, self.state);
    }
}
