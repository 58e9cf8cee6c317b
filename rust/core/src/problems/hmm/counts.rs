//! The expected counts of Baum-Welch, and the parameters that they make likeliest.

use fearless_simd::{f64x4, prelude::*};

use super::emissions::Emitter;
use super::shares::{SAFE, ln, load, store};
use super::smoother::Batch;
use super::transitions::{ALWAYS_DENSE, Links, Side};
use super::trellis::{Trellis, kernel};
use super::{Emissions, LANES, Model, Parameters};
use crate::runtime::{Context, Result, try_vec};

/// Counts below this have lost their precision, and are taken as no visit at all.
const LEAST_COUNT: f64 = 1e-290;

/// A standard deviation below this part of its mean is lost in the rounding of the mean.
const LEAST_SPREAD: f64 = 256.0 * f64::EPSILON;
const LEAST_VARIANCE: f64 = 1e-200;

/// A view of the counts, which lie in one slice. All rows are padded rows over the states.
pub struct Counts<'a> {
    pub log_likelihood: &'a mut f64,
    pub start: &'a mut [f64],
    /// An entry for each outgoing transition.
    moves: &'a mut [f64],
    /// A row for each symbol. For Gaussians, a row of weights, and then two for each feature: the
    /// mean distance from the model's mean, and the sum of squared deviations.
    emitted: &'a mut [f64],
}

impl<'a> Counts<'a> {
    pub fn size(model: &Model) -> usize {
        let emitted = match model.emitter {
            Emitter::Categorical { symbols, .. } => symbols,
            Emitter::Gaussian { features, .. } => 1 + 2 * features,
            Emitter::Given { .. } => 0,
        };
        model.transitions.entries() + (1 + emitted) * model.width + 1
    }

    pub fn over(model: &Model, values: &'a mut [f64]) -> Self {
        let (log_likelihood, rest) = values.split_last_mut().expect("the size is at least 1");
        let (moves, rest) = rest.split_at_mut(model.transitions.entries());
        let (start, emitted) = rest.split_at_mut(model.width);
        Self { log_likelihood, start, moves, emitted }
    }

    /// Counts a batch, last step first, so that the sums do not depend on where batches end.
    pub fn add(&mut self, trellis: &Trellis<'_>, mut batch: Batch<'_>) {
        kernel!(trellis, (simd, width) => {
            let rows = batch.steps.clone().zip(batch.posteriors.chunks_exact(width));
            for (t, posterior) in rows.rev() {
                self.add_emission(trellis, t, posterior);
            }
            self.add_moves(simd, trellis.model, width, &mut batch);
        });
    }

    /// `moves[i][j] += posterior[i] / β[i] · transitions[i][j] · after[j]`, for each step.
    #[inline(always)]
    fn add_moves<S: Simd>(&mut self, simd: S, model: &Model, width: usize, batch: &mut Batch<'_>) {
        // Each posterior becomes its quotient or, if that needs logarithms, its negative.
        let (zero, mut lowest) = (f64x4::splat(simd, 0.0), f64x4::splat(simd, 0.0));
        for at in (0..batch.betas.len()).step_by(LANES) {
            let (gamma, beta) = (load(simd, batch.posteriors, at), load(simd, batch.betas, at));
            let factor = beta.simd_lt(SAFE).select(-gamma, gamma / beta);
            let factor = gamma.simd_lt(LEAST_COUNT).select(zero, factor);
            store(factor, batch.posteriors, at);
            lowest = lowest.min(factor);
        }
        let sparse = width > ALWAYS_DENSE && model.transitions.is_sparse();
        let outgoing = model.transitions.on(Side::Outgoing);
        for state in 0..model.states {
            let (links, counts) = (outgoing.of(state), &mut self.moves[outgoing.entries(state)]);
            if sparse || lowest.reduce_min() < 0.0 {
                add_by_steps(links, counts, state, width, batch);
                continue;
            }
            let wide = width - width % (4 * LANES);
            for at in (0..wide).step_by(4 * LANES) {
                add_by_columns::<S, 4>(simd, links, counts, (state, at), width, batch);
            }
            for at in (wide..width).step_by(LANES) {
                add_by_columns::<S, 1>(simd, links, counts, (state, at), width, batch);
            }
        }
    }

    #[inline(always)]
    fn add_emission(&mut self, trellis: &Trellis<'_>, t: usize, posterior: &[f64]) {
        let width = posterior.len();
        match &trellis.model.emitter {
            Emitter::Categorical { symbols, .. } => {
                add(&mut self.emitted[trellis.x.symbol(t, *symbols) * width..][..width], posterior);
            }
            Emitter::Gaussian { features, means, .. } => {
                let point = trellis.x.row(t, *features);
                self.pool(width, posterior, |feature, state| {
                    (point[feature] - means[feature * width..][..width][state], 0.0)
                });
            }
            Emitter::Given { .. } => {}
        }
    }

    /// Adds samples of the given weights, whose mean and squared deviations for a feature and a
    /// state are `moments`. Pooling deviations, not raw squares, leaves nothing to cancel.
    #[inline(always)]
    fn pool(&mut self, width: usize, added: &[f64], moments: impl Fn(usize, usize) -> (f64, f64)) {
        let (weights, features) = self.emitted.split_at_mut(width);
        let added = &added[..width];
        for (feature, rows) in features.chunks_exact_mut(2 * width).enumerate() {
            let (means, squares) = rows.split_at_mut(width);
            for state in 0..width {
                let (mean, square) = moments(feature, state);
                let part = added[state] / (weights[state] + added[state]).max(f64::MIN_POSITIVE);
                let distance = mean - means[state];
                means[state] += part * distance;
                squares[state] += square + weights[state] * part * distance * distance;
            }
        }
        add(weights, added);
    }

