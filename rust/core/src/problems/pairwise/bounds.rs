//! The diagonals on which a path can still reach a score: Ukkonen's band, narrowed as a sweep goes
//! on by what the rest of the path must cost.

use std::ops::Range;

use super::Table;
use crate::grid::{Band, Size};

/// Lower bounds on the costs of gaps: a gap costs at least the lesser of two affine pieces.
#[derive(Clone, Copy)]
pub(crate) struct GapCosts {
    pub open: [f64; 2],
    /// For each letter of the rows' sequence, and of the columns'. The second piece's are no more.
    pub row: [f64; 2],
    pub col: [f64; 2],
}

impl GapCosts {
    pub fn linear(row: f64, col: f64) -> Self {
        Self { open: [0.0; 2], row: [row; 2], col: [col; 2] }
    }
}

/// All in scores, where more is better.
#[derive(Clone, Copy)]
pub(crate) struct Bounds {
    pub table: Table,
    /// The most that a pair adds; at least 0.
    pub best_pair: f64,
    pub gaps: GapCosts,
}

impl Bounds {
    /// The diagonals that a path must keep to, if it is to score `least` or more.
    pub fn promising(&self, least: f64) -> Option<Band> {
        let Self { table, best_pair, gaps } = *self;
        let Size { rows, cols } = table.size;
        let skip = |free: bool, each: [f64; 2], letters: usize| {
            let piece = |index: usize| gaps.open[index] + each[index] * letters as f64;
            if free { 0.0 } else { piece(0).min(piece(1)) }
        };
        // A path `k` diagonals past the corners' has at most `cols - k` pairs. It skips letters of
        // one sequence to get there, and of the other to get back.
        let above = |k| {
            skip(table.cols.start, gaps.col, k) + skip(table.rows.end, gaps.row, k + rows - cols)
        };
        let below = |k| {
            skip(table.rows.start, gaps.row, k + rows - cols) + skip(table.cols.end, gaps.col, k)
        };
        let margin = |penalty: &dyn Fn(usize) -> f64| {
            let (mut reached, mut beyond) = (0, cols + 1);
            while beyond - reached > 1 {
                let k = reached.midpoint(beyond);
                let possible = best_pair * (cols - k) as f64 - penalty(k) >= least;
                *(if possible { &mut reached } else { &mut beyond }) = k;
            }
            Band::around_corners(table.size, reached)
        };
        (best_pair + gaps.row[1] + gaps.col[1] > 0.0)
            .then(|| Band { low: margin(&below).low, high: margin(&above).high })
    }

    /// A guess at how many of the `promising` diagonals are left in a row, if every path scores at
    /// least `lost` less than one of matches alone.
    pub fn live_width(&self, least: f64, promising: Band, lost: f64) -> usize {
        let (Size { rows, cols }, half) = (self.table.size, self.best_pair / 2.0);
        let spare = half * (rows + cols) as f64 - least - lost;
        promising.width(self.table.size).min((2.0 * spare / (half + self.gaps.col[1])) as usize)
    }

    /// As [`Kernel::live`](crate::grid::Kernel::live), for the paths that cross row `rows.start`,
    /// down to row `rows.end`. Each of `stretches` is a first and a last column in the former, and
    /// no less than the best score from one to the other. `lost_from(row)` is the least that a path
    /// loses from a row on, against one of matches alone; negative infinity if nothing is known.
    pub fn live(
        &self,
        Range { start: row, end: until }: Range<usize>,
        least: f64,
        lost_from: impl Fn(usize) -> f64,
        stretches: impl Iterator<Item = (usize, usize, f64)>,
    ) -> Option<Band> {
        let Self { table, best_pair, gaps } = *self;
        let (down, right) = (gaps.row[1], gaps.col[1]);
        let back_down = if table.rows.end { 0.0 } else { down };
        let back_right = if table.cols.end { 0.0 } else { right };
        // With `rows_left` and `cols_left`, the path is `cols_left - rows_left` diagonals below the
        // last corner's.
        let rows_left = (table.size.rows - row) as f64;
        let rest = |cols_left: f64| {
            let back =
                ((rows_left - cols_left) * back_down).max((cols_left - rows_left) * back_right);
            best_pair * rows_left.min(cols_left) - back
        };
        // A path that starts further down can leave itself no more rows than it has columns.
        let cols = table.size.cols as f64;
        let late_start = best_pair * rows_left.min(cols) - (cols - rows_left).max(0.0) * back_right;
        let may_start_below = table.rows.start && late_start >= least;
        if may_start_below || best_pair + down.min(right) == 0.0 {
            return None;
        }

        let (lost_now, lost_later, half) = (lost_from(row), lost_from(until), best_pair / 2.0);
        let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
        for (first, last, score) in stretches {
            let [most, fewest] = [first, last].map(|col| (table.size.cols - col) as f64);
            let spare = score - least;
            let perfect = |cols_left: f64| spare + half * (rows_left + cols_left);
            if spare + rest(rows_left.clamp(fewest, most)) < 0.0 || perfect(most) < lost_now {
                continue;
            }
            // A path moves across diagonals by skipping letters, and then either has to come back
            // as far and more, or still has to pay for the seeds.
            let up = (spare + best_pair * fewest - back_down * (rows_left - fewest))
                / (best_pair + right + back_down);
            let up = up.min((perfect(fewest) - lost_later) / (half + right));
            let aside = (spare + best_pair * rows_left - back_right * (most - rows_left))
                / (best_pair + down + back_right);
            let aside = aside.min((perfect(most) - lost_later) / (half + down));
            high = high.max(last as f64 + up.max(0.0));
            low = low.min(first as f64 - aside.clamp(0.0, (until - row) as f64));
        }
        let diagonal = |col: f64| (col - row as f64) as isize;
        Some(match low <= high {
            true => Band { low: diagonal(low.floor()), high: diagonal(high.ceil()) },
            false => Band::EMPTY,
        })
    }
}
