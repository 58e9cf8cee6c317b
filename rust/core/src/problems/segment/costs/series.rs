//! The cost of a stretch of a time series: a loss, summed over the features.

use super::poisson::Poisson;
use super::{Builtin, Points, Squared};
use crate::cordon::Cost;
use crate::runtime::simd::dispatch;
use crate::runtime::{SimdLevel, bytes_of};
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

enum Feature {
    Squared(Squared<false>),
    Normal { error: Squared<false>, floor: f64 },
    Poisson(Poisson),
}

pub struct Series {
    features: Vec<Feature>,
    simd: SimdLevel,
}

impl Series {
    /// The most that it holds beside a copy of the series.
    pub fn table_bytes(n: usize, features: usize, loss: SeriesLoss) -> u128 {
        let tables = match loss {
            SeriesLoss::Poisson => Poisson::table_bytes(n),
            _ => Builtin::table_bytes(n, false) + bytes_of::<u32>(n),
        };
        (tables + size_of::<Feature>() as u128) * features as u128
    }

    pub fn new(
        ctx: &Context,
        columns: impl ExactSizeIterator<Item = Result<Vec<f64>>>,
        loss: SeriesLoss,
    ) -> Result<Self> {
        let mut features = crate::runtime::try_vec(columns.len())?;
        for column in columns {
            let (column, error) = (column?, |x| Squared::new(ctx, Points::unsorted(ctx, x)?));
            features.push(match loss {
                SeriesLoss::Squared => Feature::Squared(error(column)?),
                SeriesLoss::Normal => {
                    Feature::Normal { floor: variance_floor(ctx, &column)?, error: error(column)? }
                }
                SeriesLoss::Poisson => Feature::Poisson(Poisson::new(ctx, column)?),
            });
        }
        Ok(Self { features, simd: ctx.simd() })
    }

    /// The points, if this is the squared error of one feature.
    pub fn points(&self) -> Option<&Points> {
        if let [Feature::Squared(error)] = &self.features[..] { Some(&error.points) } else { None }
    }

    #[inline(always)]
    fn sum(&self, j: usize, i: usize) -> f64 {
        let (length, mut sum) = ((i - j) as f64, 0.0);
        for feature in &self.features {
            sum += match feature {
                Feature::Squared(error) => error.cost(j, i),
                Feature::Normal { error, floor } => {
                    length * (error.cost(j, i) / length + floor).ln()
                }
                Feature::Poisson(poisson) => poisson.cost(j, i),
            };
        }
        sum
    }
}

impl Cost for Series {
    fn cost(&self, j: usize, i: usize) -> f64 {
        // For the fused multiply-adds, which are else calls to the C library.
        dispatch!(self.simd, _ => self.sum(j, i), else self.sum(j, i))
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
