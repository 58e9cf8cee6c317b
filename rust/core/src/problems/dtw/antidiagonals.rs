//! One tile of the warping recurrence, an antidiagonal at a time.
//!
//! The cells with i + j = k need only antidiagonals k - 1 and
//! k - 2, so a vector takes neighbouring rows, and each cell does the same operations as the scalar
//! loop. An antidiagonal may start and stop at any row. That keeps the work to the cells of a
//! Sakoe-Chiba window, and among those to the successors of *live* cells, whose cost is within a
//! bound (PrunedDTW; Silva and Batista, 2016).
//!
//! Costs never fall along a path when there is a bound. So a live cell's best predecessors are
//! live, it gets its true cost, and its ties fall as in the full table.

use std::ops::Range;

use super::directions::{Directions, pack};
use super::feeds::{AHEAD, CellTerms, PAD};
use super::recurrence::{DEAD, cell};
use crate::grid::vector::Real;
use crate::grid::wavefront::{Scratch, words_for};
use crate::grid::{Band, Size};

/// What the sweep knows of a tile. Rows and columns count from 0, so its edges lie at -1.
#[derive(Clone, Copy)]
pub(super) struct Region {
    pub size: Size,
    /// The window, as diagonals of the tile.
    pub band: Band,
    /// The most that a live cell costs. It is finite.
    pub bound: f64,
    /// Whether the top or the left edge is the table's boundary. A path comes in from there by a
    /// straight step, so that its first cell counts once.
    pub top_is_boundary: bool,
    pub left_is_boundary: bool,
    /// Whether `x` lies along the columns, which decides ties.
    pub transposed: bool,
}

/// The scratch words that [`AntidiagonalSweep::new`] takes.
pub(super) fn scratch_words(shape: Size) -> usize {
    let edges = words_for::<f64>(shape.cols + 1) + words_for::<f64>(shape.rows + 1);
    edges + 3 * words_for::<f64>(shape.rows + 2 * PAD)
}

/// The positions from the first live cost to the last, among those in `within`.
pub(super) fn live_span(costs: &[f64], within: Range<isize>, bound: f64) -> Option<Range<usize>> {
    let start = within.start.max(0) as usize;
    let costs = costs.get(start..within.end.clamp(0, costs.len() as isize) as usize)?;
    // Most tiles of a pruned table are dead, and a loop with no early exit vectorises.
    if !costs.iter().fold(false, |any, &cost| any | (cost <= bound)) {
        return None;
    }
    let is_live = |&cost: &f64| cost <= bound;
    Some(start + costs.iter().position(is_live)?..start + costs.iter().rposition(is_live)? + 1)
}

/// Where live cells on a tile's incoming edges lead into the window. The corner counts to the top.
pub(super) struct Entries {
    pub top: Option<Range<usize>>,
    pub left: Option<Range<usize>>,
}

impl Entries {
    pub fn new(Region { band, bound, .. }: Region, top: &[f64], left: &[f64]) -> Self {
        let top = live_span(top, band.low..band.high + 2, bound);
        Self { top, left: live_span(left, (-band.high).max(1)..2 - band.low, bound) }
    }
}

/// A tile that some live cell enters.
pub(super) struct AntidiagonalSweep<'a> {
    region: Region,
    /// The incoming edges and the outgoing ones, each with its corner first.
    top: &'a [f64],
    left: &'a [f64],
    bottom: &'a mut [f64],
    right: &'a mut [f64],
    live_top: Option<Range<usize>>,
    live_left: Option<Range<usize>>,
    /// Three antidiagonals, with row i at index `PAD + i`.
    lines: [&'a mut [f64]; 3],
}

