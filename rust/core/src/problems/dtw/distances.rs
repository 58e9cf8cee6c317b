//! Distances between points of several dimensions. Each is summed in the order of the coordinates,
//! so each lane sums a whole cell, and the rounding is that of the scalar loop.
//!
//! They are computed as a matrix product is: a *panel* of columns is copied so that its points lie
//! side by side, and a few rows at a time run against it with their sums in registers.

use std::ops::Range;

use super::Metric;
use super::feeds::{AHEAD, Source};
use super::matrix::{Submatrix, Values};
use super::recurrence::{ABSOLUTE, SQUARED, difference};
use crate::grid::Size;
use crate::grid::vector::{Native, Real, Single};
use crate::grid::wavefront::{Scratch, words_for};
use crate::runtime::SimdLevel;
use crate::runtime::simd::dispatch;

/// The columns of a panel: a cache line for each coordinate.
const PANEL: usize = 8;
/// The rows that run against a panel at once.
const GROUP: usize = 4;

/// The distance between two points, to the same bit as in a tile. For the cosine metric they have
/// length 1.
#[inline]
pub(crate) fn distance(metric: Metric, p: &[f64], q: &[f64]) -> f64 {
    let differences = p.iter().zip(q).map(|(p, q)| p - q);
    let mut sum = [match (metric, p, q) {
        (Metric::SquaredEuclidean, [p], [q]) => return (p - q) * (p - q),
        (Metric::Euclidean | Metric::Manhattan, [p], [q]) => return (p - q).abs(),
        (Metric::Manhattan, ..) => differences.map(f64::abs).sum(),
        _ => differences.map(|difference| difference * difference).sum(),
    }];
    finish(metric, &mut sum);
    sum[0]
}

/// Turns sums over the coordinates into distances.
#[inline(always)]
pub(super) fn finish(metric: Metric, sums: &mut [f64]) {
    match metric {
        Metric::Euclidean => sums.iter_mut().for_each(|sum| *sum = sum.sqrt()),
        // For unit vectors 1 - u·v = |u - v|² / 2, which does not cancel.
        Metric::Cosine => sums.iter_mut().for_each(|sum| *sum *= 0.5),
        Metric::SquaredEuclidean | Metric::Manhattan => {}
    }
}

/// The table of a tile's distances, filled as far as it is asked for.
pub(super) struct Multivariate<'s> {
    simd: SimdLevel,
    metric: Metric,
    size: Size,
    dimensions: usize,
    points: [&'s [f64]; 2],
    /// For each panel and each coordinate, a value a column.
    panels: &'s mut [f64],
    /// For each panel, the row where its distances end; 0 if it is yet to be copied.
    filled: &'s mut [u64],
    table: &'s mut [f64],
}

/// The length of the table's rows. Rows a power of two apart would share a few sets of the cache.
fn stride(shape: Size) -> usize {
    (shape.cols.div_ceil(PANEL) | 1) * PANEL
}

/// The values of the panels, of their marks, and of the table.
fn lengths(shape: Size, dimensions: usize) -> [usize; 3] {
    let panels = shape.cols.div_ceil(PANEL);
    [panels * dimensions * PANEL, panels, (shape.rows + GROUP) * stride(shape)]
}

pub(super) fn multivariate_words(shape: Size, dimensions: usize) -> usize {
    lengths(shape, dimensions).map(words_for::<f64>).iter().sum()
}

impl<'s> Multivariate<'s> {
    pub fn new(
        simd: SimdLevel,
        metric: Metric,
        size: Size,
        points: [&'s [f64]; 2],
        scratch: &mut Scratch<'s>,
    ) -> Self {
        let dimensions = points[0].len() / size.rows;
        let [panels, filled, table] = lengths(size, dimensions);
        let (panels, filled, table) =
            (scratch.take(panels), scratch.take(filled), scratch.take(table));
        filled.fill(0);
        Self { simd, metric, size, dimensions, points, panels, filled, table }
    }

    /// Every distance.
    pub fn whole(mut self) -> Submatrix<'s> {
        for panel in 0..self.filled.len() {
            // One place serves every panel in turn, and stays in the cache.
            self.copy_panel(panel, 0);
            self.measure(panel, 0, 0..self.size.rows);
        }
        Submatrix::new(Values::Double(self.table), self.size, (stride(self.size), 1))
    }

