//! The Wagner-Fischer recurrence on the distances themselves, for costs per position and floats.

use fearless_simd::Simd;

use super::walk::walk;
use super::{Costs, Gap};
use crate::grid::vector::{Lane, Native, Single, Twice, Vector};
use crate::grid::wavefront::{
    self, Cell, CellTerms, Flags, Rule, Scratch, Stripes, Wavefront, words_for,
};
use crate::grid::{
    Band, Cursor, End, Kernel, Layout, RECORDING, Runs, SCORE_ONLY, Side, Size, Tile, TileSides,
};
use crate::problems::pairwise::{Bounds, GapCosts, Op, Score, Table};
use crate::runtime::simd::dispatch;
use crate::runtime::{Result, SimdLevel, Symbols};

const TILES: TileSides = TileSides { largest: 512, last_fast: 256, smallest: 64 };

/// The values that a cell hands on: its distance, and the gap cost of its row or column.
const PLANES: usize = 2;
/// A cell's flags: its best is a pair; its best is a deletion.
const FLAGS: usize = 2;

/// A lane type for distances.
pub(super) trait Distance: Lane {
    type Cost: Score;
    type Vector<S: Simd>: Vector<Lane = Self, Token = S>;
    /// Distances and costs must stay below this, which is the price of a forbidden substitution.
    const BEYOND: Self;

    fn narrow(cost: Self::Cost) -> Self;
    fn widen(self) -> Self::Cost;
}

macro_rules! distances {
    ($($lane:ty, $cost:ty, $vector:ty, $beyond:expr;)*) => {$(
        impl Distance for $lane {
            type Cost = $cost;
            type Vector<S: Simd> = $vector;
            const BEYOND: Self = $beyond;

            #[inline(always)]
            fn narrow(cost: $cost) -> Self {
                cost as Self
            }
            #[inline(always)]
            fn widen(self) -> $cost {
                self.into()
            }
        }
    )*};
}

distances! {
    i32, i64, Native<S, i32>, 1 << 30;
    i64, i64, Twice<Native<S, i64>>, 1 << 62;
    f64, f64, Twice<Native<S, f64>>, f64::INFINITY;
}

type DistanceEdge<'a, L> = wavefront::TileEdge<'a, L, 1>;

pub(super) struct Weighted<'a, L: Distance> {
    table: Table,
    /// The sequence along the rows, and that along the columns.
    symbols: (Symbols<'a>, Symbols<'a>),
    sets: bool,
    /// The cost of skipping each row's item, and each column's.
    gaps: (Gap<'a, L::Cost>, Gap<'a, L::Cost>),
    substitute: L,
    bounds: Bounds,
    simd: SimdLevel,
}

impl<'a, L: Distance> Weighted<'a, L> {
    pub fn new(
        (a, b): (Symbols<'a>, Symbols<'a>),
        sets: bool,
        table: Table,
        costs: Costs<'a, L::Cost>,
        simd: SimdLevel,
    ) -> Self {
        let gaps = table.orient(costs.delete, costs.insert);
        Self {
            table,
            symbols: table.orient(a, b),
            sets,
            gaps,
            substitute: costs.substitute.map_or(L::BEYOND, L::narrow),
            bounds: Bounds {
                table,
                best_pair: 0.0,
                gaps: GapCosts::linear(gaps.0.least(), gaps.1.least()),
            },
            simd,
        }
    }

    /// A symbol in a lane. A set goes in the top byte, where its bits make a normal float.
    #[inline(always)]
    fn lane(&self, code: u32) -> L {
        let mut set = L::zeroed();
        bytemuck::bytes_of_mut(&mut set)[size_of::<L>() - 1] = code as u8;
        if self.sets { set } else { L::cast(code.into()) }
    }

    /// The score with this key, less all that rounding could hide.
    fn least(&self, key: i64) -> f64 {
        let Size { rows, cols } = self.table.size;
        L::Cost::from_key(key).to_f64() * (1.0 + (rows + cols + 8) as f64 * 2.0 * f64::EPSILON)
    }

