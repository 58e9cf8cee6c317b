//! Training from data alone: Baum-Welch from several seeded starts.
//!
//! A start clusters a sample of short windows of the data by k-means, and gives each state the
//! emissions of one cluster. Restarts vary the windows' length. Single steps separate states that
//! change quickly; longer windows separate those that persist but overlap, or differ only in spread.

use std::ops::Range;

use super::corpus::Corpus;
use super::counts::Counts;
use super::emissions::Emitter;
use super::fit::EStep;
use super::floors::{Changes, Features};
use super::kmeans::{KMeans, Points};
use super::posterior::log_likelihood;
use super::trellis::{Trellis, pieces};
use super::update::MStep;
use super::{
    Dataset, Emissions, Frozen, Model, Observations, Parameters, Trained, Trainer, Transition,
};
use crate::runtime::draws::Draws;
use crate::runtime::{Buffer, Context, Error, Result, bytes_of, try_filled, try_vec};

/// For each restart in turn: the steps in a window, and the starting probability that a state stays.
const STARTS: [(usize, f64); 4] = [(1, 0.5), (8, 0.9), (1, 0.0), (32, 0.9)];

/// The windows in the sample, unless there are many states.
const WINDOWS: usize = 1024;
const WINDOWS_PER_STATE: usize = 32;

/// Histograms of symbols fold a larger alphabet into this many bins.
const MOST_BINS: usize = 32;

/// About how much of its starting weight a state takes from the other clusters. A symbol that starts
/// nearly impossible in a state takes many iterations to come back; a Gaussian's tails need no help.
const BLEND_OF_SYMBOLS: f64 = 0.2;
const BLEND_OF_GAUSSIANS: f64 = 1e-3;

/// The kind of emissions to train.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Family {
    /// Symbols from 0 to the largest that occurs.
    Categorical,
    /// Normal distributions over this many independent features.
    Gaussian(usize),
}

impl Trainer {
    /// Trains a model with this many `states` from data alone, and returns the likeliest of
    /// `restarts`, the first on a tie. Restart `k` depends only on the data, the settings, `seed`
    /// and `k`. Variances have a floor chosen from the data wherever no positive one is given.
    pub fn train(
        &self,
        ctx: &Context,
        data: Dataset<'_>,
        family: Family,
        states: usize,
        restarts: usize,
        seed: u64,
    ) -> Result<Trained> {
        let blank = blank_model(ctx, data, family, states)?;
        let corpus = Corpus::new(ctx, &blank, data)?;
        let (trellis, given) = (&corpus.trellis, self.checked_floors(&blank)?);
        ctx.require(EStep::need(&corpus)?.least.max(Windows::bytes(trellis)))?;
        let e_step = EStep::new(&corpus)?;
        let each =
            e_step.cost.saturating_mul(self.iterations as u64).saturating_add(trellis.steps as u64);
        ctx.expect_work(each.saturating_mul(restarts as u64));
        ctx.set_method("checkpoint");

        let scales = match family {
            Family::Categorical => Vec::new(),
            Family::Gaussian(_) => Scale::of_features(trellis, given.as_deref())?,
        };
        let floors: Vec<f64> = scales.iter().map(|scale| scale.floor).collect();
        let mut best: Option<(f64, Trained)> = None;
        for restart in 0..restarts {
            let start = Model::new(ctx, start(&corpus, &scales, &floors, restart, seed)?)?;
            let trained = self.iterate(&corpus.under(&start), &e_step, Some(&floors), None)?;
            ctx.add_rounds(trained.history.len() as u64);
            ctx.skip_work(
                e_step.cost.saturating_mul((self.iterations - trained.history.len()) as u64),
            );
            let score = log_likelihood(&corpus.under(&trained.model))?;
            if best.as_ref().is_none_or(|(highest, _)| score > *highest) {
                best = Some((score, trained));
            }
        }
        best.map(|(_, trained)| trained)
            .ok_or_else(|| Error::invalid("restarts must be at least 1"))
    }
}

/// A model of the right shape, whose states are all alike.
fn blank_model(ctx: &Context, data: Dataset<'_>, family: Family, states: usize) -> Result<Model> {
    if states == 0 {
        return Err(Error::invalid("states must be at least 1"));
    }
    let is_observed = match data.x {
        Observations::Symbols(symbols) => symbols.iter().any(|&s| !data.has_missing || s != -1),
        Observations::Values(values) => values.iter().any(|v| !data.has_missing || !v.is_nan()),
    };
    if !is_observed {
        return Err(Error::invalid("x holds no observation to train on"));
    }
    let transitions = mixing(ctx, states, 0.0, |_| 1.0)?;
    let emissions = match (family, data.x) {
        (Family::Gaussian(features), _) => {
            let size = states.saturating_mul(features);
            Emissions::Gaussian { means: try_filled(size, 0.0)?, variances: try_filled(size, 1.0)? }
        }
        (Family::Categorical, Observations::Symbols(symbols)) => {
            let count = symbols.iter().fold(0, |largest, &symbol| symbol.max(largest)) as usize + 1;
            Emissions::Categorical(try_filled(states.saturating_mul(count), 1.0 / count as f64)?)
        }
        _ => return Err(Error::invalid("x must be symbols for categorical emissions")),
    };
    let start = try_filled(states, 1.0 / states as f64)?;
    Model::new(ctx, Parameters { start, transitions, emissions })
}

