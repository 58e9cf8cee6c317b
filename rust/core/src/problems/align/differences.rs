//! The 8-bit kernel, on differences between neighbouring cells (Suzuki and Kasahara).
//!
//! Differences stay small however long the sequences are, but they cannot tell where a score is 0
//! or a cell unreachable: local alignment and bands use [`GotohKernel`](super::gotoh::GotohKernel).

use super::pair_scores::LaneScores;
use super::problem::Problem;
use super::walk::{Direction, Recorded, ScoredCell, walk};
use crate::grid::vector::{Native, Single, Vector};
use crate::grid::wavefront::{self, Cell, NO_FLAGS, Rule, Scratch, Values, words_for};
use crate::grid::{
    Band, Cursor, End, GreedyBound, Kernel, Layout, RECORDING, Runs, SCORE_ONLY, Side, Size, Tile,
    TileSides,
};
use crate::runtime::simd::dispatch;
use crate::runtime::{Context, Result};

const TILES: TileSides = TileSides { largest: 1024, last_fast: 256, smallest: 64 };

/// The values that a cell hands on: a score difference and a gap. A recording sweep adds the score
/// itself, modulo 256.
const PLANES: usize = 2;
const RECORDED_PLANES: usize = 3;

/// The header is the corner's score; the planes are as in [`DifferenceRule::cell`].
type DifferenceEdge<'a> = wavefront::TileEdge<'a, u8, PLANES>;

pub(super) struct DifferenceKernel<'a> {
    problem: &'a Problem<'a, i64>,
    scores: LaneScores<u8>,
    /// The cost of a gap of one letter, which is added to differences to keep them from going negative.
    first_gap: i64,
}

impl<'a> DifferenceKernel<'a> {
    pub fn fits(problem: &Problem<i64>) -> bool {
        let (open, extend) = (problem.scoring.gap_open(), problem.scoring.gap_extend());
        let (lowest, highest) = problem.scoring.pair_range();
        // A diagonal step gains at most a pair, and beside a pruned edge two gap openings. The
        // recurrence adds one more opening to that.
        let offset = 2 * (open + extend);
        let in_range = lowest + offset >= 0 && highest.max(0) + offset + 3 * open <= 255;
        in_range
            && !problem.ends.ends_inside
            && problem.band.is_none()
            && LaneScores::<u8>::can_compare(problem)
    }

    pub fn new(problem: &'a Problem<'a, i64>) -> Result<Self> {
        let first_gap = -problem.scoring.gap(1);
        let scores = LaneScores::new(problem, |score| (score + 2 * first_gap) as u8)?;
        Ok(Self { problem, scores, first_gap })
    }

    /// Fills a missing edge as a free start, or as one gap along it. That is the boundary, and
    /// beside pruned tiles it is a real path, so it scores no more than the true edge.
    fn fill(&self, edge: &mut DifferenceEdge, side: Side, free: bool, corner: u64) {
        let open = self.problem.scoring.gap_open();
        *edge.header = corner;
        for plane in &mut edge.planes {
            plane.fill(if free { self.first_gap } else { open } as u8);
            if side == Side::Missing && !free {
                plane[1] = 0;
            }
        }
    }

    /// The score at the far end of an edge.
    fn far_corner(&self, edge: &DifferenceEdge) -> u64 {
        let steps = &edge.planes[0][1..];
        let sum: u32 = steps.iter().map(|&step| u32::from(step)).sum();
        (*edge.header as i64 + i64::from(sum) - steps.len() as i64 * self.first_gap) as u64
    }

