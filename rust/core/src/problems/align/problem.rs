//! An alignment as a grid: what both kernels share.

use super::{Pairs, Score, Scoring, Sequences};
use crate::grid::{Band, End, GreedyBound, Size, Tile};
use crate::problems::pairwise::{
    Bounds, Conversion, Ends, GapCosts, KnownBounds, Table, anchors, greedy_bound,
};
use crate::runtime::{Context, Result, SimdLevel, Symbols};

pub(super) struct Problem<'a, T> {
    pub ctx: &'a Context,
    pub sequences: Sequences<'a>,
    pub scoring: &'a Scoring<T>,
    /// The scores as penalties, where they can be.
    pub conversion: Option<&'a Conversion>,
    pub table: Table,
    pub ends: Ends,
    /// `None` unless it leaves out some cells.
    pub band: Option<Band>,
    margin: Option<usize>,
    pub simd: SimdLevel,
    pub known: KnownBounds,
}

impl<'a, T: Score> Problem<'a, T> {
    pub fn new(
        ctx: &'a Context,
        mut sequences: Sequences<'a>,
        scoring: &'a Scoring<T>,
        conversion: Option<&'a Conversion>,
        ends: Ends,
        margin: Option<usize>,
    ) -> Self {
        let is_extension = ends.ends_inside && !ends.starts_inside;
        if is_extension {
            // No gap is longer than all pairs could pay for.
            let Sequences { a, b, .. } = sequences;
            let shorter = a.len().min(b.len());
            let gain = scoring.pair_range().1.to_f64().max(0.0) * shorter as f64;
            let longest_gap = (2.0 * gain + 1.0) / scoring.piece(1).1.to_f64();
            let most =
                shorter.saturating_add(margin.unwrap_or(usize::MAX).min(longest_gap as usize));
            (sequences.a, sequences.b) =
                (a.slice(0..a.len().min(most)), b.slice(0..b.len().min(most)));
        }
        let table = Table::new(sequences.a.len(), sequences.b.len(), ends.free);
        let band = margin.and_then(|margin| match is_extension {
            true => (margin < table.size.rows).then(|| Band {
                low: -(margin as isize),
                high: margin.min(table.size.cols) as isize,
            }),
            false => (margin < table.size.cols).then(|| Band::around_corners(table.size, margin)),
        });
        let (simd, known) = (ctx.simd(), KnownBounds::default());
        Self { ctx, sequences, scoring, conversion, table, ends, band, margin, simd, known }
    }