    /// The last point stands in for those past the tile.
    fn copy_panel(&mut self, panel: usize, place: usize) {
        let dimensions = self.dimensions;
        let points: [&[f64]; PANEL] = std::array::from_fn(|offset| {
            let col = (panel * PANEL + offset).min(self.size.cols - 1);
            &self.points[1][col * dimensions..][..dimensions]
        });
        let lines = &mut self.panels.as_chunks_mut::<PANEL>().0[place * dimensions..][..dimensions];
        for axis in 0..dimensions {
            for offset in 0..PANEL {
                lines[axis][offset] = points[offset][axis];
            }
        }
    }

    /// Fills in `rows` of a panel, which was copied to `place`, and up to a group more.
    fn measure(&mut self, panel: usize, place: usize, rows: Range<usize>) {
        #[inline(always)]
        fn on<V: Real>(
            token: V::Token,
            space: &mut Multivariate,
            job: (usize, usize, Range<usize>),
        ) {
            match space.metric {
                Metric::Manhattan => space.sum::<V, ABSOLUTE>(token, job),
                _ => space.sum::<V, SQUARED>(token, job),
            }
        }
        dispatch!(
            self.simd,
            simd => on::<Native<_, f64>>(simd, self, (panel, place, rows)),
            else on::<Single<f64>>((), self, (panel, place, rows))
        );
    }

    #[inline(always)]
    fn sum<V: Real, const SQUARE: bool>(
        &mut self,
        token: V::Token,
        (panel, place, rows): (usize, usize, Range<usize>),
    ) {
        let (dimensions, stride, vectors) = (self.dimensions, stride(self.size), PANEL / V::LANES);
        let lines = &self.panels.as_chunks::<PANEL>().0[place * dimensions..][..dimensions];
        for first in rows.step_by(GROUP) {
            let mut points = [self.points[0]; GROUP];
            for offset in 0..GROUP {
                let row = (first + offset).min(self.size.rows - 1);
                points[offset] = &self.points[0][row * dimensions..][..dimensions];
            }
            let mut sums = [[V::splat(token, 0.0); PANEL]; GROUP];
            for axis in 0..dimensions {
                for offset in 0..GROUP {
                    let own = V::splat(token, points[offset][axis]);
                    for vector in 0..vectors {
                        let others = V::load(token, &lines[axis][vector * V::LANES..]);
                        let sum = &mut sums[offset][vector];
                        *sum = sum.add(difference::<V, SQUARE>(own, others));
                    }
                }
            }
            let block = &mut self.table[first * stride + panel * PANEL..];
            for offset in 0..GROUP {
                let line = &mut block[offset * stride..][..PANEL];
                for vector in 0..vectors {
                    sums[offset][vector].store(&mut line[vector * V::LANES..]);
                }
                finish(self.metric, line);
            }
        }
    }
}

impl Source for Multivariate<'_> {
    fn fill(&mut self, k: usize, rows: Range<usize>, lines: &mut [f64]) {
        let cols = (k + 1).saturating_sub(rows.end)..self.size.cols.min(k + AHEAD - rows.start);
        for panel in cols.start / PANEL..cols.end.div_ceil(PANEL) {
            // The rows in which the antidiagonals cross the panel. Neither end ever moves up.
            let start = rows.start.max((k + 1).saturating_sub((panel + 1) * PANEL));
            let end = rows.end.min(k + AHEAD - panel * PANEL);
            let start = start.max(self.filled[panel] as usize);
            if start < end {
                if self.filled[panel] == 0 {
                    self.copy_panel(panel, panel);
                }
                self.measure(panel, panel, start..end);
                self.filled[panel] = (start + (end - start).next_multiple_of(GROUP)) as u64;
            }
        }
        Submatrix::new(Values::Double(self.table), self.size, (stride(self.size), 1))
            .fill(k, rows, lines);
    }
}
