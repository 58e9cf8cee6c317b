//! The general kernel, on the scores themselves: local alignment, bands, wide scores and floats.
//!
//! Integer lanes hold scores relative to a base for each tile, so that their width depends on the
//! scoring alone and not on the length of the sequences.

use fearless_simd::Simd;

use super::Score;
use super::feeds::LaneScores;
use super::problem::{Axis, Problem};
use super::summit::Summit;
use super::walk::{Recorded, Spot, Way, walk};
use crate::grid::vector::{Lane, Native, Single, Twice, Vector};
use crate::grid::wavefront::{self, Cell, Rule, Scratch, Values, Wave, words_for};
use crate::grid::{Band, Cursor, End, Kernel, Layout, Rough, Runs, Shape, Side, Tile, TileSides};
use crate::runtime::simd::dispatch;
use crate::runtime::{Context, Result};

const TILES: TileSides = TileSides { largest: 512, last_fast: 256, smallest: 64 };

/// A lane type for scores.
pub(super) trait Height: Lane {
    type Score: Score;
    type Vector<S: Simd>: Vector<Lane = Self, Token = S>;
    /// An unreachable cell; a gap or a pair more does not wrap it.
    const DEAD: Self;

    /// The score, kept between `DEAD` and the largest value.
    fn narrow(score: Self::Score) -> Self;
    fn widen(self) -> Self::Score;
    /// A small whole number.
    fn count(self) -> usize;
}

macro_rules! integer_heights {
    ($($lane:ty => $vector:ty),*) => {$(
        impl Height for $lane {
            type Score = i64;
            type Vector<S: Simd> = $vector;
            const DEAD: Self = Self::MIN / 8 * 7;

            #[inline(always)]
            fn narrow(score: i64) -> Self {
                score.clamp(Self::DEAD.widen(), Self::MAX.widen()) as Self
            }
            #[inline(always)]
            fn widen(self) -> i64 {
                self.into()
            }
            #[inline(always)]
            fn count(self) -> usize {
                self as usize
            }
        }
    )*};
}

integer_heights!(i16 => Native<S, i16>, i32 => Native<S, i32>, i64 => Twice<Native<S, i64>>);

impl Height for f64 {
    type Score = f64;
    type Vector<S: Simd> = Twice<Native<S, f64>>;
    const DEAD: Self = Self::NEG_INFINITY;

    fn narrow(score: f64) -> Self {
        score
    }
    fn widen(self) -> f64 {
        self
    }
    fn count(self) -> usize {
        self as usize
    }
}

/// The planes are H and the gap that enters the tile; the anchor is the key of their base.
type Edge<'a, L> = wavefront::Edge<'a, L, 2>;

pub(super) struct Heights<'a, L: Height> {
    problem: &'a Problem<'a, L::Score>,
    scores: LaneScores<L>,
}

impl<'a, L: Height> Heights<'a, L> {
    /// Whether the scores in any one tile provably span less than a lane holds.
    pub fn fits(problem: &Problem<L::Score>) -> bool {
        let (lowest, highest) = problem.scoring.pair_range();
        let mut slope = highest.to_f64().max(0.0) + problem.scoring.gap_extend().to_f64();
        if problem.band.is_some() {
            // A band may leave no way around a run of mismatches.
            slope = slope.max(-lowest.to_f64());
        }
        let cells = problem.size.rows.min(TILES.largest) + problem.size.cols.min(TILES.largest);
        let span = cells as f64 * slope + 16.0 * problem.scoring.largest_step();
        span < -L::DEAD.widen().to_f64() && LaneScores::<L>::can_compare(problem)
    }

    pub fn new(problem: &'a Problem<'a, L::Score>) -> Result<Self> {
        Ok(Self { problem, scores: LaneScores::new(problem, L::narrow)? })
    }

    /// Fills a missing edge, which starts `first` letters along `axis` and `depth` letters along
    /// the other. It is the boundary as far as `reach`, the band's end, and otherwise unreachable.
    fn fill(&self, edge: &mut Edge<L>, axis: &Axis, first: usize, depth: usize, reach: usize) {
        let scoring = self.problem.scoring;
        let score = |letters| scoring.gap(if axis.free_start { 0 } else { letters });
        let base = if L::Score::EXACT { score(first) } else { L::Score::default() };
        *edge.anchor = base.key() as u64;
        let [heights, gaps] = edge.reborrow();
        let reached = if depth == 0 { reach.saturating_add(1).saturating_sub(first) } else { 0 };
        let reached = reached.min(heights.len());
        if axis.free_start {
            heights.fill(L::default());
        } else {
            (0..reached).for_each(|index| heights[index] = L::narrow(score(first + index) - base));
        }
        let opening = L::narrow(scoring.gap(1));
        gaps.iter_mut().zip(&*heights).for_each(|(gap, height)| *gap = height.plus(opening));
        heights[reached..].fill(L::DEAD);
        gaps[reached..].fill(L::DEAD);
    }