    #[inline(always)]
    fn run<V: Vector<Lane = L>, const RECORD: bool>(
        &self,
        token: V::Token,
        tile: &Tile,
        [top, left]: [&mut [L]; 2],
        scratch: &mut [u64],
    ) {
        let (table, stripes, scratch) =
            (&self.table, Stripes::new::<V>(tile), &mut Scratch(scratch));
        let record = if RECORD { Flags::<FLAGS>::start::<L>(&stripes, scratch) } else { &mut [] };
        let (top_gaps, left_gaps) = (scratch.take(top.len()), scratch.take(left.len()));
        let rows = scratch.take(stripes.depth * V::LANES);
        let cols = scratch.take(stripes.size.cols + 2 * V::LANES);
        // Leftovers could be subnormal floats, which are slow.
        for values in [&mut top_gaps[..1], &mut *rows, &mut *cols] {
            values.fill(L::default());
        }
        match self.symbols.0.slice(tile.rows.clone()) {
            Symbols::Narrow(codes) => stripes.stripe(codes, rows, |c, _| self.lane(c.into())),
            Symbols::Wide(codes) => stripes.stripe(codes, rows, |c, _| self.lane(c)),
        }
        for (index, col) in tile.cols.clone().enumerate() {
            cols[V::LANES + index] = self.lane(self.symbols.1.at(col));
            top_gaps[1 + index] = L::narrow(self.gaps.1.at(col));
        }
        for (index, row) in tile.rows.clone().enumerate() {
            left_gaps[1 + index] = L::narrow(self.gaps.0.at(row));
        }
        let pairs = (V::splat(token, L::default()), V::splat(token, self.substitute));
        let terms = &mut Substitutions { token, rows, cols, pairs, sets: self.sets };
        let transposed =
            V::splat(token, L::cast(table.transposed.into())).eq(V::splat(token, L::cast(1)));
        let (top, left) = ([top, top_gaps], [left, left_gaps]);
        let sweep = Wavefront { stripes, top, left, band: None, bottom: true, record };
        let rule = &mut WagnerFischer { transposed };
        wavefront::sweep::<V, _, _, PLANES, FLAGS, RECORD>(token, rule, terms, sweep, scratch);
    }

    fn dispatch<const RECORD: bool>(&self, tile: &Tile, edges: [&mut [L]; 2], scratch: &mut [u64]) {
        #[inline(always)]
        fn vectorised<S: Simd, L: Distance, const RECORD: bool>(
            simd: S,
            (kernel, tile, edges, scratch): (&Weighted<L>, &Tile, [&mut [L]; 2], &mut [u64]),
        ) {
            kernel.run::<L::Vector<S>, RECORD>(simd, tile, edges, scratch);
        }
        dispatch!(
            self.simd,
            simd => vectorised::<_, L, RECORD>(simd, (self, tile, edges, scratch)),
            else self.run::<Single<L>, RECORD>((), tile, edges, scratch)
        );
    }
}

/// Fills a missing edge as a gap from its corner, over the items from `first` on. That is the
/// boundary, and beside pruned tiles it is a real path, so it costs no less than the true edge.
fn fill<L: Distance>(edge: &mut [L], corner: L, gap: Gap<L::Cost>, first: usize, free: bool) {
    edge.fill(corner);
    for index in (1..edge.len()).filter(|_| !free) {
        edge[index] = edge[index - 1].plus(L::narrow(gap.at(first + index - 1)));
    }
}

