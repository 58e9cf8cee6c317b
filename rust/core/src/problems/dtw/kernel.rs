//! The warping recurrence as a grid kernel.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::antidiagonals::{Region, live_span};
use super::directions::{ALONG_X, ALONG_Y};
use super::recurrence::DEAD;
use super::tile::{self, Distances, Recorded, TileSweep};
use super::{Rules, bound};
use crate::grid::wavefront;
use crate::grid::{
    Band, Cursor, End, Kernel, Layout, Runs, Shape, Side, Tile, TileSides, float_score, score_float,
};
use crate::runtime::{Context, Error, Result};

type Edge<'a> = wavefront::Edge<'a, f64, 1>;

/// A band of fewer diagonals keeps one thread busy, and has too few cells to be worth pruning.
const NARROW: usize = 128;

pub(super) struct Warp<'a> {
    ctx: &'a Context,
    distances: Distances<'a>,
    /// Whether `x` lies along the columns, being the shorter.
    transposed: bool,
    size: Shape,
    band: Band,
    rules: Rules,
    /// The bits of a cost above which cells are left out. It is never negative, so they order as it
    /// does. It stays `f64::MAX` where costs may be negative.
    bound: AtomicU64,
}

impl<'a> Warp<'a> {
    /// `distances` has `x` along its rows, and at least one cell.
    pub fn new(ctx: &'a Context, distances: Distances<'a>, rules: Rules) -> Self {
        let transposed = distances.size().rows < distances.size().cols;
        let distances = if transposed { distances.transposed() } else { distances };
        let size = distances.size();
        let band = Band::around_corners(size, rules.window.unwrap_or(usize::MAX));
        Self { ctx, distances, transposed, size, band, rules, bound: f64::MAX.to_bits().into() }
    }

    /// Leaves out the cells that cost more than `cutoff`, or than a cheap path does.
    pub fn prune(&self, cutoff: f64) -> Result<()> {
        let Distances::Between(rows, cols) = self.distances else { return Ok(()) };
        self.lower_bound_to(cutoff);
        if !self.rules.subsequence && !self.is_narrow() && self.size.cols >= NARROW / 2 {
            self.lower_bound_to(bound::upper_bound(self.ctx, rows, cols, self.rules)?);
        }
        Ok(())
    }

    fn bound(&self) -> f64 {
        f64::from_bits(self.bound.load(Relaxed))
    }

    fn lower_bound_to(&self, cost: f64) {
        self.bound.fetch_min(cost.abs().to_bits(), Relaxed);
    }

    /// The bound as a score, if there is one.
    pub fn least_score(&self) -> Option<i64> {
        (self.bound() < f64::MAX).then(|| float_score(-self.bound()))
    }

    fn is_narrow(&self) -> bool {
        self.band.high.abs_diff(self.band.low) < NARROW
    }

    /// The indices in `x` and `y` of a cell.
    pub fn points(&self, row: usize, col: usize) -> [usize; 2] {
        if self.transposed { [col - 1, row - 1] } else { [row - 1, col - 1] }
    }

    /// Fills in missing edges. A path comes in from a zero beside the first point of `y`: at the
    /// first point of `x`, or at any for a subsequence.
    fn fill(&self, tile: &Tile, top: &mut [f64], left: &mut [f64]) {
        let free = self.rules.subsequence;
        if tile.left != Side::Given {
            let starts = free && !self.transposed && tile.cols.start == 0;
            left.fill(if starts { 0.0 } else { DEAD });
        }
        if tile.top != Side::Given {
            let starts = free && self.transposed && tile.rows.start == 0;
            top.fill(if starts { 0.0 } else { DEAD });
            top[0] = left[0];
        }
        if !free && (tile.rows.start, tile.cols.start) == (0, 0) {
            left[1] = 0.0;
        }
    }

    fn region(&self, tile: &Tile) -> Region {
        let size = Shape { rows: tile.rows.len(), cols: tile.cols.len() };
        let origin = tile.cols.start as isize - tile.rows.start as isize;
        Region {
            size,
            band: Band { low: self.band.low - origin, high: self.band.high - origin },
            bound: self.bound(),
            top_is_boundary: tile.rows.start == 0,
            left_is_boundary: tile.cols.start == 0,
            transposed: self.transposed,
        }
    }

