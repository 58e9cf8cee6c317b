//! Every cell of one tile of points in few dimensions, by the grid's wavefront. A cell takes half the
//! time that it does on an antidiagonal, but none can be left out.

use super::Metric;
use super::distances::finish;
use super::recurrence::{ABSOLUTE, DEAD, ONE_COST, SQUARED, cell_and_flags, difference};
use crate::grid::vector::Real;
use crate::grid::wavefront::{
    self, Cell, CellTerms, Flags, Rule, Scratch, Stripes, Wavefront, words_for,
};
use crate::grid::{Size, Tile};

/// The number of flags that [`cell_and_flags`] gives a cell.
pub(super) const FLAGS: usize = 2;
/// With more dimensions, a table of the tile's distances is quicker.
pub(super) const FEW_DIMENSIONS: usize = 6;

/// The scratch words of either sweep.
pub(super) fn scratch_words(shape: Size, dimensions: usize, record: bool) -> usize {
    let flags = if record { Flags::<FLAGS>::words::<f64>(shape) } else { 0 };
    let rows = Stripes::most_padded_rows::<f64>(shape);
    let cols = line_len(shape.cols, Stripes::most_lanes::<f64>());
    let feed = [dimensions * rows, dimensions * cols, rows].map(words_for::<f64>);
    flags + feed.iter().sum::<usize>() + Stripes::scratch_words::<f64, ONE_COST>(shape)
}

/// A tile's columns with room for the lanes that have yet to enter it, or have left.
fn line_len(cols: usize, lanes: usize) -> usize {
    cols + 2 * lanes
}

/// A tile that is ready to sweep. Both sweeps turn the incoming edges into the outgoing ones, and
/// with `RECORD` leave the flags at the front of the scratch space.
pub(super) struct WholeTile<'a> {
    pub tile: &'a Tile,
    /// The points along its rows, and those along its columns.
    pub points: [&'a [f64]; 2],
    pub edges: [&'a mut [f64]; 2],
    pub wants_bottom: bool,
    /// Whether `x` lies along the columns, which decides ties.
    pub transposed: bool,
}

impl WholeTile<'_> {
    /// For points of one dimension, whose distance is computed in the cell.
    #[inline(always)]
    pub fn univariate<V: Real, const SQUARE: bool, const DOUBLED: bool, const RECORD: bool>(
        self,
        token: V::Token,
        scratch: &mut Scratch,
    ) {
        let wave = Stripes::new::<V>(self.tile);
        let record = if RECORD { Flags::<FLAGS>::start::<f64>(&wave, scratch) } else { &mut [] };
        let [rows, cols] = self.interleave(&wave, 1, scratch);
        let feed = &mut Differences::<V, SQUARE> { token, rows, cols };
        self.cross::<V, _, DOUBLED, RECORD>(token, wave, feed, record, scratch);
    }

    /// For points whose distances are summed a step at a time.
    #[inline(always)]
    pub fn multivariate<V: Real, const DOUBLED: bool, const RECORD: bool>(
        self,
        token: V::Token,
        metric: Metric,
        scratch: &mut Scratch,
    ) {
        let wave = Stripes::new::<V>(self.tile);
        let record = if RECORD { Flags::<FLAGS>::start::<f64>(&wave, scratch) } else { &mut [] };
        let dimensions = self.points[0].len() / wave.size.rows;
        let [rows, cols] = self.interleave(&wave, dimensions, scratch);
        let sums = scratch.take(wave.depth * V::LANES);
        let line = line_len(wave.size.cols, V::LANES);
        let feed = &mut Sums::<V> { token, metric, dimensions, rows, cols, line, sums };
        self.cross::<V, _, DOUBLED, RECORD>(token, wave, feed, record, scratch);
    }

    /// For each coordinate, the rows as a vector a depth, and the columns as a line in which lane k
    /// finds its own at index step + k. One copy of this serves every kernel, to shorten the build.
    #[inline(never)]
    fn interleave<'s>(
        &self,
        wave: &Stripes,
        dimensions: usize,
        scratch: &mut Scratch<'s>,
    ) -> [&'s [f64]; 2] {
        let (padded_rows, line) = (wave.depth * wave.lanes, line_len(wave.size.cols, wave.lanes));
        let (rows, cols) =
            (scratch.take(dimensions * padded_rows), scratch.take(dimensions * line));
        // Leftovers in the padding could be subnormal, which is slow.
        rows.fill(0.0);
        cols.fill(0.0);
        for axis in 0..dimensions {
            let runs = self.points[0].chunks(wave.depth * dimensions);
            for (lane, run) in (0..wave.lanes).rev().zip(runs) {
                let places = rows[axis * padded_rows + lane..].iter_mut().step_by(wave.lanes);
                places
                    .zip(run[axis..].iter().step_by(dimensions))
                    .for_each(|(to, &from)| *to = from);
            }
            let values = self.points[1][axis..].iter().step_by(dimensions);
            cols[axis * line + wave.lanes..]
                .iter_mut()
                .zip(values)
                .for_each(|(to, &from)| *to = from);
        }
        [rows, cols]
    }

    #[inline(always)]
    fn cross<V: Real, D: CellTerms<V>, const DOUBLED: bool, const RECORD: bool>(
        self,
        token: V::Token,
        wave: Stripes,
        feed: &mut D,
        record: &mut [f64],
        scratch: &mut Scratch,
    ) {
        let Self { edges: [top, left], wants_bottom: bottom, transposed, .. } = self;
        let transposed = V::splat(token, transposed.into()).eq(V::splat(token, 1.0));
        let rule = &mut WarpRule::<V, DOUBLED> { transposed };
        let sweep =
            Wavefront { stripes: wave, top: [top], left: [left], band: None, bottom, record };
        wavefront::sweep::<V, _, _, ONE_COST, FLAGS, RECORD>(token, rule, feed, sweep, scratch);
    }
}

