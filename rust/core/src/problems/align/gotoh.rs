//! Gotoh's recurrence (1982) on the scores themselves. This is the general kernel: it serves local
//! (Smith-Waterman) alignment, bands, two-piece gaps, wide scores and floats.
//!
//! Integer lanes hold scores relative to a base for each tile, so that their width depends on the
//! scoring alone and not on the length of the sequences.

use fearless_simd::Simd;

use super::Score;
use super::best_cell::BestCell;
use super::lane::ScoreLane;
use super::pair_scores::LaneScores;
use super::problem::Problem;
use super::walk::{Direction, Recorded, ScoredCell, walk};
use crate::grid::vector::{Single, Vector};
use crate::grid::wavefront::{Cell, NO_FLAGS, Rule, Scratch, Stripes, TileEdge, Values, words_for};
use crate::grid::{
    Band, Cursor, End, GreedyBound, Kernel, Layout, RECORDING, Runs, SCORE_ONLY, Side, Size, Tile,
    TileSides,
};
use crate::problems::pairwise::Free;
use crate::runtime::simd::dispatch;
use crate::runtime::{Context, Result};

const TILES: TileSides = TileSides { largest: 512, last_fast: 256, smallest: 64 };

/// An edge's `N` planes are H and, for each piece of the gap cost, the gap that enters the tile. Its
/// header is the score, as an integer key, that they are relative to.
pub(super) struct GotohKernel<'a, L: ScoreLane, const N: usize> {
    problem: &'a Problem<'a, L::Score>,
    scores: LaneScores<L>,
}

impl<'a, L: ScoreLane, const N: usize> GotohKernel<'a, L, N> {
    /// Whether the scores in any one tile provably span less than a lane holds.
    pub fn fits(problem: &Problem<L::Score>) -> bool {
        let (lowest, highest) = problem.scoring.pair_range();
        let mut slope = highest.to_f64().max(0.0) + problem.scoring.gap_extend().to_f64();
        if problem.band.is_some() {
            // A band may leave no way around a run of mismatches.
            slope = slope.max(-lowest.to_f64());
        }
        let cells =
            problem.table.size.rows.min(TILES.largest) + problem.table.size.cols.min(TILES.largest);
        let span = cells as f64 * slope + 16.0 * problem.scoring.largest_step();
        span < -L::UNREACHABLE.widen().to_f64() && LaneScores::<L>::can_compare(problem)
    }

    pub fn new(problem: &'a Problem<'a, L::Score>) -> Result<Self> {
        Ok(Self { problem, scores: LaneScores::new(problem, L::narrow)? })
    }

    /// Fills a missing edge, which starts `first` letters along one sequence and `depth` letters along
    /// the other. It is the boundary as far as `reach`, the band's end, and otherwise unreachable.
    fn fill(
        &self,
        edge: &mut TileEdge<L, N>,
        free: Free,
        first: usize,
        depth: usize,
        reach: usize,
    ) {
        let scoring = self.problem.scoring;
        let score = |letters| scoring.gap(if free.start { 0 } else { letters });
        let base = if L::Score::EXACT { score(first) } else { L::Score::default() };
        *edge.header = base.key() as u64;
        let (scores, gaps) = edge.planes.split_at_mut(1);
        let scores = &mut *scores[0];
        let reached = if depth == 0 { reach.saturating_add(1).saturating_sub(first) } else { 0 };
        let reached = reached.min(scores.len());
        if free.start {
            scores.fill(L::default());
        } else {
            (0..reached).for_each(|index| scores[index] = L::narrow(score(first + index) - base));
        }
        for (piece, gaps) in gaps.iter_mut().enumerate() {
            let (open, extend) = scoring.piece(piece);
            let opening = L::narrow(L::Score::default() - (open + extend));
            gaps.iter_mut().zip(&*scores).for_each(|(gap, value)| *gap = value.plus(opening));
            gaps[reached..].fill(L::UNREACHABLE);
        }
        scores[reached..].fill(L::UNREACHABLE);
    }

    fn score(base: L::Score, value: L) -> Option<L::Score> {
        (value > L::UNREACHABLE).then(|| base + value.widen())
    }

