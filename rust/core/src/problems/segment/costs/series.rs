//! The cost of a stretch of a time series: a loss, summed over the features.

use fearless_simd::Simd;

use super::interleaved::Interleaved;
use super::poisson::Poisson;
use super::squared::UNWEIGHTED;
use super::{Builtin, Points, Squared};
use crate::cordon::Cost;
use crate::cordon::lanes::Lanes;
use crate::runtime::simd::dispatch;
use crate::runtime::{SimdLevel, bytes_of, try_vec};
use crate::{Context, Result};

/// ε as a share of the square of a typical step from one point to the next.
const VARIANCE_FLOOR: f64 = 1e-12;

/// What changes from one segment to the next. Each loss is twice a negative log-likelihood, but for
/// terms that no segmentation changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SeriesLoss {
    /// The mean: Σ (x - mean)².
    Squared,
    /// The mean and the variance: length × log(variance + ε). For each feature, ε is 10⁻¹² times the
    /// squared median of its steps that are not zero.
    Normal,
    /// The rate of counts: 2 Σ x log(x / mean).
    Poisson,
}

/// The prefix sums that a loss comes from.
enum Tables {
    OneFeature(Box<Squared<UNWEIGHTED>>),
    SeveralFeatures(Interleaved),
    Counts(Vec<Poisson>),
}

pub struct Series {
    tables: Tables,
    /// Each feature's ε under the normal loss; empty under the others.
    floors: Vec<f64>,
    simd: SimdLevel,
}

impl Series {
    /// The most that it holds beside a copy of the series.
    pub fn table_bytes(n: usize, features: usize, loss: SeriesLoss) -> u128 {
        let tables = match loss {
            SeriesLoss::Poisson => Poisson::table_bytes(n) + bytes_of::<Poisson>(1),
            _ => Builtin::table_bytes(n, false) + bytes_of::<u32>(n) + bytes_of::<Builtin>(1),
        };
        tables * features as u128
    }

    /// What it needs beyond that while it is built.
    pub fn building_bytes(n: usize, features: usize, loss: SeriesLoss) -> u128 {
        match loss {
            SeriesLoss::Poisson => 0,
            _ if features > 1 => Interleaved::passing_bytes(n),
            SeriesLoss::Normal => bytes_of::<f64>(n),
            SeriesLoss::Squared => 0,
        }
    }

    /// `column(feature)` gives the `n` values of a feature.
    pub fn new(
        ctx: &Context,
        (n, features): (usize, usize),
        column: &dyn Fn(usize) -> Result<Vec<f64>>,
        loss: SeriesLoss,
    ) -> Result<Self> {
        let mut floors = try_vec(if loss == SeriesLoss::Normal { features } else { 0 })?;
        let mut points = |feature| {
            let column = column(feature)?;
            if loss == SeriesLoss::Normal {
                floors.push(variance_floor(ctx, &column)?);
            }
            Points::unsorted(ctx, column)
        };
        let tables = if loss == SeriesLoss::Poisson {
            let mut counts = try_vec(features)?;
            for feature in 0..features {
                counts.push(Poisson::new(ctx, column(feature)?)?);
            }
            Tables::Counts(counts)
        } else if features == 1 {
            Tables::OneFeature(Box::new(Squared::new(ctx, points(0)?)?))
        } else {
            let mut errors = Interleaved::new(ctx, n, features)?;
            for feature in 0..features {
                let points = points(feature)?;
                let _sums = ctx.lease(Interleaved::passing_bytes(n) as usize)?;
                errors.push(ctx, Squared::new(ctx, points)?)?;
            }
            Tables::SeveralFeatures(errors)
        };
        Ok(Self { tables, floors, simd: ctx.simd() })
    }

    /// The loss of a segment, by the shortest way to it.
    pub fn as_cost(&self) -> &dyn Cost {
        match &self.tables {
            Tables::SeveralFeatures(errors) if self.floors.is_empty() => errors,
            _ => self,
        }
    }

    /// The points, if this is the squared error of one feature.
    pub fn points(&self) -> Option<&Points> {
        match &self.tables {
            Tables::OneFeature(error) if self.floors.is_empty() => Some(&error.points),
            _ => None,
        }
    }

    #[inline(always)]
    fn sum<S: Simd>(&self, simd: S, j: usize, i: usize) -> f64 {
        let length = (i - j) as f64;
        let loss = |feature: usize, error: f64| match self.floors.get(feature) {
            Some(floor) => length * (error / length + floor).ln(),
            None => error,
        };
        match &self.tables {
            Tables::OneFeature(error) => loss(0, error.inlined_cost(j, i)),
            Tables::SeveralFeatures(errors) => errors.sum(simd, j, i, loss),
            Tables::Counts(features) => {
                features.iter().fold(0.0, |sum, counts| sum + counts.cost(j, i))
            }
        }
    }
}

impl Cost for Series {
    fn cost(&self, j: usize, i: usize) -> f64 {
        // One feature gains too: its fused multiply-adds would else be calls to the C library.
        dispatch!(self.simd, simd => self.sum(simd, j, i))
    }
}

/// A median, so that neither an offset nor a huge jump moves it.
fn variance_floor(ctx: &Context, x: &[f64]) -> Result<f64> {
    let mut steps = ctx.buffer(x.len())?;
    for pair in x.windows(2).filter(|pair| pair[0] != pair[1]) {
        // Positive floats sort as their bits do.
        steps.push((pair[1] - pair[0]).abs().to_bits())?;
    }
    ctx.poll()?;
    let step = match steps.len() {
        0 => 1.0,
        count => f64::from_bits(*steps.select_nth_unstable((count - 1) / 2).1),
    };
    Ok((VARIANCE_FLOOR * step * step).max(f64::MIN_POSITIVE))
}
