//! Every cell of one tile, by the grid's wavefront. A cell takes half the time that it does on an
//! antidiagonal, but none can be left out.

use super::directions::{ALONG_BOTH, ALONG_X, ALONG_Y};
use super::matrix::{Part, Values};
use super::recurrence::{DEAD, cell, difference};
use crate::grid::vector::Real;
use crate::grid::wavefront::{self, Cell, Feed, Flags, Rule, Scratch, Sweep, Wave, words_for};
use crate::grid::{Shape, Tile};

/// Whether a step in both series is best, and whether one in `x` is as good as one in `y`.
pub(super) const FLAGS: usize = 2;
const MOST_LANES: usize = Wave::most_lanes::<f64>();

/// The scratch words of [`Whole::run`], with either feed.
pub(super) fn scratch_words(shape: Shape, record: bool) -> usize {
    let flags = if record { Flags::<FLAGS>::words::<f64>(shape) } else { 0 };
    let feed = [Wave::most_padded_rows::<f64>(shape), line_len(shape.cols, MOST_LANES)];
    flags + feed.map(words_for::<f64>).iter().sum::<usize>() + Wave::scratch_words::<f64, 1>(shape)
}

/// The kind of step into a cell of the recorded tile, counted from 0.
#[inline]
pub(super) fn direction(flags: &Flags<FLAGS>, row: usize, col: usize) -> u8 {
    match flags.at(row + 1, col + 1) {
        0 => ALONG_Y,
        1 => ALONG_X,
        _ => ALONG_BOTH,
    }
}

/// A tile that is ready to sweep.
pub(super) struct Whole<'a> {
    pub top: &'a mut [f64],
    pub left: &'a mut [f64],
    /// Whether the bottom edge is wanted.
    pub bottom: bool,
    /// Whether `x` lies along the columns, which decides ties.
    pub transposed: bool,
}

impl<'a> Whole<'a> {
    /// Turns the incoming edges into the outgoing ones. With `RECORD`, the front of `scratch` gets
    /// the flags.
    #[inline(always)]
    pub fn run<V: Real, D: Dealt<'a>, const DOUBLED: bool, const RECORD: bool>(
        self,
        token: V::Token,
        tile: &Tile,
        distances: D,
        scratch: &mut Scratch<'a>,
    ) {
        let Self { top, left, bottom, transposed } = self;
        let wave = Wave::new::<V>(tile);
        let record = if RECORD { Flags::<FLAGS>::start::<f64>(&wave, scratch) } else { &mut [] };
        let feed = &mut distances.deal::<V>(token, &wave, scratch);
        let transposed = V::splat(token, transposed.into()).eq(V::splat(token, 1.0));
        let rule = &mut Recurrence::<V, DOUBLED> { transposed };
        let sweep = Sweep { wave, top: [top], left: [left], band: None, bottom, record };
        wavefront::sweep::<V, _, _, 1, FLAGS, RECORD>(token, rule, feed, sweep, scratch);
    }
}

struct Recurrence<V: Real, const DOUBLED: bool> {
    transposed: V::Mask,
}

impl<V: Real, const DOUBLED: bool> Rule<V, 1, FLAGS> for Recurrence<V, DOUBLED> {
    const OUTSIDE: Option<f64> = Some(DEAD);

    #[inline(always)]
    fn cell(
        &mut self,
        distance: V,
        diagonal: V,
        [left]: [V; 1],
        [above]: [V; 1],
    ) -> Cell<V, 1, FLAGS> {
        let (cost, is_diagonal) = cell::<V, DOUBLED>(distance, diagonal, left, above);
        let along_x = V::select(self.transposed, left, above);
        Cell { right: [cost], below: [cost], flags: [is_diagonal, left.min(above).eq(along_x)] }
    }
}

/// A tile's distances, before they are dealt out to the lanes.
pub(super) trait Dealt<'s> {
    type Feed<V: Real>: Feed<V>;

    fn deal<V: Real>(
        self,
        token: V::Token,
        wave: &Wave,
        scratch: &mut Scratch<'s>,
    ) -> Self::Feed<V>;
}

/// The tile's rows and columns as points on a line, whose distance is computed in the cell.
pub(super) struct Points<'s, const SQUARE: bool>(pub [&'s [f64]; 2]);

