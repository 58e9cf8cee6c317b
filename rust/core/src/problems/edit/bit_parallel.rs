//! The grid kernel for unit costs, on Myers's bit vectors.

use super::Unit;
use super::walk::walk;
use crate::grid::bits::{self, BitEdge, BitSweep, Flags, Letters};
use crate::grid::{
    Band, Cursor, End, GreedyBound, Kernel, Layout, Runs, Side, Size, Tile, TileSides,
};
use crate::problems::pairwise::myers::{Along, UnitRule};
use crate::problems::pairwise::{Bounds, GapCosts, KnownBounds, Table, anchors};
use crate::runtime::{Context, Result};

/// An edge's header is the distance at its corner.
pub(super) struct BitParallel<'a, R, const N: usize> {
    problem: &'a Unit<'a>,
    table: Table,
    letters: Letters<'a>,
    rule: R,
    known: &'a KnownBounds,
}

impl<'a, R: UnitRule<N>, const N: usize> BitParallel<'a, R, N> {
    pub fn new(problem: &'a Unit<'a>, rule: R, known: &'a KnownBounds) -> Self {
        let table = problem.table();
        let (rows, cols) = table.orient(problem.a, problem.b);
        let letters =
            if problem.sets { Letters::sets(rows, cols) } else { Letters::new(rows, cols) };
        Self { problem, table, letters, rule, known }
    }

    fn bounds(&self) -> Bounds {
        Bounds { table: self.table, best_pair: 0.0, gaps: GapCosts::linear(1.0, 1.0) }
    }

    /// Fills a missing edge as a free start, or as a gap along it. That is the boundary, and beside
    /// pruned tiles it is a real path, so it costs no less than the true edge.
    fn fill(edge: &mut BitEdge<N>, along: Along, free: bool, corner: u64) {
        *edge.header = corner;
        for (plane, word) in edge.planes.iter_mut().zip(R::boundary(along, free)) {
            plane.fill(word);
        }
    }

    /// For each word of an edge: its cells, and where the distance rises and falls among them.
    fn slopes(edge: &BitEdge<N>, along: Along) -> impl Iterator<Item = (usize, u64, u64)> {
        (0..edge.cells.div_ceil(64)).map(move |word| {
            let (rises, falls) = R::slopes(along, edge.planes.each_ref().map(|plane| plane[word]));
            let cells = (edge.cells - 64 * word).min(64);
            let inside = u64::MAX >> (64 - cells);
            (cells, rises & inside, falls & inside)
        })
    }

    fn far_corner(edge: &BitEdge<N>, along: Along) -> u64 {
        Self::slopes(edge, along).fold(*edge.header, |distance, (_, rises, falls)| {
            distance.wrapping_add_signed(net_rise(rises, falls))
        })
    }

    /// The negated distances, from the corner on.
    fn scores(edge: &BitEdge<N>, along: Along) -> impl Iterator<Item = Option<i64>> {
        let corner = *edge.header as i64;
        let changes = Self::slopes(edge, along).flat_map(|(cells, rises, falls)| {
            (0..cells).map(move |bit| (rises >> bit & 1) as i64 - (falls >> bit & 1) as i64)
        });
        let mut distance = corner;
        std::iter::once(0).chain(changes).map(move |change| {
            distance += change;
            Some(-distance)
        })
    }
}

fn net_rise(rises: u64, falls: u64) -> i64 {
    i64::from(rises.count_ones()) - i64::from(falls.count_ones())
}

