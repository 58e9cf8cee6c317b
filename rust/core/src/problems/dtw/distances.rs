//! The distances between a tile's points, for the lanes of a wavefront.

use super::Metric;
use crate::grid::Shape;
use crate::grid::vector::Real;
use crate::grid::wavefront::{Feed, Scratch, Wave, words_for};

/// Depths whose sums run side by side: they share the columns' loads and hide the adder's latency.
const GROUP: usize = 4;

/// A tile's points, each coordinate laid out so that a vector of it is one load.
pub(super) struct Points<'s, V: Real> {
    token: V::Token,
    /// For each coordinate, a vector a depth.
    rows: &'s [f64],
    row_stride: usize,
    /// For each coordinate, a line in which lane k finds its column at index step + k.
    cols: &'s [f64],
    col_stride: usize,
}

/// The scratch words that any feed of this module takes.
pub(super) fn scratch_words(shape: Shape, dimensions: usize) -> usize {
    let lanes = Wave::most_lanes::<f64>();
    let (rows, cols) = (shape.rows.next_multiple_of(GROUP * lanes), shape.cols + 2 * lanes);
    [dimensions * rows, dimensions * cols, rows].map(words_for::<f64>).iter().sum()
}

impl<'s, V: Real> Points<'s, V> {
    #[inline(always)]
    pub fn new(
        token: V::Token,
        wave: &Wave,
        [row_points, col_points]: [&[f64]; 2],
        dimensions: usize,
        scratch: &mut Scratch<'s>,
    ) -> Self {
        let row_stride = wave.depth.next_multiple_of(GROUP) * V::LANES;
        let col_stride = wave.size.cols + 2 * V::LANES;
        let rows = scratch.take(dimensions * row_stride);
        let cols = scratch.take(dimensions * col_stride);
        // Leftovers could be subnormal, which is slow.
        rows.fill(0.0);
        cols.fill(0.0);
        let lines = rows.chunks_exact_mut(row_stride).zip(cols.chunks_exact_mut(col_stride));
        for (axis, (rows, cols)) in lines.enumerate() {
            wave.deal(rows, V::LANES, |row, _| row_points[row * dimensions + axis]);
            for (to, point) in cols[V::LANES..].iter_mut().zip(col_points.chunks_exact(dimensions))
            {
                *to = point[axis];
            }
        }
        Self { token, rows, row_stride, cols, col_stride }
    }
}

#[inline(always)]
fn gap<V: Real, const SQUARED: bool>(row: V, column: V) -> V {
    let difference = row.sub(column);
    if SQUARED { difference.mul(difference) } else { difference.abs() }
}

/// Points on a line, whose distance is cheap enough to compute in the cell.
pub(super) struct OnLine<'s, V: Real, const SQUARED: bool>(pub Points<'s, V>);

impl<V: Real, const SQUARED: bool> Feed<V> for OnLine<'_, V, SQUARED> {
    type Column = V;

    #[inline(always)]
    fn step(&mut self, step: usize) -> (&[f64], V) {
        (self.0.rows, V::load(self.0.token, &self.0.cols[step..]))
    }

    #[inline(always)]
    fn term(row: V, column: V) -> V {
        gap::<V, SQUARED>(row, column)
    }
}

/// Points of any dimensions. A step's distances are summed ahead of it, coordinates in order.
pub(super) struct InSpace<'s, V: Real> {
    points: Points<'s, V>,
    metric: Metric,
    distances: &'s mut [f64],
}

impl<'s, V: Real> InSpace<'s, V> {
    #[inline(always)]
    pub fn new(points: Points<'s, V>, metric: Metric, scratch: &mut Scratch<'s>) -> Self {
        Self { distances: scratch.take(points.row_stride), points, metric }
    }

    #[inline(always)]
    fn sum<const SQUARED: bool>(&mut self, step: usize) {
        let Points { token, rows, row_stride, cols, col_stride } = self.points;
        let width = GROUP * V::LANES;
        for (group, distances) in self.distances.chunks_exact_mut(width).enumerate() {
            let mut sums = [V::splat(token, 0.0); GROUP];
            let (mut row_at, mut col_at) = (group * width, step);
            while let Some(rows) = rows.get(row_at..row_at + width) {
                let column = V::load(token, &cols[col_at..col_at + V::LANES]);
                for (sum, row) in sums.iter_mut().zip(rows.chunks_exact(V::LANES)) {
                    *sum = sum.add(gap::<V, SQUARED>(V::load(token, row), column));
                }
                (row_at, col_at) = (row_at + row_stride, col_at + col_stride);
            }
            for (sum, to) in sums.into_iter().zip(distances.chunks_exact_mut(V::LANES)) {
                let distance = match self.metric {
                    Metric::Euclidean => sum.sqrt(),
                    // For unit vectors 1 - u·v = |u - v|² / 2, which does not cancel.
                    Metric::Cosine => sum.mul(V::splat(token, 0.5)),
                    Metric::SquaredEuclidean | Metric::Manhattan => sum,
                };
                distance.store(to);
            }
        }
    }
}

impl<V: Real> Feed<V> for InSpace<'_, V> {
    type Column = ();

    #[inline(always)]
    fn step(&mut self, step: usize) -> (&[f64], ()) {
        match self.metric {
            Metric::Manhattan => self.sum::<false>(step),
            _ => self.sum::<true>(step),
        }
        (self.distances, ())
    }

    #[inline(always)]
    fn term(distance: V, (): ()) -> V {
        distance
    }
}
