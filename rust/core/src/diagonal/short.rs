//! Diagonal transition for a few edits, on the stack and with no set-up.
//!
//! Every front covers the same 31 diagonals. That is exact up to the least penalty of a path which
//! leaves them and comes back. Most calls on reads and words end far below it.

use arrayvec::ArrayVec;

use super::transition::{BEST, deletions, insertions};
use super::walk::{FrontTable, PathEnd, walk};
use super::{Found, GapPiece, Letters, Outcome, Penalties, TieRule};
use crate::grid::Runs;
use crate::runtime::Result;

/// Diagonal k has the index `MIDDLE + k`. Index 0 and the last two are never reached.
const MIDDLE: usize = 16;
const WIDTH: usize = 2 * MIDDLE + 2;
const MOST_PENALTY: usize = 127;
/// Rows are 16 bits wide, with room for sums.
const LONGEST: usize = 1 << 14;
const UNREACHED: i16 = i16::MIN;

/// The furthest rows of the best paths, of those that end in a deletion, and in an insertion.
type Front = [[i16; WIDTH]; 3];

struct ShortFronts<'a> {
    letters: Letters<'a>,
    penalties: &'a Penalties,
    /// A front for each penalty that some path has. Front 0 is empty, and stands for all the others.
    fronts: &'a mut ArrayVec<Front, { MOST_PENALTY + 2 }>,
    index_of: [u8; MOST_PENALTY + 1],
    /// The indices that each front has reached, as a first and a last.
    spans: [(u8, u8); MOST_PENALTY + 2],
}

/// Searches from corner to corner, with one gap piece. It gives up on anything else, and as soon as
/// its progress suggests that it would fail. Also returns its work.
pub(crate) fn solve(
    letters: Letters,
    penalties: &Penalties,
    cutoff: usize,
    rule: Option<TieRule>,
) -> Result<(Outcome, u64)> {
    let ((n, m), GapPiece { open, delete, insert }) = (letters.lengths(), penalties.gap);
    let applies = penalties.long_gap.is_none() && penalties.skips.are_none();
    if !applies || n.max(m) > LONGEST || n.abs_diff(m) >= MIDDLE {
        return Ok((Outcome::Abandoned, 0));
    }
    let goal = MIDDLE + m - n;
    let leaving =
        (MIDDLE * delete + goal * insert).min(MIDDLE * insert + (2 * MIDDLE - goal) * delete);
    let limit = (2 * open + leaving - 1).min(MOST_PENALTY).min(cutoff);
    let mut table = ShortFronts {
        letters,
        penalties,
        fronts: &mut ArrayVec::new(),
        index_of: [0; _],
        spans: [(u8::MAX - 1, 0); _],
    };
    table.fronts.push([[UNREACHED; WIDTH]; 3]);
    let (edit, mut furthest, mut work) = (penalties.cheapest_edit(), 0, 0);
    for penalty in 0..=limit {
        let Some((first, last)) = table.advance(penalty) else { continue };
        let Some([rows, ..]) = table.fronts.last_mut() else { continue };
        let mut index = first;
        while let Some(done) =
            letters.slide(&mut rows[index..last + 1], index as isize - MIDDLE as isize)
        {
            index += done;
            // A row past the table's end is clamped: the diagonal's last cell costs no more than it.
            let row = (rows[index] as usize).min(n).min((m + MIDDLE).saturating_sub(index));
            if let Some(col) = (row + index).checked_sub(MIDDLE).filter(|&col| col <= m) {
                let row = row + letters.run_from(row, col);
                (rows[index], furthest) = (row as i16, furthest.max(row));
            }
            index += 1;
        }
        work += (last + 1 - first) as u64;
        if rows[goal] == n as i16 {
            let mut found = Found { penalty, start: (n, m), end: (n, m), steps: Runs::default() };
            if let Some(rule) = rule {
                let end = PathEnd { total: penalty, cell: (n, m), penalty };
                found.start = walk(&mut table, rule, end, &mut found.steps)?;
            }
            return Ok((Outcome::Found(found), work + n as u64 / 8));
        }
        // Give up if the penalty so far, scaled to the whole length, is past the limit. Three edits
        // are left out, as they may come early by chance, and 16 rows added, as `furthest` misses
        // short runs of equal letters.
        if limit < cutoff && penalty.saturating_sub(3 * edit) * n > limit * (furthest + 16) {
            return Ok((Outcome::Abandoned, work));
        }
    }
    Ok((if limit == cutoff { Outcome::Beyond } else { Outcome::Abandoned }, work))
}

impl ShortFronts<'_> {
    #[inline(always)]
    fn index(&self, penalty: usize, before: usize) -> usize {
        self.index_of.get(penalty.wrapping_sub(before)).map_or(0, |&index| index.into())
    }

    /// Adds the front of `penalty`, by the recurrence in [`transition`](super::transition), and
    /// returns its span; `None` if no path has that penalty.
    #[inline(always)]
    fn advance(&mut self, penalty: usize) -> Option<(usize, usize)> {
        let GapPiece { open, delete, insert } = self.penalties.gap;
        let mismatched = self.index(penalty, self.penalties.mismatch.unwrap_or(MOST_PENALTY + 1));
        let down = [self.index(penalty, open + delete), self.index(penalty, delete)];
        let right = [self.index(penalty, open + insert), self.index(penalty, insert)];
        // Whether a gap can start or go on. Front 1 is that of penalty 0, where no gap is open yet.
        let opened = |[first, later]: [usize; 2]| first > 0 || later > 1;
        if penalty > 0 && mismatched == 0 && !opened(down) && !opened(right) {
            return None;
        }
        let (mut first, mut last) = self.spans[mismatched];
        for source in [down, right].into_iter().flatten() {
            first = first.min(self.spans[source].0 - 1);
            last = last.max(self.spans[source].1 + 1);
        }

        self.fronts.push([[UNREACHED; WIDTH]; 3]);
        let (front, earlier) = self.fronts.split_last_mut()?;
        let (paired, [best, deleted, inserted]) = (&earlier[mismatched][BEST], front);
        let (opens_down, goes_down) = (&earlier[down[0]][BEST], &earlier[down[1]][deletions(0)]);
        let (opens_right, goes_right) =
            (&earlier[right[0]][BEST], &earlier[right[1]][insertions(0)]);
        for k in 1..WIDTH - 1 {
            deleted[k] = opens_down[k + 1].max(goes_down[k + 1]) + 1;
            inserted[k] = opens_right[k - 1].max(goes_right[k - 1]);
            best[k] = (paired[k] + 1).max(deleted[k]).max(inserted[k]);
        }
        (best[2 * MIDDLE], inserted[2 * MIDDLE]) = (UNREACHED, UNREACHED);
        if penalty == 0 {
            (best[MIDDLE], first, last) = (0, MIDDLE as u8, MIDDLE as u8);
        }
        let span = (first.max(1), last.min(2 * MIDDLE as u8 - 1));
        (self.index_of[penalty], self.spans[earlier.len()]) = (earlier.len() as u8, span);
        Some((span.0.into(), span.1.into()))
    }
}

impl FrontTable for ShortFronts<'_> {
    fn letters(&self) -> Letters<'_> {
        self.letters
    }

    fn penalties(&self) -> &Penalties {
        self.penalties
    }

    #[inline(always)]
    fn row(&self, array: usize, penalty: usize, before: usize, diagonal: isize) -> isize {
        let rows = &self.fronts[self.index(penalty, before)][array];
        rows.get(MIDDLE.wrapping_add_signed(diagonal)).map_or(UNREACHED, |&row| row).into()
    }
}
