//! A series of points, and the checks on it.

use std::ops::Range;

use crate::runtime::{Context, Error, Result, try_vec};

/// Values to check between two polls.
const CHUNK: usize = 1 << 16;

/// Points in time order, each of the same dimensions.
#[derive(Clone, Copy, Debug)]
pub struct Series<'a> {
    pub(super) values: &'a [f64],
    pub(super) dimensions: usize,
}

impl<'a> Series<'a> {
    /// `values` holds one point after another.
    pub fn new(values: &'a [f64], dimensions: usize) -> Result<Self> {
        if dimensions == 0 || !values.len().is_multiple_of(dimensions) {
            let count = values.len();
            return Err(Error::invalid(format!(
                "{count} values do not make points of {dimensions} dimensions"
            )));
        }
        Ok(Self { values, dimensions })
    }

    pub(super) fn len(self) -> usize {
        self.values.len() / self.dimensions
    }

    pub(super) fn slice(self, points: Range<usize>) -> &'a [f64] {
        &self.values[points.start * self.dimensions..points.end * self.dimensions]
    }

    pub(super) fn check_finite(self, ctx: &Context, name: &str) -> Result<()> {
        for (chunk, values) in self.values.chunks(CHUNK).enumerate() {
            if let Some(offset) = values.iter().position(|value| !value.is_finite()) {
                let at = chunk * CHUNK + offset;
                let index = match self.dimensions {
                    1 => at.to_string(),
                    width => format!("{}, {}", at / width, at % width),
                };
                let value = values[offset];
                return Err(Error::invalid(format!("{name}[{index}] is {value}; drop or fill it")));
            }
            ctx.poll()?;
        }
        Ok(())
    }

    /// The points scaled to length 1.
    pub(super) fn directions(self, ctx: &Context, name: &str) -> Result<Vec<f64>> {
        let mut units = try_vec(self.values.len())?;
        for (index, point) in self.values.chunks_exact(self.dimensions).enumerate() {
            // Scaled first, so that no square overflows or vanishes.
            let largest = point.iter().fold(0.0, |largest, value| value.abs().max(largest));
            if largest == 0.0 {
                return Err(Error::invalid(format!(
                    "{name}[{index}] is zero, so it has no direction for the cosine metric; \
                     drop it, or use another metric"
                )));
            }
            let start = units.len();
            units.extend(point.iter().map(|value| value / largest));
            let length = units[start..].iter().map(|value| value * value).sum::<f64>().sqrt();
            units[start..].iter_mut().for_each(|value| *value /= length);
            if start / CHUNK != units.len() / CHUNK {
                ctx.poll()?;
            }
        }
        Ok(units)
    }
}
