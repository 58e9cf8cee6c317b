//! An edit problem as a grid, with the shorter sequence along the columns: what its kernels share.

use crate::grid::{
    self, Band, Cursor, End, Kernel, Layout, Limits, Rough, Runs, Shape, Tile, TileSides,
};
use crate::problems::align::{
    Alignment, Alphabet, Cigar, FreeEnds, Mode, Op, Score, Scoring, Sequences, rough_score,
};
use crate::runtime::{Context, Error, Result, Symbols};

#[derive(Clone, Copy)]
pub(crate) struct Table<'a> {
    pub rows: Symbols<'a>,
    pub cols: Symbols<'a>,
    pub size: Shape,
    /// Whether `b` runs along the rows.
    pub turned: bool,
    /// Whether both ends of the rows' sequence may be skipped at no cost.
    pub free_rows: bool,
    pub free_cols: bool,
}

impl<'a> Table<'a> {
    /// With `semiglobal`, both ends of `a` are free.
    pub fn new(a: Symbols<'a>, b: Symbols<'a>, semiglobal: bool) -> Self {
        let turned = a.len() < b.len();
        let (rows, cols) = if turned { (b, a) } else { (a, b) };
        let size = Shape { rows: rows.len(), cols: cols.len() };
        let (free_rows, free_cols) = (semiglobal && !turned, semiglobal && turned);
        Self { rows, cols, size, turned, free_rows, free_cols }
    }

    pub fn is_global(&self) -> bool {
        !self.free_rows && !self.free_cols
    }

    /// Swaps what belongs to the rows and the columns into what belongs to `a` and `b`, or back.
    #[inline(always)]
    pub fn orient<P>(&self, row: P, col: P) -> (P, P) {
        if self.turned { (col, row) } else { (row, col) }
    }

    pub fn layout(&self, tiles: TileSides) -> Layout {
        let path_rows = if self.free_rows { 2 * self.size.cols } else { self.size.rows };
        Layout { size: self.size, band: Band::full(self.size), tiles, path_rows }
    }

    /// Whether the tile's right edge holds ends, or feeds another tile.
    pub fn needs_right(&self, tile: &Tile) -> bool {
        let has_ends = tile.search.is_some() && self.free_rows;
        has_ends || (!tile.record && tile.cols.end < self.size.cols)
    }

    /// The best end in a tile, given the distances along its outgoing edges from the corner on.
    pub fn best_end<T: Score>(
        &self,
        tile: &Tile,
        right: impl Iterator<Item = T>,
        bottom: impl Iterator<Item = T>,
    ) -> Option<End> {
        let lower = |best: (usize, T), next: (usize, T)| if next.1 < best.1 { next } else { best };
        let (last_row, last_col) =
            (tile.rows.end == self.size.rows, tile.cols.end == self.size.cols);
        let (mut row, mut col) = (tile.rows.end, tile.cols.end);
        let distance;
        tile.search?;
        if self.free_rows && last_col {
            (row, distance) = (tile.rows.start..).zip(right).reduce(lower)?;
        } else if self.free_cols && last_row {
            (col, distance) = (tile.cols.start..).zip(bottom).reduce(lower)?;
        } else {
            distance = (last_row && last_col).then(|| bottom.last())??;
        }
        let cursor = Cursor { row, col, ..Cursor::default() };
        Some(End { score: (-distance).key(), rank: self.orient(row, col), cursor })
    }

    /// The diagonals that a path must keep to if it is to cost at most `distance`, when an
    /// insertion costs at least `insert` and a deletion at least `delete`.
    pub fn promising(&self, distance: f64, insert: f64, delete: f64) -> Option<Band> {
        let Shape { rows, cols } = self.size;
        let distance = distance * (1.0 + (rows + cols + 8) as f64 * 2.0 * f64::EPSILON);
        // Each diagonal past the corners' takes a gap out and a gap back. Free ends spare deletions.
        let delete = if self.is_global() { delete } else { 0.0 };
        let unavoidable = (rows - cols) as f64 * self.orient(delete, insert).0;
        let margin = (distance - unavoidable) / (insert + delete);
        (insert + delete > 0.0).then(|| Band::around_corners(self.size, margin as usize))
    }

    /// A bound on the negated distance. `scoring` must charge each edit at least its true cost.
    pub fn rough<T: Score>(&self, ctx: &Context, scoring: &Scoring<T>) -> Result<Rough> {
        let Self { rows, cols, free_rows, free_cols, .. } = *self;
        let free =
            FreeEnds { a_start: free_rows, a_end: free_rows, b_start: free_cols, b_end: free_cols };
        let sequences = Sequences { a: rows, b: cols, alphabet: Alphabet::PLAIN };
        rough_score(ctx, sequences, scoring, Mode::Global(free))
    }

    /// Moves the cursor out of a tile. `choose` gets a cell, counted from 0 in the tile, and whether
    /// its symbols are equal.
    #[inline(always)]
    pub fn walk(
        &self,
        tile: &Tile,
        cursor: &mut Cursor,
        steps: &mut Runs,
        choose: impl Fn(usize, usize, bool) -> Op,
    ) -> Result<()> {
        let (only_row, only_col) = self.orient(Op::Delete, Op::Insert);
        let (mut at, mut run, mut length) = (*cursor, Op::Match, 0);
        while at.is_beyond(tile.rows.start, tile.cols.start) {
            let (row, col) = (at.row - 1, at.col - 1);
            let equal = self.rows.at(row) == self.cols.at(col);
            let op = choose(row - tile.rows.start, col - tile.cols.start, equal);
            if op != run {
                steps.push(run as u8, length)?;
                (run, length) = (op, 0);
            }
            length += 1;
            at.row -= usize::from(op != only_col);
            at.col -= usize::from(op != only_row);
        }
        *cursor = at;
        steps.push(run as u8, length)
    }

    /// Runs a kernel on a table with at least one column. The result's score is the distance, and
    /// without `path` its other fields are empty.
    pub fn solve<T: Score>(
        &self,
        ctx: &Context,
        kernel: &dyn Kernel,
        path: bool,
    ) -> Result<Alignment<T>> {
        let limits = Limits::whole(ctx, kernel, path)?;
        let no_end = || Error::invalid("an input changed during the call; pass a copy of it");
        let distance = |end: End| T::default() - T::from_key(end.score);
        if !path {
            let score = distance(grid::score(ctx, kernel, limits)?.ok_or_else(no_end)?);
            return Ok(Alignment { score, a: 0..0, b: 0..0, cigar: Cigar::default() });
        }
        let trace = grid::trace(ctx, kernel, limits)?.ok_or_else(no_end)?;
        let (start, end, mut steps) = (trace.start, trace.end.cursor, trace.steps);
        // The walk stops on the boundary, and a gap leads from there to the origin.
        let (a, b) = self.orient(start.row..end.row, start.col..end.col);
        let deleted = if self.is_global() { a.start } else { 0 };
        steps.push(Op::Delete as u8, deleted)?;
        steps.push(Op::Insert as u8, b.start)?;
        let (a, b, cigar) = (a.start - deleted..a.end, 0..b.end, Cigar::from_walk(steps));
        Ok(Alignment { score: distance(trace.end), a, b, cigar })
    }
}