/// Each state stays with probability `stay`, and else moves by the `weight` of its matrix entry.
fn mixing(
    ctx: &Context,
    states: usize,
    stay: f64,
    weight: impl Fn(usize) -> f64,
) -> Result<Vec<Transition>> {
    let mut transitions = try_vec(states.saturating_mul(states))?;
    for from in 0..states {
        let total: f64 = (0..states).map(|to| weight(from * states + to)).sum();
        transitions.extend((0..states).map(|to| {
            let moves = (1.0 - stay) * weight(from * states + to) / total;
            let probability = if to == from { stay + moves } else { moves };
            Transition { from: from as u32, to: to as u32, probability }
        }));
        ctx.poll()?;
    }
    Ok(transitions)
}

/// The starting parameters of one restart. The model of `corpus` is the blank one.
fn start(
    corpus: &Corpus<'_>,
    scales: &[Scale],
    floors: &[f64],
    restart: usize,
    seed: u64,
) -> Result<Parameters> {
    let trellis = &corpus.trellis;
    let Trellis { ctx, model, steps, .. } = *trellis;
    let [places, seeds, blends, moves] = [0, 1, 2, 3].map(|k| Draws::new(seed, 4 * restart + k));
    let (length, stay) = STARTS[restart % STARTS.len()];
    let length = length.min(corpus.longest).min(steps / (4 * model.states)).max(1);
    let windows = Windows::new(trellis, scales, length, places)?;
    let mut clusters = KMeans::new(ctx, &windows, model.states, seeds)?;

    // Like the counts of an iteration, these become the model, and the budget does not count them.
    let mut values = try_filled(Counts::size(trellis), 0.0)?;
    let (mut counts, mut weights) = (Counts::over(trellis, &mut values), ctx.zeros(model.width)?);
    let blend = if scales.is_empty() { BLEND_OF_SYMBOLS } else { BLEND_OF_GAUSSIANS };
    let (blend, mut pace) = (blend / model.states as f64, trellis.pace());
    for index in 0..windows.count() {
        for (state, weight) in weights[..model.states].iter_mut().enumerate() {
            *weight = blend * (0.5 + blends.uniform(index * model.states + state));
        }
        weights[clusters.nearest(index)?] += 1.0;
        for t in windows.steps(index) {
            counts.add_emissions(
                fearless_simd::Fallback::new(),
                trellis,
                t..t + 1,
                model.width,
                &weights,
            );
            pace.step(0, 1)?;
        }
    }
    // Symbols that the sample lacks must stay possible.
    let pseudocount = blend * (windows.count() * length) as f64 / symbols_of(model).max(1) as f64;
    let update = MStep { floors: Some(floors), pseudocount, frozen: Frozen::default() };
    Ok(Parameters {
        start: model.parameters.start.clone(),
        // Uneven rows break the symmetry between states that begin with the same emissions.
        transitions: mixing(ctx, model.states, stay, |entry| 0.5 + moves.uniform(entry))?,
        emissions: update.emissions(ctx, model, &counts)?,
    })
}

/// The size of the alphabet; 0 for Gaussians.
fn symbols_of(model: &Model) -> usize {
    if let Emitter::Categorical { symbols, .. } = model.emitter { symbols } else { 0 }
}

/// How one Gaussian feature is standardised for clustering.
struct Scale {
    mean: f64,
    /// The root mean square of its changes from step to step. Where states persist, that measures
    /// the noise within a state, so the features that tell states apart weigh the most.
    unit: f64,
    floor: f64,
}

impl Scale {
    fn of_features(trellis: &Trellis<'_>, given: Option<&[f64]>) -> Result<Vec<Self>> {
        let features = Features::of(trellis)?;
        let chosen = features.positive_floors(trellis)?;
        let scale = |index: usize| {
            let unit = Changes::of(trellis, index)?.mean_square.max(chosen[index]).sqrt();
            let given = given.map(|floors| floors[index]).filter(|&floor| floor > 0.0);
            Ok(Self { mean: features.0[index].mean(), unit, floor: given.unwrap_or(chosen[index]) })
        };
        (0..chosen.len()).map(scale).collect()
    }
}