/// The warping recurrence, as a rule of the wavefront.
struct WarpRule<V: Real, const DOUBLED: bool> {
    transposed: V::Mask,
}

impl<V: Real, const DOUBLED: bool> Rule<V, ONE_COST, FLAGS> for WarpRule<V, DOUBLED> {
    const OUTSIDE: Option<f64> = Some(DEAD);

    #[inline(always)]
    fn cell(
        &mut self,
        distance: V,
        diagonal: V,
        [left]: [V; ONE_COST],
        [above]: [V; ONE_COST],
    ) -> Cell<V, ONE_COST, FLAGS> {
        let (cost, flags) =
            cell_and_flags::<V, DOUBLED>(distance, diagonal, left, above, self.transposed);
        Cell { right: [cost], below: [cost], flags }
    }
}

struct Differences<'s, V: Real, const SQUARE: bool> {
    token: V::Token,
    rows: &'s [f64],
    cols: &'s [f64],
}

impl<V: Real, const SQUARE: bool> CellTerms<V> for Differences<'_, V, SQUARE> {
    type Column = V;

    #[inline(always)]
    fn step(&mut self, step: usize) -> (&[f64], V) {
        (self.rows, V::load(self.token, &self.cols[step..]))
    }

    #[inline(always)]
    fn term(row: V, column: V) -> V {
        difference::<V, SQUARE>(row, column)
    }
}

struct Sums<'s, V: Real> {
    token: V::Token,
    metric: Metric,
    dimensions: usize,
    rows: &'s [f64],
    cols: &'s [f64],
    line: usize,
    /// The distances of one step, a vector a depth.
    sums: &'s mut [f64],
}

impl<V: Real> Sums<'_, V> {
    #[inline(always)]
    fn sum<const SQUARE: bool>(&mut self, step: usize) {
        let (token, len) = (self.token, self.sums.len());
        for axis in 0..self.dimensions {
            let column = V::load(token, &self.cols[axis * self.line + step..]);
            let rows = self.rows[axis * len..][..len].chunks_exact(V::LANES);
            for (sum, row) in self.sums.chunks_exact_mut(V::LANES).zip(rows) {
                let term = difference::<V, SQUARE>(V::load(token, row), column);
                if axis == 0 { term } else { V::load(token, sum).add(term) }.store(sum);
            }
        }
    }
}

impl<V: Real> CellTerms<V> for Sums<'_, V> {
    type Column = ();

    #[inline(always)]
    fn step(&mut self, step: usize) -> (&[f64], ()) {
        match self.metric {
            Metric::Manhattan => self.sum::<ABSOLUTE>(step),
            _ => self.sum::<SQUARED>(step),
        }
        finish(self.metric, self.sums);
        (self.sums, ())
    }

    #[inline(always)]
    fn term(distance: V, (): ()) -> V {
        distance
    }
}
