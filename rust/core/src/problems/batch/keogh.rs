//! A lower bound on DTW in linear time: LB_Keogh (Keogh and Ratanamahatana, "Exact indexing of
//! dynamic time warping", 2005), with the first and last points taken exactly.
//!
//! A path matches each point of an item to at least one point of the query within the window. So
//! it pays at least the point's distance from the envelope, the range of those query points.

use super::collection::{SeriesList, Side};
use super::key::Key;
use crate::grid::float_score;
use crate::runtime::{Buffer, Context, Result, bytes_of};

/// A longer series gets no bound, since its envelope would take more memory than its solver.
const MOST_VALUES: usize = 1 << 16;
/// Sums that run side by side.
const SUMS: usize = 8;
/// The sum is compared with the cut-off after this many values.
const VALUES_PER_CHECK: usize = 16 * SUMS;

/// The bound for series of the same dimensions, whose distance is a sum over the coordinates.
pub(super) struct LbKeogh<'a> {
    pub series: [&'a SeriesList<'a>; 2],
    pub dimensions: usize,
    pub window: usize,
    /// Whether differences are squared.
    pub is_squared: bool,
}

impl LbKeogh<'_> {
    /// The most points of a series that gets a bound.
    fn longest(&self) -> usize {
        let [a, b] = self.series.map(|list| list.lengths.longest);
        a.max(b).min(MOST_VALUES / self.dimensions)
    }

    /// The memory of an [`Envelope`].
    pub fn bytes(&self) -> u128 {
        bytes_of::<f64>(2 * self.longest() * self.dimensions) + bytes_of::<u32>(self.longest())
    }

    /// An envelope for bounding the items of `side`.
    pub fn start<'e>(&'e self, ctx: &'e Context, side: Side) -> Result<Envelope<'e>> {
        let [items, queries] = side.first(self.series);
        let values = self.longest() * self.dimensions;
        let (lower, upper) = (ctx.zeros(values)?, ctx.zeros(values)?);
        let queue = ctx.zeros(self.longest())?;
        Ok(Envelope { keogh: self, items, queries, lower, upper, queue, made_for: None })
    }
}

pub(super) struct Envelope<'e> {
    keogh: &'e LbKeogh<'e>,
    items: &'e SeriesList<'e>,
    queries: &'e SeriesList<'e>,
    lower: Buffer<'e, f64>,
    upper: Buffer<'e, f64>,
    queue: Buffer<'e, u32>,
    /// The query, and the shortest and longest items that the envelope holds for.
    made_for: Option<(usize, usize, usize)>,
}

impl Envelope<'_> {
    /// The cells that take about as long as the bound of an item of `len` points.
    pub fn effort(&self, len: usize) -> u64 {
        (len.min(self.keogh.longest()) * self.keogh.dimensions + VALUES_PER_CHECK) as u64
    }

    /// A key that the pair's cost cannot be below. It stops early once it is past `cutoff`.
    pub fn bound(&mut self, item: usize, query: usize, cutoff: Key) -> Key {
        let (n, m, width) = (self.items.len(item), self.queries.len(query), self.keogh.dimensions);
        if n < 2 || n.max(m) > self.queue.len() {
            return float_score(0.0);
        }
        let holds =
            |(known, shortest, longest)| known == query && (shortest..=longest).contains(&n);
        if !self.made_for.is_some_and(holds) {
            self.build(query, n);
        }
        let (x, y) = (self.items.values(item), self.queries.values(query));
        let (inner, last) = (width..(n - 1) * width, (m - 1) * width);
        let mut sum = self.outside(&x[..width], &y[..width], &y[..width])
            + self.outside(&x[inner.end..], &y[last..], &y[last..]);
        // Each term is at most one of the path's, but the two sums round in different orders.
        let margin = 1.0 - 2.0 * ((n + m) * width) as f64 * f64::EPSILON;
        for start in inner.clone().step_by(VALUES_PER_CHECK) {
            if float_score(sum * margin) > cutoff {
                break;
            }
            let part = start..inner.end.min(start + VALUES_PER_CHECK);
            sum += self.outside(&x[part.clone()], &self.lower[part.clone()], &self.upper[part]);
        }
        float_score(sum * margin)
    }

    /// The sum of the distances of the values from their ranges.
    #[inline(always)]
    fn outside(&self, values: &[f64], lower: &[f64], upper: &[f64]) -> f64 {
        let greater = |first: f64, second: f64| if first > second { first } else { second };
        let term = |value: f64, low: f64, high: f64| {
            let gap = greater(greater(low - value, value - high), 0.0);
            if self.keogh.is_squared { gap * gap } else { gap }
        };
        let [(values, rest), (lower, low), (upper, high)] =
            [values, lower, upper].map(<[f64]>::as_chunks::<SUMS>);
        let mut sums = [0.0; SUMS];
        for chunk in 0..values.len() {
            let (values, lower, upper) = (&values[chunk], &lower[chunk], &upper[chunk]);
            for at in 0..SUMS {
                sums[at] += term(values[at], lower[at], upper[at]);
            }
        }
        (0..rest.len()).map(|at| term(rest[at], low[at], high[at])).chain(sums).sum()
    }

    /// Makes the envelope for items of `longest` points. Items come longest first, so it is made a
    /// little wider, to hold for the next few lengths too.
    fn build(&mut self, query: usize, longest: usize) {
        let LbKeogh { window, dimensions, .. } = *self.keogh;
        let (values, cols) = (self.queries.values(query), self.queries.len(query));
        let is_ragged = self.items.lengths.sum() != longest * self.items.count();
        let shortest = longest.saturating_sub(if is_ragged { window / 4 + 2 } else { 0 });
        // The window lies around the diagonals between the two corners.
        let reach = window.min(longest + cols) as isize;
        let behind = (reach + (longest as isize - cols as isize).max(0)) as usize;
        let ahead = (reach + (cols as isize - shortest as isize).max(0)) as usize;
        for (bounds, sign) in [(&mut self.upper, 1.0), (&mut self.lower, -1.0)] {
            for axis in 0..dimensions {
                // A sliding maximum by a monotonic queue (Lemire, 2009): it holds the points that
                // are greater than all later ones.
                let at = |point: u32| sign * values[point as usize * dimensions + axis];
                let (queue, mut head, mut tail, mut next) = (&mut *self.queue, 0, 0, 0);
                for point in 0..longest {
                    while (next as usize) < cols.min(point + ahead + 1) {
                        while tail > head && at(queue[tail - 1]) <= at(next) {
                            tail -= 1;
                        }
                        (queue[tail], tail, next) = (next, tail + 1, next + 1);
                    }
                    while queue[head] as usize + behind < point {
                        head += 1;
                    }
                    bounds[point * dimensions + axis] = sign * at(queue[head]);
                }
            }
        }
        self.made_for = Some((query, shortest, longest));
    }
}
