//! The warping recurrence as a grid kernel.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use super::Rules;
use super::antidiagonals::{Region, live_span};
use super::bound::BoundSearch;
use super::directions::{ALONG_X, ALONG_Y};
use super::recurrence::{DEAD, ONE_COST};
use super::tile::{self, Distances, Recorded, Swept, TileSweep};
use super::wavefront::FEW_DIMENSIONS;
use crate::grid::wavefront;
use crate::grid::{
    Band, Cursor, End, Kernel, Layout, Runs, Side, Size, Tile, TileSides, float_score, score_float,
};
use crate::problems::pairwise::{FreeEnds, Table};
use crate::runtime::{Context, Error, Result};

type CostEdge<'a> = wavefront::TileEdge<'a, f64, ONE_COST>;

/// A band of fewer diagonals keeps one thread busy, and has too few cells to be worth pruning.
const NARROW: usize = 128;

pub(super) struct DtwKernel<'a> {
    ctx: &'a Context,
    distances: Distances<'a>,
    /// Its `a` is `x`, and its `b` is `y`.
    table: Table,
    band: Band,
    rules: Rules,
    /// The cost above which cells are left out, as the bits of a float. It is never negative, so
    /// the bits order as the floats do. It stays `f64::MAX` where costs may be negative.
    bound: AtomicU64,
    /// Whether each tile so far had given costs, and all of them allowed.
    all_checked: AtomicBool,
}

impl<'a> DtwKernel<'a> {
    /// `distances` has `x` along its rows, and at least one cell.
    pub fn new(ctx: &'a Context, distances: Distances<'a>, rules: Rules) -> Self {
        let Size { rows: n, cols: m } = distances.size();
        let free = if rules.subsequence { FreeEnds::SEMIGLOBAL } else { FreeEnds::default() };
        let table = Table::new(n, m, free);
        let distances = if table.transposed { distances.transposed() } else { distances };
        let band = Band::around_corners(table.size, rules.window.unwrap_or(usize::MAX));
        Self {
            ctx,
            distances,
            table,
            band,
            rules,
            bound: f64::MAX.to_bits().into(),
            all_checked: true.into(),
        }
    }

    /// Leaves out the cells that cost more than `cutoff`, or than a cheap path does.
    pub fn prune(&self, cutoff: f64) -> Result<()> {
        let Distances::Between(rows, cols) = self.distances else { return Ok(()) };
        let &Self { ctx, band, rules, .. } = self;
        let pays = !rules.subsequence && !self.is_narrow() && self.table.size.cols >= NARROW;
        self.lower_bound_to(match pays {
            true => BoundSearch { ctx, rows, cols, band, rules }.bound(cutoff)?,
            false => cutoff,
        });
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

    /// Whether a finished sweep saw that every given cost is allowed.
    pub fn has_checked_all(&self) -> bool {
        self.band == Band::full(self.table.size) && self.all_checked.load(Relaxed)
    }

    fn is_narrow(&self) -> bool {
        self.band.high.abs_diff(self.band.low) < NARROW
    }

    /// The indices in `x` and `y` of a cell.
    pub fn points(&self, row: usize, col: usize) -> [usize; 2] {
        self.table.orient(row - 1, col - 1).into()
    }

    /// Fills in missing edges. A path comes in from a zero beside the first point of `y`: at the
    /// first point of `x`, or at any for a subsequence.
    fn fill(&self, tile: &Tile, top: &mut [f64], left: &mut [f64]) {
        if tile.left != Side::Given {
            let starts = self.table.rows.start && tile.cols.start == 0;
            left.fill(if starts { 0.0 } else { DEAD });
        }
        if tile.top != Side::Given {
            let starts = self.table.cols.start && tile.rows.start == 0;
            top.fill(if starts { 0.0 } else { DEAD });
            top[0] = left[0];
        }
        if self.table.is_global() && (tile.rows.start, tile.cols.start) == (0, 0) {
            left[1] = 0.0;
        }
    }

    fn region(&self, tile: &Tile) -> Region {
        let size = Size { rows: tile.rows.len(), cols: tile.cols.len() };
        let origin = tile.cols.start as isize - tile.rows.start as isize;
        Region {
            size,
            band: Band { low: self.band.low - origin, high: self.band.high - origin },
            bound: self.bound(),
            top_is_boundary: tile.rows.start == 0,
            left_is_boundary: tile.cols.start == 0,
            transposed: self.table.transposed,
        }
    }

    /// The best end on the tile's outgoing edges.
    fn best_end(&self, tile: &Tile, bottom: &[f64], right: &[f64]) -> Option<End> {
        let bound = self.bound();
        let score = |&cost: &f64| (cost <= bound).then_some(-cost);
        let last = || score(&right[tile.rows.len()]);
        let end = self.table.best_on_border(
            tile,
            right.iter().map(score),
            bottom.iter().map(score),
            last,
        )?;
        // The best subsequence so far bounds the best of all.
        if matches!(self.distances, Distances::Between(..)) {
            self.lower_bound_to(-score_float(end.score));
        }
        Some(end)
    }
}

impl Kernel for DtwKernel<'_> {
    fn layout(&self) -> Layout {
        // A tile's points should stay in the second-level cache.
        let largest = match self.distances {
            // The whole table is in memory already, and two bits a cell spare it a second pass.
            Distances::Given(_) => 2048,
            Distances::Between(rows, _) => match rows.dimensions {
                1 => 512,
                dimensions if dimensions <= FEW_DIMENSIONS => 256,
                2..=256 => 128,
                257..=1024 => 64,
                _ => 32,
            },
        };
        // Only a tile's cells in the window are computed, so small tiles save no work in a narrow
        // band. Elsewhere they give more threads a share, and the traceback less to recompute.
        let last_fast = match self.distances {
            _ if self.is_narrow() => largest,
            Distances::Given(_) => 256,
            Distances::Between(..) => largest.min(128),
        };
        self.table.layout(TileSides { largest, last_fast, smallest: 32 }, Some(self.band))
    }

