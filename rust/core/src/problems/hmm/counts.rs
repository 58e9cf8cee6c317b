//! The expected counts of Baum-Welch: its E step.

use std::ops::Range;

use fearless_simd::{f64x4, prelude::*};

use super::emissions::Emitter;
use super::hybrid::{SAFE, ln, load, store};
use super::smoother::Batch;
use super::transitions::{ALWAYS_DENSE, Arcs, Direction};
use super::trellis::{Trellis, kernel, pieces};
use super::{LANES, Model, Observations};

/// Counts below this have lost their precision, and are taken as no visit at all.
pub const LEAST_COUNT: f64 = 1e-290;

/// A view of the counts, which lie in one slice. All rows are padded rows over the states.
pub struct Counts<'a> {
    pub log_likelihood: &'a mut f64,
    pub start: &'a mut [f64],
    /// An entry for each outgoing transition.
    pub moves: &'a mut [f64],
    /// For Gaussians, the weight of each state: one row, or one for each feature if some are missing.
    weights: &'a mut [f64],
    /// A row for each symbol. For Gaussians, two for each feature: the mean distance from the
    /// model's mean, and the sum of squared deviations.
    pub emitted: &'a mut [f64],
}

/// What one state saw of one feature.
pub struct Moments {
    pub weight: f64,
    /// The mean distance from the model's mean.
    pub shift: f64,
    pub variance: f64,
}

impl<'a> Counts<'a> {
    /// The rows of `weights` and of `emitted`.
    fn rows(trellis: &Trellis<'_>) -> (usize, usize) {
        match trellis.model.emitter {
            Emitter::Categorical { symbols, .. } => (0, symbols),
            Emitter::Gaussian { features, .. } if trellis.has_missing => (features, 2 * features),
            Emitter::Gaussian { features, .. } => (1, 2 * features),
            Emitter::Given { .. } => (0, 0),
        }
    }

    pub fn size(trellis: &Trellis<'_>) -> usize {
        let (model, (weights, emitted)) = (trellis.model, Self::rows(trellis));
        model.transitions.entries() + (1 + weights + emitted) * model.width + 1
    }

    pub fn over(trellis: &Trellis<'_>, values: &'a mut [f64]) -> Self {
        let model = trellis.model;
        let (log_likelihood, rest) = values.split_last_mut().expect("the size is at least 1");
        let (moves, rest) = rest.split_at_mut(model.transitions.entries());
        let (start, rest) = rest.split_at_mut(model.width);
        let (weights, emitted) = rest.split_at_mut(Self::rows(trellis).0 * model.width);
        Self { log_likelihood, start, moves, weights, emitted }
    }

    /// `None` if the state never saw the feature.
    pub fn moments(&self, state: usize, feature: usize) -> Option<Moments> {
        let width = self.start.len();
        let weight = *self.weights.get(feature * width + state).unwrap_or(&self.weights[state]);
        let at = 2 * feature * width + state;
        let (shift, variance) = (self.emitted[at], self.emitted[at + width] / weight);
        (weight >= LEAST_COUNT).then_some(Moments { weight, shift, variance })
    }

    /// Counts a batch, last step first, so that the sums do not depend on where batches end.
    pub fn add(&mut self, trellis: &Trellis<'_>, mut batch: Batch<'_>) {
        kernel!(trellis, (simd, width) => {
            self.add_emissions(simd, trellis, batch.steps.clone(), width, batch.posteriors);
            self.add_moves(simd, trellis.model, width, &mut batch);
        });
    }

    /// `moves[i][j] += posterior[i] / β[i] · transitions[i][j] · after[j]`, for each step.
    #[inline(always)]
    fn add_moves<S: Simd>(&mut self, simd: S, model: &Model, width: usize, batch: &mut Batch<'_>) {
        // Each posterior is replaced by `posterior / β`. Where β is too small for that, it is
        // negated instead, which tells `add_by_steps` to divide in the log domain.
        let (zero, mut lowest) = (f64x4::splat(simd, 0.0), f64x4::splat(simd, 0.0));
        for at in (0..batch.betas.len()).step_by(LANES) {
            let (gamma, beta) = (load(simd, batch.posteriors, at), load(simd, batch.betas, at));
            let factor = beta.simd_lt(SAFE).select(-gamma, gamma / beta);
            let factor = gamma.simd_lt(LEAST_COUNT).select(zero, factor);
            store(factor, batch.posteriors, at);
            lowest = lowest.min(factor);
        }
        let sparse = width > ALWAYS_DENSE && model.transitions.is_sparse();
        let outgoing = model.transitions.on(Direction::Outgoing);
        if sparse || lowest.reduce_min() < 0.0 {
            for state in 0..model.states {
                add_by_steps(
                    outgoing.of(state),
                    &mut self.moves[outgoing.entries(state)],
                    state,
                    width,
                    batch,
                );
            }
            return;
        }
        let matrix = outgoing.linear();
        for state in (0..width).step_by(LANES) {
            for at in (0..width).step_by(LANES) {
                add_by_blocks(simd, matrix, self.moves, (state, at), width, batch);
            }
        }
    }