    pub fn merge(&mut self, model: &Model, other: &Counts<'_>) {
        let width = model.width;
        *self.log_likelihood += *other.log_likelihood;
        add(self.start, other.start);
        add(self.moves, other.moves);
        match model.emitter {
            Emitter::Gaussian { .. } => self.pool(width, other.emitted, |feature, state| {
                let at = (1 + 2 * feature) * width + state;
                (other.emitted[at], other.emitted[at + width])
            }),
            _ => add(self.emitted, other.emitted),
        }
    }

    /// The next parameters. What the counts say nothing about keeps its value.
    pub fn maximize(&self, ctx: &Context, model: &Model) -> Result<Parameters> {
        let Model { states, width, .. } = *model;
        let (mut start, mut transitions) =
            (copy(&model.parameters.start)?, copy(&model.parameters.transitions)?);
        normalize_into(start.iter_mut().zip(self.start.iter().copied()), self.start.iter().sum());
        let outgoing = model.transitions.on(Side::Outgoing);
        for (state, row) in transitions.chunk_by_mut(|a, b| a.from == b.from).enumerate() {
            let (links, counts) = (outgoing.of(state), &self.moves[outgoing.entries(state)]);
            let count = |to: u32| links.entry_of(to as usize).map_or(0.0, |entry| counts[entry]);
            let entries = row.iter_mut().map(|t| (&mut t.probability, count(t.to)));
            normalize_into(entries, counts.iter().sum());
            ctx.poll()?;
        }
        transitions.retain(|t| t.probability > 0.0);
        let column = |state: usize| self.emitted[state..].iter().step_by(width).copied();
        let emissions = match &model.parameters.emissions {
            Emissions::Categorical(old) => {
                let mut table = copy(old)?;
                for (state, row) in table.chunks_mut(old.len() / states).enumerate() {
                    normalize_into(row.iter_mut().zip(column(state)), column(state).sum());
                    ctx.poll()?;
                }
                Emissions::Categorical(table)
            }
            Emissions::Gaussian { means, variances } => {
                let (mut means, mut variances) = (copy(means)?, copy(variances)?);
                let features = means.len() / states;
                for (at, (mean, variance)) in means.iter_mut().zip(&mut variances).enumerate() {
                    let (state, feature) = (at / features, at % features);
                    let (weight, row) = (self.emitted[state], (1 + 2 * feature) * width + state);
                    if weight >= LEAST_COUNT {
                        *mean += self.emitted[row];
                        // The old variance, unlike a floor, cannot lower the likelihood.
                        let estimate = self.emitted[row + width] / weight;
                        if estimate > (*mean * LEAST_SPREAD).powi(2).max(LEAST_VARIANCE) {
                            *variance = estimate;
                        }
                    }
                }
                Emissions::Gaussian { means, variances }
            }
            Emissions::Given => Emissions::Given,
        };
        Ok(Parameters { start, transitions, emissions })
    }
}

/// The moves from `state` to `N` vectors of states from `at` on, kept in registers over the batch.
#[inline(always)]
fn add_by_columns<S: Simd, const N: usize>(
    simd: S,
    links: Links<'_>,
    counts: &mut [f64],
    (state, at): (usize, usize),
    width: usize,
    batch: &Batch<'_>,
) {
    let (mut sums, mut moves) = ([f64x4::splat(simd, 0.0); N], [f64x4::splat(simd, 0.0); N]);
    for k in 0..N {
        sums[k] = load(simd, counts, at + k * LANES);
        moves[k] = load(simd, links.plain, at + k * LANES);
    }
    for step in (0..batch.steps.len()).rev() {
        let factor = batch.posteriors[step * width + state];
        let after = &batch.afters[step * width + at..][..N * LANES];
        for k in 0..N {
            sums[k] += moves[k] * factor * load(simd, after, k * LANES).max(0.0);
        }
    }
    for k in 0..N {
        store(sums[k], counts, at + k * LANES);
    }
}

/// The same sums for any links, and for factors that need logarithms.
#[inline(never)]
fn add_by_steps(
    links: Links<'_>,
    counts: &mut [f64],
    state: usize,
    width: usize,
    batch: &Batch<'_>,
) {
    for step in (0..batch.steps.len()).rev() {
        let (at, after) = (step * width + state, &batch.afters[step * width..][..width]);
        let factor = batch.posteriors[at];
        if factor > 0.0 {
            for (entry, (count, p)) in counts.iter_mut().zip(links.plain).enumerate() {
                *count += p * factor * after[links.other(entry)].max(0.0);
            }
        } else if factor < 0.0 {
            let log_beta = ln(batch.betas[at]);
            for (entry, (count, log)) in counts.iter_mut().zip(links.logs).enumerate() {
                *count -= factor * (log + ln(after[links.other(entry)]) - log_beta).exp();
            }
        }
    }
}

#[inline(always)]
pub fn add(sums: &mut [f64], terms: &[f64]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}

fn copy<T: Copy>(values: &[T]) -> Result<Vec<T>> {
    let mut copy = try_vec(values.len())?;
    copy.extend_from_slice(values);
    Ok(copy)
}

/// Sets each probability to its count's part of `total`, unless that is all but zero.
fn normalize_into<'p>(entries: impl Iterator<Item = (&'p mut f64, f64)>, total: f64) {
    if total >= LEAST_COUNT {
        entries.for_each(|(probability, count)| *probability = count / total);
    }
}