    fn edge_words(&self, shape: Size) -> (usize, usize) {
        (CostEdge::words(shape.cols), CostEdge::words(shape.rows))
    }

    fn scratch_words(&self, shape: Size, record: bool) -> usize {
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
        let [top] = CostEdge::new(top, tile.cols.len()).planes;
        let [left] = CostEdge::new(left, tile.rows.len()).planes;
        self.fill(tile, top, left);
        let region = self.region(tile);
        let sweep = TileSweep {
            simd: self.ctx.simd(),
            distances: self.distances,
            rules: self.rules,
            tile,
            region,
            wants_bottom: self.table.needs_bottom(tile),
        };
        let Swept { cells, is_checked } = sweep.run([top, left], scratch);
        if !is_checked && self.all_checked.load(Relaxed) {
            self.all_checked.store(false, Relaxed);
        }
        self.ctx.add_work(cells as u64);
        if region.is_in_window() {
            self.ctx.skip_work((region.size.rows * region.size.cols - cells) as u64);
        }
        self.best_end(tile, top, left)
    }

    fn walk(
        &self,
        tile: &Tile,
        scratch: &[u64],
        cursor: &mut Cursor,
        steps: &mut Runs,
    ) -> Result<()> {
        let size = Size { rows: tile.rows.len(), cols: tile.cols.len() };
        let directions = Recorded::new(scratch, size, self.band);
        let (only_rows, only_cols) = self.table.orient(ALONG_X, ALONG_Y);
        while cursor.is_beyond(tile.rows.start, tile.cols.start) {
            let [i, j] = self.points(cursor.row, cursor.col);
            if j == 0 && (i == 0 || self.rules.subsequence) {
                cursor.finished = true;
                break;
            }
            let (row, col) = (cursor.row - 1 - tile.rows.start, cursor.col - 1 - tile.cols.start);
            let kind = directions.at(row, col).ok_or_else(Error::input_changed)?;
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
        let [costs] = CostEdge::new(bottom, tile.cols.len()).planes;
        let Some(live) = live_span(costs, 0..isize::MAX, -score_float(score)) else {
            return Some(Band::EMPTY);
        };
        // A path never goes left, but distances may be zero, so nothing limits it on the right.
        Some(Band { low: (tile.cols.start + live.start) as isize - until as isize, ..self.band })
    }
}
