//! The two semirings in which the Viterbi and the forward algorithm are the same recurrence.

use fearless_simd::prelude::*;

/// A semiring on floats and on vectors of them.
pub trait Semiring {
    const ZERO: f64;
    /// Whether its values are the logarithms of probabilities.
    const IS_LOGARITHMIC: bool;
    /// `total ⊕ value ⊗ weight`.
    fn fold(total: f64, value: f64, weight: f64) -> f64;
    fn plus<S: Simd, V: SimdBase<S>>(a: V, b: V) -> V;
    fn times<S: Simd, V: SimdBase<S>>(a: V, b: V) -> V;
}

/// The best path, on logarithms.
pub struct MaxPlus;

impl Semiring for MaxPlus {
    const ZERO: f64 = f64::NEG_INFINITY;
    const IS_LOGARITHMIC: bool = true;

    #[inline(always)]
    fn fold(total: f64, value: f64, weight: f64) -> f64 {
        if total > value + weight { total } else { value + weight }
    }

    #[inline(always)]
    fn plus<S: Simd, V: SimdBase<S>>(a: V, b: V) -> V {
        a.max(b)
    }

    #[inline(always)]
    fn times<S: Simd, V: SimdBase<S>>(a: V, b: V) -> V {
        a + b
    }
}

/// The sum over paths, on probabilities.
pub struct SumProduct;

impl Semiring for SumProduct {
    const ZERO: f64 = 0.0;
    const IS_LOGARITHMIC: bool = false;

    #[inline(always)]
    fn fold(total: f64, value: f64, weight: f64) -> f64 {
        total + value * weight
    }

    #[inline(always)]
    fn plus<S: Simd, V: SimdBase<S>>(a: V, b: V) -> V {
        a + b
    }

    #[inline(always)]
    fn times<S: Simd, V: SimdBase<S>>(a: V, b: V) -> V {
        a * b
    }
}
