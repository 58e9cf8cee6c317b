//! The table of two sequences: which runs along its rows, and where a path may start and end.

use super::{Alignment, Cigar, Goal, Op, Score};
use crate::grid::{self, Band, Cursor, End, Kernel, Layout, Limits, Size, Tile, TileSides, Trace};
use crate::runtime::{Context, Result};

/// Which ends of the sequences may stay unaligned at no cost.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FreeEnds {
    /// A prefix of `a`.
    pub a_start: bool,
    /// A suffix of `a`.
    pub a_end: bool,
    /// A prefix of `b`.
    pub b_start: bool,
    /// A suffix of `b`.
    pub b_end: bool,
}

impl FreeEnds {
    /// All of `b` against any part of `a`.
    pub(crate) const SEMIGLOBAL: Self =
        Self { a_start: true, a_end: true, b_start: false, b_end: false };
}

/// The free ends of one sequence.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Free {
    pub start: bool,
    pub end: bool,
}

/// The shorter sequence runs along the columns, since the grid engine's memory follows those.
#[derive(Clone, Copy)]
pub(crate) struct Table {
    pub size: Size,
    /// Whether `b` runs along the rows.
    pub transposed: bool,
    pub rows: Free,
    pub cols: Free,
}

impl Table {
    /// For `n` items of `a` and `m` of `b`.
    pub fn new(n: usize, m: usize, free: FreeEnds) -> Self {
        let a = Free { start: free.a_start, end: free.a_end };
        let b = Free { start: free.b_start, end: free.b_end };
        let (rows, cols) = if n < m { (b, a) } else { (a, b) };
        Self { size: Size { rows: n.max(m), cols: n.min(m) }, transposed: n < m, rows, cols }
    }

    pub fn is_global(&self) -> bool {
        self.rows == Free::default() && self.cols == Free::default()
    }

    /// Swaps what belongs to the rows and the columns into what belongs to `a` and `b`, or back.
    #[inline(always)]
    pub fn orient<P>(&self, row: P, col: P) -> (P, P) {
        if self.transposed { (col, row) } else { (row, col) }
    }

    pub fn layout(&self, tiles: TileSides, band: Option<Band>) -> Layout {
        let Self { size, rows, .. } = *self;
        let path_rows = if rows.start && rows.end { 2 * size.cols } else { size.rows };
        Layout { size, band: band.unwrap_or(Band::full(size)), tiles, path_rows }
    }

    /// The end at a cell. Among equals, the earliest in `a` and then in `b` wins.
    pub fn end<T: Score>(&self, score: T, row: usize, col: usize) -> End {
        let cursor = Cursor { row, col, ..Cursor::default() };
        End { score: score.key(), rank: self.orient(row, col), cursor }
    }

    /// Whether the tile's bottom edge holds free ends, or feeds another tile.
    pub fn needs_bottom(&self, tile: &Tile) -> bool {
        (tile.search.is_some() && self.cols.end) || (!tile.record && tile.rows.end < self.size.rows)
    }

    /// The same for its right edge.
    pub fn needs_right(&self, tile: &Tile) -> bool {
        (tile.search.is_some() && self.rows.end) || (!tile.record && tile.cols.end < self.size.cols)
    }

    /// The best end that a tile has on the last column or row. It gets the scores along the tile's
    /// outgoing edges from the corner on, and that of its last cell; `None` where no path reaches.
    /// It reads only those that it needs.
    pub fn best_on_border<T: Score>(
        &self,
        tile: &Tile,
        right: impl Iterator<Item = Option<T>>,
        bottom: impl Iterator<Item = Option<T>>,
        last: impl FnOnce() -> Option<T>,
    ) -> Option<End> {
        let Size { rows, cols } = self.size;
        let (on_last_row, on_last_col) = (tile.rows.end == rows, tile.cols.end == cols);
        tile.search?;
        if !self.rows.end && !self.cols.end {
            return (on_last_row && on_last_col)
                .then(last)?
                .map(|score| self.end(score, rows, cols));
        }
        let right = (on_last_col && self.rows.end).then(|| first_best(right)).flatten();
        let bottom = (on_last_row && self.cols.end).then(|| first_best(bottom)).flatten();
        End::best(
            right.map(|(row, score)| self.end(score, tile.rows.start + row, cols)),
            bottom.map(|(col, score)| self.end(score, rows, tile.cols.start + col)),
        )
    }

    /// Runs a kernel on a table with at least one column. Scores are keys.
    pub fn solve(
        &self,
        ctx: &Context,
        kernel: &dyn Kernel,
        goal: Goal<i64>,
    ) -> Result<Option<Alignment<i64>>> {
        let limits = Limits::whole(ctx, kernel, goal.path)?;
        if goal.path {
            return grid::trace(ctx, kernel, limits)?.map(|trace| self.complete(trace)).transpose();
        }
        let end = grid::score_within(ctx, kernel, limits, goal.cutoff)?;
        Ok(end.map(|end| Alignment::at(end.score, self.orient(end.cursor.row, end.cursor.col))))
    }

    /// Leads a walk that has reached the boundary along it to the origin, unless that start is free.
    fn complete(&self, Trace { end, mut start, mut steps }: Trace) -> Result<Alignment<i64>> {
        let (down, right) = self.orient(Op::Delete, Op::Insert);
        for (free, gap, at) in
            [(self.rows, down, &mut start.row), (self.cols, right, &mut start.col)]
        {
            if !free.start {
                steps.push(gap as u8, std::mem::take(at))?;
            }
        }
        let (a, b) = self.orient(start.row..end.cursor.row, start.col..end.cursor.col);
        Ok(Alignment { score: end.score, a, b, cigar: Cigar::from_walk(steps) })
    }

    /// The path when the shorter sequence is empty, given the score of a gap of so many rows.
    pub fn without_columns<T: Score>(&self, gap: impl Fn(usize) -> T) -> Result<Alignment<i64>> {
        let row = if self.rows.end { 0 } else { self.size.rows };
        let end = self.end(gap(if self.rows.start { 0 } else { row }), row, 0);
        self.complete(Trace { end, start: end.cursor, steps: Default::default() })
    }
}

fn first_best<T: Score>(scores: impl Iterator<Item = Option<T>>) -> Option<(usize, T)> {
    let reached = scores.enumerate().filter_map(|(index, score)| Some((index, score?)));
    reached.reduce(|best, next| if next.1 > best.1 { next } else { best })
}