impl<R: UnitRule<N>, const N: usize> Kernel for BitParallel<'_, R, N> {
    fn layout(&self) -> Layout {
        // A line for each of 2048 columns would not stay in the cache.
        let largest = if self.letters.are_wide() { 1024 } else { 2048 };
        self.table.layout(TileSides { largest, last_fast: largest / 4, smallest: 64 }, None)
    }

    fn edge_words(&self, shape: Size) -> (usize, usize) {
        (BitEdge::<N>::words(shape.cols), BitEdge::<N>::words(shape.rows))
    }

    fn scratch_words(&self, shape: Size, record: bool) -> usize {
        bits::scratch_words(&self.letters, shape, record)
    }

    fn sweep(
        &self,
        tile: &Tile,
        top: &mut [u64],
        left: &mut [u64],
        scratch: &mut [u64],
    ) -> Option<End> {
        let Self { table, letters, rule, .. } = self;
        let top = &mut BitEdge::new(top, tile.cols.len());
        let left = &mut BitEdge::new(left, tile.rows.len());
        if tile.top != Side::Given {
            let corner = if tile.left == Side::Given { *left.header } else { 0 };
            Self::fill(top, Along::Row, tile.rows.start == 0 && table.cols.start, corner);
        }
        if tile.left != Side::Given {
            Self::fill(left, Along::Column, tile.cols.start == 0 && table.rows.start, *top.header);
        }
        (*top.header, *left.header) =
            (Self::far_corner(left, Along::Column), Self::far_corner(top, Along::Row));
        let right = table.needs_right(tile);
        BitSweep { rule: *rule, letters, tile, top, left, right }
            .run(self.problem.ctx.simd(), scratch);
        let last = || Some(-(Self::far_corner(top, Along::Row) as i64));
        table.best_on_border(
            tile,
            Self::scores(left, Along::Column),
            Self::scores(top, Along::Row),
            last,
        )
    }

    fn walk(
        &self,
        tile: &Tile,
        scratch: &[u64],
        cursor: &mut Cursor,
        steps: &mut Runs,
    ) -> Result<()> {
        let flags = Flags::read(scratch);
        walk(&self.table, tile, cursor, steps, |row, col| {
            let flags = || flags.at(row - tile.rows.start, col - tile.cols.start);
            self.rule.step(self.letters.are_equal(row, col), flags)
        })
    }

    fn promising(&self, score: i64) -> Option<Band> {
        self.bounds().promising(score as f64)
    }

    fn greedy_bound(&self, _: &Context) -> Result<Option<GreedyBound>> {
        self.problem.greedy_bound(self.known).map(Some)
    }

    fn anchors(&self, ctx: &Context, visit: &mut dyn FnMut(usize, usize)) -> Result<()> {
        if self.table.is_global() {
            anchors(ctx, (self.letters.rows, self.letters.cols), visit)
        } else {
            Ok(())
        }
    }

    fn always_prunes(&self) -> bool {
        self.table.is_global()
    }

    fn live(&self, tile: &Tile, bottom: &mut [u64], score: i64, until: usize) -> Option<Band> {
        let edge = BitEdge::new(bottom, tile.cols.len());
        let (mut col, mut distance) = (tile.cols.start, *edge.header as i64);
        let stretches = Self::slopes(&edge, Along::Row).map(|(cells, rises, falls)| {
            let lowest = distance - i64::from(falls.count_ones());
            (col, distance) = (col + cells, distance + net_rise(rises, falls));
            (col - cells, col, -lowest as f64)
        });
        self.bounds().live(
            tile.rows.end..until,
            score as f64,
            |row| self.known.seeds().map_or(f64::NEG_INFINITY, |seeds| seeds.rest_from(row) as f64),
            stretches,
        )
    }

    fn live_width(&self, ctx: &Context, score: i64, promising: Band) -> Result<Option<usize>> {
        const WORTH_SEEDS: usize = 8192;
        let pays = self.known.seeds().is_some() || promising.width(self.table.size) > WORTH_SEEDS;
        let Some(symbols) = self.problem.seeded().filter(|_| pays) else { return Ok(None) };
        let limit = score.unsigned_abs() as usize;
        let seeds = self.known.find_seeds(ctx, symbols, &self.problem.penalties(), limit)?;
        // A tile twice as wide takes little longer, so err on the wide side.
        Ok(seeds.map(|seeds| {
            3 * self.bounds().live_width(score as f64, promising, seeds.rest_from(0) as f64)
        }))
    }
}
