//! The distances between a tile's points, for the lanes of a wavefront.

use super::Metric;
use crate::grid::Shape;
use crate::grid::vector::Real;
use crate::grid::wavefront::{Feed, Scratch, Wave, words_for};

/// Depths whose sums run side by side: they share the columns' loads and hide the adder's latency.
const GROUP: usize = 4;
/// Steps whose distances are summed together, while the rows' coordinates are in the first cache.
const AHEAD: usize = 8;
/// The coordinates that it takes at a time.
const AXES: usize = 32;

/// The scratch words that either feed takes.
pub(super) fn scratch_words(shape: Shape, dimensions: usize) -> usize {
    let lanes = Wave::most_lanes::<f64>();
    let (rows, cols) = (shape.rows.next_multiple_of(GROUP * lanes), line_len(shape.cols, lanes));
    [dimensions * rows, dimensions * cols, AHEAD * rows].map(words_for::<f64>).iter().sum()
}

/// A tile's columns with room for the lanes that have yet to enter it, or have left.
fn line_len(cols: usize, lanes: usize) -> usize {
    cols + 2 * lanes + AHEAD
}

/// Leftovers in the padding could be subnormal, which is slow.
#[inline(always)]
fn zeros<'s>(scratch: &mut Scratch<'s>, count: usize) -> &'s mut [f64] {
    let values = scratch.take(count);
    values.fill(0.0);
    values
}

#[inline(always)]
fn gap<V: Real, const SQUARED: bool>(row: V, column: V) -> V {
    let difference = row.sub(column);
    if SQUARED { difference.mul(difference) } else { difference.abs() }
}

/// Points on a line, whose distance is cheap enough to compute in the cell.
pub(super) struct OnLine<'s, V: Real, const SQUARED: bool> {
    token: V::Token,
    /// A vector a depth.
    rows: &'s [f64],
    /// Lane k finds its column at index step + k.
    cols: &'s [f64],
}

impl<'s, V: Real, const SQUARED: bool> OnLine<'s, V, SQUARED> {
    #[inline(always)]
    pub fn new(
        token: V::Token,
        wave: &Wave,
        [row_points, col_points]: [&[f64]; 2],
        scratch: &mut Scratch<'s>,
    ) -> Self {
        let rows = zeros(scratch, wave.depth * V::LANES);
        wave.deal(row_points, rows, |point, _| point);
        let cols = zeros(scratch, line_len(wave.size.cols, V::LANES));
        cols[V::LANES..][..col_points.len()].copy_from_slice(col_points);
        Self { token, rows, cols }
    }
}

impl<V: Real, const SQUARED: bool> Feed<V> for OnLine<'_, V, SQUARED> {
    type Column = V;

    #[inline(always)]
    fn step(&mut self, step: usize) -> (&[f64], V) {
        (self.rows, V::load(self.token, &self.cols[step..]))
    }

    #[inline(always)]
    fn term(row: V, column: V) -> V {
        gap::<V, SQUARED>(row, column)
    }
}

/// Points of any dimensions. Distances are summed ahead of their steps, coordinates in order.
pub(super) struct InSpace<'s, V: Real> {
    token: V::Token,
    metric: Metric,
    dimensions: usize,
    /// For each group of depths and each coordinate, a vector a depth.
    rows: &'s [f64],
    /// For each coordinate, a line in which lane k finds its column at index step + k.
    cols: &'s [f64],
    line: usize,
    /// For each of `AHEAD` steps, a vector a depth.
    distances: &'s mut [f64],
}

impl<'s, V: Real> InSpace<'s, V> {
    /// The values of one coordinate in a group of depths.
    const WIDTH: usize = GROUP * V::LANES;

    #[inline(always)]
    pub fn new(
        token: V::Token,
        wave: &Wave,
        [row_points, col_points]: [&[f64]; 2],
        metric: Metric,
        scratch: &mut Scratch<'s>,
    ) -> Self {
        let dimensions = row_points.len() / wave.size.rows;
        let padded_rows = wave.depth.div_ceil(GROUP) * Self::WIDTH;
        let rows = zeros(scratch, dimensions * padded_rows);
        for (lane, run) in (0..V::LANES).rev().zip(row_points.chunks(wave.depth * dimensions)) {
            for (depth, point) in run.chunks_exact(dimensions).enumerate() {
                let group = &mut rows[depth / GROUP * dimensions * Self::WIDTH..];
                for (vectors, &value) in group.chunks_exact_mut(Self::WIDTH).zip(point) {
                    vectors[depth % GROUP * V::LANES + lane] = value;
                }
            }
        }
        let line = line_len(wave.size.cols, V::LANES);
        let cols = zeros(scratch, dimensions * line);
        for (col, point) in col_points.chunks_exact(dimensions).enumerate() {
            for (axis, &value) in point.iter().enumerate() {
                cols[axis * line + V::LANES + col] = value;
            }
        }
        let distances = scratch.take(AHEAD * padded_rows);
        Self { token, metric, dimensions, rows, cols, line, distances }
    }

    #[inline(always)]
    fn sum_ahead<const SQUARED: bool>(&mut self, step: usize) {
        let Self { token, dimensions, line, .. } = *self;
        let padded_rows = self.distances.len() / AHEAD;
        for first in (0..dimensions).step_by(AXES) {
            let axes = AXES.min(dimensions - first);
            for group in 0..padded_rows / Self::WIDTH {
                let rows = &self.rows[(group * dimensions + first) * Self::WIDTH..];
                for ahead in 0..AHEAD {
                    let at = ahead * padded_rows + group * Self::WIDTH;
                    let totals = &mut self.distances[at..][..Self::WIDTH];
                    let mut sums = [V::splat(token, 0.0); GROUP];
                    if first > 0 {
                        for (sum, total) in sums.iter_mut().zip(totals.chunks_exact(V::LANES)) {
                            *sum = V::load(token, total);
                        }
                    }
                    let mut col = first * line + step + ahead;
                    for rows in rows[..axes * Self::WIDTH].chunks_exact(Self::WIDTH) {
                        let column = V::load(token, &self.cols[col..col + V::LANES]);
                        for (sum, row) in sums.iter_mut().zip(rows.chunks_exact(V::LANES)) {
                            *sum = sum.add(gap::<V, SQUARED>(V::load(token, row), column));
                        }
                        col += line;
                    }
                    for (sum, total) in sums.iter().zip(totals.chunks_exact_mut(V::LANES)) {
                        sum.store(total);
                    }
                }
            }
        }
    }
}

impl<V: Real> Feed<V> for InSpace<'_, V> {
    type Column = ();

    #[inline(always)]
    fn step(&mut self, step: usize) -> (&[f64], ()) {
        if step.is_multiple_of(AHEAD) {
            match self.metric {
                Metric::Manhattan => self.sum_ahead::<false>(step),
                _ => self.sum_ahead::<true>(step),
            }
            let sums = self.distances.iter_mut();
            match self.metric {
                Metric::Euclidean => sums.for_each(|sum| *sum = sum.sqrt()),
                // For unit vectors 1 - u·v = |u - v|² / 2, which does not cancel.
                Metric::Cosine => sums.for_each(|sum| *sum *= 0.5),
                Metric::SquaredEuclidean | Metric::Manhattan => {}
            }
        }
        let padded_rows = self.distances.len() / AHEAD;
        (&self.distances[step % AHEAD * padded_rows..][..padded_rows], ())
    }

    #[inline(always)]
    fn term(distance: V, (): ()) -> V {
        distance
    }
}