    /// Puts both edges on one base, the best score among them, and returns it.
    fn rebase(edges: [&mut TileEdge<L, N>; 2]) -> L::Score {
        let header = |edge: &TileEdge<L, N>| L::Score::from_key(*edge.header as i64);
        let mut best = None;
        for edge in edges.iter().filter(|_| L::Score::EXACT) {
            let top =
                edge.planes[0].iter().fold(L::UNREACHABLE, |top, &h| if h > top { h } else { top });
            best = best.max((top > L::UNREACHABLE).then(|| (header(edge) + top.widen()).key()));
        }
        let base = best.map_or(L::Score::default(), L::Score::from_key);
        for edge in edges.into_iter().filter(|_| L::Score::EXACT) {
            // The shift itself may wrap, but every shifted score fits.
            let shift = L::cast(header(edge).key().wrapping_sub(base.key()));
            *edge.header = base.key() as u64;
            for plane in &mut edge.planes {
                for value in plane.iter_mut() {
                    *value =
                        if *value > L::UNREACHABLE { value.plus(shift) } else { L::UNREACHABLE };
                }
            }
        }
        base
    }

    /// Sweeps a tile whose edges share a base, and returns the end of its best local alignment.
    #[inline(always)]
    fn run<V: Vector<Lane = L>, const RECORD: bool>(
        &self,
        token: V::Token,
        tile: &Tile,
        [top, left]: [&mut TileEdge<L, N>; 2],
        scratch: &mut [u64],
    ) -> Option<End> {
        let (problem, zero) = (self.problem, L::Score::default());
        let base = L::Score::from_key(*top.header as i64);
        let search = tile.search.filter(|_| problem.ends.ends_inside);
        let least = L::Score::from_key(search.unwrap_or(0).max(zero.key() + 1));
        let floor =
            if problem.ends.starts_inside { L::narrow(zero - base) } else { L::UNREACHABLE };
        let scratch = &mut Scratch(scratch);
        scratch.take(1)[0] = floor;
        let best_cell = search.map(|_| {
            let (stripes, wanted) = (Stripes::new::<V>(tile), L::narrow(least - base));
            BestCell { token, stripes, transposed: problem.table.transposed, wanted, found: None }
        });
        let [short, long] = [0, 1].map(|piece| {
            let (open, extend) = problem.scoring.piece(piece);
            (L::narrow(open + extend), L::narrow(extend))
        });
        let mut rule = GotohRule {
            first_gap: [V::splat(token, short.0), V::splat(token, long.0)],
            extend: [V::splat(token, short.1), V::splat(token, long.1)],
            floor: V::splat(token, floor),
            lane_max: V::splat(token, L::UNREACHABLE),
            step_maxima: scratch.take(if RECORD { self.step_maxima(tile.cols.len()) } else { 0 }),
            best_cell,
        };
        let (planes, rest) = ([top.reborrow(), left.reborrow()], &mut Scratch(&mut *scratch.0));
        self.scores.sweep::<V, _, _, N, RECORD>(token, problem, tile, &mut rule, planes, rest);
        let mut best_cell = rule.best_cell?;
        if RECORD {
            best_cell
                .consider_recorded(rule.step_maxima, Values::<L, N>::read(scratch.0).by_step());
        }
        best_cell.found.map(|(row, col)| {
            problem.table.end(
                base + best_cell.wanted.widen(),
                tile.rows.start + row,
                tile.cols.start + col,
            )
        })
    }

    /// The length of the array with each step's maxima, which a recorded tile needs if a path may end
    /// inside it.
    fn step_maxima(&self, cols: usize) -> usize {
        let lanes = Stripes::most_lanes::<L>();
        if self.problem.ends.ends_inside { (cols + lanes) * lanes } else { 0 }
    }