impl<'a> AntidiagonalSweep<'a> {
    /// Turns `top` and `left` into the outgoing edges of a tile with no live cells. That is all
    /// there is to do if it returns `None`.
    pub fn new(
        region: Region,
        entries: Entries,
        [top, left]: [&'a mut [f64]; 2],
        scratch: &mut Scratch<'a>,
    ) -> Option<Self> {
        let (size, Entries { top: live_top, left: live_left }) = (region.size, entries);
        let incoming = (live_top.is_some() || live_left.is_some()).then(|| {
            [&*top, &*left].map(|edge| {
                let copy = scratch.take::<f64>(edge.len());
                copy.copy_from_slice(edge);
                &*copy
            })
        });
        let (bottom, right) = (top, left);
        (bottom[0], right[0]) = (right[size.rows], bottom[size.cols]);
        bottom[1..].fill(DEAD);
        right[1..].fill(DEAD);
        let [top, left] = incoming?;
        let lines = std::array::from_fn(|_| {
            let line = scratch.take::<f64>(size.rows + 2 * PAD);
            line.fill(DEAD);
            line
        });
        Some(Self { region, top, left, bottom, right, live_top, live_left, lines })
    }

    /// Fills in the outgoing edges, and with `RECORD` the directions. Returns the cells computed.
    #[inline(always)]
    pub fn run<V: Real, F: CellTerms, const DOUBLED: bool, const RECORD: bool>(
        self,
        token: V::Token,
        mut feed: F,
        mut directions: Directions<&mut [u64]>,
    ) -> usize {
        let Self { region, top, left, bottom, right, live_top, live_left, lines } = self;
        let Region { size, bound, .. } = region;
        let [mut before, mut last, mut next] = lines;
        let start_of = |live: &Option<Range<usize>>| live.as_ref().map(|live| live.start);
        let end_of = |live: &Option<Range<usize>>| live.as_ref().map_or(0, |live| live.end);
        let entry = start_of(&live_top).into_iter().chain(start_of(&live_left)).min();
        let first = entry.unwrap_or(0).saturating_sub(1);
        let end = region.antidiagonals();
        for (line, index) in [(&mut *before, first), (&mut *last, first + 1)] {
            if index <= size.rows {
                line[PAD - 1 + index] = left[index];
            }
            line[PAD - 1] = edge_at(top, index);
        }
        // The next antidiagonal starts at `rows.start` or later, and ends a row later at most.
        let mut rows = match (&live_top, &live_left) {
            (Some(_), Some(_)) => 0..first,
            (Some(_), None) => 0..0,
            (None, _) => first..first,
        };
        let mut cells = 0;
        let mut k = first;
        while k < end {
            let stop = end.min(k + AHEAD);
            let reach = region.rows_on(k, rows.start, 0).start
                ..region.rows_on(stop - 1, rows.start, rows.end + AHEAD).end;
            // Most of a narrow window is far from the tile's edges, and need not look at them.
            let nears_edge = reach.start == 0
                || reach.end >= size.rows.min(k + 1)
                || reach.start + size.cols <= stop;
            feed.prepare(k, reach);
            while k < stop {
                rows = region.in_window(k, rows.start, rows.end + 1);
                let mut beyond = [DEAD; 2];
                if nears_edge {
                    rows = region.rows_on(k, rows.start, rows.end);
                    if rows.start == 0 {
                        beyond[0] = edge_at(top, k + 2);
                        if region.top_is_boundary {
                            before[PAD - 1] = DEAD;
                        }
                    }
                    if rows.end == k + 1 {
                        beyond[1] = edge_at(left, k + 2);
                        if region.left_is_boundary {
                            before[PAD - 1 + k] = DEAD;
                        }
                    }
                }
                assert!(rows.start <= size.rows && rows.end <= size.rows);
                if rows.start < rows.end {
                    let first = rows.start / V::LANES * V::LANES;
                    let len = (rows.end - first).next_multiple_of(V::LANES);
                    let flags = if RECORD { directions.start_line(k, first) } else { &mut [] };
                    let (terms, at) = (feed.line(k, first).map(|line| &line[..len]), PAD + first);
                    // SAFETY: each line has `PAD` values on either side of the tile's rows, where
                    // the assertion keeps `rows`, and a vector is no longer than that. On a narrow
                    // window, bounds checks would take half the time.
                    let (from, costs) = unsafe {
                        let (above, own) = (at - 1..at - 1 + len, at..at + len);
                        let diagonal = before.get_unchecked(above.clone());
                        let from =
                            [diagonal, last.get_unchecked(own.clone()), last.get_unchecked(above)];
                        (from, next.get_unchecked_mut(own))
                    };
                    relax::<V, F, DOUBLED, RECORD>(
                        token,
                        terms,
                        from,
                        region.transposed,
                        costs,
                        flags,
                    );
                    cells += rows.end - rows.start;
                    if nears_edge && rows.end == size.rows {
                        bottom[k + 2 - size.rows] = next[PAD - 1 + size.rows];
                    }
                    if nears_edge && rows.start + size.cols == k + 1 {
                        right[rows.start + 1] = next[PAD + rows.start];
                    }
                }
                // Lanes past either end hold no true cost. Only the nearest of each is read again.
                // SAFETY: as above.
                unsafe {
                    *next.get_unchecked_mut(PAD - 1 + rows.start) = beyond[0];
                    *next.get_unchecked_mut(PAD + rows.end) = beyond[1];
                }
                (before, last, next) = (last, next, before);
                k += 1;
            }
            // Each end moves in past dead cells, once no more live ones can enter on its side.
            let is_dead = |last_at: usize, before_at: usize| {
                last[last_at] > bound && before[before_at] > bound
            };
            let (top_is_over, left_is_over) = (k >= end_of(&live_top), k >= end_of(&live_left));
            while top_is_over && rows.start < rows.end {
                if !is_dead(PAD + rows.start, PAD - 1 + rows.start) {
                    break;
                }
                rows.start += 1;
            }
            while left_is_over && rows.start < rows.end {
                if !is_dead(PAD - 1 + rows.end, PAD - 1 + rows.end) {
                    break;
                }
                rows.end -= 1;
            }
            let is_empty = top_is_over && left_is_over && rows.start >= rows.end;
            if is_empty && before[PAD - 1 + rows.start] > bound {
                break;
            }
        }
        cells
    }
}

impl Region {
    pub fn is_in_window(&self) -> bool {
        self.band.holds(self.size.rows - 1, 0) && self.band.holds(0, self.size.cols - 1)
    }

