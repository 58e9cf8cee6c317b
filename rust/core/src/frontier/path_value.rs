//! What a pass keeps of a path: its value or, for a product of floats, a form that cannot underflow.

use bytemuck::{Pod, Zeroable};

use super::{Semiring, Value, Weight};

/// The value of a path whose edges weigh `W`. The first four methods are those of [`Semiring`].
pub(crate) trait PathValue<W: Weight>: Pod + PartialOrd + Send + Sync {
    /// Whether it serves max-times alone.
    const IS_PRODUCT: bool = false;

    fn unreached(semiring: Semiring) -> Self;
    fn one(semiring: Semiring) -> Self;
    fn extend(self, semiring: Semiring, weight: W) -> Self;
    fn has_overflowed(self, semiring: Semiring) -> bool;
    /// The nearest value.
    fn value(self) -> W::Value;
}

impl<V: Value, W: Weight<Value = V>> PathValue<W> for V {
    #[inline(always)]
    fn unreached(semiring: Semiring) -> V {
        semiring.unreached()
    }

    #[inline(always)]
    fn one(semiring: Semiring) -> V {
        semiring.one()
    }

    #[inline(always)]
    fn extend(self, semiring: Semiring, weight: W) -> V {
        semiring.extend(self, weight.widen())
    }

    #[inline(always)]
    fn has_overflowed(self, semiring: Semiring) -> bool {
        semiring.has_overflowed(self)
    }

    #[inline(always)]
    fn value(self) -> V {
        self
    }
}

/// The bits of a positive float, with an exponent field that may fall below zero. Products round
/// as those of normal floats do, and 2^63 of the least factors stay above [`Product::ZERO`].
#[derive(Clone, Copy, PartialEq, PartialOrd, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Product(i128);

const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
const ONE: i128 = 1f64.to_bits() as i128;

/// A factor that makes any positive float normal, and what it adds to the bits.
const LIFT: f64 = (1u128 << 64) as f64;
const LIFT_BITS: i128 = LIFT.to_bits() as i128 - ONE;

impl Product {
    const ZERO: Self = Self(i128::MIN / 2);

    /// The bits of a number as those of its power of two, and its mantissa from 1 to 2.
    #[inline(always)]
    fn split(bits: i128) -> (i128, f64) {
        let fraction = bits & ((1 << FRACTION_BITS) - 1);
        (bits - fraction - ONE, f64::from_bits((ONE | fraction) as u64))
    }
}

impl<W: Weight> PathValue<W> for Product {
    const IS_PRODUCT: bool = true;

    #[inline(always)]
    fn unreached(_: Semiring) -> Self {
        Self(i128::MIN)
    }

    #[inline(always)]
    fn one(_: Semiring) -> Self {
        Self(ONE)
    }

    #[inline(always)]
    fn extend(self, _: Semiring, weight: W) -> Self {
        let weight = weight.widen().to_f64();
        if self <= Self::ZERO || weight == 0.0 {
            return Self(self.0.min(Self::ZERO.0));
        }
        let bits = match weight < f64::MIN_POSITIVE {
            true => i128::from((weight * LIFT).to_bits()) - LIFT_BITS,
            false => i128::from(weight.to_bits()),
        };
        let ((power, mantissa), (more, factor)) = (Self::split(self.0), Self::split(bits));
        Self(power + more + i128::from((mantissa * factor).to_bits()))
    }

    #[inline(always)]
    fn has_overflowed(self, _: Semiring) -> bool {
        self.0 > f64::MAX.to_bits().into()
    }

    #[inline(always)]
    fn value(self) -> W::Value {
        W::Value::from_f64(match self.0 < f64::MIN_POSITIVE.to_bits().into() {
            true => f64::from_bits((self.0 + LIFT_BITS).max(0) as u64) / LIFT,
            false => f64::from_bits(self.0 as u64),
        })
    }
}
