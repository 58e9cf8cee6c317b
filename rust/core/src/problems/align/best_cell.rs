//! The search for a tile's highest cell, where a local alignment ends.

use super::lane::ScoreLane;
use crate::grid::vector::Vector;
use crate::grid::wavefront::Stripes;

/// The highest cell so far, and the first along `a` and then `b` among equals.
pub(super) struct BestCell<V: Vector> {
    pub token: V::Token,
    pub stripes: Stripes,
    /// Whether `b` runs along the rows.
    pub transposed: bool,
    /// The least value that is still of interest.
    pub wanted: V::Lane,
    /// Its row and column in the tile. Its value is then `wanted`.
    pub found: Option<(usize, usize)>,
}

impl<L: ScoreLane, V: Vector<Lane = L>> BestCell<V> {
    /// Looks at one step, whose depths lie `spacing` vectors apart in `scores`. Each lane's `lane_max`
    /// is at least its highest cell: cells outside the tile or the band may have raised it.
    #[inline(always)]
    pub fn consider(&mut self, step: usize, lane_max: V, scores: &[L], spacing: usize) {
        let reached = lane_max.ge(V::splat(self.token, self.wanted));
        if !V::any(reached) {
            return;
        }
        let (stripes, depths) = (self.stripes, scores.chunks_exact(spacing * V::LANES));
        // For each lane, count the cells before the first one that reaches its maximum.
        let (one, zero) = (V::splat(self.token, L::cast(1)), V::splat(self.token, L::default()));
        let (mut before, mut so_far) = (zero, V::splat(self.token, L::UNREACHABLE));
        for scores in depths.clone() {
            so_far = so_far.max(V::load(self.token, scores));
            before = before.add(V::select(so_far.eq(lane_max), zero, one));
        }
        let mut lanes = V::bitmask(reached);
        while lanes != 0 {
            let lane = lanes.trailing_zeros() as usize % V::LANES;
            lanes &= lanes - 1;
            let Some((first_row, col)) = stripes.cell(step, 0, lane) else { continue };
            let (mut row, mut value) = (first_row + before.lane(lane).count(), lane_max.lane(lane));
            if row > stripes.size.rows.min(first_row + stripes.depth - 1) {
                let run =
                    (first_row..=stripes.size.rows).zip(depths.clone().map(|scores| scores[lane]));
                (row, value) =
                    run.fold(
                        (0, L::UNREACHABLE),
                        |best, next| if next.1 > best.1 { next } else { best },
                    );
            }
            let rank = |(row, col)| if self.transposed { (col, row) } else { (row, col) };
            let wins_tie = self.found.is_none_or(|found| rank((row, col)) < rank(found));
            if value > self.wanted || (value == self.wanted && value > L::UNREACHABLE && wins_tie) {
                (self.wanted, self.found) = (value, Some((row, col)));
            }
        }
    }

    /// Searches a whole recorded tile. With the maximum known in advance, most steps are skipped.
    #[inline(always)]
    pub fn consider_recorded(&mut self, step_maxima: &[L], scores: &[L]) {
        let (token, steps, step_len) =
            (self.token, self.stripes.steps(), self.stripes.depth * V::LANES);
        let (least, mut highest) = (self.wanted, V::splat(token, self.wanted));
        for step in 0..steps {
            highest = highest.max(V::load(token, &step_maxima[step * V::LANES..]));
        }
        let lanes = (0..V::LANES).map(|lane| highest.lane(lane));
        let highest = lanes.fold(least, |best, next| if next > best { next } else { best });
        // Try the overall maximum first. If that lay outside the tile, search again from the last step
        // back, since scores tend to be highest there.
        for wanted in [highest, least] {
            self.wanted = wanted;
            for step in (0..steps).rev() {
                let lane_max = V::load(token, &step_maxima[step * V::LANES..]);
                self.consider(step, lane_max, &scores[step * step_len..][..step_len], 1);
            }
            if self.found.is_some() {
                return;
            }
        }
    }
}