    /// Counts the observations that are not missing, last step first. `posteriors` has a row for
    /// each of `steps`.
    #[inline(always)]
    pub fn add_emissions<S: Simd>(
        &mut self,
        simd: S,
        trellis: &Trellis<'_>,
        steps: Range<usize>,
        width: usize,
        posteriors: &[f64],
    ) {
        let posteriors = &posteriors[..steps.len() * width];
        match (&trellis.model.emitter, trellis.x) {
            (Emitter::Categorical { symbols, .. }, x) => {
                for (t, posterior) in steps.zip(posteriors.chunks_exact(width)).rev() {
                    let symbol = x.symbol(t, *symbols);
                    if symbol < *symbols {
                        add(&mut self.emitted[symbol * width..][..width], posterior);
                    }
                }
            }
            (&Emitter::Gaussian { features, ref means, .. }, Observations::Values(x)) => {
                let points = &x[steps.start * features..steps.end * features];
                for steps in pieces(0..steps.len(), SAMPLE_STEPS).rev() {
                    let points = &points[steps.start * features..steps.end * features];
                    let posteriors = &posteriors[steps.start * width..steps.end * width];
                    let sample = Sample { points, features, posteriors, width, means };
                    self.add_sample(simd, &sample, trellis.has_missing);
                }
            }
            _ => {}
        }
    }

    /// Adds Gaussian observations to the moments, a vector of states at a time.
    #[inline(always)]
    fn add_sample<S: Simd>(&mut self, simd: S, sample: &Sample<'_>, has_missing: bool) {
        // The features whose moments are updated in one loop.
        const TOGETHER: usize = 4;
        const ALONE: usize = 1;
        let Sample { points, features, posteriors, width, .. } = *sample;
        let zero = f64x4::splat(simd, 0.0);
        let mut updates = [MomentUpdate { part: zero, product: zero }; SAMPLE_STEPS];
        let updates = &mut updates[..posteriors.len() / width];
        // Features that are never missing share their weights, and so the divisions by them.
        let sharing = if has_missing { 1 } else { features };
        for at in (0..width).step_by(LANES) {
            for first in (0..features).step_by(sharing) {
                let mut weight = load(simd, self.weights, first * width + at);
                for step in (0..updates.len()).rev() {
                    if !points[step * features + first].is_nan() {
                        let added = load(simd, posteriors, step * width + at);
                        updates[step] = MomentUpdate::new(&mut weight, added);
                    }
                }
                store(weight, self.weights, first * width + at);
                let (end, grouped) = (first + sharing, first + sharing - sharing % TOGETHER);
                for feature in (first..grouped).step_by(TOGETHER) {
                    sample.pool::<S, TOGETHER>(simd, updates, self.emitted, feature, at);
                }
                for feature in grouped..end {
                    sample.pool::<S, ALONE>(simd, updates, self.emitted, feature, at);
                }
            }
        }
    }

    pub fn merge(&mut self, other: &Counts<'_>) {
        let (simd, width) = (fearless_simd::Fallback::new(), self.start.len());
        *self.log_likelihood += *other.log_likelihood;
        add(self.start, other.start);
        add(self.moves, other.moves);
        if self.weights.is_empty() {
            return add(self.emitted, other.emitted);
        }
        let together = self.emitted.len() / (2 * self.weights.len());
        for place in (0..self.weights.len()).step_by(LANES) {
            let mut weight = load(simd, self.weights, place);
            let pool = MomentUpdate::new(&mut weight, load(simd, other.weights, place));
            store(weight, self.weights, place);
            for feature in place / width..place / width + together {
                let at = 2 * feature * width + place % width;
                let ours = [load(simd, self.emitted, at), load(simd, self.emitted, at + width)];
                let (mean, squares) =
                    (load(simd, other.emitted, at), load(simd, other.emitted, at + width));
                let [mean, squares] = pool.add(ours, mean, Some(squares));
                store(mean, self.emitted, at);
                store(squares, self.emitted, at + width);
            }
        }
    }
}

/// The most steps in a [`Sample`].
const SAMPLE_STEPS: usize = 32;

/// Some steps of Gaussian observations, with the weight of each state at each.
struct Sample<'a> {
    points: &'a [f64],
    features: usize,
    posteriors: &'a [f64],
    width: usize,
    /// The model's.
    means: &'a [f64],
}

