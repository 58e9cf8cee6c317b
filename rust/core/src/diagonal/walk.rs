//! The walk back. It asks the fronts which neighbours are cheap enough, and follows no pointers,
//! since those would put gaps rightmost and the tie rule puts them leftmost.

use super::transition::{BEST, deletions, insertions};
use super::{GapPiece, Letters, Penalties};
use crate::grid::Runs;
use crate::runtime::{Error, Result};

/// The kinds of step: a pair of equal or of unequal letters, a letter of `a` alone, one of `b`.
pub(crate) const MATCH: u8 = 0;
pub(crate) const MISMATCH: u8 = 1;
pub(crate) const DELETE: u8 = 2;
pub(crate) const INSERT: u8 = 3;

/// Which step back wins a tie. A deletion comes before an insertion, and a short gap before a long.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum TieRule {
    PairsFirst,
    /// For linear gaps and no mismatches.
    GapsFirst,
}

/// The end of a path.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct PathEnd {
    /// `penalty` plus the cost of the letters that stay unaligned after `cell`.
    pub total: usize,
    pub cell: (usize, usize),
    pub penalty: usize,
}

/// The fronts of a finished search.
pub(super) trait FrontTable {
    fn letters(&self) -> Letters<'_>;

    fn penalties(&self) -> &Penalties;

    /// The furthest row on a diagonal for `penalty` less `before`; below -1 if there is none.
    fn row(&self, array: usize, penalty: usize, before: usize, diagonal: isize) -> isize;

    /// Recomputes, if they were not kept, the fronts that the walk back needs next from this diagonal
    /// and penalty.
    fn approach(&mut self, _penalty: usize, _diagonal: isize) -> Result<()> {
        Ok(())
    }
}

/// The cell in row `i` of diagonal `k`, whose penalty is `s`.
struct Walker<'w, F> {
    fronts: &'w mut F,
    steps: &'w mut Runs,
    s: usize,
    i: isize,
    k: isize,
}

/// Pushes the steps, last first, and returns the cell where the path starts.
pub(super) fn walk(
    fronts: &mut impl FrontTable,
    rule: TieRule,
    end: PathEnd,
    steps: &mut Runs,
) -> Result<(usize, usize)> {
    let (i, j) = (end.cell.0 as isize, end.cell.1 as isize);
    let mut walker = Walker { fronts, steps, s: end.penalty, i, k: j - i };
    while walker.is_inside() {
        walker.fronts.approach(walker.s, walker.k)?;
        walker.pair_equal_letters(rule)?;
        if walker.is_inside() {
            walker.edit()?;
        }
    }
    let (skips, mut start) = (walker.fronts.penalties().skips, walker.cell());
    if skips.a_start.is_none() {
        steps.push(DELETE, std::mem::take(&mut start.0))?;
    }
    if skips.b_start.is_none() {
        steps.push(INSERT, std::mem::take(&mut start.1))?;
    }
    Ok(start)
}

impl<F: FrontTable> Walker<'_, F> {
    fn cell(&self) -> (usize, usize) {
        (self.i as usize, (self.i + self.k) as usize)
    }

    fn is_inside(&self) -> bool {
        self.i > 0 && self.i + self.k > 0
    }

    /// The furthest row of this diagonal that a gap of one letter reaches from a best path.
    fn opened(&self, kind: u8, piece: GapPiece) -> isize {
        match kind {
            DELETE => self.fronts.row(BEST, self.s, piece.open + piece.delete, self.k + 1) + 1,
            _ => self.fronts.row(BEST, self.s, piece.open + piece.insert, self.k - 1),
        }
    }

    /// The furthest row of this diagonal that a gap reaches, under one piece of the gap cost.
    fn gapped(&self, kind: u8, piece: usize) -> isize {
        let penalties = self.fronts.penalties();
        let array = if kind == DELETE { deletions(piece) } else { insertions(piece) };
        match penalties.affine_pieces() {
            0 => self.opened(kind, penalties.gap),
            _ => self.fronts.row(array, self.s, 0, self.k),
        }
    }

    /// How many letters before this cell the search slid over, and so found equal; 0 where a path may
    /// have started instead.
    fn slid(&self) -> usize {
        let penalties = self.fronts.penalties();
        if self.s == 0 || penalties.has_paid_starts() {
            return 0;
        }
        let mut edited =
            self.fronts.row(BEST, self.s, penalties.mismatch.unwrap_or(usize::MAX / 2), self.k) + 1;
        for piece in 0..penalties.affine_pieces().max(1) {
            edited = edited.max(self.gapped(DELETE, piece)).max(self.gapped(INSERT, piece));
        }
        if edited < 0 { 0 } else { (self.i - edited).max(0) as usize }
    }

    fn pair_equal_letters(&mut self, rule: TieRule) -> Result<()> {
        let ((i, j), gap) = (self.cell(), self.fronts.penalties().gap);
        let pairs = match rule {
            TieRule::PairsFirst => {
                let known = self.slid().min(j);
                known + self.fronts.letters().run_until(i - known, j - known)
            }
            TieRule::GapsFirst => {
                let gapped = self.opened(DELETE, gap).max(self.opened(INSERT, gap));
                i.saturating_sub(gapped.max(0) as usize).min(j)
            }
        };
        self.i -= pairs as isize;
        self.steps.push(MATCH, pairs)
    }

    fn edit(&mut self) -> Result<()> {
        let penalties = *self.fronts.penalties();
        if let Some(mismatch) = penalties.mismatch
            && self.fronts.row(BEST, self.s, mismatch, self.k) + 1 >= self.i
        {
            (self.s, self.i) = (self.s - mismatch, self.i - 1);
            return self.steps.push(MISMATCH, 1);
        }
        // The first piece is tried first: if both are optimal, its gap is the shorter one.
        for kind in [DELETE, INSERT] {
            for index in 0..penalties.affine_pieces().max(1) {
                if self.gapped(kind, index) >= self.i {
                    return self.gap(kind, penalties.piece(index));
                }
            }
        }
        Err(Error::input_changed())
    }

    fn gap(&mut self, kind: u8, piece: GapPiece) -> Result<()> {
        let (letter, rows, diagonals) =
            if kind == DELETE { (piece.delete, 1, 1) } else { (piece.insert, 0, -1) };
        let mut length = 0;
        while self.is_inside() {
            let opens = self.opened(kind, piece) >= self.i;
            let cost = letter + if opens { piece.open } else { 0 };
            self.s = self.s.checked_sub(cost).ok_or_else(Error::input_changed)?;
            (self.i, self.k, length) = (self.i - rows, self.k + diagonals, length + 1);
            if opens {
                break;
            }
            self.fronts.approach(self.s, self.k)?;
        }
        self.steps.push(kind, length)
    }
}
