//! The expected counts of Baum-Welch: its E step.

use fearless_simd::{f64x4, prelude::*};

use super::emissions::Emitter;
use super::hybrid::{SAFE, ln, load, store};
use super::smoother::Batch;
use super::transitions::{ALWAYS_DENSE, Links, Side};
use super::trellis::{Trellis, kernel};
use super::{LANES, Model};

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
            for k in (0..batch.steps.len()).rev() {
                let posterior = &batch.posteriors[k * width..][..width];
                self.add_emission(simd, trellis, batch.steps.start + k, posterior);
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

    /// Counts the observation of step `t`, unless it is missing.
    #[inline(always)]
    pub fn add_emission<S: Simd>(
        &mut self,
        simd: S,
        trellis: &Trellis<'_>,
        t: usize,
        posterior: &[f64],
    ) {
        let width = posterior.len();
        match &trellis.model.emitter {
            Emitter::Categorical { symbols, .. } => {
                let symbol = trellis.x.symbol(t, *symbols);
                if symbol < *symbols {
                    add(&mut self.emitted[symbol * width..][..width], posterior);
                }
            }
            Emitter::Gaussian { features, means, .. } => {
                let (point, zero) = (trellis.x.row(t, *features), f64x4::splat(simd, 0.0));
                let together = if trellis.has_missing { 1 } else { *features };
                for row in 0..self.weights.len() / width {
                    if point[row].is_nan() {
                        continue;
                    }
                    for at in (0..width).step_by(LANES) {
                        let pool = Pool::new(
                            simd,
                            self.weights,
                            row * width + at,
                            load(simd, posterior, at),
                        );
                        let rows = self.emitted[2 * row * width..].chunks_exact_mut(2 * width);
                        let features =
                            means[row * width..].chunks_exact(width).zip(&point[row..][..together]);
                        for (rows, (means, &value)) in rows.zip(features) {
                            let distance = f64x4::splat(simd, value) - load(simd, means, at);
                            pool.add(simd, &mut rows[at..][..width + LANES], distance, zero);
                        }
                    }
                }
            }
            Emitter::Given { .. } => {}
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
            let pool = Pool::new(simd, self.weights, place, load(simd, other.weights, place));
            for feature in place / width..place / width + together {
                let at = 2 * feature * width + place % width;
                let (mean, squares) =
                    (load(simd, other.emitted, at), load(simd, other.emitted, at + width));
                pool.add(simd, &mut self.emitted[at..][..width + LANES], mean, squares);
            }
        }
    }
}

/// The pairwise update of a mean and a sum of squared deviations (Chan, Golub and LeVeque), for a
/// vector of states. Unlike raw sums of squares, these leave nothing to cancel.
struct Pool<S: Simd> {
    /// The new sample's part of the whole weight.
    part: f64x4<S>,
    /// That, times the weight before.
    product: f64x4<S>,
}

impl<S: Simd> Pool<S> {
    /// Adds the weight of a new sample to the `weights` from `at` on.
    #[inline(always)]
    fn new(simd: S, weights: &mut [f64], at: usize, added: f64x4<S>) -> Self {
        let before = load(simd, weights, at);
        store(before + added, weights, at);
        let part = added / (before + added).max(f64::MIN_POSITIVE);
        Self { part, product: before * part }
    }

    /// `rows` begins with the means, and ends with the squared deviations.
    #[inline(always)]
    fn add(&self, simd: S, rows: &mut [f64], mean: f64x4<S>, squares: f64x4<S>) {
        let last = rows.len() - LANES;
        let distance = mean - load(simd, rows, 0);
        store(load(simd, rows, 0) + self.part * distance, rows, 0);
        store(load(simd, rows, last) + (squares + self.product * distance * distance), rows, last);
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
    for k in 0..sums.len().min(terms.len()) {
        sums[k] += terms[k];
    }
}
