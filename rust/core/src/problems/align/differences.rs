//! The 8-bit kernel, on differences between neighbouring cells (Suzuki and Kasahara, 2018).
//!
//! Differences stay small however long the sequences are, but they cannot tell where a score is 0
//! or a cell unreachable: local alignment and bands use [`GotohKernel`](super::gotoh::GotohKernel).
//!
//! [`DifferenceRule::cell`] has the recurrence. A tile's edge holds the full score of its first cell
//! and the differences along it, so a running sum gives any score on it. A *piece* is one of the
//! one or two affine functions whose minimum is the gap cost.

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

/// The header is the score of the edge's first cell. Plane 0 has the differences along the edge, and
/// each further plane the gap values of one piece, as in [`DifferenceRule::cell`].
type DifferenceEdge<'a, const N: usize> = wavefront::TileEdge<'a, u8, N>;

/// A cell passes on `N` values: a difference of scores, and a gap for each piece of the gap cost. A
/// recording sweep adds the score itself, modulo 256, so `RECORDED` is `N + 1`.
pub(super) struct DifferenceKernel<'a, const N: usize, const RECORDED: usize> {
    problem: &'a Problem<'a, i64>,
    scores: LaneScores<u8>,
    /// The cost of a gap of one letter, which is added to differences to keep them from going negative.
    first_gap: i64,
    /// How much more such a gap costs under the second piece; 0 without one.
    surcharge: i64,
}

/// Whether every difference provably fits in a byte.
pub(super) fn fit_bytes(problem: &Problem<i64>) -> bool {
    let scoring = problem.scoring;
    let (first_gap, (open, extend)) = (scoring.gap_open() + scoring.gap_extend(), scoring.piece(1));
    let ((lowest, highest), surcharge) = (scoring.pair_range(), open + extend - first_gap);
    // A diagonal step gains at most a pair. Beside a pruned edge it may gain two gap openings more,
    // one of each piece. The recurrence adds the surcharge and one more opening to that.
    let gain = highest.max(0) + (first_gap - extend) + open;
    let largest = gain + 2 * first_gap + surcharge + (first_gap - extend);
    // `fill` relies on the last piece being the cheapest after one tile.
    let is_flat = || scoring.gap(TILES.smallest) == -(open + extend * TILES.smallest as i64);
    lowest + 2 * first_gap >= 0
        && largest <= 255
        && surcharge >= 0
        && is_flat()
        && !problem.ends.ends_inside
        && problem.band.is_none()
        && LaneScores::<u8>::can_compare(problem)
}

impl<'a, const N: usize, const RECORDED: usize> DifferenceKernel<'a, N, RECORDED> {
    pub fn new(problem: &'a Problem<'a, i64>) -> Result<Self> {
        let (first_gap, (open, extend)) = (-problem.scoring.gap(1), problem.scoring.piece(1));
        let scores = LaneScores::new(problem, |score| (score + 2 * first_gap) as u8)?;
        Ok(Self { problem, scores, first_gap, surcharge: open + extend - first_gap })
    }

    /// Fills an edge that no tile has computed: with a constant score if starting there is `free`,
    /// and otherwise with the scores of one gap along it. On the table's boundary that is exact.
    /// Beside a pruned tile it is the score of a real path, so it never exceeds the true score.
    fn fill(&self, edge: &mut DifferenceEdge<N>, side: Side, free: bool, corner: u64) {
        let scoring = self.problem.scoring;
        let last_step = self.first_gap - if free { 0 } else { scoring.piece(1).1 };
        *edge.header = corner;
        for plane in &mut edge.planes {
            plane.fill(last_step as u8);
            if side == Side::Missing && !free {
                for letters in 1..plane.len() {
                    let step = self.first_gap + scoring.gap(letters) - scoring.gap(letters - 1);
                    if step == last_step {
                        break;
                    }
                    plane[letters] = step as u8;
                }
            }
        }
    }

    /// The score at the far end of an edge.
    fn far_corner(&self, edge: &DifferenceEdge<N>) -> u64 {
        let steps = &edge.planes[0][1..];
        let sum: u32 = steps.iter().map(|&step| u32::from(step)).sum();
        (*edge.header as i64 + i64::from(sum) - steps.len() as i64 * self.first_gap) as u64
    }

    fn scores_along<'e>(
        &'e self,
        edge: &'e DifferenceEdge<N>,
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
        edges: [[&mut [u8]; N]; 2],
        scratch: &mut [u64],
    ) {
        let (scratch, rule) = (&mut Scratch(scratch), &mut self.rule::<V, SCORE_ONLY>(token));
        self.scores.sweep::<V, _, _, N, SCORE_ONLY>(
            token,
            self.problem,
            tile,
            rule,
            edges,
            scratch,
        );
    }

    /// Sweeps for the walk back, with a plane of the totals of [`Record`] before the others.
    #[inline(always)]
    fn record<V: Vector<Lane = u8>>(
        &self,
        token: V::Token,
        tile: &Tile,
        edges: [[&mut [u8]; N]; 2],
        scratch: &mut [u64],
    ) {
        let (scratch, rule) = (&mut Scratch(scratch), &mut self.rule::<V, RECORDING>(token));
        let edges = edges.map(|planes| {
            let mut planes = std::iter::once(Self::totals(planes[0], scratch)).chain(planes);
            std::array::from_fn(|_| planes.next().unwrap_or_default())
        });
        self.scores.sweep::<V, _, _, RECORDED, RECORDING>(
            token,
            self.problem,
            tile,
            rule,
            edges,
            scratch,
        );
    }

    #[inline(never)]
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
    fn rule<V: Vector<Lane = u8>, const RECORD: bool>(
        &self,
        token: V::Token,
    ) -> DifferenceRule<V, RECORD> {
        let saving = |piece| (self.first_gap - self.problem.scoring.piece(piece).1) as u8;
        DifferenceRule {
            savings: [V::splat(token, saving(0)), V::splat(token, saving(1))],
            surcharge: V::splat(token, self.surcharge as u8),
        }
    }
}