impl<L: Distance> Kernel for Weighted<'_, L> {
    fn layout(&self) -> Layout {
        self.table.layout(TILES, None)
    }

    fn edge_words(&self, shape: Size) -> (usize, usize) {
        (DistanceEdge::<L>::words(shape.cols), DistanceEdge::<L>::words(shape.rows))
    }

    fn scratch_words(&self, shape: Size, record: bool) -> usize {
        let along = |cells| 2 * words_for::<L>(cells + 2 * Stripes::most_lanes::<L>());
        let flags = if record { Flags::<FLAGS>::words::<L>(shape) } else { 0 };
        flags + along(shape.rows) + along(shape.cols) + Stripes::scratch_words::<L, PLANES>(shape)
    }

    fn sweep(
        &self,
        tile: &Tile,
        top: &mut [u64],
        left: &mut [u64],
        scratch: &mut [u64],
    ) -> Option<End> {
        let table = &self.table;
        let [top] = DistanceEdge::<L>::new(top, tile.cols.len()).planes;
        let [left] = DistanceEdge::<L>::new(left, tile.rows.len()).planes;
        if tile.top != Side::Given {
            let corner = if tile.left == Side::Given { left[0] } else { L::default() };
            let free = tile.rows.start == 0 && table.cols.start;
            fill(top, corner, self.gaps.1, tile.cols.start, free);
        }
        if tile.left != Side::Given {
            let free = tile.cols.start == 0 && table.rows.start;
            fill(left, top[0], self.gaps.0, tile.rows.start, free);
        }
        match tile.record {
            true => self.dispatch::<RECORDING>(tile, [top, left], scratch),
            false => self.dispatch::<SCORE_ONLY>(tile, [top, left], scratch),
        }
        let score = |distance: &L| Some(-distance.widen());
        table.best_on_border(tile, left.iter().map(score), top.iter().map(score), || {
            score(top.last()?)
        })
    }

    fn walk(
        &self,
        tile: &Tile,
        scratch: &[u64],
        cursor: &mut Cursor,
        steps: &mut Runs,
    ) -> Result<()> {
        let flags = Flags::<FLAGS>::read(scratch);
        walk(&self.table, tile, cursor, steps, |row, col| {
            let (x, y) = (self.symbols.0.at(row), self.symbols.1.at(col));
            match flags.at(row + 1 - tile.rows.start, col + 1 - tile.cols.start) {
                0 => Op::Insert,
                1 => Op::Delete,
                _ => Op::pair(if self.sets { x & y != 0 } else { x == y }),
            }
        })
    }

    fn promising(&self, score: i64) -> Option<Band> {
        self.bounds.promising(self.least(score))
    }

    fn live(&self, tile: &Tile, bottom: &mut [u64], score: i64, until: usize) -> Option<Band> {
        const STRETCH: usize = 16;
        let [distances] = DistanceEdge::<L>::new(bottom, tile.cols.len()).planes;
        let stretches = (tile.cols.start..).step_by(STRETCH).zip(distances.chunks(STRETCH));
        let stretches = stretches.map(|(first, distances)| {
            let least =
                distances.iter().fold(L::BEYOND, |least, &d| if d < least { d } else { least });
            (first, first + distances.len() - 1, -least.widen().to_f64())
        });
        self.bounds.live(tile.rows.end..until, self.least(score), |_| f64::NEG_INFINITY, stretches)
    }
}

/// The cost of pairing each cell's two items.
struct Substitutions<'s, V: Vector> {
    token: V::Token,
    rows: &'s [V::Lane],
    cols: &'s [V::Lane],
    /// For equal items, and for others.
    pairs: (V, V),
    sets: bool,
}

impl<V: Vector> CellTerms<V> for Substitutions<'_, V> {
    /// The bits of a row's item to look at, what they may equal, and the costs if so and if not.
    type Column = (V, V, (V, V));

    #[inline(always)]
    fn step(&mut self, step: usize) -> (&[V::Lane], Self::Column) {
        let (column, (equal, unequal)) = (V::load(self.token, &self.cols[step..]), self.pairs);
        let ones = V::splat(
            self.token,
            bytemuck::pod_read_unaligned(&[u8::MAX; 8][..size_of::<V::Lane>()]),
        );
        let disjoint = V::splat(self.token, V::Lane::default());
        (
            self.rows,
            if self.sets {
                (column, disjoint, (unequal, equal))
            } else {
                (ones, column, self.pairs)
            },
        )
    }

    #[inline(always)]
    fn term(row: V, (mask, wanted, (yes, no)): Self::Column) -> V {
        V::select(row.and(mask).eq(wanted), yes, no)
    }
}

struct WagnerFischer<V: Vector> {
    transposed: V::Mask,
}

impl<L: Distance, V: Vector<Lane = L>> Rule<V, PLANES, FLAGS> for WagnerFischer<V> {
    const OUTSIDE: Option<L> = Some(L::BEYOND);

    /// `D(r, c) = min(D(r-1, c-1) + pair, D(r-1, c) + row's gap, D(r, c-1) + column's gap)`.
    ///
    /// The two gap costs travel along their row and column beside the distances.
    #[inline(always)]
    fn cell(
        &mut self,
        pair: V,
        diagonal: V,
        [left, row_gap]: [V; 2],
        [above, col_gap]: [V; 2],
    ) -> Cell<V, PLANES, FLAGS> {
        let (paired, down, right) = (diagonal.add(pair), above.add(row_gap), left.add(col_gap));
        let best = paired.min(right).min(down);
        Cell {
            right: [best, row_gap],
            below: [best, col_gap],
            flags: [best.eq(paired), best.eq(V::select(self.transposed, right, down))],
        }
    }
}
