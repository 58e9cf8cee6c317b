//! The warping recurrence as a grid kernel.

use fearless_simd::Simd;

use super::distances::{self, InSpace, OnLine};
use super::{Metric, Rules, Series, Step};
use crate::grid::vector::{Native, Real, Single, Twice};
use crate::grid::wavefront::{self, Cell, Flags, Rule, Scratch, Sweep, Wave};
use crate::grid::{
    Band, Cursor, End, Kernel, Layout, Runs, Shape, Side, Tile, TileSides, float_score,
};
use crate::runtime::simd::dispatch;
use crate::runtime::{Context, Result};

/// The kinds of step.
const ALONG_BOTH: u8 = 0;
pub(super) const ALONG_X: u8 = 1;
pub(super) const ALONG_Y: u8 = 2;

/// Whether a step in both series is best, and whether one in `x` is as good as one in `y`.
const FLAGS: usize = 2;

type Edge<'a> = wavefront::Edge<'a, f64, 1>;

pub(super) struct Warp<'a> {
    ctx: &'a Context,
    rows: Series<'a>,
    cols: Series<'a>,
    /// Whether `x` lies along the columns, being the shorter.
    turned: bool,
    size: Shape,
    band: Band,
    rules: Rules,
}

impl<'a> Warp<'a> {
    /// Both series have points, of the same dimensions.
    pub fn new(ctx: &'a Context, x: Series<'a>, y: Series<'a>, rules: Rules) -> Self {
        let turned = x.len() < y.len();
        let (rows, cols) = if turned { (y, x) } else { (x, y) };
        let size = Shape { rows: rows.len(), cols: cols.len() };
        let band = Band::around_corners(size, rules.window.unwrap_or(usize::MAX));
        Self { ctx, rows, cols, turned, size, band, rules }
    }

    /// The indices in `x` and `y` of a cell.
    pub fn points(&self, row: usize, col: usize) -> [usize; 2] {
        if self.turned { [col - 1, row - 1] } else { [row - 1, col - 1] }
    }

    /// Fills in missing edges. A subsequence may come in from a zero beside any point of `x`.
    fn fill(&self, tile: &Tile, top: &mut [f64], left: &mut [f64], scratch: &mut [u64]) {
        let free = self.rules.subsequence;
        if tile.left != Side::Given {
            let starts = free && !self.turned && tile.cols.start == 0;
            left.fill(if starts { 0.0 } else { f64::INFINITY });
        }
        if tile.top != Side::Given {
            let starts = free && self.turned && tile.rows.start == 0;
            top.fill(if starts { 0.0 } else { f64::INFINITY });
            top[0] = left[0];
        }
        if !free && (tile.rows.start, tile.cols.start) == (0, 0) {
            top[0] = self.origin(tile, scratch);
        }
    }

    /// The cost on the first cell's diagonal, such that the cell counts once.
    fn origin(&self, tile: &Tile, scratch: &mut [u64]) -> f64 {
        if self.rules.step == Step::Symmetric1 {
            return 0.0;
        }
        let (first, mut top, mut left) =
            (Tile { rows: 0..1, cols: 0..1, ..*tile }, [0.0; 2], [0.0; 2]);
        self.dispatch::<false, false>(&first, [&mut top, &mut left], scratch);
        -left[1].min(f64::MAX)
    }

    /// The best end on the tile's outgoing edges.
    fn best_end(&self, tile: &Tile, bottom: &[f64], right: &[f64]) -> Option<End> {
        let (x, y, costs) = match self.turned {
            true => (&tile.cols, &tile.rows, bottom),
            false => (&tile.rows, &tile.cols, right),
        };
        let [last_x, last_y] = self.points(self.size.rows, self.size.cols);
        if y.end <= last_y {
            return None;
        }
        let first = if self.rules.subsequence { x.start } else { last_x };
        let mut best = (f64::INFINITY, None);
        for end in first + 1..=x.end {
            if costs[end - x.start] < best.0 {
                best = (costs[end - x.start], Some(end));
            }
        }
        let (row, col) = if self.turned { (y.end, best.1?) } else { (best.1?, y.end) };
        let cursor = Cursor { row, col, ..Cursor::default() };
        Some(End { score: float_score(-best.0), rank: (row, col), cursor })
    }

