//! The likelihood of one observation in every state.

use std::f64::consts::TAU;
use std::ops::Range;

use fearless_simd::{f64x4, prelude::*};

use super::hybrid::{self, load, store};
use super::semiring::MaxPlus;
use super::{Emissions, LANES, Observations};
use crate::runtime::{Context, Result, try_vec};

/// Emission parameters as padded rows over the states: a row for each symbol or feature.
/// A missing observation has likelihood 1 in every state; for symbols, that is one more row.
#[derive(Debug)]
pub enum Emitter {
    Categorical {
        symbols: usize,
        linear: Vec<f64>,
        logs: Vec<f64>,
    },
    Gaussian {
        features: usize,
        means: Vec<f64>,
        variances: Vec<f64>,
        /// `ln(2π variance)` for each feature, and then their sum.
        log_norms: Vec<f64>,
    },
    Given {
        states: usize,
    },
}

/// The likelihoods of the steps from `first` on, as [`Emitter::likelihoods`] gives them.
#[derive(Clone, Copy)]
pub struct Likelihoods<'a> {
    pub first: usize,
    pub rows: &'a [f64],
    pub log_factors: &'a [f64],
}

impl Emitter {
    pub fn new(ctx: &Context, emissions: &Emissions, states: usize, width: usize) -> Result<Self> {
        let transposed = |table: &[f64], padding: f64, convert: fn(f64) -> f64| {
            let columns = table.len() / states;
            let mut rows = try_vec((columns + 1) * width)?;
            for column in 0..columns {
                rows.extend(table[column..].iter().step_by(columns).map(|&value| convert(value)));
                rows.resize((column + 1) * width, padding);
                ctx.poll()?;
            }
            Result::<_>::Ok(rows)
        };
        Ok(match emissions {
            Emissions::Categorical(table) => {
                let symbols = table.len() / states;
                let with_missing = |padding, convert: fn(f64) -> f64| {
                    let mut rows = transposed(table, padding, convert)?;
                    rows.resize(symbols * width + states, convert(1.0));
                    rows.resize((symbols + 1) * width, padding);
                    Result::<_>::Ok(rows)
                };
                let (linear, logs) =
                    (with_missing(0.0, |p| p)?, with_missing(f64::NEG_INFINITY, f64::ln)?);
                Self::Categorical { symbols, linear, logs }
            }
            Emissions::Gaussian { means, variances } => {
                let features = means.len() / states;
                let mut log_norms = transposed(variances, f64::INFINITY, |v| TAU.ln() + v.ln())?;
                for state in 0..width {
                    let sum = log_norms[state..features * width].iter().step_by(width).sum();
                    log_norms.push(sum);
                }
                let means = transposed(means, 0.0, |mean| mean)?;
                let variances = transposed(variances, 1.0, |variance| variance)?;
                Self::Gaussian { features, means, variances, log_norms }
            }
            Emissions::Given => Self::Given { states },
        })
    }

    /// The rows that one observation reads.
    pub fn rows_read(&self) -> usize {
        if let Self::Gaussian { features, .. } = self { *features } else { 1 }
    }