    fn score(base: L::Score, height: L) -> Option<L::Score> {
        (height > L::DEAD).then(|| base + height.widen())
    }

    /// Puts both edges on one base, the best score among them, and returns it.
    #[inline(always)]
    fn rebase(edges: [&mut Edge<L>; 2]) -> L::Score {
        let anchor = |edge: &Edge<L>| L::Score::from_key(*edge.anchor as i64);
        let mut best = None;
        for edge in edges.iter().filter(|_| L::Score::EXACT) {
            let top = edge.planes[0].iter().fold(L::DEAD, |top, &h| if h > top { h } else { top });
            best = best.max((top > L::DEAD).then(|| (anchor(edge) + top.widen()).key()));
        }
        let base = best.map_or(L::Score::default(), L::Score::from_key);
        for edge in edges.into_iter().filter(|_| L::Score::EXACT) {
            // The shift itself may wrap, but every shifted score fits.
            let shift = L::cast(anchor(edge).key().wrapping_sub(base.key()));
            *edge.anchor = base.key() as u64;
            for plane in &mut edge.planes {
                for value in plane.iter_mut() {
                    *value = if *value > L::DEAD { value.plus(shift) } else { L::DEAD };
                }
            }
        }
        base
    }

    /// Sweeps the tile, and returns its base and the end of its best local alignment.
    #[inline(always)]
    fn run<V: Vector<Lane = L>, const RECORD: bool>(
        &self,
        token: V::Token,
        tile: &Tile,
        [top, left]: [&mut Edge<L>; 2],
        scratch: &mut [u64],
    ) -> (L::Score, Option<End>) {
        let (problem, zero) = (self.problem, L::Score::default());
        let base = Self::rebase([top, left]);
        if tile.top != Side::Given && tile.left == Side::Given {
            top.planes[0][0] = left.planes[0][0];
        }
        let search = tile.search.filter(|_| problem.local);
        let least = L::Score::from_key(search.unwrap_or(0).max(zero.key() + 1));
        let floor = if problem.local { L::narrow(zero - base) } else { L::DEAD };
        let scratch = &mut Scratch(scratch);
        scratch.take(1)[0] = floor;
        let summit = search.map(|_| {
            let (wave, wanted) = (Wave::new::<V>(tile), L::narrow(least - base));
            Summit { token, wave, turned: problem.turned, wanted, found: None }
        });
        let mut rule = Recurrence {
            first_gap: V::splat(token, L::narrow(-problem.scoring.gap(1))),
            extend: V::splat(token, L::narrow(problem.scoring.gap_extend())),
            floor: V::splat(token, floor),
            peak: V::splat(token, L::DEAD),
            peaks: scratch.take(if RECORD { self.peaks(tile.cols.len()) } else { 0 }),
            summit,
        };
        let (planes, rest) = ([top.reborrow(), left.reborrow()], &mut Scratch(&mut *scratch.0));
        self.scores.sweep::<V, _, _, 2, RECORD>(token, problem, tile, &mut rule, planes, rest);
        let Some(mut summit) = rule.summit else { return (base, None) };
        if RECORD {
            summit.consider_recorded(rule.peaks, Values::<L, 2>::read(scratch.0).by_step());
        }
        let end = summit.found.map(|(row, col)| {
            problem.end(base + summit.wanted.widen(), tile.rows.start + row, tile.cols.start + col)
        });
        (base, end)
    }

    /// The values that hold a vector for each step of a recorded tile, if it has ends inside.
    fn peaks(&self, cols: usize) -> usize {
        let lanes = Wave::most_lanes::<L>();
        if self.problem.local { (cols + lanes) * lanes } else { 0 }
    }

    fn dispatch<const RECORD: bool>(
        &self,
        tile: &Tile,
        edges: [&mut Edge<L>; 2],
        scratch: &mut [u64],
    ) -> (L::Score, Option<End>) {
        #[inline(always)]
        fn vectorised<S: Simd, L: Height, const RECORD: bool>(
            simd: S,
            (kernel, tile, edges, scratch): (&Heights<L>, &Tile, [&mut Edge<L>; 2], &mut [u64]),
        ) -> (L::Score, Option<End>) {
            kernel.run::<L::Vector<S>, RECORD>(simd, tile, edges, scratch)
        }
        dispatch!(
            self.problem.simd,
            simd => vectorised::<_, L, RECORD>(simd, (self, tile, edges, scratch)),
            else self.run::<Single<L>, RECORD>((), tile, edges, scratch)
        )
    }
}

