//! The values of all scorers as integers in one order, so that one schedule and one heap serve all.

use crate::grid::{float_score, score_float};
use crate::problems::align::Score;

/// A value as an integer that is lower where the value is better.
pub(super) type Key = i64;
/// The key of a value beyond the cut-off. As a cut-off it lets everything through.
pub(super) const MISSED: Key = Key::MAX;

/// What a scorer's values are.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scale {
    pub is_real: bool,
    pub higher_is_better: bool,
}

impl Scale {
    pub fn of_distances<T: Score>() -> Self {
        Self { is_real: !T::EXACT, higher_is_better: false }
    }

    pub fn of_scores<T: Score>() -> Self {
        Self { is_real: !T::EXACT, higher_is_better: true }
    }

    /// Turns a [`Score::key`] into a [`Key`], or back.
    #[inline(always)]
    pub fn orient(self, key: i64) -> i64 {
        if self.higher_is_better { !key } else { key }
    }

    /// The key of a value that a float holds exactly.
    #[inline(always)]
    pub fn key(self, value: f64) -> Key {
        self.orient(if self.is_real { float_score(value) } else { value as i64 })
    }

    /// The value of a key; `None` for an integer that a float would round.
    #[inline(always)]
    pub fn float(self, key: Key) -> Option<f64> {
        match self.orient(key) {
            _ if key == MISSED && self.higher_is_better => Some(f64::NEG_INFINITY),
            _ if key == MISSED => Some(f64::INFINITY),
            key if self.is_real => Some(score_float(key)),
            whole => (whole as f64 as i64 == whole).then_some(whole as f64),
        }
    }
}