    /// The antidiagonal after the last one that has a cell in the window.
    #[inline(always)]
    fn antidiagonals(&self) -> usize {
        let (rows, cols) = (self.size.rows as isize - 1, self.size.cols as isize - 1);
        let last = (rows + cols).min(2 * rows + self.band.high).min(2 * cols - self.band.low);
        (last + 1).max(0) as usize
    }

    /// The rows in `start..end` where antidiagonal `k` lies in the window. It has reached the tile.
    #[inline(always)]
    fn in_window(&self, k: usize, start: usize, end: usize) -> Range<usize> {
        let start = (start as isize).max((k as isize + 1 - self.band.high) >> 1);
        let end = (end as isize).min((k as isize + 2 - self.band.low) >> 1);
        start as usize..end as usize
    }

    /// Those of them that lie in the tile.
    #[inline(always)]
    fn rows_on(&self, k: usize, start: usize, end: usize) -> Range<usize> {
        let start = start.max((k + 1).saturating_sub(self.size.cols));
        self.in_window(k, start, end.min(self.size.rows).min(k + 1))
    }
}

#[inline(always)]
fn edge_at(edge: &[f64], index: usize) -> f64 {
    if index < edge.len() { edge[index] } else { DEAD }
}

/// The `costs` of one antidiagonal, in whole vectors. All the lines are as long as it.
#[inline(always)]
fn relax<V: Real, F: CellTerms, const DOUBLED: bool, const RECORD: bool>(
    token: V::Token,
    terms: [&[f64]; 2],
    [diagonal, left, above]: [&[f64]; 3],
    transposed: bool,
    costs: &mut [f64],
    flags: &mut [u64],
) {
    // The cost is the same with these two exchanged.
    let (along_x, along_y) = if RECORD && transposed { (left, above) } else { (above, left) };
    let lanes = V::LANES;
    let terms = terms[0].chunks_exact(lanes).zip(terms[1].chunks_exact(lanes));
    let straight = along_x.chunks_exact(lanes).zip(along_y.chunks_exact(lanes));
    let lines =
        terms.zip(straight).zip(diagonal.chunks_exact(lanes).zip(costs.chunks_exact_mut(lanes)));
    let mut word = 0;
    for (index, (((row, col), (along_x, along_y)), (diagonal, costs))) in lines.enumerate() {
        let distance = F::term(V::load(token, row), V::load(token, col));
        let (along_x, along_y) = (V::load(token, along_x), V::load(token, along_y));
        let (cost, is_diagonal) =
            cell::<V, DOUBLED>(distance, V::load(token, diagonal), along_x, along_y);
        cost.store(costs);
        if RECORD {
            let masks = [V::bitmask(is_diagonal) as u64, V::bitmask(along_y.ge(along_x)) as u64];
            word = pack(flags, word, index * lanes, masks);
        }
    }
}
