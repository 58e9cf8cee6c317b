//! The walk back through one tile, from its cells' best scores alone.
//!
//! The walk repeats the kernel's sums along the path, so it needs no flags. Gap scores are not
//! recorded; those of the few cells before a gap's end are computed again.

use super::problem::Problem;
use super::{Op, Score};
use crate::grid::{Cursor, Runs, Tile};
use crate::runtime::Result;

/// The state of a cursor that is not inside a gap.
const BEST: u8 = 0;

/// The direction of a gap. A cursor inside a gap has the state `direction + 2 * piece`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    Down = 1,
    Right = 2,
}

/// A cell counted from 1 in its tile, with its best score.
#[derive(Clone, Copy)]
pub(super) struct ScoredCell<T> {
    pub row: usize,
    pub col: usize,
    pub score: T,
}

impl<T> ScoredCell<T> {
    fn along(&self, direction: Direction) -> usize {
        if direction == Direction::Down { self.row } else { self.col }
    }
}

/// A recorded tile. Its scores may all be off by one constant.
pub(super) trait Recorded<T> {
    /// The amount that the kernel adds to a cell's score for each letter of either sequence before it.
    fn bonus(&self) -> T;

    /// The score of any cell, to start from.
    fn first(&self, row: usize, col: usize) -> T;

    /// The score of a neighbour of `known`: one before it, or the next down or right.
    fn beside(&self, known: ScoredCell<T>, row: usize, col: usize) -> T;

    /// The score of the best gap on its first step into the tile, from a cell of an edge.
    fn entering(&self, edge: ScoredCell<T>, direction: Direction, piece: usize) -> T;

    /// The score at which a local alignment starts.
    fn start(&self) -> Option<T>;
}

#[derive(Clone, Copy)]
struct Gap<T> {
    score: T,
    /// Where it opens, or the cell of the edge that it comes through.
    origin: ScoredCell<T>,
}

/// The walk, as it looks for gaps of one piece.
struct Walker<'a, T, R> {
    recorded: &'a R,
    piece: usize,
    first_gap: T,
    extend: T,
}

impl<T: Score, R: Recorded<T>> Walker<'_, T, R> {
    #[inline(always)]
    fn beside(&self, known: ScoredCell<T>, row: usize, col: usize) -> ScoredCell<T> {
        ScoredCell { row, col, score: self.recorded.beside(known, row, col) }
    }

    #[inline(always)]
    fn moved(&self, from: ScoredCell<T>, direction: Direction, by: isize) -> ScoredCell<T> {
        match direction {
            Direction::Down => self.beside(from, from.row.wrapping_add_signed(by), from.col),
            Direction::Right => self.beside(from, from.row, from.col.wrapping_add_signed(by)),
        }
    }

    /// The best gap that goes on from `last` to the next cell, and the shortest among equals.
    /// `wanted` is that next cell's score, which no gap can beat. It ends the search early, so if no
    /// gap reaches it, the one returned need not be the best.
    #[inline(always)]
    fn gap_leaving(
        &self,
        last: ScoredCell<T>,
        direction: Direction,
        mut wanted: Option<T>,
    ) -> Gap<T> {
        // Where opening is free, each letter is a gap, and must not look back over all the others.
        if last.along(direction) > 0 && wanted == Some(last.score - self.first_gap) {
            return Gap { score: last.score - self.first_gap, origin: last };
        }
        // A gap that passes through a cell scores at most that cell's score, less `extend` for each
        // later letter. Rounding could break that bound, so floats do not subtract `extend`.
        let letter = if T::EXACT { self.extend } else { T::default() };
        let mut at = last;
        while at.along(direction) > 0 {
            wanted = wanted.map(|wanted| wanted + letter);
            if wanted.is_some_and(|wanted| at.score < wanted) {
                break;
            }
            at = self.moved(at, direction, -1);
        }
        let score = match at.along(direction) {
            0 => self.recorded.entering(at, direction, self.piece),
            _ => at.score - self.first_gap,
        };
        let mut gap = Gap { score, origin: at };
        while at.along(direction) < last.along(direction) {
            at = self.moved(at, direction, 1);
            gap.score = gap.score - self.extend;
            if at.score - self.first_gap >= gap.score {
                gap = Gap { score: at.score - self.first_gap, origin: at };
            }
        }
        gap
    }
}

/// As [`Kernel::walk`](crate::grid::Kernel::walk).
#[inline(always)]
pub(super) fn walk<T: Score>(
    problem: &Problem<T>,
    recorded: &impl Recorded<T>,
    tile: &Tile,
    cursor: &mut Cursor,
    steps: &mut Runs,
) -> Result<()> {
    if !cursor.is_beyond(tile.rows.start, tile.cols.start) {
        return Ok(());
    }
    let Problem { scoring, sequences, .. } = problem;
    let bonus = recorded.bonus();
    let walkers = [0, 1].map(|piece| {
        let (open, extend) = scoring.piece(piece);
        Walker { recorded, piece, first_gap: open + extend - bonus, extend: extend - bonus }
    });
    let (walker, pieces) = (&walkers[0], 1 + usize::from(scoring.second_piece().is_some()));
    let state = |direction: Direction, piece: usize| direction as u8 + 2 * piece as u8;
    let (deletion, insertion) = problem.table.orient(Direction::Down, Direction::Right);
    let (row, col) = (cursor.row - tile.rows.start, cursor.col - tile.cols.start);
    let mut at = ScoredCell { row, col, score: recorded.first(row, col) };

    // Where the first piece is optimal it has the shorter gap.
    let gaps = [(deletion, 0), (deletion, 1), (insertion, 0), (insertion, 1)];
    let unfinished =
        gaps.into_iter().find(|&(direction, piece)| state(direction, piece) == cursor.state);
    let mut gap = unfinished.map(|(direction, piece)| {
        (direction, piece, walkers[piece].gap_leaving(at, direction, None))
    });
    loop {
        if let Some((direction, piece, Gap { origin, .. })) = gap {
            let op = if direction == deletion { Op::Delete } else { Op::Insert };
            steps.push(op as u8, at.along(direction) - origin.along(direction))?;
            (at, cursor.state) =
                (origin, if origin.along(direction) == 0 { state(direction, piece) } else { BEST });
        }
        let (mut matches, inside) = (0, |at: ScoredCell<T>| at.row > 0 && at.col > 0);
        while inside(at) && Some(at.score) != recorded.start() {
            let before = walker.beside(at, at.row - 1, at.col - 1);
            let (i, j) =
                problem.table.orient(tile.rows.start + before.row, tile.cols.start + before.col);
            let (pair, same) = scoring.compare(sequences, i, j);
            if before.score + (pair + bonus + bonus) != at.score {
                break;
            }
            if same {
                matches += 1;
            } else {
                steps.push(Op::Match as u8, std::mem::take(&mut matches))?;
                steps.push(Op::Mismatch as u8, 1)?;
            }
            at = before;
        }
        steps.push(Op::Match as u8, matches)?;
        cursor.finished = inside(at) && Some(at.score) == recorded.start();
        if cursor.finished || !inside(at) {
            (cursor.row, cursor.col) = (tile.rows.start + at.row, tile.cols.start + at.col);
            return Ok(());
        }
        for (direction, piece) in gaps.into_iter().filter(|&(_, piece)| piece < pieces) {
            let ending = walkers[piece].gap_leaving(
                walker.moved(at, direction, -1),
                direction,
                Some(at.score),
            );
            gap = Some((direction, piece, ending));
            if ending.score == at.score {
                break;
            }
        }
    }
}