    #[inline(always)]
    fn run<V: Real, const DOUBLED: bool, const RECORD: bool>(
        &self,
        token: V::Token,
        tile: &Tile,
        [top, left]: [&mut [f64]; 2],
        scratch: &mut [u64],
    ) {
        let (wave, scratch) = (Wave::new::<V>(tile), &mut Scratch(scratch));
        let record = if RECORD { Flags::<FLAGS>::start::<f64>(&wave, scratch) } else { &mut [] };
        let band = wavefront::band_in_tile(self.band, tile);
        let holds_ends = self.turned && tile.search.is_some();
        let bottom = holds_ends || (!RECORD && tile.rows.end < self.size.rows);
        let sweep = Sweep { wave, top: [top], left: [left], band, bottom, record };
        let turned = V::splat(token, self.turned.into()).eq(V::splat(token, 1.0));
        let rule = &mut Recurrence::<V, DOUBLED> { turned };
        let points = [self.rows.slice(tile.rows.clone()), self.cols.slice(tile.cols.clone())];
        match (self.rows.dimensions, self.rules.metric) {
            (1, Metric::SquaredEuclidean) => {
                let feed = &mut OnLine::<V, true>::new(token, &wave, points, scratch);
                wavefront::sweep::<V, _, _, 1, FLAGS, RECORD>(token, rule, feed, sweep, scratch);
            }
            (1, Metric::Euclidean | Metric::Manhattan) => {
                let feed = &mut OnLine::<V, false>::new(token, &wave, points, scratch);
                wavefront::sweep::<V, _, _, 1, FLAGS, RECORD>(token, rule, feed, sweep, scratch);
            }
            (_, metric) => {
                let feed = &mut InSpace::new(token, &wave, points, metric, scratch);
                wavefront::sweep::<V, _, _, 1, FLAGS, RECORD>(token, rule, feed, sweep, scratch);
            }
        }
    }

    fn dispatch<const DOUBLED: bool, const RECORD: bool>(
        &self,
        tile: &Tile,
        edges: [&mut [f64]; 2],
        scratch: &mut [u64],
    ) {
        #[inline(always)]
        fn vectorised<S: Simd, const DOUBLED: bool, const RECORD: bool>(
            simd: S,
            (kernel, tile, edges, scratch): (&Warp, &Tile, [&mut [f64]; 2], &mut [u64]),
        ) {
            kernel.run::<Twice<Native<S, f64>>, DOUBLED, RECORD>(simd, tile, edges, scratch);
        }
        dispatch!(
            self.ctx.simd(),
            simd => vectorised::<_, DOUBLED, RECORD>(simd, (self, tile, edges, scratch)),
            else self.run::<Single<f64>, DOUBLED, RECORD>((), tile, edges, scratch)
        );
    }
}