    fn dispatch<const RECORD: bool>(
        &self,
        tile: &Tile,
        edges: [&mut TileEdge<L, N>; 2],
        scratch: &mut [u64],
    ) -> Option<End> {
        #[inline(always)]
        fn vectorised<S: Simd, L: ScoreLane, const N: usize, const RECORD: bool>(
            simd: S,
            (kernel, tile, edges, scratch): (
                &GotohKernel<L, N>,
                &Tile,
                [&mut TileEdge<L, N>; 2],
                &mut [u64],
            ),
        ) -> Option<End> {
            kernel.run::<L::Vector<S>, RECORD>(simd, tile, edges, scratch)
        }
        // Two gap pieces in 64 bits are too rare to repay the time that SIMD kernels take to build.
        if const { N > 2 && size_of::<L>() == 8 } {
            return self.run::<Single<L>, RECORD>((), tile, edges, scratch);
        }
        dispatch!(
            self.problem.simd,
            simd => vectorised::<_, L, N, RECORD>(simd, (self, tile, edges, scratch)),
            else self.run::<Single<L>, RECORD>((), tile, edges, scratch)
        )
    }
}

impl<L: ScoreLane, const N: usize> Kernel for GotohKernel<'_, L, N> {
    fn layout(&self) -> Layout {
        // Small tiles follow a narrow band more closely.
        let narrow = self.problem.band.is_some_and(|band| band.high - band.low < 512);
        let tiles = if narrow { TileSides { last_fast: 128, ..TILES } } else { TILES };
        self.problem.table.layout(tiles, self.problem.band)
    }

    fn edge_words(&self, shape: Size) -> (usize, usize) {
        (TileEdge::<L, N>::words(shape.cols), TileEdge::<L, N>::words(shape.rows))
    }

    fn scratch_words(&self, shape: Size, record: bool) -> usize {
        let step_maxima = if record { self.step_maxima(shape.cols) } else { 0 };
        words_for::<L>(1)
            + words_for::<L>(step_maxima)
            + self.scores.scratch_words::<N>(shape, record)
    }

    fn sweep(
        &self,
        tile: &Tile,
        top: &mut [u64],
        left: &mut [u64],
        scratch: &mut [u64],
    ) -> Option<End> {
        let problem = self.problem;
        let (mut top, mut left) =
            (TileEdge::new(top, tile.cols.len()), TileEdge::new(left, tile.rows.len()));
        let Band { low, high } = problem.band.unwrap_or(Band::full(problem.table.size));
        if tile.top != Side::Given {
            self.fill(
                &mut top,
                problem.table.cols,
                tile.cols.start,
                tile.rows.start,
                high.unsigned_abs(),
            );
        }
        if tile.left != Side::Given {
            self.fill(
                &mut left,
                problem.table.rows,
                tile.rows.start,
                tile.cols.start,
                low.unsigned_abs(),
            );
        }
        let base = Self::rebase([&mut top, &mut left]);
        if tile.top != Side::Given && tile.left == Side::Given {
            top.planes[0][0] = left.planes[0][0];
        }
        let best = match tile.record {
            true => self.dispatch::<RECORDING>(tile, [&mut top, &mut left], scratch),
            false => self.dispatch::<SCORE_ONLY>(tile, [&mut top, &mut left], scratch),
        };
        if problem.ends.ends_inside {
            return best;
        }
        let score = |&value: &L| Self::score(base, value);
        problem.best_on_border(
            tile,
            left.planes[0].iter().map(score),
            top.planes[0].iter().map(score),
        )
    }

    fn walk(
        &self,
        tile: &Tile,
        scratch: &[u64],
        cursor: &mut Cursor,
        steps: &mut Runs,
    ) -> Result<()> {
        let floor =
            self.problem.ends.starts_inside.then(|| bytemuck::cast_slice::<_, L>(scratch)[0]);
        let values =
            &scratch[words_for::<L>(1) + words_for::<L>(self.step_maxima(tile.cols.len()))..];
        walk(
            self.problem,
            &Record::<L, N> { values: Values::read(values), floor },
            tile,
            cursor,
            steps,
        )
    }

    fn promising(&self, score: i64) -> Option<Band> {
        self.problem.promising(score)
    }

    fn greedy_bound(&self, _: &Context) -> Result<Option<GreedyBound>> {
        self.problem.greedy_bound().map(Some)
    }

    fn anchors(&self, _: &Context, visit: &mut dyn FnMut(usize, usize)) -> Result<()> {
        self.problem.anchors(visit)
    }

    fn always_prunes(&self) -> bool {
        self.problem.always_prunes()
    }

    fn live(&self, tile: &Tile, bottom: &mut [u64], score: i64, until: usize) -> Option<Band> {
        let edge = TileEdge::<L, N>::new(bottom, tile.cols.len());
        let base = L::Score::from_key(*edge.header as i64);
        let scores = edge.planes[0].iter().map(|&value| Self::score(base, value));
        self.problem.live(tile, scores, score, until)
    }

    fn live_width(&self, _: &Context, score: i64, promising: Band) -> Result<Option<usize>> {
        self.problem.live_width(score, promising)
    }
}

