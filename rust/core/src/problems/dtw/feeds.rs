//! How the distances of a tile reach the sweep of its antidiagonals.

use std::ops::Range;

use super::recurrence::difference;
use crate::grid::Size;
use crate::grid::vector::Real;
use crate::grid::wavefront::{Scratch, words_for};

/// The antidiagonals that a feed prepares at once, and between which the sweep prunes.
pub(super) const AHEAD: usize = 8;
/// Room at each end of a line, for a vector of any width.
pub(super) const PAD: usize = 8;

/// Supplies each cell's distance.
pub(super) trait CellTerms {
    /// Announces the next `AHEAD` antidiagonals from `k` on, and the rows that hold their cells.
    /// The first row never falls from call to call.
    #[inline(always)]
    fn prepare(&mut self, _k: usize, _rows: Range<usize>) {}

    /// The two arguments of [`term`](Self::term) along antidiagonal `k`, from `row` on.
    fn line(&self, k: usize, row: usize) -> [&[f64]; 2];

    fn term<V: Real>(first: V, second: V) -> V;
}

/// The length of a line of rows.
fn row_line(shape: Size) -> usize {
    shape.rows.next_multiple_of(PAD)
}

/// The length of a line of columns. It runs backwards, as columns do along an antidiagonal.
fn col_line(shape: Size) -> usize {
    shape.cols + 2 * PAD
}

/// Points of one dimension, whose distance is cheap enough to compute in the cell.
pub(super) struct Univariate<'s, const SQUARE: bool> {
    rows: &'s [f64],
    cols: &'s [f64],
}

pub(super) fn univariate_words(shape: Size) -> usize {
    words_for::<f64>(row_line(shape)) + words_for::<f64>(col_line(shape))
}

impl<'s, const SQUARE: bool> Univariate<'s, SQUARE> {
    #[inline(always)]
    pub fn new([row_points, col_points]: [&[f64]; 2], scratch: &mut Scratch<'s>) -> Self {
        let shape = Size { rows: row_points.len(), cols: col_points.len() };
        // Leftovers in the padding could be subnormal, which is slow.
        let rows = scratch.take::<f64>(row_line(shape));
        rows[..shape.rows].copy_from_slice(row_points);
        rows[shape.rows..].fill(0.0);
        let cols = scratch.take::<f64>(col_line(shape));
        cols.fill(0.0);
        let reversed = &mut cols[PAD..][..shape.cols];
        for col in 0..shape.cols {
            reversed[col] = col_points[shape.cols - 1 - col];
        }
        Self { rows, cols }
    }
}

impl<const SQUARE: bool> CellTerms for Univariate<'_, SQUARE> {
    #[inline(always)]
    fn line(&self, k: usize, row: usize) -> [&[f64]; 2] {
        [&self.rows[row..], &self.cols[self.cols.len() - PAD - 1 + row - k..]]
    }

    #[inline(always)]
    fn term<V: Real>(row: V, column: V) -> V {
        difference::<V, SQUARE>(row, column)
    }
}

/// Distances that take a loop of their own. Behind `dyn`, all kinds share one copy of the sweep.
pub(super) trait Source {
    /// Writes the distance in row i of antidiagonal k + a to `lines[a][i]`, for each of `rows`.
    /// `lines` holds `AHEAD` lines, and cells outside the tile may get any value.
    fn fill(&mut self, k: usize, rows: Range<usize>, lines: &mut [f64]);
}

/// The distances of a [`Source`], `AHEAD` antidiagonals at a time.
pub(super) struct Buffered<'s> {
    source: &'s mut dyn Source,
    first: usize,
    lines: &'s mut [f64],
}

pub(super) fn buffered_words(shape: Size) -> usize {
    words_for::<f64>(AHEAD * row_line(shape))
}

impl<'s> Buffered<'s> {
    pub fn new<'w: 's>(source: &'s mut dyn Source, shape: Size, scratch: &mut Scratch<'w>) -> Self {
        let lines = scratch.take::<f64>(AHEAD * row_line(shape));
        lines.fill(0.0);
        Self { source, first: 0, lines }
    }
}

impl CellTerms for Buffered<'_> {
    #[inline(always)]
    fn prepare(&mut self, k: usize, rows: Range<usize>) {
        self.first = k;
        if rows.start < rows.end {
            self.source.fill(k, rows, self.lines);
        }
    }

    #[inline(always)]
    fn line(&self, k: usize, row: usize) -> [&[f64]; 2] {
        [&self.lines[(k - self.first) * (self.lines.len() / AHEAD) + row..]; 2]
    }

    #[inline(always)]
    fn term<V: Real>(distance: V, _: V) -> V {
        distance
    }
}