/// A stratified sample of windows, as points to cluster.
///
/// | emissions | one step | several |
/// |---|---|---|
/// | Gaussian | its features | their means, and the logarithms of their standard deviations |
/// | categorical | the histogram of the symbols that follow its own | their histogram |
///
/// Symbols of one state are followed by the same symbols, whether or not the state persists.
struct Windows<'a> {
    trellis: &'a Trellis<'a>,
    scales: &'a [Scale],
    length: usize,
    draws: Draws,
    /// For single symbols, the point of each.
    successors: Buffer<'a, f64>,
}

impl<'a> Windows<'a> {
    fn most(trellis: &Trellis<'_>) -> usize {
        WINDOWS.max(WINDOWS_PER_STATE * trellis.model.states).min(trellis.steps)
    }

    /// The most memory that a start takes.
    fn bytes(trellis: &Trellis<'_>) -> u128 {
        let (model, symbols) = (trellis.model, symbols_of(trellis.model));
        let dimensions = symbols.min(MOST_BINS).max(2 * model.emitter.rows_read());
        let own = bytes_of::<f64>(symbols * dimensions + model.width);
        own + KMeans::bytes(Self::most(trellis), dimensions, model.states)
    }

    fn new(
        trellis: &'a Trellis<'a>,
        scales: &'a [Scale],
        length: usize,
        draws: Draws,
    ) -> Result<Self> {
        let symbols = if length == 1 { symbols_of(trellis.model) } else { 0 };
        let bins = symbols.min(MOST_BINS);
        let mut successors = trellis.ctx.zeros(symbols * bins)?;
        if symbols > 0 {
            for steps in pieces(1..trellis.steps, trellis.steps_between_polls()) {
                for t in steps {
                    let (symbol, next) =
                        (trellis.x.symbol(t - 1, symbols), trellis.x.symbol(t, symbols));
                    if symbol.max(next) < symbols {
                        successors[symbol * bins + next % bins] += 1.0;
                    }
                }
                trellis.ctx.poll()?;
            }
            successors.chunks_mut(bins).for_each(to_hellinger);
        }
        Ok(Self { trellis, scales, length, draws, successors })
    }

    fn steps(&self, index: usize) -> Range<usize> {
        let places = self.trellis.steps - self.length + 1;
        let stratum =
            |index: usize| (index as u128 * places as u128 / self.count() as u128) as usize;
        let width = stratum(index + 1) - stratum(index);
        let first = stratum(index) + (self.draws.uniform(index) * width as f64) as usize;
        first..first + self.length
    }

    fn write_symbols(&self, steps: Range<usize>, point: &mut [f64]) {
        let (symbols, bins) = (symbols_of(self.trellis.model), point.len());
        let observed = steps.map(|t| self.trellis.x.symbol(t, symbols)).filter(|&s| s < symbols);
        if self.length == 1 {
            point.fill(f64::NAN);
            observed.for_each(|symbol| {
                point.copy_from_slice(&self.successors[symbol * bins..][..bins])
            });
        } else {
            point.fill(0.0);
            observed.for_each(|symbol| point[symbol % bins] += 1.0);
            to_hellinger(point);
        }
    }

    fn write_features(&self, steps: Range<usize>, point: &mut [f64]) {
        let features = self.scales.len();
        for (feature, Scale { mean, unit, floor }) in self.scales.iter().enumerate() {
            let values =
                steps.clone().map(|t| (self.trellis.x.row(t, features)[feature] - mean) / unit);
            let values = values.filter(|value| !value.is_nan());
            let (count, sum) =
                values.clone().fold((0.0, 0.0), |(n, sum), value| (n + 1.0, sum + value));
            point[feature] = sum / count;
            if self.length > 1 {
                let squares: f64 = values.map(|value| (value - sum / count).powi(2)).sum();
                point[features + feature] = 0.5 * (squares / count + floor / unit / unit).ln();
            }
        }
    }
}

impl Points for Windows<'_> {
    fn count(&self) -> usize {
        Self::most(self.trellis).min(self.trellis.steps - self.length + 1)
    }

    fn dimensions(&self) -> usize {
        symbols_of(self.trellis.model).min(MOST_BINS) + self.scales.len() * self.length.min(2)
    }

    fn write(&self, index: usize, point: &mut [f64]) {
        match self.scales {
            [] => self.write_symbols(self.steps(index), point),
            _ => self.write_features(self.steps(index), point),
        }
    }
}

/// Turns counts into the square roots of their frequencies, between which the Euclidean distance is
/// Hellinger's. With no counts the point is missing.
fn to_hellinger(counts: &mut [f64]) {
    let total: f64 = counts.iter().sum();
    counts.iter_mut().for_each(|count| *count = (*count / total).sqrt());
}
