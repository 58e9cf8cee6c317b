//! Floats of extended range: weights as `mantissa · 2^exponent`, with a float for each.
//!
//! The weights along one diagonal span thousands of orders of magnitude, so no shared scale can
//! hold them. This form has the range of logarithms, and adds with no `exp` or `ln`.

use std::f64::consts::{LN_2, LOG2_E};

use bytemuck::Zeroable;
use fearless_simd::{Fallback, f64x4, prelude::*};

pub const LANES: usize = 4;

/// Exponents are whole numbers, and stay exact while their size is below this.
pub const EXPONENT_LIMIT: f64 = (1u64 << 50) as f64;

const BIAS: f64 = 1023.0;

/// The low bits of this plus a small whole number are that number.
const LOW_BITS: f64 = (1u64 << 52) as f64;

/// A weight. Its mantissa is from 1 to a small power of two, even for zero, whose exponent is so
/// low that it stays far below any other.
#[derive(Clone, Copy, Debug, Zeroable)]
pub struct Extended<T = f64> {
    pub mantissa: T,
    pub exponent: T,
}

/// A weight for each lane, in memory.
pub type Packed = Extended<[f64; LANES]>;

/// A weight for each lane, in registers.
pub type ExtendedVector<S> = Extended<f64x4<S>>;

impl Extended {
    pub const ZERO: Self = Self { mantissa: 1.0, exponent: -1e200 };
    pub const ONE: Self = Self { mantissa: 1.0, exponent: 0.0 };

    pub fn exp(log: f64) -> Self {
        if log == f64::NEG_INFINITY {
            return Self::ZERO;
        }
        let exponent = (log * LOG2_E).floor();
        Self { mantissa: (log * LOG2_E - exponent).exp2(), exponent }
    }

    pub fn ln(self) -> f64 {
        self.exponent * LN_2 + self.mantissa.ln()
    }

    #[inline]
    pub fn times(self, other: Self) -> Self {
        Self { mantissa: self.mantissa * other.mantissa, exponent: self.exponent + other.exponent }
    }

    pub fn plus(self, other: Self) -> Self {
        let simd = Fallback::new();
        ExtendedVector::sum([self.splat(simd), other.splat(simd)]).normal().pack().lane(0)
    }

    /// This as a plain number, in units of `2^exponent`, which must not be far below it.
    #[inline]
    pub fn in_units(self, exponent: f64) -> f64 {
        let biased = (self.exponent - exponent + BIAS).clamp(0.0, 2.0 * BIAS);
        self.mantissa * f64::from_bits((biased + LOW_BITS).to_bits() << 52)
    }

    /// The quotient, as a plain number.
    #[inline]
    pub fn over(self, whole: Self) -> f64 {
        self.in_units(whole.exponent) / whole.mantissa
    }

    #[inline(always)]
    pub fn splat<S: Simd>(self, simd: S) -> ExtendedVector<S> {
        Extended {
            mantissa: f64x4::splat(simd, self.mantissa),
            exponent: f64x4::splat(simd, self.exponent),
        }
    }
}

impl Packed {
    pub const ZEROS: Self = Self {
        mantissa: [Extended::ZERO.mantissa; LANES],
        exponent: [Extended::ZERO.exponent; LANES],
    };

    #[inline(always)]
    pub fn lane(&self, lane: usize) -> Extended {
        Extended { mantissa: self.mantissa[lane], exponent: self.exponent[lane] }
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, weight: Extended) {
        (self.mantissa[lane], self.exponent[lane]) = (weight.mantissa, weight.exponent);
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> ExtendedVector<S> {
        Extended {
            mantissa: self.mantissa.simd_into(simd),
            exponent: self.exponent.simd_into(simd),
        }
    }
}

impl<S: Simd> ExtendedVector<S> {
    #[inline(always)]
    pub fn pack(self) -> Packed {
        Extended { mantissa: self.mantissa.to_array(), exponent: self.exponent.to_array() }
    }

    #[inline(always)]
    pub fn scaled(self, other: Self) -> Self {
        Self { mantissa: self.mantissa * other.mantissa, exponent: self.exponent + other.exponent }
    }

    #[inline(always)]
    pub fn sum<const N: usize>(terms: [Self; N]) -> Self {
        let mut exponent = terms[0].exponent;
        for k in 1..N {
            exponent = exponent.max(terms[k].exponent);
        }
        let mut mantissa = terms[0].aligned_to(exponent);
        for k in 1..N {
            mantissa += terms[k].aligned_to(exponent);
        }
        Self { mantissa, exponent }
    }

    /// The mantissa for a larger exponent.
    #[inline(always)]
    fn aligned_to(self, exponent: f64x4<S>) -> f64x4<S> {
        let biased = (self.exponent - exponent + (LOW_BITS + BIAS)).max(LOW_BITS);
        self.mantissa * f64x4::from_bits(biased.to_bits() << 52)
    }

    /// The same weight, with its mantissa below 2.
    #[inline(always)]
    pub fn normal(self) -> Self {
        let bits = self.mantissa.to_bits();
        let excess = f64x4::from_bits((bits >> 52) | LOW_BITS.to_bits()) - (LOW_BITS + BIAS);
        let mantissa = f64x4::from_bits(bits & (u64::MAX >> 12) | 1f64.to_bits());
        Self { mantissa, exponent: self.exponent + excess }
    }

    /// Each lane moved one up, with the last lane of `below` coming in.
    #[inline(always)]
    pub fn shifted(self, below: Self) -> Self {
        Self {
            mantissa: below.mantissa.slide::<{ LANES - 1 }>(self.mantissa),
            exponent: below.exponent.slide::<{ LANES - 1 }>(self.exponent),
        }
    }
}