    /// The best end on the tile's outgoing edges.
    fn best_end(&self, tile: &Tile, bottom: &[f64], right: &[f64]) -> Option<End> {
        let (x, y, costs) = match self.transposed {
            true => (&tile.cols, &tile.rows, bottom),
            false => (&tile.rows, &tile.cols, right),
        };
        let [last_x, last_y] = self.points(self.size.rows, self.size.cols);
        if y.end <= last_y {
            return None;
        }
        let first = if self.rules.subsequence { x.start } else { last_x };
        let mut best = (DEAD, None);
        for end in first + 1..=x.end {
            if costs[end - x.start] < best.0 {
                best = (costs[end - x.start], Some(end));
            }
        }
        let end = best.1.filter(|_| best.0 <= self.bound())?;
        // The best subsequence so far bounds the best of all.
        if matches!(self.distances, Distances::Between(..)) {
            self.lower_bound_to(best.0);
        }
        let (row, col) = if self.transposed { (y.end, end) } else { (end, y.end) };
        let cursor = Cursor { row, col, ..Cursor::default() };
        Some(End { score: float_score(-best.0), rank: (row, col), cursor })
    }
}

impl Kernel for Warp<'_> {
    fn layout(&self) -> Layout {
        // A tile's points should stay in the second cache.
        let largest = match self.distances {
            Distances::Given(_) => 256,
            Distances::Between(rows, _) => match rows.dimensions {
                1 => 512,
                2..=256 => 128,
                257..=1024 => 64,
                _ => 32,
            },
        };
        // A tile costs only its cells in the window, so small ones serve threads and the walk alone.
        let last_fast = if self.is_narrow() { largest } else { largest.min(128) };
        let spanned = if self.rules.subsequence { 2 * self.size.cols } else { self.size.rows };
        Layout {
            size: self.size,
            band: self.band,
            tiles: TileSides { largest, last_fast, smallest: 32 },
            path_rows: if self.transposed { self.size.rows } else { spanned },
        }
    }

    fn edge_words(&self, shape: Shape) -> (usize, usize) {
        (Edge::words(shape.cols), Edge::words(shape.rows))
    }

    fn scratch_words(&self, shape: Shape, record: bool) -> usize {
        tile::scratch_words(self.distances, self.rules.metric, shape, self.band, record)
    }

    fn counts_work(&self) -> bool {
        true
    }

    fn sweep(
        &self,
        tile: &Tile,
        top: &mut [u64],
        left: &mut [u64],
        scratch: &mut [u64],
    ) -> Option<End> {
        // The engine polls by cells, which is too seldom when each one sums many coordinates.
        let is_slow = matches!(self.distances, Distances::Between(rows, _) if rows.dimensions > 64);
        if is_slow && !tile.record && self.ctx.poll().is_err() {
            return None;
        }
        let [top] = Edge::new(top, tile.cols.len()).planes;
        let [left] = Edge::new(left, tile.rows.len()).planes;
        self.fill(tile, top, left);
        let region = self.region(tile);
        let (size, holds_ends) = (region.size, self.transposed && tile.search.is_some());
        let sweep = TileSweep {
            simd: self.ctx.simd(),
            distances: self.distances,
            rules: self.rules,
            tile,
            region,
            wants_bottom: holds_ends || (!tile.record && tile.rows.end < self.size.rows),
        };
        let cells = sweep.run([top, left], scratch);
        self.ctx.add_work(cells as u64);
        if region.is_in_window() {
            self.ctx.skip_work((size.rows * size.cols - cells) as u64);
        }
        tile.search.and_then(|_| self.best_end(tile, top, left))
    }

    fn walk(
        &self,
        tile: &Tile,
        scratch: &[u64],
        cursor: &mut Cursor,
        steps: &mut Runs,
    ) -> Result<()> {
        let size = Shape { rows: tile.rows.len(), cols: tile.cols.len() };
        let directions = Recorded::new(scratch, size, self.band);
        let (only_rows, only_cols) =
            if self.transposed { (ALONG_Y, ALONG_X) } else { (ALONG_X, ALONG_Y) };
        while cursor.is_beyond(tile.rows.start, tile.cols.start) {
            let [i, j] = self.points(cursor.row, cursor.col);
            if j == 0 && (i == 0 || self.rules.subsequence) {
                cursor.finished = true;
                break;
            }
            let (row, col) = (cursor.row - 1 - tile.rows.start, cursor.col - 1 - tile.cols.start);
            let kind = directions.at(row, col).ok_or_else(changed)?;
            cursor.row -= usize::from(kind != only_cols);
            cursor.col -= usize::from(kind != only_rows);
            steps.push(kind, 1)?;
        }
        Ok(())
    }

    fn live(&self, tile: &Tile, bottom: &mut [u64], score: i64, until: usize) -> Option<Band> {
        if self.rules.subsequence {
            return None;
        }
        let [costs] = Edge::new(bottom, tile.cols.len()).planes;
        let Some(live) = live_span(costs, 0..isize::MAX, -score_float(score)) else {
            return Some(Band::EMPTY);
        };
        // A path never goes left, but it may go any way right at no cost.
        Some(Band { low: (tile.cols.start + live.start) as isize - until as isize, ..self.band })
    }
}

pub(super) fn changed() -> Error {
    Error::invalid("an input changed during the call; pass a copy of it")
}