impl Sample<'_> {
    /// Adds `N` features from `first` on to the moments of the vector of states `at`, which stay in
    /// registers. A step that misses the first is left out.
    #[inline(always)]
    fn pool<S: Simd, const N: usize>(
        &self,
        simd: S,
        updates: &[MomentUpdate<S>],
        emitted: &mut [f64],
        first: usize,
        at: usize,
    ) {
        let (&Self { points, features, width, .. }, zero) = (self, f64x4::splat(simd, 0.0));
        let (mut moments, mut means) = ([[zero; 2]; N], [zero; N]);
        for k in 0..N {
            let place = 2 * (first + k) * width + at;
            moments[k] = [load(simd, emitted, place), load(simd, emitted, place + width)];
            means[k] = load(simd, self.means, (first + k) * width + at);
        }
        for (step, update) in updates.iter().enumerate().rev() {
            let values = &points[step * features + first..][..N];
            if !values[0].is_nan() {
                for k in 0..N {
                    moments[k] =
                        update.add(moments[k], f64x4::splat(simd, values[k]) - means[k], None);
                }
            }
        }
        for k in 0..N {
            let place = 2 * (first + k) * width + at;
            store(moments[k][0], emitted, place);
            store(moments[k][1], emitted, place + width);
        }
    }
}

/// The pairwise update of a mean and a sum of squared deviations (Chan, Golub and LeVeque, 1979), for a
/// vector of states. Unlike raw sums of squares, these leave nothing to cancel.
#[derive(Clone, Copy)]
struct MomentUpdate<S: Simd> {
    /// The new sample's part of the whole weight.
    part: f64x4<S>,
    /// That, times the weight before.
    product: f64x4<S>,
}

impl<S: Simd> MomentUpdate<S> {
    /// Adds the weight of a new sample to `weight`.
    #[inline(always)]
    fn new(weight: &mut f64x4<S>, added: f64x4<S>) -> Self {
        let before = std::mem::replace(weight, *weight + added);
        let part = added / weight.max(f64::MIN_POSITIVE);
        Self { part, product: before * part }
    }

    /// The mean and squared deviations with those of the new sample; one point has no deviations.
    #[inline(always)]
    fn add(
        &self,
        [mean, squares]: [f64x4<S>; 2],
        new_mean: f64x4<S>,
        new_squares: Option<f64x4<S>>,
    ) -> [f64x4<S>; 2] {
        let distance = new_mean - mean;
        let mut added = self.product * distance * distance;
        if let Some(within) = new_squares {
            added += within;
        }
        [mean + self.part * distance, squares + added]
    }
}

/// The moves from [`LANES`] states from `state` on to the vector of states `at`, kept in registers
/// over the batch.
#[inline(always)]
fn add_by_blocks<S: Simd>(
    simd: S,
    matrix: &[f64],
    counts: &mut [f64],
    (state, at): (usize, usize),
    width: usize,
    batch: &Batch<'_>,
) {
    let (mut sums, mut moves) =
        ([f64x4::splat(simd, 0.0); LANES], [f64x4::splat(simd, 0.0); LANES]);
    for k in 0..LANES {
        sums[k] = load(simd, counts, (state + k) * width + at);
        moves[k] = load(simd, matrix, (state + k) * width + at);
    }
    for step in (0..batch.steps.len()).rev() {
        let factors = &batch.posteriors[step * width + state..][..LANES];
        let after = load(simd, batch.afters, step * width + at).max(0.0);
        for k in 0..LANES {
            sums[k] += moves[k] * factors[k] * after;
        }
    }
    for k in 0..LANES {
        store(sums[k], counts, (state + k) * width + at);
    }
}

/// The same sums for any arcs, and for factors that need logarithms.
#[inline(never)]
fn add_by_steps(arcs: Arcs<'_>, counts: &mut [f64], state: usize, width: usize, batch: &Batch<'_>) {
    for step in (0..batch.steps.len()).rev() {
        let (at, after) = (step * width + state, &batch.afters[step * width..][..width]);
        let factor = batch.posteriors[at];
        if factor > 0.0 {
            for (entry, (count, p)) in counts.iter_mut().zip(arcs.linear).enumerate() {
                *count += p * factor * after[arcs.other(entry)].max(0.0);
            }
        } else if factor < 0.0 {
            let log_beta = ln(batch.betas[at]);
            for (entry, (count, log)) in counts.iter_mut().zip(arcs.logs).enumerate() {
                *count -= factor * (log + ln(after[arcs.other(entry)]) - log_beta).exp();
            }
        }
    }
}

#[inline(always)]
pub fn add(sums: &mut [f64], terms: &[f64]) {
    for k in 0..sums.len().min(terms.len()) {
        sums[k] += terms[k];
    }
}
