//! Floors on Gaussian variances, chosen from the data, and the test for a variance that collapses.
//!
//! A state that settles on one repeated value has a likelihood with no upper bound. The floor of a
//! feature is a part of its squared resolution. The resolution is the distance between nearby
//! values in a sorted sample: 1 for counts, and far below the noise for continuous data. Unlike a
//! fraction of the overall variance, it does not grow with the distance between the states.

use super::counts::Counts;
use super::trellis::{Trellis, pieces};
use super::update::{MStep, rounding_variance};
use super::{Emissions, Model};
use crate::runtime::{Error, Result, try_filled, try_vec};

/// A variance below this part of its feature's may have collapsed.
const COLLAPSED: f64 = 1e-12;

/// The resolution is the lower quartile of the ranges, other than zero, that hold one in this many
/// values of the sample.
const SPAN: usize = 64;

/// The floor's range, as parts of the squared resolution. The upper end is the variance of rounding
/// to that resolution.
const OF_RESOLUTION: (f64, f64) = (1e-2, 1.0 / 12.0);

/// Within that range the floor is this part of the feature's variance, so that the states of a
/// feature with very few values stay distinct.
const OF_VARIANCE: f64 = 1e-2;

/// After a collapse, the floor is also at least this part of the states' mean variance.
const OF_POOLED_VARIANCE: f64 = 1e-4;

/// Below this, squared distances lose their precision.
const LEAST_FLOOR: f64 = 1e-300;

/// The sample has fewer values than this, evenly spaced among those that differ from the one before.
const SAMPLE: usize = 512;

/// A variance that fell to nearly zero, and the floors under which training started again.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Collapse {
    /// The state whose variance it was.
    pub state: usize,
    /// Its feature.
    pub feature: usize,
    /// The floor of each feature; 0 for one that is constant.
    pub floors: Vec<f64>,
}

/// The values of one feature, as sums about the first of them, so that an offset cancels nothing.
#[derive(Clone, Copy, Default)]
pub struct Feature {
    first: f64,
    count: f64,
    sum: f64,
    squares: f64,
    /// The largest distance from `first`; 0 if the feature is constant.
    reach: f64,
}

impl Feature {
    pub fn mean(&self) -> f64 {
        self.first + self.sum / self.count.max(1.0)
    }

    fn variance(&self) -> f64 {
        let count = self.count.max(1.0);
        self.squares / count - (self.sum / count).powi(2)
    }
}

/// How a feature changes from one observed step to the next.
pub struct Changes {
    pub mean_square: f64,
    resolution: f64,
}

impl Changes {
    pub fn of(trellis: &Trellis<'_>, feature: usize) -> Result<Self> {
        let features = trellis.model.emitter.rows_read();
        let (mut sample, mut kept, mut spacing) = ([0.0; SAMPLE], 0, 1usize);
        let (mut previous, mut squares, mut changes, mut non_zeros) = (f64::NAN, 0.0, 0usize, 0);
        let mut least = f64::INFINITY;
        for steps in pieces(0..trellis.steps, features * trellis.steps_between_polls()) {
            for value in steps.map(|t| trellis.x.row(t, features)[feature]).filter(|v| !v.is_nan())
            {
                let change = (value - std::mem::replace(&mut previous, value)).abs();
                changes += 1;
                if change > 0.0 {
                    (squares, least) = (squares + change * change, change.min(least));
                    if non_zeros & (spacing - 1) == 0 {
                        sample[kept] = value;
                        kept += 1;
                    }
                    non_zeros += 1;
                }
                if kept == SAMPLE {
                    (kept, spacing) = (SAMPLE / 2, 2 * spacing);
                    (0..kept).for_each(|k| sample[k] = sample[2 * k]);
                }
            }
            trellis.ctx.poll()?;
        }
        // With too few distinct values in the sample, the least change stands in.
        let resolution = resolution(&mut sample[..kept]).unwrap_or(least);
        Ok(Self { mean_square: squares / changes.max(1) as f64, resolution })
    }
}

fn resolution(sample: &mut [f64]) -> Option<f64> {
    sample.sort_unstable_by(f64::total_cmp);
    let (span, mut count) = ((sample.len() / SPAN).max(1), 0);
    for k in span..sample.len() {
        let range = sample[k] - sample[k - span];
        if range > 0.0 {
            sample[count] = range;
            count += 1;
        }
    }
    (count > 0).then(|| *sample[..count].select_nth_unstable_by(count / 4, f64::total_cmp).1)
}

/// All features of Gaussian observations.
pub struct Features(pub Vec<Feature>);