/// A recorded tile, with scores relative to its base.
struct Record<'a, L, const N: usize> {
    values: Values<'a, L, N>,
    floor: Option<L>,
}

impl<L: ScoreLane, const N: usize> Recorded<L::Score> for Record<'_, L, N> {
    #[inline(always)]
    fn bonus(&self) -> L::Score {
        L::Score::default()
    }

    #[inline(always)]
    fn first(&self, row: usize, col: usize) -> L::Score {
        self.values.at(row, col).widen()
    }

    #[inline(always)]
    fn beside(&self, _: ScoredCell<L::Score>, row: usize, col: usize) -> L::Score {
        self.first(row, col)
    }

    #[inline(always)]
    fn entering(&self, edge: ScoredCell<L::Score>, direction: Direction, piece: usize) -> L::Score {
        match direction {
            Direction::Down => self.values.top[1 + piece][edge.col].widen(),
            Direction::Right => self.values.left[1 + piece][edge.row].widen(),
        }
    }

    #[inline(always)]
    fn start(&self) -> Option<L::Score> {
        self.floor.map(L::widen)
    }
}

struct GotohRule<'a, V: Vector> {
    /// For each piece, the cost of a gap's first letter and of each further one.
    first_gap: [V; 2],
    extend: [V; 2],
    /// A score of 0 for local alignment, and otherwise `UNREACHABLE`.
    floor: V,
    /// Each lane's best in this step.
    lane_max: V,
    /// Those of all steps, in a recorded tile: its best cell is found afterwards.
    step_maxima: &'a mut [V::Lane],
    best_cell: Option<BestCell<V>>,
}

impl<L: ScoreLane, V: Vector<Lane = L>, const N: usize> Rule<V, N, NO_FLAGS> for GotohRule<'_, V> {
    const OUTSIDE: Option<L> = Some(L::UNREACHABLE);

    /// Gotoh's, with a Down and a Right for each piece:
    ///
    /// ```text
    /// H(r, c)       = max(floor, H(r-1, c-1) + pair, Right(r, c), Down(r, c))
    /// Down(r+1, c)  = max(H(r, c) - (open + extend), Down(r, c) - extend)
    /// Right(r, c+1) = max(H(r, c) - (open + extend), Right(r, c) - extend)
    /// ```
    #[inline(always)]
    fn cell(
        &mut self,
        pair: V,
        diagonal: V,
        mut right: [V; N],
        mut down: [V; N],
    ) -> Cell<V, N, NO_FLAGS> {
        let mut best = diagonal.add(pair).max(self.floor);
        // Down comes last, since it has only just been computed.
        for gaps in [right, down] {
            for plane in 1..N {
                best = best.max(gaps[plane]);
            }
        }
        for plane in 1..N {
            let (opened, extend) = (best.sub(self.first_gap[plane - 1]), self.extend[plane - 1]);
            down[plane] = opened.max(down[plane].sub(extend));
            right[plane] = opened.max(right[plane].sub(extend));
        }
        (right[0], down[0], self.lane_max) = (best, best, self.lane_max.max(best));
        Cell { right, below: down, flags: [] }
    }

    #[inline(always)]
    fn after_step(&mut self, step: usize, state: &[L]) {
        let Some(best_cell) = &mut self.best_cell else { return };
        let lane_max =
            std::mem::replace(&mut self.lane_max, V::splat(best_cell.token, L::UNREACHABLE));
        match self.step_maxima {
            [] => best_cell.consider(step, lane_max, state, N),
            _ => lane_max.store(&mut self.step_maxima[step * V::LANES..]),
        }
    }
}
