//! The parameters that the expected counts make likeliest: the M step of Baum-Welch.

use super::counts::{Counts, LEAST_COUNT, Moments};
use super::transitions::Direction;
use super::{Emissions, Model, Parameters};
use crate::runtime::{Context, Result, try_collect};

/// With no floor, a variance below this is taken for zero.
const LEAST_VARIANCE: f64 = 1e-200;

/// A variance of at most this is lost in the rounding of its mean.
pub fn rounding_variance(mean: f64) -> f64 {
    (mean * 256.0 * f64::EPSILON).powi(2)
}

/// The parts of a model that training leaves as they are.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Frozen {
    /// The probabilities of the first state.
    pub start: bool,
    /// The transitions.
    pub transitions: bool,
    /// All parameters of the emissions.
    pub emissions: bool,
    /// The means of Gaussian emissions.
    pub means: bool,
    /// The variances of Gaussian emissions.
    pub variances: bool,
}

/// The M step, with its constraints.
#[derive(Clone, Copy)]
pub struct MStep<'a> {
    /// The least variance of each feature.
    pub floors: Option<&'a [f64]>,
    pub pseudocount: f64,
    pub frozen: Frozen,
}

impl MStep<'_> {
    /// The model's parameters with no variance below its floor; `None` if they are so already.
    pub fn raised(&self, model: &Model) -> Result<Option<Parameters>> {
        let Parameters { start, transitions, emissions } = &model.parameters;
        let (Some(floors), Emissions::Gaussian { means, variances }) = (self.floors, emissions)
        else {
            return Ok(None);
        };
        let raise = |(at, variance): (usize, &f64)| variance.max(floors[at % floors.len()]);
        let raised = try_collect(variances.iter().enumerate().map(raise))?;
        if raised == *variances {
            return Ok(None);
        }
        let emissions = Emissions::Gaussian { means: copy(means)?, variances: raised };
        Ok(Some(Parameters { start: copy(start)?, transitions: copy(transitions)?, emissions }))
    }

    /// The likeliest variance about the next mean.
    pub fn variance(&self, moments: &Moments) -> f64 {
        if self.frozen.means { moments.variance + moments.shift.powi(2) } else { moments.variance }
    }

    /// The next parameters. What the counts say nothing about keeps its value.
    pub fn maximize(
        &self,
        ctx: &Context,
        model: &Model,
        counts: &Counts<'_>,
    ) -> Result<Parameters> {
        let (mut start, mut transitions) =
            (copy(&model.parameters.start)?, copy(&model.parameters.transitions)?);
        if !self.frozen.start {
            self.normalize(&mut start, |p| p, |state, _| counts.start[state]);
        }
        if !self.frozen.transitions {
            let outgoing = model.transitions.on(Direction::Outgoing);
            for (state, row) in transitions.chunk_by_mut(|a, b| a.from == b.from).enumerate() {
                let (arcs, moves) = (outgoing.of(state), &counts.moves[outgoing.entries(state)]);
                let count = |to: u32| arcs.entry_of(to as usize).map_or(0.0, |entry| moves[entry]);
                self.normalize(row, |t| &mut t.probability, |_, t| count(t.to));
                ctx.poll()?;
            }
            transitions.retain(|t| t.probability > 0.0);
        }
        Ok(Parameters { start, transitions, emissions: self.emissions(ctx, model, counts)? })
    }

    pub fn emissions(
        &self,
        ctx: &Context,
        model: &Model,
        counts: &Counts<'_>,
    ) -> Result<Emissions> {
        let trained = if self.frozen.emissions { 0 } else { model.states };
        Ok(match &model.parameters.emissions {
            Emissions::Categorical(old) => {
                let mut table = copy(old)?;
                for (state, row) in
                    table.chunks_mut(old.len() / model.states).take(trained).enumerate()
                {
                    self.normalize(
                        row,
                        |p| p,
                        |symbol, _| counts.emitted[symbol * model.width + state],
                    );
                    ctx.poll()?;
                }
                Emissions::Categorical(table)
            }
            Emissions::Gaussian { means, variances } => {
                let (mut means, mut variances) = (copy(means)?, copy(variances)?);
                let features = means.len() / model.states;
                for at in 0..trained * features {
                    let (state, feature) = (at / features, at % features);
                    if let Some(moments) = counts.moments(state, feature) {
                        self.fit_normal(feature, &moments, &mut means[at], &mut variances[at]);
                    }
                }
                Emissions::Gaussian { means, variances }
            }
            Emissions::Given => Emissions::Given,
        })
    }

    fn fit_normal(&self, feature: usize, moments: &Moments, mean: &mut f64, variance: &mut f64) {
        if !self.frozen.means {
            *mean += moments.shift;
        }
        let floor = self.floors.map_or(0.0, |floors| floors[feature]);
        let estimate = self.variance(moments).max(floor);
        let least = if floor > 0.0 { 0.0 } else { LEAST_VARIANCE };
        // An estimate that is only rounding could lower the likelihood; the old variance cannot.
        if !self.frozen.variances && estimate > rounding_variance(*mean).max(least) {
            *variance = estimate;
        }
    }

    /// Sets the `probability` of each item to its part of the row's counts, unless those are all
    /// but zero. `count` takes an item with its index.
    fn normalize<T>(
        &self,
        row: &mut [T],
        probability: impl Fn(&mut T) -> &mut f64,
        count: impl Fn(usize, &T) -> f64,
    ) {
        let smoothed = |index, item: &mut T| {
            count(index, item) + if *probability(item) > 0.0 { self.pseudocount } else { 0.0 }
        };
        let total: f64 =
            row.iter_mut().enumerate().map(|(index, item)| smoothed(index, item)).sum();
        if total >= LEAST_COUNT {
            for (index, item) in row.iter_mut().enumerate() {
                *probability(item) = smoothed(index, item) / total;
            }
        }
    }
}

fn copy<T: Copy>(values: &[T]) -> Result<Vec<T>> {
    try_collect(values.iter().copied())
}