impl Features {
    pub fn of(trellis: &Trellis<'_>) -> Result<Self> {
        let mut features = try_filled(trellis.model.emitter.rows_read(), Feature::default())?;
        let (count, mut pace) = (features.len(), trellis.pace());
        for steps in pieces(0..trellis.steps, trellis.steps_between_polls()) {
            for (index, feature) in features.iter_mut().enumerate() {
                let mut sums = *feature;
                for t in steps.clone() {
                    let value = trellis.x.row(t, count)[index];
                    if !value.is_nan() {
                        sums.first = if sums.count == 0.0 { value } else { sums.first };
                        let distance = value - sums.first;
                        sums.count += 1.0;
                        sums.sum += distance;
                        sums.squares += distance * distance;
                        sums.reach = sums.reach.max(distance.abs());
                    }
                }
                *feature = sums;
            }
            pace.step(0, steps.len())?;
        }
        Ok(Self(features))
    }

    /// The least floor that rounding leaves intact.
    fn least_floor(&self, feature: usize) -> f64 {
        let Feature { first, reach, .. } = self.0[feature];
        (2.0 * rounding_variance(first.abs() + reach)).max(LEAST_FLOOR)
    }

    /// The floor from the resolution; 0 for a constant feature.
    fn floor(&self, trellis: &Trellis<'_>, feature: usize) -> Result<f64> {
        if self.0[feature].reach == 0.0 {
            return Ok(0.0);
        }
        let resolution = Changes::of(trellis, feature)?.resolution;
        let (low, high) =
            (OF_RESOLUTION.0 * resolution.powi(2), OF_RESOLUTION.1 * resolution.powi(2));
        let floor = (OF_VARIANCE * self.0[feature].variance()).min(high).max(low);
        Ok(floor.max(self.least_floor(feature)))
    }

    /// A positive floor for each feature. A constant one has no scale, so it takes the lowest floor
    /// of the others, or that of a resolution of 1.
    pub fn positive_floors(&self, trellis: &Trellis<'_>) -> Result<Vec<f64>> {
        let mut floors = try_vec(self.0.len())?;
        for (index, feature) in self.0.iter().enumerate() {
            if feature.reach > 0.0 && feature.reach.powi(2) * COLLAPSED < LEAST_FLOOR {
                return Err(Error::Overflow(format!(
                    "feature {index} of x varies by only {:?}, too little to square in float64; \
                     scale it up",
                    feature.reach
                )));
            }
            floors.push(self.floor(trellis, index)?);
        }
        let lowest = floors.iter().copied().filter(|&floor| floor > 0.0).reduce(f64::min);
        for (feature, floor) in floors.iter_mut().enumerate().filter(|(_, floor)| **floor == 0.0) {
            *floor = lowest.unwrap_or(OF_RESOLUTION.0).max(self.least_floor(feature));
        }
        Ok(floors)
    }

    /// Lowers `floors` to those variances of `model` that have not collapsed, so that training
    /// starts again from the same model.
    pub fn admit(&self, model: &Model, floors: &mut [f64]) {
        let Emissions::Gaussian { variances, .. } = &model.parameters.emissions else { return };
        for (at, &variance) in variances.iter().enumerate() {
            let feature = at % floors.len();
            if variance >= COLLAPSED * self.0[feature].variance() {
                floors[feature] = floors[feature].min(variance);
            }
        }
    }

    /// The first variance that the update would put below both [`COLLAPSED`] and its floor. One that
    /// is above the floor is small only because the states lie far apart.
    pub fn find_collapse(
        &self,
        trellis: &Trellis<'_>,
        counts: &Counts<'_>,
        update: &MStep<'_>,
    ) -> Result<Option<Collapse>> {
        let estimates = |feature| {
            (0..trellis.model.states).filter_map(move |state| {
                let moments = counts.moments(state, feature)?;
                Some((state, moments.weight, update.variance(&moments)))
            })
        };
        let floor = |feature: usize| {
            let Feature { count, reach, .. } = self.0[feature];
            let squares: f64 =
                estimates(feature).map(|(_, weight, variance)| weight * variance).sum();
            let pooled = if reach > 0.0 { squares / count } else { 0.0 };
            Result::<_>::Ok(self.floor(trellis, feature)?.max(OF_POOLED_VARIANCE * pooled))
        };
        for (feature, values) in self.0.iter().enumerate() {
            let lowest = estimates(feature).min_by(|a, b| a.2.total_cmp(&b.2));
            if let Some((state, _, variance)) = lowest
                && variance < COLLAPSED * values.variance()
                && variance < floor(feature)?
            {
                let floors = (0..self.0.len()).map(floor).collect::<Result<_>>()?;
                return Ok(Some(Collapse { state, feature, floors }));
            }
        }
        Ok(None)
    }
}
