//! The search for a tile's highest cell, where a local alignment ends.

use super::heights::Height;
use crate::grid::vector::Vector;
use crate::grid::wavefront::Wave;

/// The highest cell so far, and the first along `a` and then `b` among equals.
pub(super) struct Summit<V: Vector> {
    pub token: V::Token,
    pub wave: Wave,
    /// Whether `b` runs along the rows.
    pub transposed: bool,
    /// The least height that is still of interest.
    pub wanted: V::Lane,
    /// Its row and column in the tile. Its height is then `wanted`.
    pub found: Option<(usize, usize)>,
}

impl<L: Height, V: Vector<Lane = L>> Summit<V> {
    /// Looks at one step, whose depths lie `spacing` vectors apart in `heights`. Each lane's `peak`
    /// is at least its highest cell: cells outside the tile or the band may have raised it.
    #[inline(always)]
    pub fn consider(&mut self, step: usize, peak: V, heights: &[L], spacing: usize) {
        let reached = peak.ge(V::splat(self.token, self.wanted));
        if !V::any(reached) {
            return;
        }
        let (wave, depths) = (self.wave, heights.chunks_exact(spacing * V::LANES));
        // For each lane, the cells before the first that has its peak.
        let (one, zero) = (V::splat(self.token, L::cast(1)), V::splat(self.token, L::default()));
        let (mut before, mut so_far) = (zero, V::splat(self.token, L::DEAD));
        for heights in depths.clone() {
            so_far = so_far.max(V::load(self.token, heights));
            before = before.add(V::select(so_far.eq(peak), zero, one));
        }
        let mut lanes = V::bitmask(reached);
        while lanes != 0 {
            let lane = lanes.trailing_zeros() as usize % V::LANES;
            lanes &= lanes - 1;
            let Some((first_row, col)) = wave.cell(step, 0, lane) else { continue };
            let (mut row, mut height) = (first_row + before.lane(lane).count(), peak.lane(lane));
            if row > wave.size.rows.min(first_row + wave.depth - 1) {
                let run =
                    (first_row..=wave.size.rows).zip(depths.clone().map(|heights| heights[lane]));
                (row, height) =
                    run.fold((0, L::DEAD), |best, next| if next.1 > best.1 { next } else { best });
            }
            let rank = |(row, col)| if self.transposed { (col, row) } else { (row, col) };
            let wins_tie = self.found.is_none_or(|found| rank((row, col)) < rank(found));
            if height > self.wanted || (height == self.wanted && height > L::DEAD && wins_tie) {
                (self.wanted, self.found) = (height, Some((row, col)));
            }
        }
    }

    /// Looks at all steps of a recorded tile at once, and so at few of them closely.
    #[inline(always)]
    pub fn consider_recorded(&mut self, peaks: &[L], heights: &[L]) {
        let (token, steps, step_len) = (self.token, self.wave.steps(), self.wave.depth * V::LANES);
        let (least, mut highest) = (self.wanted, V::splat(token, self.wanted));
        for step in 0..steps {
            highest = highest.max(V::load(token, &peaks[step * V::LANES..]));
        }
        let lanes = (0..V::LANES).map(|lane| highest.lane(lane));
        let highest = lanes.fold(least, |best, next| if next > best { next } else { best });
        // If the highest peak is outside the tile, the summit is likely in its last steps.
        for wanted in [highest, least] {
            self.wanted = wanted;
            for step in (0..steps).rev() {
                let peak = V::load(token, &peaks[step * V::LANES..]);
                self.consider(step, peak, &heights[step * step_len..][..step_len], 1);
            }
            if self.found.is_some() {
                return;
            }
        }
    }
}
