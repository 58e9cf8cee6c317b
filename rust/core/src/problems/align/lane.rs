//! The lane types that hold alignment scores.

use fearless_simd::Simd;

use super::Score;
use crate::grid::vector::{Lane, Native, Twice, Vector};

/// A lane type for scores.
pub(super) trait ScoreLane: Lane {
    type Score: Score;
    type Vector<S: Simd>: Vector<Lane = Self, Token = S>;
    /// An unreachable cell; a gap or a pair more does not wrap it.
    const UNREACHABLE: Self;

    /// The score, kept between `UNREACHABLE` and the largest value.
    fn narrow(score: Self::Score) -> Self;
    fn widen(self) -> Self::Score;
    /// A small whole number.
    fn count(self) -> usize;
}

macro_rules! integer_lanes {
    ($($lane:ty => $vector:ty),*) => {$(
        impl ScoreLane for $lane {
            type Score = i64;
            type Vector<S: Simd> = $vector;
            const UNREACHABLE: Self = Self::MIN / 8 * 7;

            #[inline(always)]
            fn narrow(score: i64) -> Self {
                score.clamp(Self::UNREACHABLE.widen(), Self::MAX.widen()) as Self
            }
            #[inline(always)]
            fn widen(self) -> i64 {
                self.into()
            }
            #[inline(always)]
            fn count(self) -> usize {
                self as usize
            }
        }
    )*};
}

integer_lanes!(i16 => Native<S, i16>, i32 => Native<S, i32>, i64 => Twice<Native<S, i64>>);

impl ScoreLane for f64 {
    type Score = f64;
    type Vector<S: Simd> = Twice<Native<S, f64>>;
    const UNREACHABLE: Self = Self::NEG_INFINITY;

    fn narrow(score: f64) -> Self {
        score
    }
    fn widen(self) -> f64 {
        self
    }
    fn count(self) -> usize {
        self as usize
    }
}
