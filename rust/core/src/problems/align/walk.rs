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

/// Where a gap runs. With twice its piece added, it is the state of a cursor inside one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Way {
    Down = 1,
    Right = 2,
}

/// A cell counted from 1 in its tile, with its best score.
#[derive(Clone, Copy)]
pub(super) struct Spot<T> {
    pub row: usize,
    pub col: usize,
    pub score: T,
}

impl<T> Spot<T> {
    fn along(&self, way: Way) -> usize {
        if way == Way::Down { self.row } else { self.col }
    }
}

/// A recorded tile. Its scores may all be off by one constant.
pub(super) trait Recorded<T> {
    /// What its scores gain besides for each letter of either sequence.
    fn bonus(&self) -> T;

    /// The score of any cell, to start from.
    fn first(&self, row: usize, col: usize) -> T;

    /// The score of a neighbour of `known`: one before it, or the next down or right.
    fn beside(&self, known: Spot<T>, row: usize, col: usize) -> T;

    /// The score of the best gap on its first step into the tile, from a cell of an edge.
    fn entering(&self, edge: Spot<T>, way: Way, piece: usize) -> T;

    /// The score at which a local alignment starts.
    fn start(&self) -> Option<T>;
}

#[derive(Clone, Copy)]
struct Gap<T> {
    score: T,
    /// Where it opens, or the cell of the edge that it comes through.
    origin: Spot<T>,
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
    fn beside(&self, known: Spot<T>, row: usize, col: usize) -> Spot<T> {
        Spot { row, col, score: self.recorded.beside(known, row, col) }
    }

    #[inline(always)]
    fn moved(&self, from: Spot<T>, way: Way, by: isize) -> Spot<T> {
        match way {
            Way::Down => self.beside(from, from.row.wrapping_add_signed(by), from.col),
            Way::Right => self.beside(from, from.row, from.col.wrapping_add_signed(by)),
        }
    }

    /// The best gap that leaves `last`, and the shortest among equals. No gap beats `wanted`, and
    /// if this one falls short of it, a worse one may stand in.
    #[inline(always)]
    fn gap_leaving(&self, last: Spot<T>, way: Way, mut wanted: Option<T>) -> Gap<T> {
        // Where opening is free, each letter is a gap, and must not look back over all the others.
        if last.along(way) > 0 && wanted == Some(last.score - self.first_gap) {
            return Gap { score: last.score - self.first_gap, origin: last };
        }
        // No gap through a cell scores more than the cell, less its letters from there on. Floats
        // could round those away.
        let letter = if T::EXACT { self.extend } else { T::default() };
        let mut at = last;
        while at.along(way) > 0 {
            wanted = wanted.map(|wanted| wanted + letter);
            if wanted.is_some_and(|wanted| at.score < wanted) {
                break;
            }
            at = self.moved(at, way, -1);
        }
        let score = match at.along(way) {
            0 => self.recorded.entering(at, way, self.piece),
            _ => at.score - self.first_gap,
        };
        let mut gap = Gap { score, origin: at };
        while at.along(way) < last.along(way) {
            at = self.moved(at, way, 1);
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
    let state = |way: Way, piece: usize| way as u8 + 2 * piece as u8;
    let (deletion, insertion) = problem.table.orient(Way::Down, Way::Right);
    let (row, col) = (cursor.row - tile.rows.start, cursor.col - tile.cols.start);
    let mut at = Spot { row, col, score: recorded.first(row, col) };

    // Where the first piece is optimal it has the shorter gap.
    let gaps = [(deletion, 0), (deletion, 1), (insertion, 0), (insertion, 1)];
    let unfinished = gaps.into_iter().find(|&(way, piece)| state(way, piece) == cursor.state);
    let mut gap =
        unfinished.map(|(way, piece)| (way, piece, walkers[piece].gap_leaving(at, way, None)));
    loop {
        if let Some((way, piece, Gap { origin, .. })) = gap {
            let op = if way == deletion { Op::Delete } else { Op::Insert };
            steps.push(op as u8, at.along(way) - origin.along(way))?;
            (at, cursor.state) =
                (origin, if origin.along(way) == 0 { state(way, piece) } else { BEST });
        }
        let (mut matches, inside) = (0, |at: Spot<T>| at.row > 0 && at.col > 0);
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
        for (way, piece) in gaps.into_iter().filter(|&(_, piece)| piece < pieces) {
            let ending = walkers[piece].gap_leaving(walker.moved(at, way, -1), way, Some(at.score));
            gap = Some((way, piece, ending));
            if ending.score == at.score {
                break;
            }
        }
    }
}
