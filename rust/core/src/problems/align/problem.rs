//! An alignment as a grid, with the shorter sequence along the columns: what both kernels share.

use super::walk::BEST;
use super::{Alignment, Cigar, FreeEnds, Mode, Op, Pairs, Score, Scoring, Sequences, rough_score};
use crate::grid::{Band, Cursor, End, Layout, Rough, Runs, Shape, Tile, TileSides, Trace};
use crate::runtime::{Context, Result, SimdLevel, Symbols};

/// One of the two sequences.
#[derive(Clone, Copy)]
pub(super) struct Axis<'a> {
    pub symbols: Symbols<'a>,
    pub free_start: bool,
    pub free_end: bool,
    /// The operation that moves along it alone.
    gap: Op,
}

pub(super) struct Problem<'a, T> {
    pub sequences: Sequences<'a>,
    pub scoring: &'a Scoring<T>,
    pub rows: Axis<'a>,
    pub cols: Axis<'a>,
    pub size: Shape,
    /// Whether `b` runs along the rows.
    pub turned: bool,
    pub local: bool,
    mode: Mode,
    /// `None` unless it leaves out some cells.
    pub band: Option<Band>,
    pub simd: SimdLevel,
}

impl<'a, T: Score> Problem<'a, T> {
    pub fn new(
        sequences: Sequences<'a>,
        scoring: &'a Scoring<T>,
        mode: Mode,
        band: Option<usize>,
        simd: SimdLevel,
    ) -> Self {
        let FreeEnds { a_start, a_end, b_start, b_end } = match mode {
            Mode::Global(free) => free,
            Mode::Local => FreeEnds { a_start: true, a_end: true, b_start: true, b_end: true },
        };
        let a =
            Axis { symbols: sequences.a, free_start: a_start, free_end: a_end, gap: Op::Delete };
        let b =
            Axis { symbols: sequences.b, free_start: b_start, free_end: b_end, gap: Op::Insert };
        let turned = a.symbols.len() < b.symbols.len();
        let (rows, cols) = if turned { (b, a) } else { (a, b) };
        let size = Shape { rows: rows.symbols.len(), cols: cols.symbols.len() };
        let band =
            band.filter(|&band| band < size.cols).map(|band| Band::around_corners(size, band));
        Self {
            sequences,
            scoring,
            rows,
            cols,
            size,
            turned,
            local: mode == Mode::Local,
            mode,
            band,
            simd,
        }
    }

    pub fn layout(&self, tiles: TileSides) -> Layout {
        let floats = self.rows.free_start && self.rows.free_end;
        let path_rows = if floats { 2 * self.size.cols } else { self.size.rows };
        Layout {
            size: self.size,
            band: self.band.unwrap_or(Band::full(self.size)),
            tiles,
            path_rows,
        }
    }

    /// Swaps a row and a column into positions in `a` and `b`, or back.
    pub fn orient<P>(&self, row: P, col: P) -> (P, P) {
        if self.turned { (col, row) } else { (row, col) }
    }

    pub fn end(&self, score: T, row: usize, col: usize) -> End {
        let cursor = Cursor { row, col, state: BEST, finished: false };
        End { score: score.key(), rank: self.orient(row, col), cursor }
    }

    /// Whether the tile's bottom edge holds ends, or feeds another tile.
    pub fn needs_bottom(&self, tile: &Tile) -> bool {
        let has_ends = tile.search.is_some() && self.cols.free_end && !self.local;
        has_ends || (!tile.record && tile.rows.end < self.size.rows)
    }

    /// The best end on the grid's last column or row, given the scores along a tile's outgoing
    /// edges from the corner on; `None` for a cell that no path reaches.
    pub fn best_on_border(
        &self,
        tile: &Tile,
        right: impl Iterator<Item = Option<T>>,
        bottom: impl Iterator<Item = Option<T>>,
    ) -> Option<End> {
        let Shape { rows, cols } = self.size;
        let mut best = None;
        tile.search?;
        if tile.cols.end == cols && (self.rows.free_end || tile.rows.end == rows) {
            let skipped = if self.rows.free_end { 0 } else { tile.rows.len() };
            best =
                first_best(right, skipped).map(|(i, top)| self.end(top, tile.rows.start + i, cols));
        }
        if tile.rows.end == rows && self.cols.free_end {
            let end =
                first_best(bottom, 0).map(|(j, top)| self.end(top, rows, tile.cols.start + j));
            best = End::best(best, end);
        }
        best
    }

    /// Only for a problem without a band, which the path might leave.
    pub fn rough(&self, ctx: &Context) -> Result<Rough> {
        rough_score(ctx, self.sequences, self.scoring, self.mode)
    }

    /// A matrix's best pair, or a free end, leaves most paths a chance.
    pub fn always_prunes(&self) -> bool {
        let is_tied = |axis: Axis| !axis.free_start && !axis.free_end;
        is_tied(self.rows)
            && is_tied(self.cols)
            && matches!(self.scoring.pairs(), Pairs::Uniform { .. })
    }

