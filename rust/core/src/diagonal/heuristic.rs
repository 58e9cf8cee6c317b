//! Pruning fronts by a lower bound on the rest of the path, as A* does. A*PA (Groot Koerkamp and
//! Ivanov, 2024) combines the two in the same way.
//!
//! A point whose penalty and bound add up to more than the limit is on no path of interest. Every few
//! fronts, such points are cut off both ends, and later fronts spread only from those that remain.
//! The bound never rises down a diagonal, so a diagonal that holds a cell of an optimal path is never
//! cut, and the walk back finds the same path.

use std::ops::Range;

use super::GapPiece;

/// A lower bound on the penalty from a cell `(i, j)` to the end.
#[derive(Clone, Copy)]
pub(crate) struct Heuristic<'a> {
    pub rest: &'a dyn Fn(usize, usize) -> usize,
    /// The search is abandoned if a front has more diagonals than this.
    pub widest: usize,
}

/// The diagonals that paths through the remaining points can reach. A gap moves a path by one
/// diagonal for each `delete` or `insert` of penalty, so it keeps `k * delete + s` from falling and
/// `k * insert - s` from rising. `low` and `high` are the extremes of these two.
#[derive(Clone, Copy)]
pub(super) struct Spread {
    low: isize,
    high: isize,
}

impl Spread {
    /// From the origin.
    pub const START: Self = Self { low: 0, high: 0 };

    /// From the points of one front, on the diagonals `first..=last`.
    pub fn from(penalty: usize, first: isize, last: isize, gap: GapPiece) -> Self {
        let penalty = penalty as isize;
        Self {
            low: first * gap.delete as isize + penalty,
            high: last * gap.insert as isize - penalty,
        }
    }

    pub fn union(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn intersection(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.min(other.high) }
    }

    #[inline(always)]
    pub fn diagonals(self, penalty: usize, gap: GapPiece) -> Range<isize> {
        let penalty = penalty as isize;
        -(penalty - self.low).div_euclid(gap.delete as isize)
            ..(penalty + self.high).div_euclid(gap.insert as isize) + 1
    }
}

impl Heuristic<'_> {
    /// How many fronts are computed between one pruning and the next.
    pub fn period(penalties: &super::Penalties) -> usize {
        (8 * penalties.cheapest_letter()).max(2 * penalties.lookback())
    }

    /// The spread of the points whose penalty plus bound is within `limit`; `None` if there are none.
    /// Each front is given as its penalty, its lowest diagonal and its rows.
    pub(super) fn survivors<'f>(
        &self,
        fronts: impl Iterator<Item = (usize, isize, &'f [i32])>,
        limit: usize,
        gap: GapPiece,
    ) -> Option<Spread> {
        let total = |penalty: usize, diagonal: isize, row: i32| match usize::try_from(row) {
            Ok(row) => penalty + (self.rest)(row, row.wrapping_add_signed(diagonal)),
            Err(_) => usize::MAX,
        };
        let spreads = fronts.filter_map(|(penalty, low, rows)| {
            let remains =
                |&index: &usize| total(penalty, low + index as isize, rows[index]) <= limit;
            let (first, last) = ((0..rows.len()).find(remains)?, (0..rows.len()).rfind(remains)?);
            Some(Spread::from(penalty, low + first as isize, low + last as isize, gap))
        });
        spreads.reduce(Spread::union)
    }
}