/// A tile's columns with room for the lanes that have yet to enter it, or have left.
fn line_len(cols: usize, lanes: usize) -> usize {
    cols + 2 * lanes
}

impl<'s, const SQUARE: bool> Dealt<'s> for Points<'s, SQUARE> {
    type Feed<V: Real> = Differences<'s, V, SQUARE>;

    #[inline(always)]
    fn deal<V: Real>(
        self,
        token: V::Token,
        wave: &Wave,
        scratch: &mut Scratch<'s>,
    ) -> Self::Feed<V> {
        let [row_points, col_points] = self.0;
        // Leftovers in the padding could be subnormal, which is slow.
        let rows = scratch.take(wave.depth * V::LANES);
        rows.fill(0.0);
        wave.deal(row_points, rows, |point, _| point);
        let cols = scratch.take(line_len(wave.size.cols, V::LANES));
        cols.fill(0.0);
        cols[V::LANES..][..col_points.len()].copy_from_slice(col_points);
        Differences::<V, SQUARE> { token, rows, cols }
    }
}

pub(super) struct Differences<'s, V: Real, const SQUARE: bool> {
    token: V::Token,
    /// A vector a depth.
    rows: &'s [f64],
    /// Lane k finds its column at index step + k.
    cols: &'s [f64],
}

impl<V: Real, const SQUARE: bool> Feed<V> for Differences<'_, V, SQUARE> {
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

impl<'s> Dealt<'s> for Part<'s> {
    type Feed<V: Real> = Gathered<'s, V>;

    #[inline(always)]
    fn deal<V: Real>(
        self,
        token: V::Token,
        wave: &Wave,
        scratch: &mut Scratch<'s>,
    ) -> Self::Feed<V> {
        assert!(self.size() == wave.size && wave.lanes == V::LANES);
        let terms = scratch.take(wave.depth * V::LANES);
        Gathered::<V> { token, part: self, depth: wave.depth, terms }
    }
}

/// Distances that are picked from a table, a step at a time.
pub(super) struct Gathered<'s, V: Real> {
    token: V::Token,
    part: Part<'s>,
    depth: usize,
    /// A vector a depth.
    terms: &'s mut [f64],
}

impl<V: Real> Gathered<'_, V> {
    #[inline(always)]
    fn gather<T: Copy + Into<f64>>(&mut self, values: &[T], step: usize) {
        let (size, (row_stride, col_stride)) = (self.part.size(), self.part.strides());
        // The last run of rows may be short. A lane outside the tile reads some cell inside it.
        let last_run = (size.rows - 1) / self.depth;
        let shared = size.rows - last_run * self.depth;
        for (depths, last_run) in [(0..shared, last_run), (shared..self.depth, last_run.max(1) - 1)]
        {
            if depths.is_empty() {
                break;
            }
            let mut starts = [values.as_ptr(); MOST_LANES];
            for lane in 0..V::LANES {
                let run = (V::LANES - 1 - lane).min(last_run);
                let col = step.wrapping_sub(run + 1).min(size.cols - 1);
                starts[lane] =
                    starts[lane].wrapping_add(run * self.depth * row_stride + col * col_stride);
            }
            let mut offset = depths.start * row_stride;
            let terms = &mut self.terms[depths.start * V::LANES..depths.end * V::LANES];
            for terms in terms.chunks_exact_mut(V::LANES) {
                V::from_fn(
                    self.token,
                    #[inline(always)]
                    // SAFETY: the row and the column are inside the part, which holds all its cells.
                    // A test for each lane would double the time.
                    |lane| unsafe { (*starts[lane].add(offset)).into() },
                )
                .store(terms);
                offset += row_stride;
            }
        }
    }
}

impl<V: Real> Feed<V> for Gathered<'_, V> {
    type Column = ();

    #[inline(always)]
    fn step(&mut self, step: usize) -> (&[f64], ()) {
        match self.part.values() {
            Values::Single(values) => self.gather(values, step),
            Values::Double(values) => self.gather(values, step),
        }
        (self.terms, ())
    }

    #[inline(always)]
    fn term(distance: V, (): ()) -> V {
        distance
    }
}