    fn scores_along<'e>(
        &'e self,
        edge: &'e DifferenceEdge,
    ) -> impl Iterator<Item = Option<i64>> + Clone + 'e {
        let corner = *edge.header as i64;
        let rest = edge.planes[0][1..].iter().scan(corner, |score, &step| {
            *score += i64::from(step) - self.first_gap;
            Some(*score)
        });
        std::iter::once(corner).chain(rest).map(Some)
    }

    #[inline(always)]
    fn run<V: Vector<Lane = u8>>(
        &self,
        token: V::Token,
        tile: &Tile,
        edges: [[&mut [u8]; 2]; 2],
        scratch: &mut [u64],
    ) {
        let (scratch, rule) = (&mut Scratch(scratch), &mut self.rule::<V>(token));
        self.scores.sweep::<V, _, _, PLANES, SCORE_ONLY>(
            token,
            self.problem,
            tile,
            rule,
            edges,
            scratch,
        );
    }

    /// Sweeps with a plane of totals before the two others.
    #[inline(always)]
    fn record<V: Vector<Lane = u8>>(
        &self,
        token: V::Token,
        tile: &Tile,
        edges: [[&mut [u8]; 2]; 2],
        scratch: &mut [u64],
    ) {
        let (scratch, rule) = (&mut Scratch(scratch), &mut self.rule::<V>(token));
        let edges = edges.map(|[steps, gaps]| [Self::totals(steps, scratch), steps, gaps]);
        self.scores.sweep::<V, _, _, RECORDED_PLANES, RECORDING>(
            token,
            self.problem,
            tile,
            rule,
            edges,
            scratch,
        );
    }

    #[inline(always)]
    fn totals<'s>(steps: &[u8], scratch: &mut Scratch<'s>) -> &'s mut [u8] {
        let (totals, mut total) = (scratch.take::<u8>(steps.len()), 0u8);
        totals[0] = total;
        for (to, &step) in totals[1..].iter_mut().zip(&steps[1..]) {
            total = total.wrapping_add(step);
            *to = total;
        }
        totals
    }

    #[inline(always)]
    fn rule<V: Vector<Lane = u8>>(&self, token: V::Token) -> DifferenceRule<V> {
        DifferenceRule { open: V::splat(token, self.problem.scoring.gap_open() as u8) }
    }
}

/// The scratch words that a recording sweep takes for the totals along its edges.
fn total_words(rows: usize, cols: usize) -> usize {
    words_for::<u8>(rows + 1) + words_for::<u8>(cols + 1)
}

impl Kernel for DifferenceKernel<'_> {
    fn layout(&self) -> Layout {
        self.problem.table.layout(TILES, None)
    }

    fn edge_words(&self, shape: Size) -> (usize, usize) {
        (DifferenceEdge::words(shape.cols), DifferenceEdge::words(shape.rows))
    }

    fn scratch_words(&self, shape: Size, record: bool) -> usize {
        match record {
            true => {
                total_words(shape.rows, shape.cols)
                    + self.scores.scratch_words::<RECORDED_PLANES>(shape, true)
            }
            false => self.scores.scratch_words::<PLANES>(shape, false),
        }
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
            (DifferenceEdge::new(top, tile.cols.len()), DifferenceEdge::new(left, tile.rows.len()));
        if tile.top != Side::Given {
            let corner = if tile.left == Side::Given { *left.header } else { 0 };
            self.fill(&mut top, tile.top, tile.rows.start == 0 && problem.table.cols.start, corner);
        }
        if tile.left != Side::Given {
            let free = tile.cols.start == 0 && problem.table.rows.start;
            self.fill(&mut left, tile.left, free, *top.header);
        }
        (*top.header, *left.header) = (self.far_corner(&left), self.far_corner(&top));
        let edges = [top.reborrow(), left.reborrow()];
        match tile.record {
            true => dispatch!(
                problem.simd,
                simd => self.record::<Native<_, u8>>(simd, tile, edges, scratch),
                else self.record::<Single<u8>>((), tile, edges, scratch)
            ),
            false => dispatch!(
                problem.simd,
                simd => self.run::<Native<_, u8>>(simd, tile, edges, scratch),
                else self.run::<Single<u8>>((), tile, edges, scratch)
            ),
        }
        problem.best_on_border(tile, self.scores_along(&left), self.scores_along(&top))
    }

    fn walk(
        &self,
        tile: &Tile,
        scratch: &[u64],
        cursor: &mut Cursor,
        steps: &mut Runs,
    ) -> Result<()> {
        let totals = Values::read(&scratch[total_words(tile.rows.len(), tile.cols.len())..]);
        walk(self.problem, &Record { totals, first_gap: self.first_gap }, tile, cursor, steps)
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
        let edge = DifferenceEdge::new(bottom, tile.cols.len());
        self.problem.live(tile, self.scores_along(&edge), score, until)
    }

    fn live_width(&self, _: &Context, score: i64, promising: Band) -> Result<Option<usize>> {
        self.problem.live_width(score, promising)
    }
}

