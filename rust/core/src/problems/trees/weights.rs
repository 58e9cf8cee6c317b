//! Weights as exact integers, so that no sum rounds and every method meets the same ties.

use std::ops::Range;

use crate::cordon::fork;
use crate::runtime::{Context, Error, Result, try_zeros};

/// Totals stay below `2^TOTAL_BITS`. An optimal tree costs less than 64 totals, which still fits.
const TOTAL_BITS: i32 = 120;

/// How often each item is looked up. None may be negative.
#[derive(Clone, Copy, Debug)]
pub enum Weights<'a> {
    /// These give an exact cost.
    Integers(&'a [i64]),
    /// These must be finite. Bits below about `2^-119` of the total are dropped.
    Floats(&'a [f64]),
}

/// What a tree costs: an integer if all its weights are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TreeCost {
    /// The exact cost.
    Integer(u128),
    /// The cost, rounded once.
    Float(f64),
}

/// The value `mantissa * 2^exponent`.
struct Binary {
    mantissa: u64,
    exponent: i32,
}

impl Binary {
    fn bits(self) -> Bits {
        let Some(top) = self.mantissa.checked_ilog2() else { return Bits::NONE };
        let lowest = self.exponent + self.mantissa.trailing_zeros() as i32;
        Bits { lowest, highest: self.exponent + top as i32 + 1 }
    }

    fn in_units(self, exponent: i32) -> u128 {
        let (mantissa, shift) = (u128::from(self.mantissa), self.exponent - exponent);
        match shift {
            0.. => mantissa.unbounded_shl(shift.unsigned_abs()),
            _ => mantissa.unbounded_shr(shift.unsigned_abs()),
        }
    }
}

/// The exponents `lowest..highest` of the bits that some weights have.
#[derive(Clone, Copy)]
struct Bits {
    lowest: i32,
    highest: i32,
}

impl Bits {
    const NONE: Self = Self { lowest: 1024, highest: -1074 };

    fn and(self, other: Self) -> Self {
        Self { lowest: self.lowest.min(other.lowest), highest: self.highest.max(other.highest) }
    }
}

impl Weights<'_> {
    pub(super) fn len(self) -> usize {
        match self {
            Self::Integers(values) => values.len(),
            Self::Floats(values) => values.len(),
        }
    }

    #[inline]
    fn binary(self, name: &str, index: usize) -> Result<Binary> {
        match self {
            Self::Integers(values) => {
                let value = values[index];
                Ok(Binary {
                    mantissa: value.try_into().map_err(|_| refused(name, index, &value))?,
                    exponent: 0,
                })
            }
            Self::Floats(values) => {
                let value = values[index];
                if !(0.0..f64::INFINITY).contains(&value) {
                    return Err(refused(name, index, &value));
                }
                let bits = value.abs().to_bits();
                let (biased, fraction) = ((bits >> 52) as i32, bits & ((1 << 52) - 1));
                let mantissa = fraction | u64::from(biased > 0) << 52;
                Ok(Binary { mantissa, exponent: biased.max(1) - 1075 })
            }
        }
    }
}

#[cold]
fn refused(name: &str, index: usize, value: &dyn std::fmt::Display) -> Error {
    Error::invalid(format!("{name}[{index}] is {value}; it must be finite and not negative"))
}

/// Lists of weights end to end, as multiples of one power of two.
pub(super) struct FixedPoint {
    pub values: Vec<u128>,
    /// The exponent of the unit, or `None` if all weights are integers.
    unit: Option<i32>,
}

impl FixedPoint {
    pub fn new(ctx: &Context, lists: &[(&str, Weights)]) -> Result<Self> {
        let count: usize = lists.iter().map(|(_, list)| list.len()).sum();
        let weight_bits = TOTAL_BITS - count.next_power_of_two().ilog2() as i32;

        let mut unit = None;
        if lists.iter().any(|(_, list)| matches!(list, Weights::Floats(_))) {
            let mut bits = Bits::NONE;
            for &(name, list) in lists {
                let of_part = |mut part: Range<usize>| {
                    part.try_fold(
                        Bits::NONE,
                        |bits, at| Ok(bits.and(list.binary(name, at)?.bits())),
                    )
                };
                bits = bits.and(fork::reduce(ctx, 0..list.len(), &of_part, Bits::and)?);
            }
            unit = Some(bits.lowest.min(bits.highest).max(bits.highest - weight_bits));
        }

        let (mut values, mut done) = (try_zeros(count)?, 0);
        for &(name, list) in lists {
            fork::chunks(ctx, &mut values[done..][..list.len()], &|first, values| {
                for (index, value) in (first..).zip(values) {
                    // The mask matters only if another thread changed a weight after the first pass.
                    *value = list.binary(name, index)?.in_units(unit.unwrap_or(0))
                        & ((1 << weight_bits) - 1);
                }
                Ok(())
            })?;
            done += list.len();
        }
        Ok(Self { values, unit })
    }

    /// A sum of these values, in the units of the input.
    pub fn cost(&self, sum: u128) -> Result<TreeCost> {
        let Some(unit) = self.unit else { return Ok(TreeCost::Integer(sum)) };
        // In two steps, since the unit itself may be subnormal.
        let cost = sum as f64 * 2f64.powi(unit / 2) * 2f64.powi(unit - unit / 2);
        if cost.is_infinite() {
            return Err(Error::Overflow("the cost is past float64; scale the weights down".into()));
        }
        Ok(TreeCost::Float(cost))
    }
}