    /// The most that a pair adds, and the score with this key less all that rounding could hide.
    fn bounds(&self, key: i64) -> (f64, f64) {
        let letters = (self.size.rows + self.size.cols) as f64;
        let rounding = letters * letters * 2f64.powi(-50) * self.scoring.largest_step();
        (self.scoring.pair_range().1.to_f64().max(0.0), T::from_key(key).to_f64() - rounding)
    }

    /// As [`promising`](Self::promising), for the rest of a path that crosses a tile's bottom edge,
    /// given the scores along that edge.
    pub fn promising_below(
        &self,
        tile: &Tile,
        scores: impl Iterator<Item = Option<T>>,
        key: i64,
    ) -> Option<Band> {
        let (best_pair, least) = self.bounds(key);
        let extend = self.scoring.gap_extend().to_f64();
        if self.rows.free_start || best_pair + extend == 0.0 {
            return None;
        }
        // From a cell, the path moves `shift` diagonals by skipping as many of the `remaining`
        // letters of one sequence. It then has to come `back` that far and more.
        let farthest = |score: f64, remaining: usize, back: isize, free_end: bool| {
            let return_cost = if free_end { 0.0 } else { extend };
            let slack = score + best_pair * remaining as f64 - return_cost * back as f64 - least;
            slack / (best_pair + extend + return_cost)
        };
        let (row, Shape { rows, cols }) = (tile.rows.end, self.size);
        let last = cols as isize - rows as isize;
        let (mut low, mut high) = (last as f64, 0f64);
        for (col, score) in (tile.cols.start..).zip(scores) {
            let Some(score) = score.map(T::to_f64) else { continue };
            let diagonal = col as isize - row as isize;
            high = high.max(
                diagonal as f64 + farthest(score, cols - col, diagonal - last, self.rows.free_end),
            );
            low = low.min(
                diagonal as f64 - farthest(score, rows - row, last - diagonal, self.cols.free_end),
            );
        }
        Some(Band { low: low.floor() as isize, high: high.ceil() as isize })
    }

    /// The diagonals that a path must keep to, if it is to reach the score with this key.
    pub fn promising(&self, key: i64) -> Option<Band> {
        // A pruned edge could cut the few cells of a band's tile off from every path.
        if self.band.is_some() {
            return None;
        }
        let Shape { rows, cols } = self.size;
        let (best_pair, least) = self.bounds(key);
        let (open, extend) = (self.scoring.gap_open().to_f64(), self.scoring.gap_extend().to_f64());
        let skip =
            |free: bool, letters: usize| if free { 0.0 } else { open + extend * letters as f64 };
        // A path `k` diagonals past the corners' has at most `cols - k` pairs. It skips letters of
        // one sequence to get there, and of the other to get back.
        let above = |k| skip(self.cols.free_start, k) + skip(self.rows.free_end, k + rows - cols);
        let below = |k| skip(self.rows.free_start, k + rows - cols) + skip(self.cols.free_end, k);
        let margin = |penalty: &dyn Fn(usize) -> f64| {
            let (mut reached, mut beyond) = (0, cols + 1);
            while beyond - reached > 1 {
                let k = reached.midpoint(beyond);
                let possible = best_pair * (cols - k) as f64 - penalty(k) >= least;
                *(if possible { &mut reached } else { &mut beyond }) = k;
            }
            Band::around_corners(self.size, reached)
        };
        Some(Band { low: margin(&below).low, high: margin(&above).high })
    }

    /// Leads a walk that has reached the boundary along it to the origin, unless that end is free.
    pub fn complete(&self, Trace { end, mut start, mut steps }: Trace) -> Result<Alignment<i64>> {
        for (axis, position) in [(self.rows, &mut start.row), (self.cols, &mut start.col)] {
            if !axis.free_start {
                steps.push(axis.gap as u8, std::mem::take(position))?;
            }
        }
        let (a, b) = self.orient(start.row..end.cursor.row, start.col..end.cursor.col);
        Ok(Alignment { score: end.score, a, b, cigar: Cigar::from_walk(steps) })
    }

    pub fn empty(&self) -> Alignment<i64> {
        Alignment { score: T::default().key(), a: 0..0, b: 0..0, cigar: Cigar::default() }
    }

    /// The alignment when the shorter sequence is empty.
    pub fn without_columns(&self) -> Result<Alignment<i64>> {
        let row = if self.rows.free_end { 0 } else { self.size.rows };
        let end = self.end(self.scoring.gap(if self.rows.free_start { 0 } else { row }), row, 0);
        self.complete(Trace { end, start: end.cursor, steps: Runs::default() })
    }
}

fn first_best<T: Score>(
    scores: impl Iterator<Item = Option<T>>,
    skipped: usize,
) -> Option<(usize, T)> {
    let reached =
        scores.enumerate().skip(skipped).filter_map(|(index, score)| Some((index, score?)));
    reached.reduce(|best, next| if next.1 > best.1 { next } else { best })
}
