//! The two kinds of number that paths are measured in: floats, and exact integers.

use std::fmt::{Debug, Display};

use bytemuck::Pod;

/// A score, of the same kind as the weights that it came from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Score {
    /// An exact integer.
    Integer(i128),
    /// A float; also the infinite value of a bottleneck path without edges.
    Real(f64),
}

/// The value of a path: `f64`, or `i128` with its two extremes standing for the infinities.
pub trait Value: Pod + PartialOrd + Debug + Send + Sync {
    /// Minus infinity.
    const LOWEST: Self;
    /// Infinity.
    const HIGHEST: Self;
    /// The number 0.
    const ZERO: Self;
    /// The number 1.
    const ONE: Self;

    /// An integer, which a float must be able to hold.
    fn from_i64(integer: i64) -> Self;
    /// A float, which must be whole or infinite to become an integer.
    fn from_f64(real: f64) -> Self;
    /// The sum, infinite if a term is. The terms are sums of weights, and not opposite infinities.
    fn plus(self, other: Self) -> Self;
    /// The product of finite numbers, infinite if it overflows.
    fn times(self, other: Self) -> Self;
    /// The nearest float.
    fn to_f64(self) -> f64;
    /// The value as a result.
    fn score(self) -> Score;

    /// Whether it lies strictly between the infinities.
    #[inline(always)]
    fn is_finite(self) -> bool {
        Self::LOWEST < self && self < Self::HIGHEST
    }
}

impl Value for f64 {
    const LOWEST: Self = f64::NEG_INFINITY;
    const HIGHEST: Self = f64::INFINITY;
    const ZERO: Self = 0.0;
    const ONE: Self = 1.0;

    #[inline(always)]
    fn from_i64(integer: i64) -> Self {
        integer as f64
    }

    #[inline(always)]
    fn from_f64(real: f64) -> Self {
        real
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self + other
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        self * other
    }

    #[inline(always)]
    fn to_f64(self) -> f64 {
        self
    }

    fn score(self) -> Score {
        Score::Real(self)
    }

    #[inline(always)]
    fn is_finite(self) -> bool {
        f64::is_finite(self)
    }
}

impl Value for i128 {
    const LOWEST: Self = i128::MIN;
    const HIGHEST: Self = i128::MAX;
    const ZERO: Self = 0;
    const ONE: Self = 1;

    #[inline(always)]
    fn from_i64(integer: i64) -> Self {
        integer.into()
    }

    #[inline(always)]
    fn from_f64(real: f64) -> Self {
        real as i128
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        match (self.is_finite(), other.is_finite()) {
            (true, true) => self + other,
            (true, false) => other,
            (false, _) => self,
        }
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        self.saturating_mul(other)
    }

    #[inline(always)]
    fn to_f64(self) -> f64 {
        if self.is_finite() { self as f64 } else { self as f64 * f64::INFINITY }
    }

    fn score(self) -> Score {
        if self.is_finite() { Score::Integer(self) } else { Score::Real(self.to_f64()) }
    }
}

/// The weight of an edge: `f64`, or `i64`, whose sums are exact on any path.
pub trait Weight: Pod + Display + Send + Sync {
    /// What weights add up in.
    type Value: Value;
    /// Whether it is a float.
    const IS_REAL: bool;

    /// The value of a path of this one edge.
    fn widen(self) -> Self::Value;
}

impl Weight for f64 {
    type Value = f64;
    const IS_REAL: bool = true;

    #[inline(always)]
    fn widen(self) -> f64 {
        self
    }
}

impl Weight for i64 {
    type Value = i128;
    const IS_REAL: bool = false;

    #[inline(always)]
    fn widen(self) -> i128 {
        self.into()
    }
}
