//! Scores as the penalties that diagonal transition needs.

use super::{FreeEnds, Pairs, Scoring};
use crate::diagonal::{GapPiece, Penalties, Skips};

/// Uniform scores as penalties under which equal letters are free.
///
/// This is the conversion of Eizenga and Paten (2022). A match's score is split into a bonus for each
/// letter of `a` and one for each letter of `b`. The bonuses of all letters add up to the same total
/// on every path, and a path's penalty is that total less its score. If only one sequence has a free
/// end, the other takes the whole bonus, so that skipping letters at that end costs no penalty.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Conversion {
    pub penalties: Penalties,
    /// Twice the bonus of a letter of `a`, and of `b`.
    bonus: (i64, i64),
    /// Twice the score of one unit of penalty.
    unit: i64,
}

impl Conversion {
    /// `None` unless every edit then has a small positive penalty.
    pub fn new(scoring: &Scoring<i64>, free: FreeEnds) -> Option<Self> {
        let &Pairs::Uniform { matched, mismatched } = scoring.pairs() else { return None };
        if scoring.largest_step() > f64::from(1 << 30) {
            return None;
        }
        let bonus = match (free.a_start || free.a_end, free.b_start || free.b_end) {
            (true, false) => (0, 2 * matched),
            (false, true) => (2 * matched, 0),
            _ => (matched, matched),
        };
        let pieces = [0, 1].map(|index| {
            let (open, extend) = scoring.piece(index);
            [2 * open, 2 * extend + bonus.0, 2 * extend + bonus.1]
        });
        let mismatch = 2 * (matched - mismatched);
        // A deletion and an insertion would always be better.
        let mismatch =
            (mismatch <= pieces[0][0] + pieces[0].iter().sum::<i64>()).then_some(mismatch);
        let skips = [
            (free.a_start, bonus.0),
            (free.a_end, bonus.0),
            (free.b_start, bonus.1),
            (free.b_end, bonus.1),
        ];
        let skips = skips.map(|(is_free, bonus)| is_free.then_some(bonus));
        let positive = pieces[1][1..].iter().chain(&mismatch).all(|&cost| cost > 0);
        if !positive || skips.iter().flatten().any(|&cost| cost < 0) {
            return None;
        }
        let costs = pieces.as_flattened().iter().chain(&mismatch).chain(skips.iter().flatten());
        let unit = costs.fold(0, |unit, &cost| gcd(cost, unit));
        let units = |cost: i64| (cost / unit) as usize;
        let [gap, long_gap] = pieces.map(|piece| {
            let [open, delete, insert] = piece.map(units);
            GapPiece { open, delete, insert }
        });
        let [a_start, a_end, b_start, b_end] = skips.map(|skip| skip.map(units));
        let penalties = Penalties {
            mismatch: mismatch.map(units),
            gap,
            long_gap: scoring.second_piece().map(|_| long_gap),
            skips: Skips { a_start, a_end, b_start, b_end, starts_in_gap: false },
        };
        (penalties.lookback() <= Penalties::MOST).then_some(Self { penalties, bonus, unit })
    }

    fn total(&self, (n, m): (usize, usize)) -> i128 {
        i128::from(self.bonus.0) * n as i128 + i128::from(self.bonus.1) * m as i128
    }

    pub fn score(&self, lengths: (usize, usize), penalty: usize) -> i64 {
        let twice = self.total(lengths) - i128::from(self.unit) * penalty as i128;
        (twice >> 1).max(i64::MIN.into()) as i64
    }

    /// The greatest penalty that scores at least `score`; `None` if none does.
    pub fn penalty(&self, lengths: (usize, usize), score: i64) -> Option<usize> {
        let lost = u128::try_from(self.total(lengths) - 2 * i128::from(score)).ok()?;
        Some(usize::try_from(lost).map_or(usize::MAX, |lost| lost / self.unit as usize))
    }

    /// The score that one unit of penalty takes away.
    pub fn unit(&self) -> f64 {
        self.unit as f64 / 2.0
    }
}

pub(crate) fn gcd(first: i64, second: i64) -> i64 {
    if second == 0 { first } else { gcd(second, first % second) }
}