    /// The same for other sequences.
    pub fn on<'b>(&self, sequences: Sequences<'b>) -> Problem<'b, T>
    where
        'a: 'b,
    {
        Problem::new(self.ctx, sequences, self.scoring, self.conversion, self.ends, self.margin)
    }

    /// The sequence along the rows, and that along the columns.
    #[inline(always)]
    pub fn symbols(&self) -> (Symbols<'a>, Symbols<'a>) {
        self.table.orient(self.sequences.a, self.sequences.b)
    }

    /// Whether the tile's bottom edge holds ends, or feeds another tile.
    pub fn needs_bottom(&self, tile: &Tile) -> bool {
        let search = tile.search.filter(|_| !self.ends.ends_inside);
        self.table.needs_bottom(&Tile { search, ..tile.clone() })
    }

    /// As [`Table::best_on_border`], for kernels that always compute the right edge.
    pub fn best_on_border(
        &self,
        tile: &Tile,
        right: impl Iterator<Item = Option<T>> + Clone,
        bottom: impl Iterator<Item = Option<T>>,
    ) -> Option<End> {
        self.table.best_on_border(tile, right.clone(), bottom, || right.last()?)
    }

    /// The greedy path's score, computed once. It is no bound in a band, which that path may leave.
    pub fn greedy_bound(&self) -> Result<GreedyBound> {
        self.known.greedy(|| greedy_bound(self.ctx, self.sequences, self.scoring, self.ends))
    }

    /// As [`Kernel::anchors`](crate::grid::Kernel::anchors).
    pub fn anchors(&self, visit: &mut dyn FnMut(usize, usize)) -> Result<()> {
        if self.table.is_global() { anchors(self.ctx, self.symbols(), visit) } else { Ok(()) }
    }

    /// Whether a bound narrows the band even for unrelated sequences. It does not with a matrix, whose
    /// best pair is far above the typical one, or with a free end.
    pub fn always_prunes(&self) -> bool {
        self.table.is_global() && matches!(self.scoring.pairs(), Pairs::Uniform { .. })
    }

    /// The bounds, and the score with this key less all that rounding could hide. There are none in
    /// a band: a pruned edge could cut the few cells of its tile off from every path.
    fn bounds(&self, key: i64) -> Option<(Bounds, f64)> {
        let letters = (self.table.size.rows + self.table.size.cols) as f64;
        let rounding = letters * letters * 2f64.powi(-50) * self.scoring.largest_step();
        let pieces = [0, 1].map(|index| self.scoring.piece(index));
        let each = pieces.map(|(_, extend)| extend.to_f64());
        let gaps = GapCosts { open: pieces.map(|(open, _)| open.to_f64()), row: each, col: each };
        let best_pair = self.scoring.pair_range().1.to_f64().max(0.0);
        let bounds = Bounds { table: self.table, best_pair, gaps };
        self.band.is_none().then(|| (bounds, T::from_key(key).to_f64() - rounding))
    }

    /// As [`Kernel::promising`](crate::grid::Kernel::promising).
    pub fn promising(&self, key: i64) -> Option<Band> {
        self.bounds(key).and_then(|(bounds, least)| bounds.promising(least))
    }

    /// As [`Kernel::live`](crate::grid::Kernel::live), given the scores along the bottom edge.
    pub fn live(
        &self,
        tile: &Tile,
        mut scores: impl Iterator<Item = Option<T>>,
        key: i64,
        until: usize,
    ) -> Option<Band> {
        const STRETCH: usize = 16;
        let (bounds, least) = self.bounds(key)?;
        let stretches = (tile.cols.start..=tile.cols.end).step_by(STRETCH).filter_map(|first| {
            let best =
                scores.by_ref().take(STRETCH).map(|score| score.map_or(i64::MIN, T::key)).max()?;
            let last = tile.cols.end.min(first + STRETCH - 1);
            (best > i64::MIN).then(|| (first, last, T::from_key(best).to_f64()))
        });
        bounds.live(tile.rows.end..until, least, |row| self.lost_from(row), stretches)
    }

    /// The least score that a path loses from this row on, as far as the seeds tell.
    fn lost_from(&self, row: usize) -> f64 {
        let known = self.known.seeds().zip(self.conversion).filter(|_| self.seeds_apply());
        known.map_or(f64::NEG_INFINITY, |(seeds, conversion)| {
            seeds.rest_from(row) as f64 * conversion.unit()
        })
    }

    /// The bounds take a match to score at least 0.
    fn seeds_apply(&self) -> bool {
        self.table.is_global() && self.scoring.pair_range().1 >= T::default()
    }

    /// As [`Kernel::live_width`](crate::grid::Kernel::live_width). Finds the seeds where they pay.
    pub fn live_width(&self, key: i64, promising: Band) -> Result<Option<usize>> {
        const WORTH_SEEDS: usize = 2048;
        let pays = self.known.seeds().is_some() || promising.width(self.table.size) > WORTH_SEEDS;
        let conversion = self.conversion.filter(|_| pays && self.seeds_apply());
        let (Some(conversion), Some((bounds, least))) = (conversion, self.bounds(key)) else {
            return Ok(None);
        };
        let Size { rows, cols } = self.table.size;
        let limit = conversion.penalty((rows, cols), key).unwrap_or(0);
        let seeds =
            self.known.find_seeds(self.ctx, self.symbols(), &conversion.penalties, limit)?;
        Ok(seeds.map(|_| bounds.live_width(least, promising, self.lost_from(0))))
    }
}