impl Kernel for Warp<'_> {
    fn layout(&self) -> Layout {
        // A tile's points should stay in the second cache.
        let largest = match self.rows.dimensions {
            1 => 512,
            2..=32 => 256,
            33..=1024 => 128,
            1025..=4096 => 64,
            _ => 32,
        };
        // Small tiles follow a narrow band more closely.
        let last_fast = if self.band.high - self.band.low < 128 { 32 } else { largest.min(128) };
        let spanned = if self.rules.subsequence { 2 * self.size.cols } else { self.size.rows };
        Layout {
            size: self.size,
            band: self.band,
            tiles: TileSides { largest, last_fast, smallest: 32 },
            path_rows: if self.turned { self.size.rows } else { spanned },
        }
    }

    fn edge_words(&self, shape: Shape) -> (usize, usize) {
        (Edge::words(shape.cols), Edge::words(shape.rows))
    }

    fn scratch_words(&self, shape: Shape, record: bool) -> usize {
        let flags = if record { Flags::<FLAGS>::words::<f64>(shape) } else { 0 };
        let feed = distances::scratch_words(shape, self.rows.dimensions);
        flags + feed + Wave::scratch_words::<f64, 1>(shape)
    }

    fn sweep(
        &self,
        tile: &Tile,
        top: &mut [u64],
        left: &mut [u64],
        scratch: &mut [u64],
    ) -> Option<End> {
        // The engine polls by cells, which is too seldom when each one sums many coordinates.
        if self.rows.dimensions > 64 && !tile.record && self.ctx.poll().is_err() {
            return None;
        }
        let [top] = Edge::new(top, tile.cols.len()).planes;
        let [left] = Edge::new(left, tile.rows.len()).planes;
        self.fill(tile, top, left, scratch);
        let sweep = match (self.rules.step, tile.record) {
            (Step::Symmetric1, false) => Self::dispatch::<false, false>,
            (Step::Symmetric1, true) => Self::dispatch::<false, true>,
            (Step::Symmetric2, false) => Self::dispatch::<true, false>,
            (Step::Symmetric2, true) => Self::dispatch::<true, true>,
        };
        sweep(self, tile, [top, left], scratch);
        tile.search.and_then(|_| self.best_end(tile, top, left))
    }

    fn walk(
        &self,
        tile: &Tile,
        scratch: &[u64],
        cursor: &mut Cursor,
        steps: &mut Runs,
    ) -> Result<()> {
        let flags = Flags::<FLAGS>::read(scratch);
        while cursor.is_beyond(tile.rows.start, tile.cols.start) {
            let [i, j] = self.points(cursor.row, cursor.col);
            if j == 0 && (i == 0 || self.rules.subsequence) {
                cursor.finished = true;
                break;
            }
            let kind = match flags.at(cursor.row - tile.rows.start, cursor.col - tile.cols.start) {
                0 => ALONG_Y,
                1 => ALONG_X,
                _ => ALONG_BOTH,
            };
            let (only_rows, only_cols) =
                if self.turned { (ALONG_Y, ALONG_X) } else { (ALONG_X, ALONG_Y) };
            cursor.row -= usize::from(kind != only_cols);
            cursor.col -= usize::from(kind != only_rows);
            steps.push(kind, 1)?;
        }
        Ok(())
    }
}

struct Recurrence<V: Real, const DOUBLED: bool> {
    turned: V::Mask,
}

impl<V: Real, const DOUBLED: bool> Rule<V, 1, FLAGS> for Recurrence<V, DOUBLED> {
    const OUTSIDE: Option<f64> = Some(f64::INFINITY);

    /// ```text
    /// D(r, c) = min(D(r-1, c-1) + w·d, D(r-1, c) + d, D(r, c-1) + d),   w = 2 if DOUBLED, else 1
    /// ```
    ///
    /// `above` comes in last, since the next cell waits for this one through it alone.
    #[inline(always)]
    fn cell(
        &mut self,
        distance: V,
        diagonal: V,
        [left]: [V; 1],
        [above]: [V; 1],
    ) -> Cell<V, 1, FLAGS> {
        let (cost, is_diagonal) = if DOUBLED {
            let by_diagonal = diagonal.add(distance.add(distance));
            let cost = by_diagonal.min(left.min(above).add(distance));
            (cost, cost.eq(by_diagonal))
        } else {
            let least = diagonal.min(left).min(above);
            (least.add(distance), least.eq(diagonal))
        };
        let along_x = V::select(self.turned, left, above);
        Cell { right: [cost], below: [cost], flags: [is_diagonal, left.min(above).eq(along_x)] }
    }
}
