//! The kernel of unit costs, on bit vectors.

use super::rules::{Along, UnitRule};
use super::table::Table;
use crate::grid::bits::{self, Edge, Flags, Letters, Sweep};
use crate::grid::{Band, Cursor, End, Kernel, Layout, Rough, Runs, Shape, Side, Tile, TileSides};
use crate::problems::align::Scoring;
use crate::runtime::{Context, Result, SimdLevel};

/// An edge's anchor is the distance at its corner.
pub(crate) struct Unit<'a, R, const N: usize> {
    table: Table<'a>,
    letters: Letters<'a>,
    rule: R,
    simd: SimdLevel,
}

impl<'a, R: UnitRule<N>, const N: usize> Unit<'a, R, N> {
    pub fn new(table: Table<'a>, rule: R, simd: SimdLevel) -> Self {
        let letters = Letters::new(table.rows, table.cols);
        Self { table, letters, rule, simd }
    }

    /// Fills a missing edge as a free start, or as a gap along it. That is the boundary, and beside
    /// pruned tiles it is a real path, so it costs no less than the true edge.
    fn fill(edge: &mut Edge<N>, along: Along, free: bool, corner: u64) {
        *edge.anchor = corner;
        for (plane, word) in edge.planes.iter_mut().zip(R::boundary(along, free)) {
            plane.fill(word);
        }
    }

    /// For each word of an edge: its cells, and where the distance rises and falls among them.
    fn slopes(edge: &Edge<N>, along: Along) -> impl Iterator<Item = (usize, u64, u64)> {
        (0..edge.cells.div_ceil(64)).map(move |word| {
            let (rises, falls) = R::slopes(along, edge.planes.each_ref().map(|plane| plane[word]));
            let cells = (edge.cells - 64 * word).min(64);
            let inside = u64::MAX >> (64 - cells);
            (cells, rises & inside, falls & inside)
        })
    }

    fn far_corner(edge: &Edge<N>, along: Along) -> u64 {
        Self::slopes(edge, along).fold(*edge.anchor, |distance, (_, rises, falls)| {
            distance.wrapping_add_signed(net_rise(rises, falls))
        })
    }

    fn distances(edge: &Edge<N>, along: Along) -> impl Iterator<Item = i64> {
        let corner = *edge.anchor as i64;
        let changes = Self::slopes(edge, along).flat_map(|(cells, rises, falls)| {
            (0..cells).map(move |bit| (rises >> bit & 1) as i64 - (falls >> bit & 1) as i64)
        });
        let mut distance = corner;
        std::iter::once(0).chain(changes).map(move |change| {
            distance += change;
            distance
        })
    }
}

fn net_rise(rises: u64, falls: u64) -> i64 {
    i64::from(rises.count_ones()) - i64::from(falls.count_ones())
}

impl<R: UnitRule<N>, const N: usize> Kernel for Unit<'_, R, N> {
    fn layout(&self) -> Layout {
        // A line for each of 2048 columns would not stay in the cache.
        let largest = if self.letters.are_wide() { 1024 } else { 2048 };
        self.table.layout(TileSides { largest, last_fast: 256, smallest: 64 })
    }

    fn edge_words(&self, shape: Shape) -> (usize, usize) {
        (Edge::<N>::words(shape.cols), Edge::<N>::words(shape.rows))
    }

    fn scratch_words(&self, shape: Shape, record: bool) -> usize {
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
        let top = &mut Edge::new(top, tile.cols.len());
        let left = &mut Edge::new(left, tile.rows.len());
        if tile.top != Side::Given {
            let corner = if tile.left == Side::Given { *left.anchor } else { 0 };
            Self::fill(top, Along::Row, tile.rows.start == 0 && table.free_cols, corner);
        }
        if tile.left != Side::Given {
            Self::fill(left, Along::Column, tile.cols.start == 0 && table.free_rows, *top.anchor);
        }
        (*top.anchor, *left.anchor) =
            (Self::far_corner(left, Along::Column), Self::far_corner(top, Along::Row));
        let right = table.needs_right(tile);
        Sweep { rule: *rule, letters, tile, top, left, right }.run(self.simd, scratch);
        table.best_end(tile, Self::distances(left, Along::Column), Self::distances(top, Along::Row))
    }

    fn walk(
        &self,
        tile: &Tile,
        scratch: &[u64],
        cursor: &mut Cursor,
        steps: &mut Runs,
    ) -> Result<()> {
        let flags = Flags::read(scratch);
        let choose = |row, col, equal| self.rule.step(equal, || flags.at(row, col));
        self.table.walk(tile, cursor, steps, choose)
    }

    fn promising(&self, score: i64) -> Option<Band> {
        self.table.promising(-score as f64, 1.0, 1.0)
    }

    fn rough(&self, ctx: &Context) -> Result<Option<Rough>> {
        self.table.rough(ctx, &Scoring::uniform(0, -R::SUBSTITUTION, 0, 1)?).map(Some)
    }

    fn always_prunes(&self) -> bool {
        self.table.is_global()
    }

    /// A cell with `spare` edits left can stray as far as lets it still come back to the last
    /// corner's diagonal. The distance changes by at most one a cell, so both limits only rise
    /// along the edge, and if any cell of a word can finish, the one nearest that diagonal can.
    fn promising_below(&self, tile: &Tile, bottom: &mut [u64], score: i64) -> Option<Band> {
        let edge = Edge::new(bottom, tile.cols.len());
        let goal = self.table.size.cols as i64 - self.table.size.rows as i64;
        let (mut low, mut high) = (goal, goal);
        let mut last =
            (tile.cols.start as i64 - tile.rows.end as i64, -score - *edge.anchor as i64);
        for (cells, rises, falls) in Self::slopes(&edge, Along::Row) {
            let first = last;
            last = (first.0 + cells as i64, first.1 - net_rise(rises, falls));
            let can_finish = |(diagonal, spare): (i64, i64)| (diagonal - goal).abs() <= spare;
            if can_finish(first) || can_finish(last) || (first.0..last.0).contains(&goal) {
                low = low.min((first.0 + goal - first.1) >> 1);
                high = high.max((last.0 + goal + last.1) >> 1);
            }
        }
        self.table.is_global().then_some(Band { low: low as isize, high: high as isize })
    }
}
