//! A series of points, and the checks on it.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::runtime::{Context, Error, Pace, Result, try_zeros};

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
        let (mut units, first_zero) = (try_zeros(self.values.len())?, AtomicUsize::new(usize::MAX));
        let (width, points) = (self.dimensions, Pace::INTERVAL.div_ceil(self.dimensions));
        let chunks = self.values.chunks(points * width).zip(units.chunks_mut(points * width));
        ctx.for_each(ctx.threads(), chunks.enumerate(), |_, (chunk, (values, units))| {
            let mut pairs = values.chunks_exact(width).zip(units.chunks_exact_mut(width));
            if let Some(offset) = pairs.position(|(point, unit)| !normalize(point, unit)) {
                first_zero.fetch_min(chunk * points + offset, Relaxed);
            }
            Ok(())
        })?;
        match first_zero.into_inner() {
            usize::MAX => Ok(units),
            index => Err(Error::invalid(format!(
                "{name}[{index}] is zero, so it has no direction for the cosine metric; \
                 drop it, or use another metric"
            ))),
        }
    }
}

/// Scales a finite point to length 1, and tells whether it has a direction.
fn normalize(point: &[f64], unit: &mut [f64]) -> bool {
    // Magnitudes order as their bits do, and integers are quicker to compare.
    let largest =
        f64::from_bits(point.iter().fold(0, |most, value| value.abs().to_bits().max(most)));
    // Scaled first, so that no square overflows or vanishes.
    unit.iter_mut().zip(point).for_each(|(unit, value)| *unit = value / largest);
    let length = unit.iter().map(|value| value * value).sum::<f64>().sqrt();
    unit.iter_mut().for_each(|value| *value /= length);
    largest > 0.0
}

/// The index of the first value that is not allowed.
pub(super) fn first_outside<T: Copy>(
    ctx: &Context,
    values: &[T],
    is_allowed: impl Fn(T) -> bool,
) -> Result<Option<usize>> {
    let mut pace = Pace::new(ctx);
    for (chunk, values) in values.chunks(Pace::INTERVAL).enumerate() {
        // A loop with no early exit vectorises.
        if !values.iter().fold(true, |all, &value| all & is_allowed(value))
            && let Some(offset) = values.iter().position(|&value| !is_allowed(value))
        {
            return Ok(Some(chunk * Pace::INTERVAL + offset));
        }
        pace.step(0, values.len())?;
    }
    Ok(None)
}