/// The scratch words that a recording sweep takes for the totals along its edges.
fn total_words(rows: usize, cols: usize) -> usize {
    words_for::<u8>(rows + 1) + words_for::<u8>(cols + 1)
}

impl<const N: usize, const RECORDED: usize> Kernel for DifferenceKernel<'_, N, RECORDED> {
    fn layout(&self) -> Layout {
        self.problem.table.layout(TILES, None)
    }

    fn edge_words(&self, shape: Size) -> (usize, usize) {
        (DifferenceEdge::<N>::words(shape.cols), DifferenceEdge::<N>::words(shape.rows))
    }

    fn scratch_words(&self, shape: Size, record: bool) -> usize {
        match record {
            true => {
                total_words(shape.rows, shape.cols)
                    + self.scores.scratch_words::<RECORDED>(shape, true)
            }
            false => self.scores.scratch_words::<N>(shape, false),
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
        let Self { first_gap, surcharge, .. } = *self;
        walk(
            self.problem,
            &Record::<RECORDED> { totals, first_gap, surcharge },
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
        let edge = DifferenceEdge::<N>::new(bottom, tile.cols.len());
        self.problem.live(tile, self.scores_along(&edge), score, until)
    }

    fn live_width(&self, _: &Context, score: i64, promising: Band) -> Result<Option<usize>> {
        self.problem.live_width(score, promising)
    }
}

/// A recorded tile. The total of a cell is H(r, c) + g (r + c) modulo 256, with g the cost of a
/// one-letter gap. It rises by less than 256 from a cell to any next one, so nothing is lost.
struct Record<'a, const RECORDED: usize> {
    totals: Values<'a, u8, RECORDED>,
    first_gap: i64,
    surcharge: i64,
}

impl<const RECORDED: usize> Recorded<i64> for Record<'_, RECORDED> {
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
    fn entering(&self, edge: ScoredCell<i64>, direction: Direction, piece: usize) -> i64 {
        let (planes, at) = match direction {
            Direction::Down => (self.totals.top, edge.col),
            Direction::Right => (self.totals.left, edge.row),
        };
        let (step, gap) = (planes[1][at], planes[2 + piece][at]);
        edge.score + i64::from(gap) - i64::from(step) - piece as i64 * self.surcharge
    }

    fn start(&self) -> Option<i64> {
        None
    }
}

struct DifferenceRule<V: Vector, const RECORD: bool> {
    /// For each piece, how much less a gap's further letter costs than a gap of one letter.
    savings: [V; 2],
    surcharge: V,
}

impl<V: Vector<Lane = u8>, const RECORD: bool, const N: usize> Rule<V, N, NO_FLAGS>
    for DifferenceRule<V, RECORD>
{
    const OUTSIDE: Option<u8> = None;

    /// With H, Down and Right as in Gotoh's recurrence, and g the cost of a one-letter gap, a cell gets
    ///
    /// ```text
    /// across = H(r-1, c) - H(r-1, c-1) + g      down  = Down(r, c)  - H(r-1, c-1) + 2g
    /// along  = H(r, c-1) - H(r-1, c-1) + g      right = Right(r, c) - H(r-1, c-1) + 2g
    /// ```
    ///
    /// so that `best` = H(r, c) - H(r-1, c-1) + 2g = max(pair + 2g, down, right). It passes on
    ///
    /// ```text
    /// below:     across = best - along      down  = max(best, down + saving)  - along
    /// rightward: along  = best - across     right = max(best, right + saving) - across
    /// ```
    ///
    /// The argument `pair` already includes 2g. The arrays are `[along, right]` from the left and
    /// `[across, down]` from above. A second piece appends its gap, with the surcharge added to keep it
    /// from going negative. In a recording sweep the cell's total, as in [`Record`], comes first.
    #[inline(always)]
    fn cell(&mut self, pair: V, _: V, mut right: [V; N], mut down: [V; N]) -> Cell<V, N, NO_FLAGS> {
        let (step, first_gap) = (usize::from(RECORD), usize::from(RECORD) + 1);
        let (along, across) = (right[step], down[step]);
        let mut best = pair.max(right[first_gap]).max(down[first_gap]);
        for gap in first_gap + 1..N {
            best = best.add(self.surcharge).max(right[gap]).max(down[gap]).sub(self.surcharge);
        }
        for gap in first_gap..N {
            let saving = self.savings[gap - first_gap];
            down[gap] = best.max(down[gap].add(saving)).sub(along);
            right[gap] = best.max(right[gap].add(saving)).sub(across);
        }
        (right[step], down[step]) = (best.sub(across), best.sub(along));
        if RECORD {
            right[0] = right[0].add(down[step]);
            down[0] = right[0];
        }
        Cell { right, below: down, flags: [] }
    }
}
