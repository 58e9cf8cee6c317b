//! A power of the distance between a segment's ends.

use crate::cordon::Cost;
use crate::{Error, Result};

#[derive(Debug)]
pub struct Span {
    pub x: Vec<f64>,
    power: f64,
    /// The power, if it is small and whole: multiplying is faster, and exact on integers.
    pub factors: Option<u8>,
}

impl Span {
    /// `x` is sorted and not empty.
    pub fn new(x: Vec<f64>, power: f64) -> Result<Self> {
        if !(0.0..f64::INFINITY).contains(&power) {
            return Err(Error::invalid(format!(
                "power is {power}; it must be finite and at least 0"
            )));
        }
        let factors = (power.fract() == 0.0 && power <= 53.0).then_some(power as u8);
        let span = Self { x, power, factors };
        match span.cost(0, span.x.len() - 1).is_finite() {
            true => Ok(span),
            false => Err(Error::Overflow(format!(
                "the span of x to the power {power} is past float64; scale x down"
            ))),
        }
    }
}

impl Cost for Span {
    #[inline(always)]
    fn cost(&self, j: usize, i: usize) -> f64 {
        let span = self.x[i] - self.x[j];
        match self.factors {
            Some(2) => span * span,
            Some(factors) => (0..factors).fold(1.0, |product, _| product * span),
            None if self.power == 0.5 => span.sqrt(),
            None => span.powf(self.power),
        }
    }
}