    /// The log-likelihoods of step `t`, in a row as long as `scratch`.
    #[inline(always)]
    pub fn logs<'a, S: Simd>(
        &'a self,
        simd: S,
        x: Observations<'_>,
        t: usize,
        scratch: &'a mut [f64],
    ) -> &'a [f64] {
        let width = scratch.len();
        match self {
            Self::Categorical { symbols, logs, .. } => {
                return &logs[x.symbol(t, *symbols) * width..][..width];
            }
            Self::Gaussian { features, means, variances, log_norms } => {
                let (point, size) = (x.row(t, *features), features * width);
                let (means, variances) = (&means[..size], &variances[..size]);
                for at in (0..width).step_by(LANES) {
                    let mut sum = load(simd, log_norms, size + at);
                    let rows = means.chunks_exact(width).zip(variances.chunks_exact(width));
                    for ((means, variances), &value) in rows.zip(point) {
                        let distance = load(simd, means, at) - value;
                        sum += distance * distance / load(simd, variances, at);
                    }
                    store(sum * -0.5, scratch, at);
                }
                if scratch[0].is_nan() {
                    marginal_logs(point, means, variances, log_norms, scratch);
                }
            }
            Self::Given { states } => {
                let (whole, rest) = x.row(t, *states).as_chunks::<LANES>();
                for k in 0..whole.len() {
                    store(load(simd, &whole[k], 0), scratch, k * LANES);
                }
                if !rest.is_empty() {
                    let or_padding = |lane| rest.get(lane).copied().unwrap_or(f64::NEG_INFINITY);
                    let padded = [rest[0], or_padding(1), or_padding(2), f64::NEG_INFINITY];
                    store(load(simd, &padded, 0), scratch, width - LANES);
                }
            }
        }
        scratch
    }

    /// The likelihoods of step `t` in hybrid form, and the logarithm of a factor taken out of them.
    #[inline(always)]
    pub fn likelihoods<'a, S: Simd>(
        &'a self,
        simd: S,
        x: Observations<'_>,
        t: usize,
        scratch: &'a mut [f64],
    ) -> (&'a [f64], f64) {
        if let Self::Categorical { symbols, linear, .. } = self {
            return (&linear[x.symbol(t, *symbols) * scratch.len()..][..scratch.len()], 0.0);
        }
        self.logs(simd, x, t, scratch);
        let log_factor = hybrid::subtract_largest(simd, scratch);
        hybrid::exponentiate(simd, scratch);
        (scratch, log_factor)
    }

    /// [`likelihoods`](Self::likelihoods) for several steps of values. Each stage has a loop of its
    /// own, in which steps overlap in the processor; one step by itself is a long chain of dependent
    /// operations.
    #[inline(always)]
    pub fn likelihoods_of<S: Simd>(
        &self,
        simd: S,
        x: Observations<'_>,
        steps: Range<usize>,
        width: usize,
        rows: &mut [f64],
        log_factors: &mut [f64],
    ) {
        let rows = &mut rows[..steps.len() * width];
        let mut done = 0;
        while done < steps.len() {
            let (t, rows) = (steps.start + done, &mut rows[done * width..]);
            if done + LANES <= steps.len()
                && let Some(tops) = self.relative_logs(simd, x, t, &mut rows[..LANES * width])
            {
                store(tops, log_factors, done);
                done += LANES;
            } else {
                self.logs(simd, x, t, &mut rows[..width]);
                log_factors[done] = hybrid::subtract_largest(simd, &mut rows[..width]);
                done += 1;
            }
        }
        hybrid::exponentiate(simd, rows);
    }

    /// Sets `rows` to the Gaussian log-likelihoods of [`LANES`] steps from `t` on, less the largest
    /// of each, and returns those. `None` for other emissions, or if a feature is missing.
    #[inline(always)]
    fn relative_logs<S: Simd>(
        &self,
        simd: S,
        x: Observations<'_>,
        t: usize,
        rows: &mut [f64],
    ) -> Option<f64x4<S>> {
        let (Self::Gaussian { features, means, variances, log_norms }, Observations::Values(x)) =
            (self, x)
        else {
            return None;
        };
        let (features, width) = (*features, rows.len() / LANES);
        let (points, size) = (&x[t * features..][..LANES * features], features * width);
        let mut highs = [f64x4::splat(simd, f64::MIN); LANES];
        for at in (0..width).step_by(LANES) {
            let mut sums = [load(simd, log_norms, size + at); LANES];
            for feature in 0..features {
                let mean = load(simd, means, feature * width + at);
                let variance = load(simd, variances, feature * width + at);
                for step in 0..LANES {
                    let distance = mean - points[step * features + feature];
                    sums[step] += distance * distance / variance;
                }
            }
            if ((sums[0] + sums[1]) + (sums[2] + sums[3]))[0].is_nan() {
                return None;
            }
            for step in 0..LANES {
                store(sums[step] * -0.5, rows, step * width + at);
                highs[step] = highs[step].max(sums[step] * -0.5);
            }
        }
        let tops = hybrid::reduce_each::<S, MaxPlus>(highs);
        for step in 0..LANES {
            for at in (step * width..(step + 1) * width).step_by(LANES) {
                store(load(simd, rows, at) - tops[step], rows, at);
            }
        }
        Some(tops)
    }
}

/// The Gaussian log-likelihoods of those features of `point` that are not missing.
#[inline(never)]
fn marginal_logs(
    point: &[f64],
    means: &[f64],
    variances: &[f64],
    log_norms: &[f64],
    out: &mut [f64],
) {
    let width = out.len();
    for state in 0..width {
        let is_padding = log_norms[state] == f64::INFINITY;
        out[state] = if is_padding { f64::NEG_INFINITY } else { 0.0 };
    }
    for feature in (0..point.len()).filter(|&feature| !point[feature].is_nan()) {
        let [means, variances, log_norms] = [
            &means[feature * width..][..width],
            &variances[feature * width..][..width],
            &log_norms[feature * width..][..width],
        ];
        for state in 0..width {
            let distance = means[state] - point[feature];
            out[state] -= 0.5 * (log_norms[state] + distance * distance / variances[state]);
        }
    }
}

impl<'a> Observations<'a> {
    /// A missing symbol comes out as `symbols`. So does any other that is out of range, since
    /// another thread may have written to the input since it was checked.
    #[inline(always)]
    pub(super) fn symbol(self, t: usize, symbols: usize) -> usize {
        let Self::Symbols(x) = self else { unreachable!("the kind of x was checked") };
        (x[t] as usize).min(symbols)
    }

    #[inline(always)]
    pub(super) fn row(self, t: usize, columns: usize) -> &'a [f64] {
        let Self::Values(x) = self else { unreachable!("the kind of x was checked") };
        &x[t * columns..][..columns]
    }
}
