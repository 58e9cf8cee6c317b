//! An upper bound on the cheapest path's cost, from a path that takes little time to find.

use super::recurrence::DEAD;
use super::{Rules, Series, Step, distance};
use crate::grid::{Band, Size};
use crate::runtime::{Context, Pace, Result};

/// The cells that the beam search keeps in a row.
const BEAM: usize = 32;
/// The most columns that it moves on by from row to row.
const MOST_SHIFT: usize = 2;
/// The beam search runs only if a row may have this many live cells, since one of its scalar cells
/// takes as long as several in a vector.
const WORTH_A_BEAM: usize = 32 * BEAM;
/// It gives up unless it lowers the bound this many times, so unrelated series pay little for it.
const LEAST_GAIN: f64 = 32.0;

/// The search for a bound, in a table with at least as many rows as columns.
pub(super) struct BoundSearch<'a> {
    pub ctx: &'a Context,
    pub rows: Series<'a>,
    pub cols: Series<'a>,
    pub band: Band,
    pub rules: Rules,
}

impl BoundSearch<'_> {
    /// The lesser of `cutoff` and a cost that the cheapest path does not exceed.
    pub fn bound(&self, cutoff: f64) -> Result<f64> {
        // For rounding, so that nothing rests on the sweep summing a path in the same order.
        let margin = 1.0 + 2.0 * (2 * self.rows.len() + self.rows.dimensions) as f64 * f64::EPSILON;
        let bound = cutoff.min(self.straight(cutoff)? * margin);
        Ok(if self.is_loose(bound) {
            bound.min(self.beam(bound / LEAST_GAIN)? * margin)
        } else {
            bound
        })
    }

    #[inline]
    fn at(&self, row: usize, col: usize) -> f64 {
        distance(self.rules.metric, self.rows.point(row), self.cols.point(col))
    }

    fn diagonal_weight(&self) -> f64 {
        if self.rules.step == Step::Symmetric2 { 2.0 } else { 1.0 }
    }

    /// The cost of the straight line between the corners, which lies in every window. It is
    /// infinite once it exceeds `limit`.
    fn straight(&self, limit: f64) -> Result<f64> {
        let (run, rise, weight) =
            (self.rows.len() - 1, self.cols.len() - 1, self.diagonal_weight());
        let (mut cost, mut col, mut excess) = (self.at(0, 0), 0, run / 2);
        let mut pace = Pace::new(self.ctx);
        for row in 1..=run {
            excess += rise;
            if excess >= run {
                (col, excess) = (col + 1, excess - run);
                cost += weight * self.at(row, col);
            } else {
                cost += self.at(row, col);
            }
            if cost > limit {
                return Ok(DEAD);
            }
            pace.step(0, self.rows.dimensions)?;
        }
        Ok(cost)
    }

    /// Whether `bound` seems to leave many cells live: in the middle row, a path can afford to
    /// stray far from the straight line.
    fn is_loose(&self, bound: f64) -> bool {
        let size = Size { rows: self.rows.len(), cols: self.cols.len() };
        if self.band.width(size) < 2 * WORTH_A_BEAM {
            return false;
        }
        let detour = (0..WORTH_A_BEAM / 4)
            .step_by(BEAM)
            .map(|away| self.at(size.rows / 2, size.cols / 2 + away));
        detour.sum::<f64>() * BEAM as f64 <= bound
    }

    /// The cost of a path that a beam search finds: each row keeps the cells around the cheapest one
    /// of the row above. It is infinite once it exceeds `limit`.
    fn beam(&self, limit: f64) -> Result<f64> {
        let (last_row, cols, weight) =
            (self.rows.len() - 1, self.cols.len(), self.diagonal_weight());
        // Index k + 1 holds column `start + k`.
        let mut costs = [DEAD; 1 + BEAM + MOST_SHIFT];
        let (mut start, mut shift, mut pace) = (0, 0, Pace::new(self.ctx));
        let (mut end, mut left) = (0, 0.0);
        for row in 0..=last_row {
            start += shift;
            end = cols.min(start + BEAM).min(row + self.band.high as usize + 1);
            left = if row == 0 { 0.0 } else { DEAD };
            let (mut diagonal, mut cheapest) = (costs[shift], (DEAD, 0));
            for offset in 0..end - start {
                let (distance, above) = (self.at(row, start + offset), costs[offset + shift + 1]);
                left =
                    least(least(diagonal + weight * distance, above + distance), left + distance);
                (costs[offset + 1], diagonal) = (left, above);
                if left <= cheapest.0 {
                    cheapest = (left, offset);
                }
            }
            pace.step((end - start) as u64, BEAM * self.rows.dimensions)?;
            if cheapest.0 > limit {
                return Ok(DEAD);
            }
            let leaves_window = !self.band.holds(row + 1, start);
            shift = cheapest.1.saturating_sub(BEAM / 2).clamp(leaves_window.into(), MOST_SHIFT);
            // A row may be shorter than the one above.
            costs[end - start + 1..].fill(DEAD);
        }
        for col in end..cols {
            left += self.at(last_row, col);
            pace.step(1, self.rows.dimensions)?;
        }
        Ok(left)
    }
}

/// As `f64::min`, without its slower handling of NaN.
#[inline]
fn least(first: f64, second: f64) -> f64 {
    if first < second { first } else { second }
}
