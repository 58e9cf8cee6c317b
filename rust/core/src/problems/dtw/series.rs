//! A series of points, and the checks on it.

use std::ops::Range;

use crate::runtime::{Context, Error, Pace, Result, try_vec};

/// Values to check between two polls.
pub(super) const CHUNK: usize = 1 << 16;

/// Points in time order, each of the same dimensions.
#[derive(Clone, Copy, Debug)]
pub struct Series<'a> {
    pub(crate) values: &'a [f64],
    pub(crate) dimensions: usize,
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

    pub(crate) fn len(self) -> usize {
        self.values.len() / self.dimensions
    }

    #[inline]
    pub(crate) fn point(self, index: usize) -> &'a [f64] {
        self.slice(index..index + 1)
    }

    #[inline]
    pub(crate) fn slice(self, points: Range<usize>) -> &'a [f64] {
        &self.values[points.start * self.dimensions..points.end * self.dimensions]
    }

    pub(crate) fn check_finite(self, ctx: &Context, name: &str) -> Result<()> {
        let Some(at) = first_outside(ctx, self.values, f64::is_finite)? else { return Ok(()) };
        let index = match self.dimensions {
            1 => at.to_string(),
            width => format!("{}, {}", at / width, at % width),
        };
        Err(Error::invalid(format!("{name}[{index}] is {}; drop or fill it", self.values[at])))
    }

    /// The points scaled to length 1.
    pub(crate) fn directions(self, ctx: &Context, name: &str) -> Result<Vec<f64>> {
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

/// The index of the first value that is not allowed.
pub(super) fn first_outside<T: Copy>(
    ctx: &Context,
    values: &[T],
    is_allowed: impl Fn(T) -> bool,
) -> Result<Option<usize>> {
    let mut pace = Pace::new(ctx, CHUNK);
    for (chunk, values) in values.chunks(CHUNK).enumerate() {
        // A loop with no early exit vectorises.
        if !values.iter().fold(true, |all, &value| all & is_allowed(value))
            && let Some(offset) = values.iter().position(|&value| !is_allowed(value))
        {
            return Ok(Some(chunk * CHUNK + offset));
        }
        pace.step(0, values.len())?;
    }
    Ok(None)
}