/// A recorded tile. The total of a cell is H(r, c) + g (r + c) modulo 256, with g the cost of a
/// one-letter gap. It rises by less than 256 from a cell to any next one, so nothing is lost.
struct Record<'a> {
    totals: Values<'a, u8, RECORDED_PLANES>,
    first_gap: i64,
}

impl Recorded<i64> for Record<'_> {
    fn bonus(&self) -> i64 {
        self.first_gap
    }

    fn first(&self, row: usize, col: usize) -> i64 {
        self.totals.at(row, col).into()
    }

    #[inline(always)]
    fn beside(&self, known: ScoredCell<i64>, row: usize, col: usize) -> i64 {
        let (from, to) = (known.score as u8, self.totals.at(row, col));
        match row + col > known.row + known.col {
            true => known.score + i64::from(to.wrapping_sub(from)),
            false => known.score - i64::from(from.wrapping_sub(to)),
        }
    }

    #[inline(always)]
    fn entering(&self, edge: ScoredCell<i64>, direction: Direction, _: usize) -> i64 {
        let ([_, steps, gaps], at) = match direction {
            Direction::Down => (self.totals.top, edge.col),
            Direction::Right => (self.totals.left, edge.row),
        };
        edge.score + i64::from(gaps[at]) - i64::from(steps[at])
    }

    fn start(&self) -> Option<i64> {
        None
    }
}

struct DifferenceRule<V: Vector> {
    open: V,
}

impl<V: Vector<Lane = u8>> Rule<V, PLANES, NO_FLAGS> for DifferenceRule<V> {
    const OUTSIDE: Option<u8> = None;

    /// With H, Down and Right as for `GotohKernel`, and g the cost of a one-letter gap, a cell gets
    ///
    /// ```text
    /// across = H(r-1, c) - H(r-1, c-1) + g      down  = Down(r, c)  - H(r-1, c-1) + 2g
    /// along  = H(r, c-1) - H(r-1, c-1) + g      right = Right(r, c) - H(r-1, c-1) + 2g
    /// ```
    ///
    /// so that `best` = H(r, c) - H(r-1, c-1) + 2g = max(pair + 2g, down, right).
    #[inline(always)]
    fn cell(
        &mut self,
        pair: V,
        _: V,
        [along, right]: [V; 2],
        [across, down]: [V; 2],
    ) -> Cell<V, PLANES, NO_FLAGS> {
        let best = pair.max(right).max(down);
        let next_down = best.max(down.add(self.open));
        let next_right = best.max(right.add(self.open));
        Cell {
            right: [best.sub(across), next_right.sub(across)],
            below: [best.sub(along), next_down.sub(along)],
            flags: [],
        }
    }
}

/// The same, with each cell's total as in [`Record`].
impl<V: Vector<Lane = u8>> Rule<V, RECORDED_PLANES, NO_FLAGS> for DifferenceRule<V> {
    const OUTSIDE: Option<u8> = None;

    #[inline(always)]
    fn cell(
        &mut self,
        pair: V,
        diagonal: V,
        [on_left, along, right]: [V; 3],
        [_, across, down]: [V; 3],
    ) -> Cell<V, RECORDED_PLANES, NO_FLAGS> {
        let Cell { right: [along, right], below: [across, down], flags } =
            self.cell(pair, diagonal, [along, right], [across, down]);
        let total = on_left.add(across);
        Cell { right: [total, along, right], below: [total, across, down], flags }
    }
}
