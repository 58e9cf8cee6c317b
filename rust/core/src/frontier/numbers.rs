//! Inputs that hold either integers or floats, and the arithmetic that keeps their sums exact.

use super::{Score, Value};
use crate::runtime::{Context, Error, Pace, Result};

/// An array of weights or scores.
#[derive(Clone, Copy, Debug)]
pub enum Numbers<'a> {
    /// Integers, which give an exact score.
    Integers(&'a [i64]),
    /// Floats.
    Reals(&'a [f64]),
}

impl Numbers<'_> {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Integers(values) => values.len(),
            Self::Reals(values) => values.len(),
        }
    }

    #[inline(always)]
    pub(crate) fn at<V: Value>(&self, index: usize) -> V {
        match self {
            Self::Integers(values) => V::from_i64(values[index]),
            Self::Reals(values) => V::from_f64(values[index]),
        }
    }

    /// The largest magnitude, apart from entries of `forbidden`: the one infinity that may occur.
    pub(crate) fn magnitude(&self, ctx: &Context, name: &str, forbidden: f64) -> Result<f64> {
        let mut largest = 0.0;
        for index in 0..self.len() {
            let value: f64 = self.at(index);
            if value.is_finite() {
                largest = value.abs().max(largest);
            } else if value != forbidden {
                return Err(Error::invalid(format!(
                    "entry {index} of {name} is {value}; it must be finite or {forbidden}"
                )));
            }
            if index % Pace::INTERVAL == 0 {
                ctx.poll()?;
            }
        }
        Ok(largest)
    }
}

/// The type to add in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Precision {
    /// Floats.
    Real,
    /// Integers whose sums a float holds exactly, which is faster.
    Narrow,
    /// Integers that need `i128`.
    Wide,
}

impl Precision {
    /// For sums over `inputs`, called `name`, that reach at most `bound` in magnitude.
    pub fn choose(inputs: &[Numbers], name: &str, bound: f64) -> Result<Self> {
        // Half the true limits, since the bound itself is rounded.
        if inputs.iter().all(|input| matches!(input, Numbers::Integers(_))) {
            Ok(if bound < (1u64 << 52) as f64 { Self::Narrow } else { Self::Wide })
        } else if bound < f64::MAX / 2.0 {
            Ok(Self::Real)
        } else {
            Err(Error::Overflow(format!(
                "sums of {name} could overflow; scale them down, and forbid with an infinity"
            )))
        }
    }

    pub fn score(self, value: impl Value) -> Score {
        if self == Self::Narrow { Score::Integer(value.to_f64() as i128) } else { value.score() }
    }
}
