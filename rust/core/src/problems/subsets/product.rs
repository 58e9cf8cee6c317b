//! The product of many whole numbers, in steps short enough for Ctrl-C.

use num_bigint::BigUint;

use crate::runtime::{Context, Pace, Result};

/// Numbers of this many bits multiply in some milliseconds.
const BITS_AT_ONCE: u64 = 1 << 20;

/// A product tree, built as the factors come: only numbers of about one size are multiplied.
pub(super) struct Factors<'c> {
    pace: Pace<'c>,
    /// Each is over twice as long as the next.
    partial: Vec<BigUint>,
}

impl<'c> Factors<'c> {
    /// The most memory that a product of `bits` bits takes, with the multiplications' temporaries.
    pub fn bytes(bits: u128) -> u128 {
        16 * bits.div_ceil(8)
    }

    pub fn new(ctx: &'c Context) -> Self {
        Self { pace: Pace::new(ctx), partial: Vec::new() }
    }

    pub fn push(&mut self, mut factor: BigUint) -> Result<()> {
        while let Some(last) = self.partial.pop_if(|last| last.bits() <= 2 * factor.bits()) {
            factor = multiply(&mut self.pace, &last, &factor)?;
        }
        self.partial.push(factor);
        Ok(())
    }

    pub fn product(mut self) -> Result<BigUint> {
        let mut factors = self.partial.iter().rev();
        factors.try_fold(1u8.into(), |product, factor| multiply(&mut self.pace, &product, factor))
    }
}

/// Karatsuba's method, down to a size that the library multiplies between two polls.
fn multiply(pace: &mut Pace, a: &BigUint, b: &BigUint) -> Result<BigUint> {
    let bits = a.bits().max(b.bits());
    if bits <= BITS_AT_ONCE || a.bits().min(b.bits()) <= u64::BITS.into() {
        pace.step(0, bits as usize)?;
        return Ok(a * b);
    }
    let half = bits / 2;
    let [(a_high, a_low), (b_high, b_low)] = [a, b].map(|number| {
        let high = number >> half;
        let low = number - (&high << half);
        (high, low)
    });
    let (high, low) = (multiply(pace, &a_high, &b_high)?, multiply(pace, &a_low, &b_low)?);
    let middle = multiply(pace, &(a_high + a_low), &(b_high + b_low))? - &high - &low;
    Ok((((high << half) + middle) << half) + low)
}