impl<L: Height> Kernel for Heights<'_, L> {
    fn layout(&self) -> Layout {
        // Small tiles follow a narrow band more closely.
        let narrow = self.problem.band.is_some_and(|band| band.high - band.low < 512);
        self.problem.layout(if narrow { TileSides { last_fast: 128, ..TILES } } else { TILES })
    }

    fn edge_words(&self, shape: Shape) -> (usize, usize) {
        (Edge::<L>::words(shape.cols), Edge::<L>::words(shape.rows))
    }

    fn scratch_words(&self, shape: Shape, record: bool) -> usize {
        let peaks = if record { self.peaks(shape.cols) } else { 0 };
        words_for::<L>(1) + words_for::<L>(peaks) + self.scores.scratch_words::<2>(shape, record)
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
            (Edge::new(top, tile.cols.len()), Edge::new(left, tile.rows.len()));
        let Band { low, high } = problem.band.unwrap_or(Band::full(problem.size));
        if tile.top != Side::Given {
            self.fill(
                &mut top,
                &problem.cols,
                tile.cols.start,
                tile.rows.start,
                high.unsigned_abs(),
            );
        }
        if tile.left != Side::Given {
            self.fill(
                &mut left,
                &problem.rows,
                tile.rows.start,
                tile.cols.start,
                low.unsigned_abs(),
            );
        }
        let (base, best) = match tile.record {
            true => self.dispatch::<true>(tile, [&mut top, &mut left], scratch),
            false => self.dispatch::<false>(tile, [&mut top, &mut left], scratch),
        };
        if problem.local {
            return best;
        }
        let score = |&height: &L| Self::score(base, height);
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
        let floor = self.problem.local.then(|| bytemuck::cast_slice::<_, L>(scratch)[0]);
        let values = &scratch[words_for::<L>(1) + words_for::<L>(self.peaks(tile.cols.len()))..];
        walk(self.problem, &Record { values: Values::read(values), floor }, tile, cursor, steps)
    }

    fn promising(&self, score: i64) -> Option<Band> {
        self.problem.promising(score)
    }

    fn rough(&self, ctx: &Context) -> Result<Option<Rough>> {
        self.problem.rough(ctx).map(Some)
    }

    fn always_prunes(&self) -> bool {
        self.problem.always_prunes()
    }

    fn promising_below(&self, tile: &Tile, bottom: &mut [u64], score: i64) -> Option<Band> {
        let edge = Edge::<L>::new(bottom, tile.cols.len());
        let base = L::Score::from_key(*edge.anchor as i64);
        let scores = edge.planes[0].iter().map(|&height| Self::score(base, height));
        self.problem.promising_below(tile, scores, score)
    }
}

/// A recorded tile, with scores relative to its base.
struct Record<'a, L> {
    values: Values<'a, L, 2>,
    floor: Option<L>,
}

impl<L: Height> Recorded<L::Score> for Record<'_, L> {
    #[inline(always)]
    fn bonus(&self) -> L::Score {
        L::Score::default()
    }

    #[inline(always)]
    fn first(&self, row: usize, col: usize) -> L::Score {
        self.values.at(row, col).widen()
    }

    #[inline(always)]
    fn beside(&self, _: Spot<L::Score>, row: usize, col: usize) -> L::Score {
        self.first(row, col)
    }

    #[inline(always)]
    fn entering(&self, edge: Spot<L::Score>, way: Way) -> L::Score {
        match way {
            Way::Down => self.values.top[1][edge.col].widen(),
            Way::Right => self.values.left[1][edge.row].widen(),
        }
    }

    #[inline(always)]
    fn start(&self) -> Option<L::Score> {
        self.floor.map(L::widen)
    }
}

struct Recurrence<'a, V: Vector> {
    first_gap: V,
    extend: V,
    /// A score of 0 for local alignment, and otherwise `DEAD`.
    floor: V,
    /// Each lane's best in this step.
    peak: V,
    /// Those of all steps, in a recorded tile: its summit is found afterwards.
    peaks: &'a mut [V::Lane],
    summit: Option<Summit<V>>,
}

impl<L: Height, V: Vector<Lane = L>> Rule<V, 2, 0> for Recurrence<'_, V> {
    const OUTSIDE: Option<L> = Some(L::DEAD);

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
        [_, right]: [V; 2],
        [_, down]: [V; 2],
    ) -> Cell<V, 2, 0> {
        let best = diagonal.add(pair).max(self.floor).max(right).max(down);
        let opened = best.sub(self.first_gap);
        let next_down = opened.max(down.sub(self.extend));
        let next_right = opened.max(right.sub(self.extend));
        self.peak = self.peak.max(best);
        Cell { right: [best, next_right], below: [best, next_down], flags: [] }
    }

    #[inline(always)]
    fn after_step(&mut self, step: usize, state: &[L]) {
        let Some(summit) = &mut self.summit else { return };
        let peak = std::mem::replace(&mut self.peak, V::splat(summit.token, L::DEAD));
        match self.peaks {
            [] => summit.consider(step, peak, state, 2),
            _ => peak.store(&mut self.peaks[step * V::LANES..]),
        }
    }
}
