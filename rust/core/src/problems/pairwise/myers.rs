//! The recurrences of unit costs, on differences between neighbouring cells, 64 cells at a time.

use super::Op;
use crate::grid::bits::{Lanes, Rule, Word};

/// Which edge of a tile: a rule stores differences along the two in different ways.
#[derive(Clone, Copy)]
pub(crate) enum Along {
    Row,
    Column,
}

/// What the kernel needs to know of a recurrence on `N` planes.
pub(crate) trait UnitRule<const N: usize>: Rule<N> + Sync {
    /// The planes of an edge along which the distance rises at each cell, or stays level if `free`.
    fn boundary(along: Along, free: bool) -> [u64; N];

    /// The cells of an edge where the distance rises by one, and where it falls by one.
    fn slopes(along: Along, planes: [u64; N]) -> (u64, u64);

    /// The step back from a cell.
    fn step(self, equal: bool, flags: impl Fn() -> [bool; 2]) -> Op;
}

/// Insertions, deletions and substitutions, by Myers's bit vectors.
#[derive(Clone, Copy)]
pub(crate) struct Levenshtein {
    pub transposed: bool,
}

impl Rule<2> for Levenshtein {
    /// `D(r, c) = min(D(r-1, c-1) + [unequal], D(r-1, c) + 1, D(r, c-1) + 1)`.
    ///
    /// Cells hand down whether D rises or falls along the row, and hand right whether it falls or
    /// does not rise down the column. A fall down the column spreads right through the rises of the
    /// row above, as the carry of an addition does.
    #[inline(always)]
    fn word<L: Lanes>(
        self,
        equal: L::Words,
        [rises, falls]: [L::Words; 2],
        [fall_enters, no_rise_enters]: [L::Words; 2],
    ) -> Word<L::Words, 2> {
        let (starts, spreads) = (rises & equal, rises & !equal);
        let sum = L::add(L::add(rises, starts), fall_enters);
        let falls_on_left = sum ^ spreads;
        let falls_down = rises ^ (spreads & sum);
        let cheap = equal | falls;
        let level_diagonal = falls_on_left | cheap;
        let no_rise_down = (level_diagonal | rises) ^ falls;
        let no_rise_on_left = no_rise_down << 1 | no_rise_enters;
        let below = [falls_on_left | (!cheap & no_rise_on_left), !no_rise_on_left & cheap];
        let deletion = if self.transposed { below[0] } else { !no_rise_down };
        Word { below, right: [falls_down, no_rise_down], flags: [level_diagonal, deletion] }
    }
}

impl UnitRule<2> for Levenshtein {
    fn boundary(along: Along, free: bool) -> [u64; 2] {
        match (along, free) {
            (Along::Row, false) => [u64::MAX, 0],
            (Along::Column, true) => [0, u64::MAX],
            _ => [0, 0],
        }
    }

    #[inline(always)]
    fn slopes(along: Along, [first, second]: [u64; 2]) -> (u64, u64) {
        match along {
            Along::Row => (first, second),
            Along::Column => (!second, first),
        }
    }

    #[inline(always)]
    fn step(self, equal: bool, flags: impl Fn() -> [bool; 2]) -> Op {
        match (!equal).then(flags) {
            None => Op::Match,
            Some([false, _]) => Op::Mismatch,
            Some([true, true]) => Op::Delete,
            Some([true, false]) => Op::Insert,
        }
    }
}

/// Insertions and deletions alone, for global tables: `D(r, c) = r + c - 2 LCS(r, c)`.
#[derive(Clone, Copy)]
pub(crate) struct Indel {
    pub transposed: bool,
    /// Whether the walk back prefers a match to a gap, as edit scripts do. Subsequences do not.
    pub matches_first: bool,
}

impl Rule<1> for Indel {
    /// `D(r, c) = D(r-1, c-1)` for equal symbols, else `min(D(r-1, c), D(r, c-1)) + 1`.
    ///
    /// Neighbours always differ by one. Cells hand down whether D rises along the row, and hand
    /// right whether it falls down the column, which spreads as it does for [`Levenshtein`].
    #[inline(always)]
    fn word<L: Lanes>(
        self,
        equal: L::Words,
        [rises]: [L::Words; 1],
        [fall_enters]: [L::Words; 1],
    ) -> Word<L::Words, 1> {
        let (starts, spreads) = (rises & equal, rises & !equal);
        let sum = L::add(L::add(rises, starts), fall_enters);
        let (below, falls_down) = (sum | spreads, rises ^ (spreads & sum));
        Word { below: [below], right: [falls_down], flags: [falls_down, below] }
    }
}

impl UnitRule<1> for Indel {
    fn boundary(along: Along, _: bool) -> [u64; 1] {
        match along {
            Along::Row => [u64::MAX],
            Along::Column => [0],
        }
    }

    #[inline(always)]
    fn slopes(along: Along, [plane]: [u64; 1]) -> (u64, u64) {
        match along {
            Along::Row => (plane, !plane),
            Along::Column => (!plane, plane),
        }
    }

    #[inline(always)]
    fn step(self, equal: bool, flags: impl Fn() -> [bool; 2]) -> Op {
        if equal && self.matches_first {
            return Op::Match;
        }
        let [falls_down, left] = flags();
        match if self.transposed { (left, !falls_down) } else { (!falls_down, left) } {
            (true, _) => Op::Delete,
            (false, true) => Op::Insert,
            (false, false) => Op::Match,
        }
    }
}
